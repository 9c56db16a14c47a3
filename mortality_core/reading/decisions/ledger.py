"""The record that the steps of one reading share: the hints, and all that was assumed, noted or refused."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mortality_core.data.checks import Check
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import HINTS
from mortality_core.reading.decisions.questions import AmbiguityError, Question
from mortality_core.reading.decisions.room import Room


@dataclass
class Ledger:
    hints: dict[str, Any] = field(default_factory=dict)
    questions: dict[tuple[str, str | None], Question] = field(default_factory=dict)
    checks: dict[Check, None] = field(default_factory=dict)  # an ordered set
    refusals: dict[str, Message] = field(default_factory=dict)
    seen_keys: set[tuple[str, str]] = field(default_factory=set)
    consulted: set[str] = field(default_factory=set)
    offers: dict[str, list[Question]] = field(default_factory=dict)  # by the code of the refusal that each may avert
    taken: list[Question] = field(default_factory=list)  # offers whose suggestion was taken without asking
    room: Room = field(default_factory=Room)
    unread: dict[str, list[str]] = field(default_factory=dict)  # by file that holds more than was cut into sheets

    @property
    def reads_on(self) -> bool:
        """Whether a doubt is to be a warning. So a stored upload is read, about which nobody can be asked."""
        self.consulted.add("doubts")
        return self.hints.get("doubts") == "note"

    def given(self, hint: str, *keys: str | None) -> Any:
        """The hint's value for the first of `keys` that it names, or its one value for everything, or None."""
        value = self.hints.get(hint)
        self.consulted.add(hint)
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
        suggested: Any = None,
        unasked: Any = None,
    ) -> Any:
        """The answer to a question: the hint if given, else `default`. With neither, the user is asked.

        `keys` run from the most exact to the most general. `note` says that `default` was assumed, if it is.
        `suggested` is offered with the question. A reading that may not ask takes it, or `unasked` if that is given.
        """
        given = self.given(hint, *keys)
        answer = default if given is None else given
        key = keys[0] if keys and HINTS[hint].keyed else None
        question = Question(hint, key, text, tuple(choices.items()), answer, given is None and answer is not None)
        if answer is None:
            answer = suggested if unasked is None else unasked
            if answer is None or not self.reads_on:
                raise AmbiguityError(replace(question, answer=suggested, assumed=suggested is not None))
            question = replace(question, answer=answer, assumed=True)
            note = question.unsettled
        self.questions[hint, key] = question
        if note and given is None:
            self.remark(topics.ASSUMPTION, note)
        return answer

    def offer(
        self,
        refusals: tuple[str, ...],
        hint: str,
        text: Message,
        choices: Mapping[Any, str],
        *,
        keys: tuple[str, ...],
        suggested: Any,
    ) -> Any:
        """The answer to a question that matters only if it averts a refusal, or None.

        Should the files be refused with one of the codes `refusals`, the question is asked instead.
        """
        if self.given(hint, *keys) is not None:
            return self.settle(hint, text, choices, keys=keys)
        question = Question(hint, keys[0], text, tuple(choices.items()), suggested, suggested is not None)
        for code in refusals:
            self.offers.setdefault(code, []).append(question)
        return None

    def way_on(self, refusal: Message) -> Question | None:
        """The question to ask in place of a refusal, if there is one."""
        return next(iter(self.offers.get(refusal.code, ())), None)

    def start_again(self, offer: Question) -> None:
        """Forget the reading so far, and take an offer's suggestion as its answer, with a warning."""
        self.taken.append(offer)
        self.hints[offer.hint] = self.hints.get(offer.hint, {}) | {offer.key: offer.answer}
        self.questions, self.checks, self.refusals, self.offers = {}, {}, {}, {}
        for each in self.taken:
            self.remark(topics.ASSUMPTION, each.unsettled)

    def show_offers(self) -> None:
        """Where only some populations are refused, the questions that may save them stand among the settled ones."""
        for code in dict.fromkeys(refusal.code for refusal in self.refusals.values()):
            for offer in self.offers.get(code, ()):
                self.questions.setdefault((offer.hint, offer.key), replace(offer, answer=None, assumed=False))

    def object(self, title: Message, objection: Message) -> None:
        """Refuse the files, unless the reading is to go on with a warning."""
        if not self.reads_on:
            raise DataError(objection)
        self.remark(title, say.warning("objection-passed-over", "This is in doubt: {objection}", objection=objection))

    def remark(self, title: Message, text: Message, population: str | None = None) -> None:
        self.checks[Check("noted", title, text, population)] = None

    def confirm(self, title: Message, text: Message) -> None:
        self.checks[Check("passed", title, text)] = None

    def refuse(self, population: str, text: Message) -> None:
        """Leave a population out. Only its first fault is kept."""
        self.refusals.setdefault(population, say.about(population, text) if population else text)
