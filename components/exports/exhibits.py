"""A card's result with everything that must travel with it: selection, source, warnings, notes and settings."""

from typing import Any

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.page import Card, Chart, Result, Sheet
from components.declaring.view import Readable, View
from components.options.forecasts import narrow_bands, pandemic_assumed
from components.options.registration import under_registered
from components.options.selection import DATASET, describe
from mortality_core.data import say
from services.exports.abridging import OnSlide
from services.exports.exhibit import Exhibit


def describe_result(card: Card, view: View, result: Result) -> Exhibit:
    notes = list(dict.fromkeys((*map(say.verbatim, result.notes), *view.notes())))
    # The view has its own warning for a fit that has not converged; the engine's details stay folded.
    urgent = [note for note in notes if note.severity == "warning" and note.code != "not-converged"]
    urgent += [*narrow_bands(view), *under_registered(view)]
    warnings = tuple(dict.fromkeys(map(say.unlabelled, (*view.warnings(), *result.warnings, *urgent))))
    subtitle = say.joined([describe(view), *pandemic_assumed(view)], " · ")
    return Exhibit(
        title=result.title or card.title,
        reading=card.reading if result.reading is None else result.reading,
        subtitle=subtitle if result.subtitle is None else result.subtitle,
        source=say.joined(view.sources, "; ") if result.source is None else result.source,
        figure=result.figure if isinstance(result, Chart) else None,
        data=result.data if isinstance(result, Chart | Sheet) else None,
        formats=result.formats if isinstance(result, Sheet) else {},
        on_slide=result.on_slide if isinstance(result, Sheet) else OnSlide(),
        headings=result.headings if isinstance(result, Chart) else {},
        sentences=tuple(result.sentences),
        warnings=warnings,
        notes=tuple(note for note in notes if say.unlabelled(note) not in warnings),
        settings={option.label: _in_words(option, view) for option in list(view.values) if not view.why_not(option)},
        dataset=next((_in_words(option, view) for option in list(view.values) if option.name == DATASET.name), ""),
    )


def _in_words(option: Readable[Any], view: View) -> str:
    value = view[option]
    if isinstance(option, Choice):
        return option.offered(view).get(value, value)
    if isinstance(option, Choices):
        offered = option.offered(view)
        return say.joined((offered[each] for each in value), ", ") or say.text("none")
    if isinstance(option, Toggle):
        return say.text("on") if value else say.text("off")
    return option.format(value) or say.text("not set")
