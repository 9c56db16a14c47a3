"""The tab that tests forecasts made from several origins."""

from components.declaring.option import Whole
from components.declaring.page import Card, Chart, Tab
from components.declaring.view import View
from components.figures import kit
from components.options.selection import first_table
from mortality_core.data import say
from mortality_core.forecasting import MAX_ORIGINS
from pages.models.backtests import figures
from pages.models.backtests.running import GROUP, LEVEL, OPTIONS, TICKED, ranking_card, recipes_by_sex, stacked
from services.recipes import Recipe

ORIGINS = Whole(
    name="origins",
    label=say.text("Origins"),
    help=say.text("How many years to forecast from, spread over the second half of the table."),
    default=5,
    low=1,
    high=MAX_ORIGINS,
    expert=True,
    group=GROUP,
)
AHEAD = Whole(
    name="ahead",
    label=say.text("Years ahead"),
    help=say.text("How far each forecast goes."),
    default=10,
    low=1,
    high=100,
)


def _rolling(view: View) -> dict[str, Recipe]:
    periods = view[AHEAD] / view.once(first_table).periods.step
    return recipes_by_sex(view, "rolling_backtest", view[ORIGINS], periods, origins=view[ORIGINS], horizon=view[AHEAD])


def by_horizon(view: View) -> Chart:
    frames = {label: view.get(recipe.method("by", "horizon")) for label, recipe in _rolling(view).items()}
    figure = figures.accuracy(frames, "horizon", kit.axis(say.text("Years ahead"), tickformat="d"), LEVEL)
    return Chart(figure, stacked(frames), headings=_HEADINGS)


def by_age(view: View) -> Chart:
    frames = {label: view.get(recipe.method("by", "age")) for label, recipe in _rolling(view).items()}
    ages = view.once(first_table).ages
    middle = dict(zip(ages.first, ages.midpoints, strict=True))
    drawn = {label: rows.assign(age=rows["age"].map(middle)) for label, rows in frames.items()}
    return Chart(
        figures.accuracy(drawn, "age", kit.age_axis(ages, ticks=4), LEVEL), stacked(frames), headings=_HEADINGS
    )


_HEADINGS = {"error": say.text("Error of log m"), "coverage": say.text("Share of the rates in the band")}
_ACCURACY = say.text("Lower errors are better. Honest bands keep to the dashed line at {level}%.", level=LEVEL)
BY_HORIZON = Card(
    "backtest-horizons", say.text("Error and band coverage, by years ahead"), _ACCURACY, by_horizon, span=6, height=320
)
BY_AGE = Card("backtest-ages", say.text("Error and band coverage, by age"), _ACCURACY, by_age, span=6, height=320)
ROLLING = ranking_card("rolling-ranking", _rolling)
TAB = Tab(
    "rolling", say.text("Backtest: rolling origins"), [BY_HORIZON, BY_AGE, ROLLING], [TICKED, ORIGINS, AHEAD, *OPTIONS]
)
