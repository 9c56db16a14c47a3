"""Hints that applied to nothing. They are most likely misspelt, so each is reported with what it could apply to."""

from collections.abc import Iterable

from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import HINTS
from mortality_core.reading.decisions.ledger import Ledger

_REFUSED = ("columns", "sheets", "completeness")
_OF_COUNTS = ("population_date", "period_population", "census_dates")


def check_keys(ledger: Ledger, hints: Iterable[str]) -> None:
    """Report each key of these hints that names a column, sheet, label or file that is not there."""
    for hint in hints:
        value = ledger.hints.get(hint)
        for key in value if isinstance(value, dict | list) else ():
            if (hint, key) in ledger.seen_keys:
                continue
            names = {name for each, name in ledger.seen_keys if each == hint and name}
            plain = {name for name in names if ": " not in name and not (hint == "columns" and _is_letter(name))}
            places = {"hint": hint, "key": key, "known": say.listing(sorted(plain or names), 12)}
            if hint in _REFUSED:
                text = say.error(
                    "hint-key-absent", "{hint} names {key!r}, which the files lack. Use one of: {known}.", **places
                )
                ledger.object(topics.HINTS, text)
            elif names:
                text = say.note(
                    "hint-unused", "The hint {hint} for {key!r} applied to nothing. It can apply to: {known}.", **places
                )
                ledger.remark(topics.HINTS, text)
            else:
                text = say.note(
                    "hint-unused",
                    "The hint {hint} for {key!r} applied to nothing: the files leave nothing of that kind open.",
                    hint=hint,
                    key=key,
                )
                ledger.remark(topics.HINTS, text)


def check_hints(ledger: Ledger) -> None:
    """At the end of a reading, report every hint that no step had a use for."""
    check_keys(ledger, [name for name, hint in HINTS.items() if hint.keyed])
    for name, value in ledger.hints.items():
        if (HINTS[name].keyed or name in _OF_COUNTS) and name not in ledger.consulted and not isinstance(value, dict):
            text = say.note(
                "hint-unused",
                "The hint {hint} applied to nothing: the files leave nothing of that kind open.",
                hint=name,
            )
            ledger.remark(topics.HINTS, text)


def _is_letter(name: str) -> bool:
    return len(name) < 4 and name.isalpha() and name.isupper()
