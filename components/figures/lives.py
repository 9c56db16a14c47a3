"""Charts of life tables' curves by age."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from components.figures import kit
from components.figures.comparing import by_sex
from components.figures.compose import panels, played
from components.figures.kit import Figure, Trace
from components.options.looks import DASHES, PALETTE
from components.options.selection import Series
from mortality_core.data import say

Drawn = Sequence[tuple[Series, pd.DataFrame]]
CURVE_AXES = {"lx": say.text("Still alive (share)"), "dx": say.text("Dying in each year of age (share)")}
_LAST_AGE = 110


def by_age(drawn: Drawn, column: str, title: str) -> Figure:
    """A column of shares by single age, for several years."""
    axes = _age_axis(drawn), kit.axis(title, tickformat=".1~%")
    return by_sex(drawn, lambda own: kit.figure(lines_by_year(own, "age", column, kit.at_age("%{x}")), *axes))


def through_years(drawn: Drawn, column: str) -> Figure:
    """One frame a year, over a faint copy of the first year."""
    grids = [(series, frame.pivot(index="age", columns="year", values=column).round(6)) for series, frame in drawn]
    top = 1.03 * max(float(grid.max().max()) for _, grid in grids)
    axes = _age_axis(drawn), kit.axis(CURVE_AXES[column], tickformat=".1~%", range=[0, top])
    labels = dict(zip(drawn[0][1]["year"], drawn[0][1]["period"], strict=True))
    first = min(labels)
    faint = [
        kit.line(
            grid.index,
            grid[first],
            say.joined([series.label, labels[first]], ", "),
            kit.tint(series.colour, 0.45),
            dash="dot",
        )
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


def expansion(parts: Sequence[tuple[Series, pd.DataFrame, pd.DataFrame]]) -> Figure:
    """For each sex: the groups' mean yearly q as steps, the law, and the single ages that meet the groups."""
    figures = {}
    for series, single, groups in parts:
        yearly = 1 - (1 - groups["qx"]) ** (1 / groups["width"])
        edges = np.column_stack([groups.index, groups.index + groups["width"], np.full(len(groups), np.nan)])
        middle = single.index + 0.5
        hover: dict[str, Any] = {
            "customdata": list(single.index),
            "hovertemplate": kit.hover(kit.at_age(), "%{y:.4~g}", name=""),
        }
        traces = [
            kit.line(edges.ravel(), np.repeat(yearly, 3), say.text("Groups, per year of age"), kit.NEUTRAL),
            kit.line(middle, single["law"], say.text("Heligman-Pollard"), PALETTE[2], **hover),
            kit.points(
                middle,
                single["qx"],
                say.text("{series}, single ages", series=series.label),
                series.colour,
                size=4,
                **hover,
            ),
        ]
        y = kit.rate_axis(say.text("Probability of dying in a year"), single["qx"])
        figures[series.label] = kit.figure(traces, kit.axis(kit.AGE, zeroline=False), y)
    return panels(figures)


def lines_by_year(drawn: Drawn, x: str, y: str, where: str) -> list[Trace]:
    """With one series each year has a colour. With more, each keeps its own, and the latest year is the boldest."""
    traces = []
    for series, frame in drawn:
        years = frame.groupby("period", sort=False)
        for place, (period, rows) in enumerate(years):
            back = len(years) - 1 - place
            full = say.joined([series.label, period], ", ")
            if series.population:
                name, colour, dash = series.label, kit.tint(series.colour, 1 - 0.7 * back / len(years)), "solid"
            elif len(drawn) == 1:
                name, colour, dash = str(period), PALETTE[place % len(PALETTE)], "solid"
            else:
                name, colour, dash = full, series.colour, DASHES[back % len(DASHES)]
            hover = kit.hover(where, "%{y:.3~%}", name="%{meta}")
            trace = kit.line(rows[x], rows[y], name, colour, dash=dash, hovertemplate=hover, meta=kit.plain(full))
            trace["line"]["width"] = 1.7
            trace["showlegend"] = name != series.label or back == 0
            traces.append(trace | {"customdata": kit.numbers(rows["age"])})
    return traces


def _age_axis(drawn: Drawn) -> dict[str, object]:
    return kit.axis(kit.AGE, range=[min(int(frame["age"].min()) for _, frame in drawn), _LAST_AGE], zeroline=False)
