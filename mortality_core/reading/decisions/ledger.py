"""The record that the steps of one reading share: the hints, and all that was assumed, noted or refused."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mortality_core.data.checks import Check
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import HINTS
from mortality_core.reading.decisions.questions import AmbiguityError, Question


@dataclass
class Ledger:
    hints: dict[str, Any] = field(default_factory=dict)
    questions: dict[tuple[str, str | None], Question] = field(default_factory=dict)
    checks: dict[Check, None] = field(default_factory=dict)  # an ordered set
    refusals: dict[str, Message] = field(default_factory=dict)
    seen_keys: set[tuple[str, str]] = field(default_factory=set)

    def given(self, hint: str, *keys: str | None) -> Any:
        """The hint's value for the first of `keys` that it names, or its one value for everything, or None."""
        value = self.hints.get(hint)
        if not isinstance(value, dict):
            return value
        self.seen_keys.update((hint, key) for key in keys if key is not None)
        return next((value[key] for key in keys if key in value), None)

    def settle(
        self,
        hint: str,
        text: Message,
        choices: Mapping[Any, str],
        *,
        default: Any = None,
        keys: tuple[str, ...] = (),
        note: Message | None = None,
    ) -> Any:
        """The answer to a question: the hint if given, else `default`. With neither, the user is asked.

        `keys` run from the most exact to the most general. `note` says that `default` was assumed, if it is.
        """
        given = self.given(hint, *keys)
        answer = default if given is None else given
        key = keys[0] if keys and HINTS[hint].keyed else None
        question = Question(hint, key, text, tuple(choices.items()), answer, given is None and answer is not None)
        self.questions[hint, key] = question
        if answer is None:
            raise AmbiguityError(question)
        if note and given is None:
            self.remark(topics.ASSUMPTION, note)
        return answer

    def remark(self, title: Message, text: Message, population: str | None = None) -> None:
        self.checks[Check("noted", title, text, population)] = None

    def refuse(self, population: str, text: Message) -> None:
        """Leave a population out. Only its first fault is kept."""
        self.refusals.setdefault(population, say.about(population, text) if population else text)
