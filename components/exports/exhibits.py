"""A card's result with everything that must travel with it: selection, source, warnings, notes and settings."""

from typing import Any

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.page import Card, Chart, Result, Sheet
from components.declaring.view import Readable, View
from components.options.selection import describe
from services.exports.exhibit import Exhibit

WARNING = "Warning: "  # the engine starts with this the notes that must not be folded away


def describe_result(card: Card, view: View, result: Result) -> Exhibit:
    notes = list(dict.fromkeys((*result.notes, *view.notes())))
    urgent = [note for note in notes if WARNING in note]
    warnings = tuple(dict.fromkeys(map(_unmarked, (*view.warnings(), *result.warnings, *urgent))))
    return Exhibit(
        title=result.title or card.title,
        reading=card.reading if result.reading is None else result.reading,
        subtitle=describe(view) if result.subtitle is None else result.subtitle,
        source="; ".join(view.sources),
        figure=result.figure if isinstance(result, Chart) else None,
        data=result.data if isinstance(result, Chart | Sheet) else None,
        formats=result.formats if isinstance(result, Sheet) else {},
        sentences=tuple(result.sentences),
        warnings=warnings,
        notes=tuple(note for note in notes if _unmarked(note) not in warnings),
        settings={option.label: _in_words(option, view) for option in list(view.values) if not view.why_not(option)},
    )


def _unmarked(note: str) -> str:
    text = note.replace(WARNING, "", 1)
    return text[:1].upper() + text[1:]


def _in_words(option: Readable[Any], view: View) -> str:
    value = view[option]
    if isinstance(option, Choice):
        return option.offered(view).get(value, value)
    if isinstance(option, Choices):
        offered = option.offered(view)
        return ", ".join(offered[each] for each in value) or "none"
    if isinstance(option, Toggle):
        return "on" if value else "off"
    return option.format(value) or "not set"
