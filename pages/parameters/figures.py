"""The chart of a fit's terms."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure, Trace
from components.figures.models import Frames, scale_of, widest_ages
from components.figures.observed import RATE
from components.options.looks import DASHES, percent
from mortality_core import MODELS
from mortality_core.data import say
from mortality_core.forecasting import TRUSTED_YEARS
from mortality_core.models import CURVATURE, Model

_NORMAL_95 = 1.96
_PLACES = {  # by the `axis` of a term
    "age": kit.at_age(),
    "year": say.text("year {year}", year="%{customdata}"),
    "cohort": say.text("cohort {year}", year="%{customdata}"),
}
_INDEXES = {
    "1": say.text("level at all ages"),
    "x − x̄": say.text("slope in age"),
    "x̄ − x": say.text("tilt towards the young"),
    CURVATURE: say.text("curvature in age"),
    "max(x̄ − x, 0)": say.text("extra tilt at young ages"),
}
_OTHERS = {
    "ax": (0, say.text("level by age")),
    "bx": (1, say.text("response to the index")),
    "b0x": (3, say.text("response to the cohort")),
    "gc": (3, say.text("cohort effect, per unit of b0")),
}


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
            return cls(1, number, kind, say.text("common to both sexes") if number == 1 else say.text("each sex's own"))
        if kind == "kt":
            free = number <= model.free_terms
            return (
                cls(1, number, kind, say.text("period index"))
                if free
                else cls(2, number, kind, _INDEXES[model.period[number - 1]])
            )
        if kind == "gc" and model.cohort == "1":
            return cls(4, number, kind, say.text("cohort effect"))
        group, meaning = _OTHERS[kind]
        return cls(group, number, kind, meaning)

    def title(self, numbered: bool) -> str:
        return say.about(f"{self.kind[:-1]}{self.number if numbered else ''}({self.kind[-1]})", self.meaning)


def kind_of(term: str) -> str:
    """kt for kt2, and so on."""
    return term.rstrip("123")


def parameters(frames: Frames) -> Figure:
    """A panel per term. Models share one where the term is on the same scale in both."""
    traces: dict[_Panel, list[Trace]] = {}
    numbered = set[str]()
    for each, frame in frames:
        members = {member.model: member.title for member in each.fit.members}
        for place, (model, part) in enumerate(frame.groupby("model", sort=False)):
            label = each.series.label
            if members:
                label = say.text("{series}, {model} member", series=label, model=members[str(model)])
            dash = DASHES[(DASHES.index(each.series.dash) + place) % len(DASHES)]
            for term, rows in part.groupby("term", sort=False):
                panel = _Panel.of(str(term), MODELS[str(model)])
                traces.setdefault(panel, []).extend(_term(rows, label, each.series.colour, dash))
                numbered |= {panel.kind} if term != panel.kind else set()
    first, order, columns = frames[0][0].fit, sorted(traces), _columns(len(traces))
    x = {
        "x": kit.age_axis(widest_ages(frames), ticks=9 if columns < 3 else 5),
        "t": kit.year_axis(first.table.periods),
        "c": kit.axis(say.text("Year of birth"), tickformat="d"),
    }
    figures = {}
    for place, panel in enumerate(order):
        # In two rows there is no room for long units, or for a title under the upper row.
        across = x[panel.kind[-1]] | ({"title": {"text": ""}} if place + columns < len(order) else {})
        unit = _unit(panel.kind, scale_of(first.link), short=len(order) > columns)
        figures[panel.title(panel.kind in numbered)] = kit.figure(traces[panel], across, kit.axis(unit))
    return panels(figures, columns=columns, share_y=False) if len(figures) > 1 else _titled(figures)


def level_and_pace(frames: Frames) -> Figure:
    """The outlook's death rates and their yearly change, by age, each beside the world's."""
    ages, rates = kit.age_axis(widest_ages(frames)), np.exp(frames[0][1].query("term == 'level'")["value"])
    level = kit.figure(_beside_world(frames, "level", np.exp, ".3~r"), ages, kit.rate_axis(RATE, rates))
    change = kit.axis(say.text("Change in the death rate, a year"), tickformat=".1~%")
    pace = kit.figure(_beside_world(frames, "pace", np.expm1, ".1%"), ages, change)
    return panels({say.text("Level"): level, say.text("Pace"): pace}, share_y=False)


def _beside_world(frames: Frames, term: str, shown: Callable[[Any], Any], spelling: str) -> list[Trace]:
    """`shown` takes a value from the log scale to the one that is drawn."""
    traces: list[Trace] = []
    for each, frame in frames:
        label, colour = each.series.label, each.series.colour
        own, world = (frame[frame["term"] == name] for name in (term, f"world_{term}"))
        low, high = (shown(own["value"] + side * _NORMAL_95 * own["standard_error"]) for side in (-1, 1))
        usual = say.text("{series}, the world", series=label)
        drawn = [
            *kit.band(own["x"], low, high, label, colour, percent(95), quiet=True),
            kit.line(own["x"], shown(own["value"]), label, colour, meta=term),
            kit.line(world["x"], shown(world["value"]), usual, colour, dash="dot", meta=f"world_{term}"),
        ]
        hover = {
            "customdata": kit.numbers(own["label"]),
            "hovertemplate": kit.hover(kit.at_age(), f"%{{y:{spelling}}}"),
        }
        traces += [*drawn[:2], *(line | hover for line in drawn[2:])]
    return traces


def _unit(kind: str, scale: str, *, short: bool) -> str:
    if kind in ("bx", "b0x"):
        symbol = "k" if kind == "bx" else "g"
        if short:
            return say.text("Per unit of {symbol}", symbol=symbol)
        return say.text("Change in {scale} per unit of {symbol}", scale=scale, symbol=symbol)
    return {"ax": scale, "kt": say.text("Index"), "gc": say.text("Effect")}[kind]


def _term(rows: pd.DataFrame, label: str, colour: str, dash: str) -> list[Trace]:
    term = rows["term"].iloc[0]
    hover = {"customdata": kit.numbers(rows["label"]), "hovertemplate": kit.hover(_PLACES[rows["axis"].iloc[0]])}
    traces = (
        kit.band(rows["x"], rows["lower95"], rows["upper95"], label, colour, percent(95)) if "lower95" in rows else []
    )
    traces.append(kit.line(rows["x"], rows["value"], label, colour, dash=dash, meta=term) | hover)
    if len(brief := rows[rows["years_seen"].between(1, TRUSTED_YEARS - 1)]):
        ring = {"color": colour, "size": 6, "symbol": "circle-open"}
        traces.append(kit.points(brief["x"], brief["value"], label, colour, marker=ring, showlegend=False))
    return traces


def _titled(figures: dict[str, Figure]) -> Figure:
    """A lone panel has no heading, so its axis names the term."""
    ((title, figure),) = figures.items()
    return figure | {"layout": figure["layout"] | {"yaxis": kit.axis(title)}}


def _columns(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3 if count <= 6 else (count + 1) // 2
