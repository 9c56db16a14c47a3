"""Each region through the years, beside the whole."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from components.declaring.option import Whole
from components.declaring.page import Card, Chart, Tab
from components.declaring.view import View
from components.figures import kit
from mortality_core import DataError
from mortality_core.data import say
from pages.regions import multiples, options, results
from pages.regions.multiples import SHOWN, thin
from pages.regions.options import DATASET, INDICATOR, NAMED, RULES, SEX
from pages.regions.results import Measure, Part

SPAN = Whole(
    name="regions_span",
    label=say.text("Years pooled"),
    help=say.text("Each point pools this many years, counted back from the last."),
    default=1,
    low=1,
    high=30,
    width=100,
)


def over_time(view: View, found: Sequence[Part], span: int = 1) -> dict[str, pd.DataFrame]:
    regions, periods = len(found[0].found.frame), len(found[0].found.periods)
    seconds = periods * (0.02 + regions * results.SECONDS_A_REGION / 4)
    label = say.text("Following the regions")
    return results.frames(view, found, lambda recipe: recipe.method("trends", span).taking(seconds, label))


def history(part: Part, rows: pd.DataFrame, measure: Measure) -> list[kit.Trace]:
    """One region's line, on that of the whole."""
    look: dict[str, Any] = {
        "customdata": kit.numbers(rows["period"].to_numpy()),
        "mode": "lines" if len(rows) > 1 else "markers",
    }
    look["hovertemplate"] = kit.hover("%{customdata}", f"%{{y:{measure.format}}}")
    whole = kit.line(rows["year"], rows["whole"], part.found.whole_name, kit.NEUTRAL, dash="dot", **look)
    own = kit.line(rows["year"], rows["value"], part.label, part.colour, meta="region", **look)
    if rows["value"].isna().any():  # a year between two gaps has no line
        own |= {"mode": "lines+markers", "marker": {"size": 3}}
    return [thin(whole, 1.3), thin(own, 1.8)]


def _traces(part: Part, rows: pd.DataFrame, measure: Measure) -> list[kit.Trace]:
    if not part.found.smoothed:
        return history(part, rows, measure)
    known = rows.dropna(subset="lower95")
    band = kit.band(known["year"], known["lower95"], known["upper95"], part.label, part.colour, quiet=True)
    raw = kit.points(rows["year"], rows["raw"], say.text("Raw figure"), kit.NEUTRAL, size=3)
    raw["hovertemplate"] = kit.hover("%{x}", f"%{{y:{measure.format}}}")
    return [*band, raw, *history(part, rows, measure)]


def trends(view: View) -> Chart:
    found = results.up_to(view, options.last_observed(view))
    measure, (names, which) = results.measure_of(found), multiples.shown(view, found)
    given = {sex: rows[rows["population"].isin(names)] for sex, rows in over_time(view, found, view[SPAN]).items()}
    by_sex = {sex: measure.shown(rows) for sex, rows in given.items()}
    every = pd.concat(by_sex.values())
    if every["value"].isna().all():
        raise DataError(say.error("no-regional-trends", "No region has this figure in any year. Choose another."))
    panels = {
        name: [
            trace
            for part in found
            for trace in _traces(part, by_sex[part.sex][by_sex[part.sex]["population"] == name], measure)
        ]
        for name in names
    }
    values = pd.concat([every[column] for column in ("value", "lower95", "upper95", "whole")])
    years = "–".join(dict.fromkeys([str(every["year"].min()), every["period"].max()[-4:]]))
    return Chart(
        multiples.grid(panels, every["year"], values, say.upper(measure.unit)),
        results.stacked(given),
        headings=measure.headings,
        title=say.text("{indicator} over time, by region", indicator=measure.indicator.title),
        subtitle=results.subtitle(view, years),
        reading=None if found[0].found.smoothed else say.text("The dotted line is the whole."),
        sentences=[*which, *results.rates_alone(found)],
        notes=results.notes(found),
    )


CARD = Card(
    "regions-trends",
    say.text("The regions over time"),
    say.text("Lines are smoothed, each period on its own, and bands are 95% intervals. The dotted line is the whole."),
    trends,
    span=6,
    height=450,
)
TAB = Tab("trends", say.text("Trends"), [CARD], (DATASET, SEX, INDICATOR, SPAN, SHOWN, NAMED, *RULES))
