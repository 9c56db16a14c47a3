"""The questions about labels of ages and years that are not understood, and the check of what is typed in answer."""

from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions.questions import AmbiguityError, Question
from mortality_core.reading.vocabulary.age_labels import UNREADABLE, read_age
from mortality_core.reading.vocabulary.time_labels import read_time

IGNORE = "ignore"


def age_question(label: str, where: str) -> Message:
    return say.note(
        "which-age-label",
        "{where}: {label!r} is not an age that is known. Which is it? Type one such as 0, 1-4 or 85+, "
        "or “{word}” to leave its figures out.",
        where=where,
        label=label[:60],
        word=IGNORE,
    )


def year_question(label: str, where: str) -> Message:
    return say.note(
        "which-year-label",
        "{where}: {label!r} is not a year that is known. Which is it? Type one such as 1990 or 1990-1994, "
        "or “{word}” to leave its figures out.",
        where=where,
        label=label[:60],
        word=IGNORE,
    )


def typed_age(answer: str, question: Message, key: str) -> str:
    if answer != IGNORE and read_age(answer)[0] == UNREADABLE:
        raise asked_again("age_labels", key, question, answer)
    return answer


def typed_year(answer: str, question: Message, key: str) -> str:
    if answer != IGNORE and not read_time(answer):
        raise asked_again("year_labels", key, question, answer)
    return answer


def asked_again(hint: str, key: str, question: Message, answer: str) -> AmbiguityError:
    """A mistyped answer must leave its question open."""
    again = say.text("The answer {answer!r} cannot be used.", answer=answer[:60])
    return AmbiguityError(Question(hint, key, say.note("answer-not-usable", say.joined([again, question]))))
