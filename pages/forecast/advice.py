"""The card that says which forecast to use, and offers it in one click."""

from components.declaring.page import Action, Card, Result
from components.declaring.view import View
from components.options import fits, forecasts, selection
from components.options.forecasts import TEXTBOOK
from components.options.selection import MODEL
from mortality_core import DataError
from mortality_core.data import say
from mortality_core.forecasting import year_ranges


def advice(view: View) -> Result:
    """What to trust, and one click to act on it."""
    actions, recommended = [], {MODEL.name: "ensemble", TEXTBOOK.name: None}
    if view[MODEL] != "ensemble":
        sentence = say.text(
            "The ensemble is recommended. In ten-year backtests on national data it was more accurate than any one "
            "model, and its bands held about what they promised. A single model's bands were somewhat too narrow."
        )
        actions.append(Action(say.text("Use the ensemble"), recommended))
        if not view[TEXTBOOK]:
            reset = dict.fromkeys(option.name for option in forecasts.METHOD_OPTIONS)
            actions.append(Action(say.text("Use textbook settings"), reset | {TEXTBOOK.name: "1"}))
    else:
        members = view.peek(fits.fit(view, selection.series(view)[0].table).attribute("notes"))[0]
        sentence = say.joined([members, say.text("It is the recommended forecast: no one model's quirks decide it.")])
    if view[TEXTBOOK]:
        sentence = say.text("The textbook settings leave out most of the uncertainty, so these bands are too narrow.")
        actions.append(Action(say.text("Back to the default settings"), {TEXTBOOK.name: None}))
    sentences = [*filter(None, _assumptions(view)), sentence]
    if unmarked := forecasts.unmarked_shocks(view, [each.table for each in selection.series(view)]):
        sentences.append(
            say.plural(
                "Mortality jumped off its trend in {years}. Unless marked as a shock, it counts as trend.",
                "Mortality jumped off its trend in {years}. Unless marked as shocks, they count as trend.",
                len(unmarked),
                years=year_ranges(unmarked),
            )
        )
        actions.insert(0, forecasts.marking(view, unmarked))
    actions.append(Action(say.text("Backtest on these data"), {"tab": "rolling"}, "/models"))
    return Result(subtitle="", sentences=sentences, actions=actions)


def _assumptions(view: View) -> list[str]:
    """What the folded settings come to, in the engine's own words."""
    try:
        made = view.peek(forecasts.forecast(view, selection.series(view)[0].table))
    except DataError:  # the chart says why, and the advice may be the way out
        return []
    models = {index.title for name, index in made.indexes.items() if "kt" in name}
    searched = view[forecasts.INDEX_MODEL].startswith("auto")  # then the other sex may have another model
    trend = [say.text("The trend shown: {model}.", model=models.pop())] if len(models) == 1 and not searched else []
    bands = [note for note in made.notes if note.code == "band-sources" and "sources" in note.values]
    return [say.joined([*trend, *bands])]


ADVICE = Card("forecast-advice", say.text("Which forecast to use"), "", advice, span=2)
