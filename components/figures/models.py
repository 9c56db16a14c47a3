"""Charts of a fit: its rates, parameters and residuals."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure, Trace
from components.figures.observed import RATE
from components.options.fits import Shown
from mortality_core import MODELS, AgeGrid
from mortality_core.forecasting import TRUSTED_YEARS
from mortality_core.models import CURVATURE, LIMIT, Model

Frames = Sequence[tuple[Shown, pd.DataFrame]]
RESIDUAL = "Standardised residual"
_TERMS = {  # the unit, long and short
    "ax": ("{}", "{}"),
    "bx": ("Change in {} per unit of k", "Per unit of k"),
    "kt": ("Index", "Index"),
    "b0x": ("Change in {} per unit of g", "Per unit of g"),
    "gc": ("Effect", "Effect"),
}
_INDEXES = {
    "1": "level at all ages",
    "x − x̄": "slope in age",
    "x̄ − x": "tilt towards the young",
    CURVATURE: "curvature in age",
    "max(x̄ − x, 0)": "extra tilt at young ages",
}
_OTHERS = {
    "ax": (0, "level by age"),
    "bx": (1, "response to the index"),
    "b0x": (3, "response to the cohort"),
    "gc": (3, "cohort effect, per unit of b0"),
}
_SYMBOLS = dict(zip(kit.DASHES, ("circle", "diamond-open", "square-open", "x-thin-open"), strict=False))
_WIDEST_SCALE = 4.0  # beyond it, one outlier would wash out every other cell


class _Panel(NamedTuple):
    """Sorts as a formula reads: a, each b beside its k, the other k, then the cohort term."""

    group: int
    number: int
    kind: str
    meaning: str

    @classmethod
    def of(cls, term: str, model: Model) -> "_Panel":
        kind = kind_of(term)
        number = int(term[len(kind) :] or 1)
        if model is MODELS["li_lee"] and kind != "ax":  # or the common term would pass for men's, drawn last
            return cls(1, number, kind, "common to both sexes" if number == 1 else "each sex's own")
        if kind == "kt":
            free = number <= model.free_terms
            return (
                cls(1, number, kind, "period index")
                if free
                else cls(2, number, kind, _INDEXES[model.period[number - 1]])
            )
        if kind == "gc" and model.cohort == "1":
            return cls(4, number, kind, "cohort effect")
        group, meaning = _OTHERS[kind]
        return cls(group, number, kind, meaning)

    def title(self, numbered: bool) -> str:
        return f"{self.kind[:-1]}{self.number if numbered else ''}({self.kind[-1]}): {self.meaning}"


def written(formula: str) -> str:
    """A formula without subscripts.

    >>> written("a_x + (x_c − x) g_c")
    'a(x) + (xc − x) g(c)'
    """
    return re.sub(r"_([xtc])\b", r"(\1)", formula.replace("x_c", "xc"))


def kind_of(term: str) -> str:
    """kt for kt2, and so on."""
    return term.rstrip("123")


def fitted_profiles(shown: Sequence[Shown], years: Sequence[int]) -> Figure:
    """A panel per sex and a colour per year: observed points and fitted lines."""
    figures = {}
    for each in shown:
        table, fitted, traces = each.fit.table, each.fit.mx, []
        for colour, year in zip(kit.PALETTE[2:], years, strict=False):
            if year in table.periods.starts:
                column = table.periods.index(year)
                name, x = table.periods.labels[column], table.ages.midpoints
                traces += [
                    kit.points(x, table.mx[:, column], name, colour, meta="observed", showlegend=False),
                    kit.line(x, fitted[:, column], name, colour, meta="fitted"),
                ]
        traces = [kit.by_age(trace, table.ages) for trace in traces]
        ages = kit.age_axis(table.ages, ticks=9 if len(shown) == 1 else 5)
        figures[each.series.label] = kit.figure(traces, ages, kit.rate_axis(RATE, fitted))
    return panels(figures)


def parameters(frames: Frames) -> Figure:
    """A panel per term. Models share one where the term is on the same scale in both."""
    traces: dict[_Panel, list[Trace]] = {}
    numbered = set[str]()
    for each, frame in frames:
        members = {member.model: member.title for member in each.fit.members}
        for place, (model, part) in enumerate(frame.groupby("model", sort=False)):
            label = f"{each.series.label}, {members[str(model)]} member" if members else each.series.label
            dash = kit.DASHES[(kit.DASHES.index(each.series.dash) + place) % len(kit.DASHES)]
            for term, rows in part.groupby("term", sort=False):
                panel = _Panel.of(str(term), MODELS[str(model)])
                traces.setdefault(panel, []).extend(_term(rows, label, each.series.colour, dash))
                numbered |= {panel.kind} if term != panel.kind else set()
    first, order, columns = frames[0][0].fit, sorted(traces), _columns(len(traces))
    x = {
        "x": kit.age_axis(_widest(frames), ticks=9 if columns < 3 else 5),
        "t": kit.year_axis(first.table.periods),
        "c": kit.axis("Year of birth", tickformat="d"),
    }
    figures = {}
    for place, panel in enumerate(order):
        # In two rows there is no room for long units, or for a title under the upper row.
        across = x[panel.kind[-1]] | ({"title": {"text": ""}} if place + columns < len(order) else {})
        unit = _TERMS[panel.kind][len(order) > columns].format("log m" if first.link == "log" else "logit q")
        figures[panel.title(panel.kind in numbered)] = kit.figure(traces[panel], across, kit.axis(unit))
    return panels(figures, columns=columns, share_y=False) if len(figures) > 1 else _titled(figures)


def residual_maps(frames: Frames, columns: int) -> Figure:
    """Frames are age x year. All share one scale, and one range of ages."""
    limit = float(np.clip(np.ceil(max(frame.abs().max().max() for _, frame in frames)), LIMIT, _WIDEST_SCALE))
    scale, rows = kit.colour_axis(RESIDUAL, limit=limit), len(frames) / columns
    ages = kit.age_axis(_widest(frames), ticks=9 if rows <= 1 else 5) | {"showgrid": False}
    maps = {}
    for each, frame in frames:
        table = each.fit.table
        cells = kit.heatmap(frame, table.ages, table.periods, "%{z:.2f}", name=kit.plain(each.series.label))
        years = kit.year_axis(table.periods) | {"showgrid": False}
        maps[each.series.label] = kit.figure([cells], years, ages, coloraxis=scale)
    return panels(maps, columns=columns)


def residual_scatters(frames: Frames) -> Figure:
    """Against age, year and cohort, with lines at the limits."""
    against = {
        "By age": ("mid_age", kit.age_axis(_widest(frames), ticks=5)),
        "By year": ("year", kit.year_axis(frames[0][0].fit.table.periods)),
        "By cohort": ("cohort", kit.axis("Mean year of birth", tickformat="d")),
    }
    limits = [kit.rule(y=-LIMIT), kit.rule(y=LIMIT)]
    return panels(
        {
            title: kit.figure(
                [_dots(each, cells, column) for each, cells in frames], x, kit.axis(RESIDUAL), shapes=limits
            )
            for title, (column, x) in against.items()
        }
    )


def normal_quantiles(frames: Frames) -> Figure:
    reach = max(cells["normal_quantile"].max() for _, cells in frames)
    diagonal = kit.rule(y=0) | {"xref": "x", "x0": -reach, "x1": reach, "y0": -reach, "y1": reach}
    dots = [_dots(each, cells, "normal_quantile") for each, cells in frames]
    return kit.figure(dots, kit.axis("Quantile of the normal distribution"), kit.axis(RESIDUAL), shapes=[diagonal])


def _term(rows: pd.DataFrame, label: str, colour: str, dash: str) -> list[Trace]:
    term = rows["term"].iloc[0]
    hover = {
        "customdata": kit.numbers(rows["label"]),
        "hovertemplate": f"%{{fullData.name}}<br>{rows['axis'].iloc[0]} %{{customdata}}: %{{y:.5~g}}<extra></extra>",
    }
    traces = kit.band(rows["x"], rows["lower95"], rows["upper95"], label, colour, "95%") if "lower95" in rows else []
    traces.append(kit.line(rows["x"], rows["value"], label, colour, dash=dash, meta=term) | hover)
    if len(brief := rows[rows["years_seen"].between(1, TRUSTED_YEARS - 1)]):
        ring = {"color": colour, "size": 6, "symbol": "circle-open"}
        traces.append(kit.points(brief["x"], brief["value"], label, colour, marker=ring, showlegend=False))
    return traces


def _dots(each: Shown, cells: pd.DataFrame, column: str) -> Trace:
    look = each.series
    marker = {"color": look.colour, "size": 4, "opacity": 0.55, "symbol": _SYMBOLS[look.dash]}
    hover: dict[str, Any] = {
        "text": [
            f"{age}, {year}" for age, year in zip(cells["age_label"].tolist(), cells["year"].tolist(), strict=True)
        ],
        "hovertemplate": "%{fullData.name}<br>age %{text}: %{y:.2f}<extra></extra>",
    }
    return kit.points(cells[column], cells["residual"], look.label, look.colour, marker=marker, **hover)


def _titled(figures: dict[str, Figure]) -> Figure:
    """A lone panel has no heading, so its axis names the term."""
    ((title, figure),) = figures.items()
    return figure | {"layout": figure["layout"] | {"yaxis": kit.axis(title)}}


def _columns(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3 if count <= 6 else (count + 1) // 2


def _widest(frames: Frames) -> AgeGrid:
    return max((each.fit.table.ages for each, _ in frames), key=len)
