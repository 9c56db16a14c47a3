"""Charts of life tables and indicators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from components.figures import kit
from components.figures.compose import panels, played
from components.figures.kit import Figure, Trace
from components.options.selection import Series
from mortality_core import AgeGrid, Periods

Drawn = Sequence[tuple[Series, pd.DataFrame]]
CURVE_AXES = {"lx": "Still alive (share)", "dx": "Dying in each year of age (share)"}
_LAST_AGE = 110


@dataclass(frozen=True)
class History:
    """One series of an indicator by year. `forecast` has a median and limits."""

    series: Series
    observed: pd.Series
    fitted: pd.Series | None = None
    forecast: pd.DataFrame | None = None


def over_time(histories: Sequence[History], periods: Periods, title: str, *, log: bool = False) -> Figure:
    """Observed points, the fit as a line, and the forecast as a fan."""
    traces: list[Trace] = []
    for each in histories:
        name, colour, dash = each.series.label, each.series.colour, each.series.dash
        if each.fitted is not None:
            thin = {"color": colour, "width": 1.4, "dash": dash}
            traces.append(kit.line(each.fitted.index, each.fitted, name, colour, line=thin, meta="fitted"))
        if each.forecast is not None:
            traces += kit.fan(each.forecast, name, colour, dash=dash)
        seen = kit.points(each.observed.index, each.observed, name, colour, size=4.5, meta="observed")
        seen["marker"]["symbol"] = ("circle", "diamond-open", "square-open", "x", "triangle-up", "cross")[
            kit.DASHES.index(dash)
        ]
        traces.append(seen)
    values = np.concatenate([each.observed.to_numpy() for each in histories])
    return kit.figure(traces, kit.year_axis(periods), kit.rate_axis(title, values) if log else kit.axis(title))


def formulas(drawn: Drawn, titles: Mapping[str, str], periods: Periods) -> Figure:
    """Several columns over time: a colour for each sex, and a dash for each column."""
    traces = [
        kit.line(frame.index, frame[column], f"{series.label}, {title}", series.colour, dash=dash)
        for series, frame in drawn
        for (column, title), dash in zip(titles.items(), kit.DASHES, strict=False)
    ]
    return kit.figure(traces, kit.year_axis(periods), kit.axis("Gini (index, 0 to 1)"))


def lorenz(drawn: Drawn) -> Figure:
    traces = _by_year(drawn, "dead", "years_lived", "age %{customdata}, %{x:.1%} dead")
    equal = kit.line([0, 1], [0, 1], "", kit.NEUTRAL, line={"color": kit.NEUTRAL, "width": 1}, hoverinfo="skip")
    del equal["hovertemplate"]
    share: dict[str, Any] = {"range": [0, 1], "tickformat": ".0%"}
    x, y = kit.axis("Share who have died", **share), kit.axis("Their share of the years lived", **share)
    figure = kit.figure([*traces, equal], x, y)
    if len(traces) <= 6 and all(len(trace["name"]) <= len("Women, 1950–1954") for trace in traces):
        # No curve rises above the diagonal, so a short legend has that corner to itself.
        figure["layout"]["legend"] |= {"orientation": "v", "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"}
    return figure


def lorenz_gaps(drawn: Drawn) -> Figure:
    """The same curves with the diagonal laid flat, where those of low mortality can be told apart."""
    gaps = [(series, frame.assign(gap=frame["years_lived"] - frame["dead"])) for series, frame in drawn]
    traces = _by_year(gaps, "dead", "gap", "age %{customdata}, %{x:.1%} dead")
    x = kit.axis("Share who have died", range=[0, 1], tickformat=".0%")
    return kit.figure(traces, x, kit.axis("Years lived − died (share)", tickformat=".1~%"))


def by_age(drawn: Drawn, column: str, title: str) -> Figure:
    """A column of shares by single age, for several years."""
    traces = _by_year(drawn, "age", column, "age %{x}")
    return kit.figure(traces, _age_axis(drawn), kit.axis(title, tickformat=".1~%"))


def through_years(drawn: Drawn, column: str) -> Figure:
    """One frame a year, over a faint copy of the first year."""
    grids = [(series, frame.pivot(index="age", columns="year", values=column).round(6)) for series, frame in drawn]
    top = 1.03 * max(float(grid.max().max()) for _, grid in grids)
    axes = _age_axis(drawn), kit.axis(CURVE_AXES[column], tickformat=".1~%", range=[0, top])
    labels = dict(zip(drawn[0][1]["year"], drawn[0][1]["period"], strict=True))
    first = min(labels)
    faint = [
        kit.line(grid.index, grid[first], f"{series.label}, {labels[first]}", kit.tint(series.colour, 0.45), dash="dot")
        for series, grid in grids
    ]
    figure = played(
        {
            label: kit.figure([kit.line(grid.index, grid[year], s.label, s.colour) for s, grid in grids], *axes)
            for year, label in labels.items()
            if all(year in grid for _, grid in grids)
        }
    )
    return figure | {"data": [*figure["data"], *faint]}


def contributions(parts: Sequence[tuple[str, str, AgeGrid, pd.DataFrame]]) -> Figure:
    """Arriaga's totals as bars by name and colour. Groups are categories, so that heights add up to the whole."""
    traces = [kit.bars(ages.labels, frame["total"], name, colour) for name, colour, ages, frame in parts]
    return kit.figure(traces, kit.axis("Age group", type="category"), kit.axis("Contribution (years)"), showlegend=True)


