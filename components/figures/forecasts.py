"""Figures of forecasts, their indexes and their backtests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure, Trace
from components.options.selection import Series
from mortality_core import MODELS, Periods

_MODEL_COLOURS = dict(zip(("lc", "ensemble", "apc", "plat", "lc2"), kit.PALETTE, strict=False))
_MODEL_COLOURS |= dict(zip([name for name in MODELS if name not in _MODEL_COLOURS], kit.PALETTE[5:], strict=False))


@dataclass(frozen=True)
class Fan:
    """What was observed or fitted, by year, and the fan that follows it."""

    series: Series
    past: pd.Series
    future: pd.DataFrame


def fans(drawn: Sequence[Fan], x: Mapping[str, Any], y: Mapping[str, Any], *, fitted: bool = False) -> Figure:
    """Observed values are points and fitted ones a line. Sample paths are thin lines inside the fan."""
    traces: list[Trace] = []
    for each in drawn:
        name, colour, future = each.series.label, each.series.colour, each.future
        bands = kit.fan(future, name, colour, dash="dot" if fitted else "solid")
        if len(future) == 1:  # a line through one year would not show
            bands = [trace | {"mode": "markers", "marker": {"color": colour, "symbol": "diamond"}} for trace in bands]
        thin = {"line": {"color": kit.tint(colour, 0.55), "width": 0.8}, "hoverinfo": "skip", "hovertemplate": None}
        paths = [
            kit.line(future.index, future[path], name, colour, meta=path, showlegend=False) | thin
            for path in future.columns
            if path.startswith("path")
        ]
        draw = kit.line if fitted else kit.points
        past = draw(each.past.index, each.past, name, colour, meta="past", showlegend=fitted)
        traces += [past if fitted else past | {"marker": {"color": colour, "size": 4}}, *bands, *paths]
    return kit.figure(traces, x, y)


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
    labels = {panel: np.repeat([title for title, _ in drawn], sizes)} if panel else {}
    labels |= {"series": np.repeat([each.series.label for _, each in drawn], sizes), "year": np.array(years)}
    return pd.DataFrame(labels | dict(zip([past, *columns], values.T, strict=True)))


def rate_fans(by_age: Mapping[str, Sequence[Fan]], periods: Periods) -> Figure:
    """One panel an age group, each on a log scale of its own."""
    figures = {}
    for title, drawn in by_age.items():
        values = np.concatenate([np.append(each.past, each.future) for each in drawn])
        figures[title] = fans(drawn, kit.year_axis(periods), kit.rate_axis("Deaths per person-year", values))
    return panels(figures, share_y=False)


def index_fans(by_index: Mapping[str, Sequence[Fan]], periods: Periods) -> Figure:
    figures = {}
    # Cohort effects come last, so that their own axis title is in the bottom row.
    for title, drawn in sorted(by_index.items(), key=lambda item: item[1][0].past.index.name == "cohort"):
        by_birth = drawn[0].past.index.name == "cohort"
        x = kit.axis("Year of birth", tickformat="d") if by_birth else kit.year_axis(periods)
        figures[title] = fans(drawn, x, kit.axis("Value of the index"), fitted=True)
    return panels(figures, columns=3 if len(figures) in (5, 6) else 4, share_y=False)


def correlograms(drawn: Sequence[tuple[Series, pd.DataFrame]]) -> Figure:
    """The ACF above and the PACF below, of the index, its changes and the residuals."""
    figures = {}
    for column in ("acf", "pacf"):
        for name in ("index", "changes", "residuals"):
            parts = [(each, frame[frame["series"] == name]) for each, frame in drawn]
            traces = [kit.bars(part["lag"], part[column], each.label, each.colour) for each, part in parts]
            limit = parts[0][1]["limit"].iloc[0]
            x, y = kit.axis("Lag (periods)", tickformat="d"), kit.axis("Correlation", range=[-1, 1])
            if len(parts[0][1]) < 6:
                x["dtick"] = 1
            rules = [kit.rule(y=limit), kit.rule(y=-limit)]
            figures[f"{column.upper()}, {name}"] = kit.figure(traces, x, y, shapes=rules)
    return panels(figures, columns=3)


def predicted_over_time(by_sex: Mapping[str, pd.DataFrame], y: Mapping[str, Any], periods: Periods) -> Figure:
    """Each model's fit up to the origin and its forecast after it, against what was observed."""
    figures = {}
    for title, rows in by_sex.items():
        seen = rows.drop_duplicates("year").sort_values("year")
        traces = [
            kit.line(part["year"], part["predicted"], *_look(model), dash="dot" if sample == "training" else "solid")
            | {"showlegend": sample == "validation", "meta": sample}
            | ({"mode": "markers", "marker": {"color": _look(model)[1]}} if len(part) == 1 else {})
            for (model, sample), part in rows.groupby(["model", "sample"], sort=False)
        ]
        traces.append(kit.points(seen["year"], seen["observed"], "Observed", kit.NEUTRAL))
        origin = kit.rule(x=float(rows["origin"].iloc[0]) + periods.step / 2)
        figures[title] = kit.figure(traces, kit.year_axis(periods), y, shapes=[origin])
    return panels(figures, share_y=False)


def predicted_against_observed(by_sex: Mapping[str, pd.DataFrame]) -> Figure:
    """Each forecast q against the observed one. A perfect forecast lies on the diagonal."""
    figures = {}
    for title, rows in by_sex.items():
        rows = rows[rows["observed"] > 0]
        ends = [rows["observed"].min(), rows["observed"].max()]
        hover = "%{fullData.name}<br>observed %{x:.4~g}, forecast %{y:.4~g}<extra></extra>"
        traces = [
            kit.points(part["observed"], part["predicted"], *_look(model), size=5, opacity=0.7, hovertemplate=hover)
            for model, part in rows.groupby("model", sort=False)
        ]
        traces.append(kit.line(ends, ends, "", kit.NEUTRAL, dash="dash", hoverinfo="skip", hovertemplate=None))
        figures[title] = kit.figure(traces, kit.rate_axis("Observed q", ends), kit.rate_axis("Forecast q", ends))
    return panels(figures)


def accuracy(by_sex: Mapping[str, pd.DataFrame], along: str, x: Mapping[str, Any], level: float) -> Figure:
    """Errors, then coverage, one line a model. The frames have `model`, `error`, `coverage` and `along`."""
    figures = {}
    for column in ("error", "coverage"):
        for title, rows in by_sex.items():
            traces = [
                kit.line(part[along], part[column], *_look(model), mode="lines+markers", marker={"size": 4})
                for model, part in rows.groupby("model", sort=False)
            ]
            if column == "error":
                figures[f"{title}: {column}"] = kit.figure(traces, x, kit.axis("Error of log m", rangemode="tozero"))
            else:
                y = kit.axis("Rates in the band", tickformat=".0%")
                figures[f"{title}: {column}"] = kit.figure(traces, x, y, shapes=[kit.rule(y=level / 100)])
    return panels(figures, share_y=False)


def _look(model: Any) -> tuple[str, str]:
    return MODELS[model].title, _MODEL_COLOURS[model]
