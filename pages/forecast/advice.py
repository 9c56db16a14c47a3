"""The card that says which forecast to use, and offers it in one click."""

from components.declaring.page import Action, Card, Result
from components.declaring.view import View
from components.options import fits, forecasts, selection
from components.options.forecasts import TEXTBOOK
from components.options.selection import MODEL
from mortality_core import DataError, Forecast
from mortality_core.data import say
from mortality_core.forecasting import year_ranges

_OUTLOOK = say.text(
    "The outlook is the recommended forecast. It starts from this population's own level and pace, and the pace "
    "fades to the world's."
)
_OTHER = say.advice(
    "The outlook is recommended. This model carries one population's past trend on for ever, which fails far ahead, "
    "after a shock and with few deaths."
)
_TOLD = ("pandemic-passing", "pandemic-ordinary", "loss-stays", "loss-passes")


def advice(view: View) -> Result:
    """What to trust, and one click to act on it."""
    sentences, actions = _on_outlook(view) if fits.is_outlook(view) else _on_other(view)
    try:
        jumps = forecasts.jumps(view, [each.table for each in selection.series(view)])
    except DataError:  # the chart says why there is no fit
        jumps = []
    if unmarked := sorted({*jumps, *forecasts.unmarked_pandemic(view)}):
        jumped = say.plural(
            "Mortality jumped off its trend in {years}. Unless marked as a shock, it counts as trend.",
            "Mortality jumped off its trend in {years}. Unless marked as shocks, they count as trend.",
            len(jumps),
            years=year_ranges(jumps),
        )
        sentences += [jumped if jumps else "", forecasts.ENDS_IN_PANDEMIC if unmarked != jumps else ""]
        actions.insert(0, forecasts.marking(view, unmarked))
    actions.append(Action(say.text("Backtest on these data"), {"tab": None, MODEL.name: None}, "/models"))
    return Result(subtitle="", sentences=[*filter(None, sentences)], actions=actions)


def _on_outlook(view: View) -> tuple[list[str], list[Action]]:
    made = _forecast(view)
    told = say.joined(note for note in made.notes if note.code in _TOLD) if made else ""
    return [_OUTLOOK, told, _assumptions(view)], []


def _on_other(view: View) -> tuple[list[str], list[Action]]:
    made, actions = _forecast(view), [forecasts.USE_OUTLOOK]
    members = say.joined(note for note in made.notes if note.code == "ensemble-members") if made else ""
    if view[TEXTBOOK]:
        sentence = say.text("The textbook settings leave out most of the uncertainty, so these bands are too narrow.")
        actions.append(Action(say.text("Back to the default settings"), {TEXTBOOK.name: None}))
        return [_assumptions(view), sentence], actions
    if view[MODEL] != "ensemble":
        reset = dict.fromkeys(option.name for option in forecasts.METHOD_OPTIONS)
        actions.append(Action(say.text("Use textbook settings"), reset | {TEXTBOOK.name: "1"}))
    return [_assumptions(view), members, _OTHER], actions


def _forecast(view: View) -> Forecast | None:
    try:
        return forecasts.outline(view, forecasts.forecast(view, selection.series(view)[0].table))
    except DataError:  # the chart says why, and the advice may be the way out
        return None


def _assumptions(view: View) -> str:
    """What the folded settings come to, in the engine's own words."""
    if (made := _forecast(view)) is None:
        return ""
    models = {index.title for name, index in made.indexes.items() if "kt" in name}
    searched = view[forecasts.INDEX_MODEL].startswith("auto")  # then the other sex may have another model
    trend = [say.text("The trend shown: {model}.", model=models.pop())] if len(models) == 1 and not searched else []
    bands = [note for note in made.notes if note.code == "band-sources" and "sources" in note.values]
    return say.joined([*trend, *bands])


ADVICE = Card("forecast-advice", say.text("Which forecast to use"), "", advice, span=2, wide=selection.compares)
