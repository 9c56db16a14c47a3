"""Charts of extra mortality, of the estimated curves, and of the life expectancy lost."""

from typing import Any

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from components.figures import kit
from components.figures.families import anchor_ring
from components.figures.kit import Figure, Trace
from components.figures.observed import RATE
from components.options.looks import PALETTE
from mortality_core import AgeGrid
from mortality_core.data import say

CURVES = {
    "observed": (say.text("Observed"), PALETTE[1]),
    "without_excess": (say.text("Without excess"), PALETTE[0]),
    "model": (say.text("Model"), PALETTE[0]),
    "estimated": (say.text("Estimated"), PALETTE[1]),
}
_CAUSE_COLOURS = (PALETTE[6], PALETTE[4], PALETTE[2], PALETTE[3], PALETTE[5], *PALETTE[7:])


def model_label(family: str) -> str:
    return say.text("Model: {family}", family=family)


def stacked_by_age(parts: pd.DataFrame, ages: AgeGrid, title: str, **axis: Any) -> Figure:
    """A bar for each age group, at its true width, split by cause."""
    traces = [kit.by_age(trace, ages) for trace in _bars(ages.midpoints, parts)]
    return kit.figure(traces, kit.age_axis(ages), kit.axis(title, **axis), barmode="stack", showlegend=True)


def stacked_by_year(parts: pd.DataFrame) -> Figure:
    years = parts.index.to_numpy()
    width = 0.8 * (np.diff(years).min() if len(years) > 1 else 1)
    traces = [trace | {"width": width} for trace in _bars(years, parts)]
    return kit.figure(
        traces, _year_axis(years), kit.axis(say.text("Years of life expectancy lost")), barmode="stack", showlegend=True
    )


def curves(rates: pd.DataFrame, ages: AgeGrid, family: str = "", anchor: int | None = None) -> Figure:
    """Observed curves as points and model curves as lines, with and without excess in one colour each."""
    traces = []
    for column in (name for name in CURVES if name in rates):
        colour = CURVES[column][1]
        draw = kit.line if column in ("model", "estimated") else kit.points
        traces.append(kit.by_age(draw(ages.midpoints, rates[column], _named(column, family), colour), ages))
    if anchor is not None:
        traces.append(anchor_ring(ages, anchor, float(rates["observed"].loc[anchor])))
    return kit.figure(
        traces, kit.age_axis(ages), kit.rate_axis(RATE, rates[[name for name in CURVES if name in rates]])
    )


def single_ages(qx: pd.DataFrame, family: str) -> Figure:
    traces = [
        kit.line(
            qx.index,
            qx[column],
            _named(column, family),
            colour,
            dash="solid" if column in ("model", "estimated") else "dot",
        )
        for column, (_, colour) in CURVES.items()
    ]
    return kit.figure(
        traces,
        kit.axis(say.text("Age (years)"), zeroline=False),
        kit.rate_axis(say.text("Probability of dying in a year (log scale)"), qx),
    )


def life_expectancies(summary: pd.DataFrame) -> Figure:
    years = summary.index.to_numpy()
    sides = (
        ("e0_without_excess", say.text("Without excess"), PALETTE[0]),
        ("e0_with_excess", say.text("With excess"), PALETTE[1]),
    )
    traces = [kit.line(years, summary[column], name, colour, mode="lines+markers") for column, name, colour in sides]
    traces[1] |= {"fill": "tonexty", "fillcolor": kit.tint(PALETTE[1], 0.12)}
    return kit.figure(traces, _year_axis(years), kit.axis(say.text("Life expectancy at birth (years)")))


def by_year(values: pd.DataFrame, ages: AgeGrid | None) -> Figure:
    """A curve for each year, from dark to light: m by group, or q by single age where `ages` is None."""
    count = len(values.columns)
    colours = sample_colorscale(kit.SEQUENTIAL, np.linspace(0.2, 0.85, count).tolist())
    listed = set(np.linspace(0, count - 1, min(count, 8)).round().astype(int))
    x = values.index.to_numpy() if ages is None else ages.midpoints
    traces = [
        kit.line(x, values[year], str(year), colours[at], showlegend=at in listed) for at, year in enumerate(values)
    ]
    if ages is None:
        y = kit.rate_axis(say.text("Probability of dying in a year (log scale)"), values)
        return kit.figure(traces, kit.axis(say.text("Age (years)"), zeroline=False), y, showlegend=True)
    traces = [kit.by_age(trace, ages) for trace in traces]
    return kit.figure(traces, kit.age_axis(ages), kit.rate_axis(RATE, values), showlegend=True)


def _bars(x: Any, parts: pd.DataFrame) -> list[Trace]:
    return [
        kit.bars(x, parts[cause], cause, _CAUSE_COLOURS[at % len(_CAUSE_COLOURS)])
        for at, cause in enumerate(parts.columns)
    ]


def _named(column: str, family: str) -> str:
    return model_label(family) if column == "model" else CURVES[column][0]


def _year_axis(years: Any) -> dict[str, Any]:
    ticks: dict[str, Any] = {"tickvals": kit.numbers(years)} if len(years) <= 12 else {}
    room: dict[str, Any] = {"range": [int(years[0]) - 3, int(years[0]) + 3]} if len(years) == 1 else {}
    return kit.axis(say.text("Year"), tickformat="d", **ticks, **room)
