"""Charts of forecasts and of their indexes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from components.declaring.view import SEX_LABELS
from components.figures import comparing, kit
from components.figures.compose import panels
from components.figures.digits import Simulation
from components.figures.kit import Figure, Trace
from components.options.selection import Series
from mortality_core import Periods
from mortality_core.data import say

# The series of an index that the diagnostics test.
TESTED = {"index": say.text("index"), "changes": say.text("changes"), "residuals": say.text("residuals")}


@dataclass(frozen=True)
class Fan:
    """What was observed or fitted, by year, and the fan that follows it. `line` is drawn through observed values."""

    series: Series
    past: pd.Series
    future: pd.DataFrame
    simulation: Simulation
    line: pd.Series | None = None


def fans(drawn: Sequence[Fan], x: Mapping[str, Any], y: Mapping[str, Any], *, fitted: bool = False) -> Figure:
    """Observed values are points and fitted ones a line. Sample paths are thin lines inside the fan."""
    traces: list[Trace] = []
    many = comparing.crowded([each.series for each in drawn])
    for each in drawn:
        name, colour, future = each.series.label, each.series.colour, each.future
        bands = kit.fan(future, name, colour, dash="dot" if fitted else each.series.dash, simulation=each.simulation)
        if len(future) == 1:  # a line through one year would not show
            bands = [trace | {"mode": "markers", "marker": {"color": colour, "symbol": "diamond"}} for trace in bands]
        thin = {"line": {"color": kit.tint(colour, 0.55), "width": 0.8}, "hoverinfo": "skip", "hovertemplate": None}
        paths = [
            kit.line(future.index, future[path], name, colour, meta=path, showlegend=False) | thin
            for path in future.columns
            if path.startswith("path")
        ]
        if each.line is not None:
            through = kit.line(each.line.index, each.line, name, colour, meta="fitted", showlegend=False)
            paths.append(through | {"line": {"color": colour, "width": 1, "dash": each.series.dash}})
        draw = kit.line if fitted else kit.points
        past = draw(each.past.index, each.past, name, colour, meta="past", showlegend=fitted)
        if many and each.series.population != drawn[0].series.population:
            bands, paths = comparing.without_bands(bands), []
        joined = {"mode": "markers+lines", "line": {"color": colour, "width": 1.4}} if many else {}
        traces += [past if fitted else past | {"marker": {"color": colour, "size": 4}} | joined, *bands, *paths]
    return kit.figure(traces, x, y)


def fans_by_sex(drawn: Sequence[Fan], x: Mapping[str, Any], y: Mapping[str, Any]) -> Figure:
    return comparing.by_sex(
        [(each.series, each) for each in drawn],
        lambda own: fans([replace(each, series=series) for series, each in own], x, y),
        end_labels=True,
    )


def fan_numbers(
    by_panel: Mapping[str, Sequence[Fan]], panel: str | None = None, past: str = "observed"
) -> pd.DataFrame:
    """The numbers behind fans, as flat columns. `panel` heads the column that tells the panels apart."""
    drawn = [(title, each) for title, panel_fans in by_panel.items() for each in panel_fans]
    columns, sizes = drawn[0][1].future.columns, [len(each.past) + len(each.future) for _, each in drawn]
    values, years = np.full((sum(sizes), 1 + len(columns)), np.nan), list[int]()
    for _, each in drawn:
        middle = len(years) + len(each.past)
        values[len(years) : middle, 0], values[middle : middle + len(each.future), 1:] = each.past, each.future
        years += [*each.past.index, *each.future.index]
    titles, series = np.repeat(np.array([(title, each.series.label) for title, each in drawn], object), sizes, 0).T
    labels = ({panel: titles} if panel else {}) | {"series": series, "year": np.array(years)}
    numbers = pd.DataFrame(labels | dict(zip([past, *columns], values.T, strict=True)))
    lines = [each.line.reindex([*each.past.index, *each.future.index]) for _, each in drawn if each.line is not None]
    return numbers.assign(fitted=np.concatenate(lines)) if lines else numbers


def rate_fans(by_age: Mapping[str, Sequence[Fan]], periods: Sequence[Periods], axis: str) -> Figure:
    """One panel an age group, each on a log scale of its own. Where populations are compared, each sex has a row."""
    by_sex: dict[str, dict[str, list[Fan]]] = {}
    for age, drawn in by_age.items():
        for each in drawn:
            sex, name = (SEX_LABELS[each.series.sex], each.series.population) if each.series.population else ("", "")
            fan = replace(each, series=replace(each.series, label=name or each.series.label))
            by_sex.setdefault(sex, {}).setdefault(age, []).append(fan)
    figures = {}
    for sex, row in by_sex.items():
        for age, drawn in row.items():
            values = np.concatenate([np.append(each.past, each.future) for each in drawn])
            title = say.joined([sex, say.lower(age)], ", ") if sex else age
            figures[title] = fans(drawn, kit.year_axis(*periods), kit.rate_axis(axis, values))
    return panels(figures, columns=len(by_age), share_y=False)


def index_fans(by_index: Mapping[str, Sequence[Fan]], periods: Periods) -> Figure:
    figures = {}
    # Cohort effects come last, so that their own axis title is in the bottom row.
    for title, drawn in sorted(by_index.items(), key=lambda item: item[1][0].past.index.name == "cohort"):
        by_birth = drawn[0].past.index.name == "cohort"
        x = kit.axis(say.text("Year of birth"), tickformat="d") if by_birth else kit.year_axis(periods)
        figures[title] = fans(drawn, x, kit.axis(say.text("Value of the index")), fitted=True)
    return panels(figures, columns=3 if len(figures) in (5, 6) else 4, share_y=False)


def correlograms(drawn: Sequence[tuple[Series, pd.DataFrame]]) -> Figure:
    """The ACF above and the PACF below, of the index, its changes and the residuals."""
    figures: dict[str, Figure] = {}
    for column, function in {"acf": say.text("ACF"), "pacf": say.text("PACF")}.items():
        for name, tested in TESTED.items():
            parts = [(each, frame[frame["series"] == name]) for each, frame in drawn]
            traces = [kit.bars(part["lag"], part[column], each.label, each.colour) for each, part in parts]
            limit = parts[0][1]["limit"].iloc[0]
            x, y = kit.axis(say.text("Lag (periods)"), tickformat="d"), kit.axis(say.text("Correlation"), range=[-1, 1])
            if len(parts[0][1]) < 6:
                x["dtick"] = 1
            rules = [kit.rule(y=limit), kit.rule(y=-limit)]
            figures[say.joined([function, tested], ", ")] = kit.figure(traces, x, y, shapes=rules)
    return panels(figures, columns=3)
