"""The regions' forecasts, which follow the outlook of the whole."""

from collections.abc import Sequence

import pandas as pd

from components.declaring.option import Whole
from components.declaring.page import Card, Chart, OnSlide, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures import digits, kit
from mortality_core import DataError
from mortality_core.data import Message, say
from mortality_core.forecasting import MAX_HORIZON
from pages.regions import multiples, results, trends
from pages.regions.multiples import SHOWN, thin
from pages.regions.options import DATASET, INDICATOR, LAST, NAMED, RULES, SEX
from pages.regions.results import Measure, Part
from services.recipes import Recipe

HORIZON = Whole(
    name="regions_ahead",
    label=say.text("Years ahead"),
    help=say.text("How far to forecast."),
    default=20,
    low=1,
    high=MAX_HORIZON,
    width=100,
)
_SECONDS_A_FAN_YEAR = 0.002
_LEVELS = (80, 95)
_SIMULATION = digits.Simulation(1000, mirrored=True)


def _forecast(view: View, regions: Recipe) -> Recipe:
    return regions.method("forecast", view[HORIZON]).taking(regions.seconds + 0.5, say.text("Forecasting the whole"))


def fans(
    view: View, found: Sequence[Part], names: Sequence[str] | None = None
) -> tuple[dict[str, pd.DataFrame], list[Message]]:
    """By sex, those of the named regions or of all; and the forecasts' notes."""
    made = view.peek({each.sex: _forecast(view, each.recipe) for each in found})

    def fan(regions: Recipe) -> Recipe:
        forecast = made[regions.options["sex"]]
        kept = forecast.populations if names is None else [name for name in names if name in forecast.populations]
        if not kept:
            raise DataError(say.error("no-regional-forecasts", "These regions have no figures to forecast from."))
        some = {} if len(kept) == len(forecast.populations) else {"populations": kept}
        seconds = _SECONDS_A_FAN_YEAR * len(kept) * len(forecast.whole.periods)
        return (
            _forecast(view, regions)
            .method("indicator", levels=_LEVELS, **some)
            .taking(seconds, say.text("Forecasting the regions"))
        )

    return results.frames(view, found, fan), results.marked({sex: each.notes for sex, each in made.items()})


def _subtitle(view: View) -> str:
    return results.subtitle(view, say.text("from the data up to {year}", year=LAST.offered(view)[view[LAST]]))


def _notes(found: Sequence[Part], own: Sequence[Message]) -> list[Message]:
    """The forecast has its own word on regions in doubt, and has bands even with rates alone."""
    return [*own, *(note for note in results.notes(found) if note.code not in ("regions-doubtful", "regions-tested"))]


def small_fans(view: View) -> Chart:
    found = results.up_to(view, int(view[LAST]))
    measure, (names, which) = results.measure_of(found), multiples.shown(view, found)
    (given, notes), past = fans(view, found, names), trends.over_time(view, found)
    panels: dict[str, list[kit.Trace]] = {name: [] for name in names}
    drawn = []
    for part in found:
        ahead, before = measure.shown(given[part.sex]), measure.shown(past[part.sex])
        for name, traces in panels.items():
            own, fan = (rows[rows["population"] == name] for rows in (before, ahead))
            traces += trends.history(part, own, measure)
            if len(fan):
                label = say.text("{series}, forecast", series=part.label)
                *bands, median = kit.fan(fan.set_index("year"), label, part.colour, dash="dash", simulation=_SIMULATION)
                traces += [*bands, thin(median, 1.5)]
            drawn += [own[["year", "value", "whole"]], fan[["year", "lower95", "upper95"]]]
    every = pd.concat(drawn).set_index("year")
    values = pd.concat([every[column] for column in every])
    if values.isna().all():
        raise DataError(say.error("no-regional-trends", "No region has this figure in any year. Choose another."))
    return Chart(
        multiples.grid(panels, every.index.to_series(), values, say.upper(measure.unit)),
        results.stacked(given),
        headings=measure.headings,
        title=say.text("{indicator}, forecast by region", indicator=measure.indicator.title),
        subtitle=_subtitle(view),
        sentences=which,
        notes=_notes(found, notes),
    )


def headed(rows: pd.DataFrame, measure: Measure) -> Sheet:
    """Stacked fans, headed in words."""
    headings = {"population": say.text("Region"), "sex": say.text("Sex"), "year": say.text("Year")}
    headings["median"] = say.text("Median ({unit})", unit=measure.unit)
    for level in reversed(digits.levels_of(rows)):
        headings[f"lower{level}"] = say.text("Lower {level:g}%", level=float(level))
        headings[f"upper{level}"] = say.text("Upper {level:g}%", level=float(level))
    decimals = _SIMULATION.of_fan(rows, int(measure.format[1]))
    formats: dict[str, Sequence[str]] = {headings[column]: digits.formats(each) for column, each in decimals.items()}
    data = rows.assign(sex=rows["sex"].map(SEX_LABELS))[list(headings)].rename(columns=headings)
    on_slide = OnSlide([headings["median"], *list(headings.values())[-2:]])  # the widest interval
    return Sheet(data, {headings["year"]: "d", **formats}, on_slide=on_slide)


def at_the_end(view: View) -> Sheet:
    found = results.up_to(view, int(view[LAST]))
    measure, (names, which) = results.measure_of(found), multiples.shown(view, found)
    given, notes = fans(view, found, names)
    ends = {
        sex: rows[rows["year"] == rows["year"].max()].sort_values("median", ascending=False)
        for sex, rows in given.items()
    }
    sheet = headed(measure.shown(results.stacked(ends)), measure)
    return Sheet(
        sheet.data,
        sheet.formats,
        on_slide=sheet.on_slide,
        title=say.text("{indicator} at the end of the forecast", indicator=measure.indicator.title),
        subtitle=_subtitle(view),
        sentences=which,
        notes=_notes(found, notes),
    )


FANS = Card(
    "regions-forecast",
    say.text("The regions' forecasts"),
    say.text(
        "Each region follows the outlook of the whole, whose past is the dotted line. Bands are 80% and 95% intervals."
    ),
    small_fans,
    span=6,
    height=450,
)
TABLE = Card(
    "regions-forecast-table",
    say.text("At the end of the forecast"),
    say.advised(say.text("To the digits that the simulation supports."), say.advice("The workbook has every year.")),
    at_the_end,
    span=6,
)
TAB = Tab(
    "forecast", say.text("Forecast"), [FANS, TABLE], (DATASET, SEX, LAST, INDICATOR, HORIZON, SHOWN, NAMED, *RULES)
)
