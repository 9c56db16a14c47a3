"""What the reader has to decide, in a form that a page can turn into controls."""

from dataclasses import dataclass

from mortality_core.data.errors import DataError

Answer = str | int | float | bool


@dataclass(frozen=True)
class Question:
    """Something that the files leave open. Answer it with the keyword `hint`: `{hint: {key: value}}` if it has a key.

    `choices` are (value, label) pairs; without any, the answer is typed. `answer` is the one in force, and
    `assumed` says that the reader chose it.
    """

    hint: str
    key: str | None
    text: str
    choices: tuple[tuple[Answer, str], ...] = ()
    answer: Answer | None = None
    assumed: bool = False

    @property
    def answer_label(self) -> str:
        return next((label for value, label in self.choices if value == self.answer), str(self.answer))


class AmbiguityError(DataError):
    """The files can be read in more than one way. `question` says how to settle it."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.question = question

    def __str__(self) -> str:
        question = self.question
        values = [repr(value) for value, _ in question.choices] or ["..."]
        example = values[0] if question.key is None else f"{{{question.key!r}: {values[0]}}}"
        others = f" (or {', '.join(values[1:])})" if values[1:] else ""
        return f"{question.text} Answer with {question.hint}={example}{others}."
