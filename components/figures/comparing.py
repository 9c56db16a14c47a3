"""Populations side by side: a colour for each, a panel for each sex, and names at the ends of the lines."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from components.declaring.view import SEX_LABELS
from components.figures.compose import panels
from components.figures.kit import Figure, Trace
from components.options.selection import Series
from mortality_core.data import Floats, say

T = TypeVar("T")
Items = Sequence[tuple[Series, T]]
MOST_BANDS = 2  # in one panel; more would hide one another
_LABEL_HEIGHT = 0.065  # as a share of the plot's
_LONGEST_LABEL = 24


def by_sex(items: Items[T], draw: Callable[[Items[T]], Figure], *, end_labels: bool = False) -> Figure:
    """`draw` all the series at once or, where populations are compared, each sex's in its own panel."""
    sexes: dict[str, list[tuple[Series, T]]] = {}
    for each, item in items:
        panel = SEX_LABELS[each.sex] if each.population else ""
        sexes.setdefault(panel, []).append((replace(each, label=each.population or each.label), item))
    figures = {sex: draw(own) for sex, own in sexes.items()}
    if end_labels:
        years, heights = np.hstack([_points(trace, each) for each in figures.values() for trace in each["data"]])
        if heights.size:
            gap = _LABEL_HEIGHT * float(np.ptp(heights))
            figures = {sex: _with_end_labels(each, gap, years) for sex, each in figures.items()}
        if len(figures) > 1:  # on a slide, a panel's own choice of ticks can leave the forecast without one
            for figure in figures.values():
                figure["layout"]["xaxis"] |= {"nticks": 8}
    return panels(figures)


def crowded(series: Sequence[Series]) -> bool:
    return len({each.population for each in series}) > MOST_BANDS


def fewer_bands(series: Sequence[Series]) -> list[str]:
    """The sentence for a chart whose bands have given way."""
    if not crowded(series):
        return []
    drawn = say.text("Only the bands of {population} are drawn.", population=series[0].population)
    return [say.advised(drawn, say.advice("Point at a line for its own."))]


def without_bands(traces: Sequence[Trace]) -> list[Trace]:
    return [trace for trace in traces if not str(trace.get("meta")).startswith(("lower", "upper"))]


def _points(trace: Trace, figure: Figure) -> tuple[Floats, Floats]:
    """Those that are drawn, as the axes count them."""
    x, y = (np.array(trace[side], dtype=float) for side in "xy")
    if figure["layout"]["yaxis"].get("type") == "log":
        y = np.log10(np.where(y > 0, y, np.nan))
    return x[np.isfinite(y)], y[np.isfinite(y)]


def _with_end_labels(figure: Figure, gap: float, years: Floats) -> Figure:
    """Each series' name where its line ends, in place of the legend. assets/charts.js undoes it where room is short."""
    ends: dict[str, tuple[float, float, str]] = {}
    for trace in without_bands(figure["data"]):
        (x, y), name = _points(trace, figure), trace["legendgroup"]
        if x.size and trace.get("hoverinfo") != "skip" and (name not in ends or x[-1] >= ends[name][0]):
            ends[name] = x[-1], y[-1], (trace.get("marker") or trace["line"])["color"]
    places = _apart([y for _, y, _ in ends.values()], gap)
    labels = [_label(name, x, y, colour) for (name, (x, _, colour)), y in zip(ends.items(), places, strict=True)]
    # The labels stretch the axis, whose ticks must not suggest that the lines go on.
    x, beyond = figure["layout"]["xaxis"], range(int(years.max()) + 2, int(years.max() + np.ptp(years)) + 3)
    x = x | {"labelalias": x.get("labelalias", {}) | dict.fromkeys(map(str, beyond), " ")}
    return figure | {"layout": figure["layout"] | {"annotations": labels, "showlegend": False, "xaxis": x}}


def _label(name: str, x: float, y: float, colour: str) -> dict[str, Any]:
    """`name` is escaped already, so a long one is broken between words and never cut."""
    lines = [""]
    for word in name.split():
        lines += [""] * (len(lines[-1] + word) > _LONGEST_LABEL and bool(lines[-1]))
        lines[-1] += f" {word}"
    text = f'<span style="color:{colour}">●</span>' + "<br>".join(lines)  # not shown
    place = {"x": float(x), "y": float(y), "xanchor": "left", "xshift": 2, "align": "left"}
    return {"name": name, "text": text, "showarrow": False, **place}


def _apart(wanted: Sequence[float], gap: float) -> list[float]:
    """The nearest heights, in least squares, that keep their order and stand `gap` apart."""
    order, steps = np.argsort(wanted), gap * np.arange(len(wanted))
    pools: list[list[float]] = []
    for height in np.asarray(wanted)[order] - steps:
        pools.append([height])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    placed = np.empty(len(wanted))
    placed[order] = np.array([np.mean(pool) for pool in pools for _ in pool]) + steps
    return list(placed)