def cohort_and_period(drawn: Drawn, periods: Periods, age: int) -> Figure:
    traces = []
    for series, frame in drawn:
        name = f"{series.label}, cohort"
        traces += kit.band(frame.index, frame["lower"], frame["upper"], name, series.colour, "95%")
        traces.append(kit.line(frame.index, frame["cohort"], name, series.colour))
        traces.append(kit.line(frame.index, frame["period"], f"{series.label}, period", series.colour, dash="dot"))
    x = kit.year_axis(periods) | {"title": kit.axis(f"Year of reaching age {age}")["title"]}
    return kit.figure(traces, x, kit.axis("Years left"))


def annuity_values(drawn: Drawn, marks: Sequence[tuple[float, float]]) -> Figure:
    """Histograms, each with its period price and its 99.5th percentile."""
    top = 1.05 * max(float(frame["share"].max()) for _, frame in drawn)
    traces = []
    for (series, frame), values in zip(drawn, marks, strict=True):
        middle, width = (frame["low"] + frame["high"]) / 2, kit.numbers(frame["high"] - frame["low"])
        traces.append(kit.bars(middle, frame["share"], series.label, series.colour, width=width, opacity=0.65))
        for value, name, dash in zip(values, ("Period price", "99.5th percentile"), ("solid", "dot"), strict=True):
            mark = kit.line([value, value], [0, top], series.label, series.colour, dash=dash, meta=name)
            traces.append(mark | {"hovertemplate": f"{name}: %{{x:.3f}}<extra></extra>"})
    x, y = kit.axis("Present value of 1 a year"), kit.axis("Share of paths", tickformat=".0%", range=[0, top])
    return kit.figure(traces, x, y, barmode="overlay")


def expansion(parts: Sequence[tuple[Series, pd.DataFrame, pd.DataFrame]]) -> Figure:
    """For each sex: the groups' mean yearly q as steps, the law, and the single ages that meet the groups."""
    figures = {}
    for series, single, groups in parts:
        yearly = 1 - (1 - groups["qx"]) ** (1 / groups["width"])
        edges = np.column_stack([groups.index, groups.index + groups["width"], np.full(len(groups), np.nan)])
        middle = single.index + 0.5
        hover: dict[str, Any] = {
            "customdata": list(single.index),
            "hovertemplate": "age %{customdata}: %{y:.4~g}<extra></extra>",
        }
        traces = [
            kit.line(edges.ravel(), np.repeat(yearly, 3), "Groups, per year of age", kit.NEUTRAL),
            kit.line(middle, single["law"], "Heligman-Pollard", kit.PALETTE[2], **hover),
            kit.points(middle, single["qx"], f"{series.label}, single ages", series.colour, size=4, **hover),
        ]
        y = kit.rate_axis("Probability of dying in a year", single["qx"])
        figures[series.label] = kit.figure(traces, kit.axis("Age (years)", zeroline=False), y)
    return panels(figures)


def _by_year(drawn: Drawn, x: str, y: str, where: str) -> list[Trace]:
    """With one series each year has a colour. With more, each keeps its own, and the latest year is the boldest."""
    traces = []
    for series, frame in drawn:
        years = frame.groupby("period", sort=False)
        for place, (period, rows) in enumerate(years):
            back = len(years) - 1 - place
            full = f"{series.label}, {period}"
            if len(drawn) == 1:
                name, colour, dash = str(period), kit.PALETTE[place % len(kit.PALETTE)], "solid"
            elif all(each.dash == "solid" for each, _ in drawn):
                name, colour, dash = full, series.colour, kit.DASHES[back % len(kit.DASHES)]
            else:
                name, colour, dash = series.label, kit.tint(series.colour, 1 - 0.7 * back / len(years)), series.dash
            hover = f"%{{meta}}<br>{where}: %{{y:.3~%}}<extra></extra>"
            trace = kit.line(rows[x], rows[y], name, colour, dash=dash, hovertemplate=hover, meta=kit.plain(full))
            trace["line"]["width"] = 1.7
            trace["showlegend"] = name != series.label or back == 0
            traces.append(trace | {"customdata": kit.numbers(rows["age"])})
    return traces


def _age_axis(drawn: Drawn) -> dict[str, object]:
    return kit.axis(
        "Age (years)", range=[min(int(frame["age"].min()) for _, frame in drawn), _LAST_AGE], zeroline=False
    )
