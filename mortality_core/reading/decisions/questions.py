"""What the reader has to decide, in a form that a page can turn into controls."""

from dataclasses import dataclass

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say

Answer = str | int | float | bool


@dataclass(frozen=True)
class Question:
    """Something that the files leave open. Answer it with the keyword `hint`: `{hint: {key: value}}` if it has a key.

    `choices` are (value, label) pairs; without any, the answer is typed. `answer` is the one in force, and
    `assumed` says that the reader chose it; in a question that stopped a reading, it is only a suggestion.
    `text.code` names the kind of question.
    """

    hint: str
    key: str | None
    text: Message
    choices: tuple[tuple[Answer, str], ...] = ()
    answer: Answer | None = None
    assumed: bool = False

    @property
    def answer_label(self) -> str:
        return next((label for value, label in self.choices if value == self.answer), str(self.answer))

    @property
    def unsettled(self) -> Message:
        """The warning that stands in for the question where nobody can be asked."""
        return say.warning(
            "doubt-not-settled",
            "This is in doubt: {question} The answer was taken to be: {answer}.",
            question=self.text,
            answer=self.answer_label,
        )

    @property
    def offered(self) -> list[Answer]:
        """The values to choose from, the suggested one first."""
        return list(dict.fromkeys([*([] if self.answer is None else [self.answer]), *dict(self.choices)]))


class AmbiguityError(DataError):
    """The files can be read in more than one way. `question` says how to settle it."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.question = question

    @property
    def message(self) -> Message:
        """The question and how to answer it, with the question's code."""
        question = self.question
        values = [repr(value) for value in question.offered] or ["..."]
        value = values[0] if question.key is None else f"{{{question.key!r}: {values[0]}}}"
        example, others = f"{question.hint}={value}", ", ".join(values[1:])
        if others:
            advice = say.text("Answer with {example} (or {others}).", example=example, others=others)
        else:
            advice = say.text("Answer with {example}.", example=example)
        whole = say.joined([question.text, advice])
        return Message(say.verbatim(question.text).code, "warning", whole.source, whole.values)

    def __str__(self) -> str:
        return str(self.message)
