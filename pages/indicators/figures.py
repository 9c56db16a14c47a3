"""Charts of indicators, inequality and longevity risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from components.figures import comparing, kit
from components.figures.digits import Simulation
from components.figures.kit import Figure, Trace
from components.figures.lives import Drawn, lines_by_year
from components.options.looks import DASHES
from components.options.selection import Series
from mortality_core import AgeGrid, Periods
from mortality_core.data import say

GINI_AXIS = say.text("Gini (index, 0 to 1)")
_DEAD = say.text("Share who have died")
_ON_CURVE = say.text("age {age}, {share} dead", age="%{customdata}", share="%{x:.1%}")


@dataclass(frozen=True)
class History:
    """One series of an indicator by year. `forecast` has a median and limits, and `chance` the observed limits."""

    series: Series
    observed: pd.Series
    fitted: pd.Series | None = None
    forecast: pd.DataFrame | None = None
    simulation: Simulation | None = None
    chance: pd.DataFrame | None = None


def over_time(histories: Sequence[History], periods: Sequence[Periods], title: str, *, log: bool = False) -> Figure:
    """Observed points, the fit as a line, and the forecast as a fan. Of many populations, the first has bands."""
    values = np.concatenate([each.observed.to_numpy() for each in histories])
    axes = kit.year_axis(*periods), kit.rate_axis(title, values) if log else kit.axis(title)
    many = comparing.crowded([each.series for each in histories])

    def draw(own: Sequence[tuple[Series, History]]) -> Figure:
        traces: list[Trace] = []
        for place, (series, each) in enumerate(own):
            name, colour = series.label, series.colour
            thin = {"color": colour, "width": 1.4}
            if each.fitted is not None and not many:
                traces.append(kit.line(each.fitted.index, each.fitted, name, colour, line=thin, meta="fitted"))
            if each.forecast is not None:
                fan = kit.fan(each.forecast, name, colour, simulation=each.simulation)
                traces += comparing.without_bands(fan) if many and place else fan
            joined = {"mode": "markers+lines", "line": thin} if many or each.fitted is None else {}
            seen = kit.points(each.observed.index, each.observed, name, colour, size=4.5, meta="observed") | joined
            traces.append(seen if each.chance is None else kit.with_interval(seen, *each.chance.to_numpy().T))
        return kit.figure(traces, *axes)

    return comparing.by_sex([(each.series, each) for each in histories], draw, end_labels=True)


def formulas(drawn: Drawn, titles: Mapping[str, str], periods: Periods) -> Figure:
    """Several columns over time: a colour for each sex, and a dash for each column."""
    traces = [
        kit.line(frame.index, frame[column], say.joined([series.label, title], ", "), series.colour, dash=dash)
        for series, frame in drawn
        for (column, title), dash in zip(titles.items(), DASHES, strict=False)
    ]
    return kit.figure(traces, kit.year_axis(periods), kit.axis(GINI_AXIS))


def lorenz(drawn: Drawn) -> Figure:
    return comparing.by_sex(drawn, _lorenz)


def _lorenz(drawn: Drawn) -> Figure:
    traces = lines_by_year(drawn, "dead", "years_lived", _ON_CURVE)
    equal = kit.line([0, 1], [0, 1], "", kit.NEUTRAL, line={"color": kit.NEUTRAL, "width": 1}, hoverinfo="skip")
    del equal["hovertemplate"]
    share: dict[str, Any] = {"range": [0, 1], "tickformat": ".0%"}
    x, y = kit.axis(_DEAD, **share), kit.axis(say.text("Their share of the years lived"), **share)
    figure = kit.figure([*traces, equal], x, y)
    short = len("Women, 1950–1954")  # not shown
    if len(traces) <= 6 and all(len(trace["name"]) <= short for trace in traces) and not drawn[0][0].population:
        # No curve rises above the diagonal, so a short legend has that corner to itself.
        figure["layout"]["legend"] |= {"orientation": "v", "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"}
    return figure


def lorenz_gaps(drawn: Drawn) -> Figure:
    """The same curves with the diagonal laid flat, where those of low mortality can be told apart."""
    gaps = [(series, frame.assign(gap=frame["years_lived"] - frame["dead"])) for series, frame in drawn]
    return _flat(gaps, "gap", say.text("Years lived − died (share)"))


def lorenz_differences(drawn: Drawn) -> Figure:
    """Of frames with a `difference` from one of the curves."""
    return _flat(drawn, "difference", say.text("Difference (share of years lived)"))


def _flat(drawn: Drawn, column: str, title: str) -> Figure:
    axes = kit.axis(_DEAD, range=[0, 1], tickformat=".0%"), kit.axis(title, tickformat=".2~%")
    return comparing.by_sex(drawn, lambda own: kit.figure(lines_by_year(own, "dead", column, _ON_CURVE), *axes))


def contributions(parts: Sequence[tuple[str, str, AgeGrid, pd.DataFrame]]) -> Figure:
    """Arriaga's totals as bars by name and colour. Groups are categories, so that heights add up to the whole."""
    traces = [kit.bars(ages.labels, frame["total"], name, colour) for name, colour, ages, frame in parts]
    return kit.figure(
        traces,
        kit.axis(say.text("Age group"), type="category"),
        kit.axis(say.text("Contribution (years)")),
        showlegend=True,
    )


def cohort_and_period(drawn: Drawn, periods: Periods, age: int, simulation: Simulation) -> Figure:
    traces = []
    for series, frame in drawn:
        name, period = (
            say.text("{series}, cohort", series=series.label),
            say.text("{series}, period", series=series.label),
        )
        fan = frame.rename(columns={"cohort": "median", "lower": "lower95", "upper": "upper95"})
        traces += kit.fan(fan, name, series.colour, simulation=simulation)
        traces.append(kit.line(frame.index, frame["period"], period, series.colour, dash="dot"))
    x = kit.year_axis(periods) | {"title": kit.axis(say.text("Year of reaching age {age}", age=age))["title"]}
    return kit.figure(traces, x, kit.axis(say.text("Years left")))


def annuity_values(drawn: Drawn, marks: Sequence[tuple[float, float]]) -> Figure:
    """Histograms, each with its period price and its 99.5th percentile."""
    top = 1.05 * max(float(frame["share"].max()) for _, frame in drawn)
    traces = []
    for (series, frame), values in zip(drawn, marks, strict=True):
        middle, width = (frame["low"] + frame["high"]) / 2, kit.numbers(frame["high"] - frame["low"])
        traces.append(kit.bars(middle, frame["share"], series.label, series.colour, width=width, opacity=0.65))
        for value, name, dash in zip(
            values, (say.text("Period price"), say.text("99.5th percentile")), ("solid", "dot"), strict=True
        ):
            mark = kit.line([value, value], [0, top], series.label, series.colour, dash=dash, meta=name)
            traces.append(mark | {"hovertemplate": kit.hover(name, "%{x:.1f}", name="")})
    x, y = (
        kit.axis(say.text("Present value of 1 a year")),
        kit.axis(say.text("Share of paths"), tickformat=".0%", range=[0, top]),
    )
    return kit.figure(traces, x, y, barmode="overlay")
