"""The one exception for bad input."""

from mortality_core.data.messages import Message, say


class DataError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do."""

    @property
    def message(self) -> Message:
        """The text, with its code, template and values."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else say.verbatim(str(self))

    @property
    def code(self) -> str:
        return self.message.code
