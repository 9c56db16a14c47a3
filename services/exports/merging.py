"""Notes and warnings gathered by kind, the most serious first."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mortality_core.data import Message, say

# Lower is more serious. Any other code stands at _USUAL, in the order in which it was said.
_SERIOUSNESS = {
    # Figures are missing, or must not be used.
    **dict.fromkeys(("unconverged-fit-shown", "impossible-expectancy", "no-forecast", "too-few-deaths"), 0),
    # Figures are shown, and are probably wrong.
    **dict.fromkeys(("breaks-from-data", "members-wild", "starts-from-shock", "only-pandemic-years"), 1),
    **dict.fromkeys(("doubtful-expectancy", "vanishing-rates", "parameters-undetermined", "rates-double"), 1),
    **dict.fromkeys(("looks-under-registered", "deaths-not-corrected"), 1),
    # A fault that has been worked round.
    **dict.fromkeys(("open-rate-set-aside", "last-year-set-aside", "old-ages-extrapolated"), 3),
}
_USUAL = 2
_UNCODED = {"text", "verbatim", "advice"}


@dataclass(frozen=True)
class Case:
    """One sentence, and the series of which it was said. With none, it is about them all."""

    said: Message
    subjects: tuple[str, ...]

    @property
    def whole(self) -> Message:
        return say.about(say.joined(self.subjects, "; "), self.said) if self.subjects else self.said


@dataclass(frozen=True)
class Kind:
    """Sentences that differ only in their series and their figures."""

    key: str
    cases: tuple[Case, ...]

    @property
    def seriousness(self) -> int:
        return _SERIOUSNESS.get(self.cases[0].said.code, _USUAL)

    @property
    def brief(self) -> Message:
        """The first case in full, and the others by name. Their figures are left to the notes."""
        first, *rest = self.cases
        others = dict.fromkeys(name for case in rest for name in case.subjects if name not in first.subjects)
        if not rest:
            return first.whole
        if others and all(case.subjects for case in rest):
            more = say.text("There is a warning of the same kind for: {series}.", series=say.joined(others, "; "))
        else:
            more = say.plural("There is {count} more of this kind.", "There are {count} more of this kind.", len(rest))
        return say.joined([first.whole, more])


def by_kind(messages: Iterable[str]) -> list[Kind]:
    """A sentence that was said of several series stands once, after their names."""
    kinds: dict[str, dict[Message, list[str]]] = {}
    for message in map(say.verbatim, messages):
        subject, said = say.apart(message)
        kinds.setdefault(str(_signature(said)), {}).setdefault(said, []).append(subject)
    gathered = [
        Kind(key, tuple(Case(said, tuple(dict.fromkeys(who)) if all(who) else ()) for said, who in cases.items()))
        for key, cases in kinds.items()
    ]
    return sorted(gathered, key=lambda kind: kind.seriousness)


def _signature(message: Message) -> Any:
    """The code, or without one the template. One with no words of its own is known by what fills it."""
    if message.code not in _UNCODED:
        return message.code
    if re.search(r"\w", re.sub(r"\{[^}]*\}", "", message.source[0])):
        return message.source[0]
    return [_signature(part) if isinstance(part, Message) else part for part in message.values.values()]


def codes(message: object) -> set[str]:
    """The codes of a message and of those inside it."""
    if not isinstance(message, Message):
        return set()
    return {message.code}.union(*map(codes, message.values.values()))
