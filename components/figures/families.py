"""The families of model life tables against a curve."""

from typing import Any

from components.figures import kit
from components.figures.kit import NEUTRAL, Figure, Trace
from components.figures.observed import RATE
from components.options.looks import PALETTE
from mortality_core import AgeGrid
from mortality_core.data import say

_CHOSEN = PALETTE[2]


def against_curve(
    ranking: Any, chosen: str, observed: str, colour: str, anchor: int | None = None, best: str = ""
) -> Figure:
    """Every family's curve, the chosen one standing out, over a band that marks the ages compared."""
    ages, x = ranking.ages, ranking.ages.midpoints
    traces = []
    for name in (name for name in ranking.curves if name != chosen):
        trace = kit.by_age(kit.line(x, ranking.curves[name], say.text("Other families"), NEUTRAL), ages)
        hover = trace["hovertemplate"].replace("%{fullData.name}", "%{meta}")
        thin = {"color": kit.tint(NEUTRAL, 0.55), "width": 1}
        traces.append(trace | {"line": thin, "meta": kit.plain(name), "hovertemplate": hover})
    traces.append(kit.by_age(kit.line(x, ranking.curves[chosen], best or chosen, _CHOSEN), ages))
    traces.append(kit.by_age(kit.points(x, ranking.observed, observed, colour), ages))
    if anchor is not None:
        traces.append(anchor_ring(ages, anchor, ranking.value))
    last = ages.index(ranking.compared[-1])
    span = {"x0": ranking.compared[0], "x1": float(ages.first[last] + ages.spans[last]), "y0": 0, "y1": 1}
    look = {"fillcolor": kit.tint(NEUTRAL, 0.1), "line": {"width": 0}, "layer": "below"}
    band = {"type": "rect", "xref": "x", "yref": "y domain", **span, **look}
    return kit.figure(traces, kit.age_axis(ages, ticks=6), kit.rate_axis(RATE, ranking.curves), shapes=[band])


def anchor_ring(ages: AgeGrid, anchor: int, rate: float) -> Trace:
    at = ages.index(anchor)
    ring = {"color": _CHOSEN, "size": 15, "symbol": "circle-open", "line": {"width": 2}}
    return kit.points([ages.midpoints[at]], [rate], say.text("Anchor, {group}", group=ages.labels[at]), _CHOSEN) | {
        "marker": ring
    }
