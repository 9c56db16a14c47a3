"""The chart of one family of model life tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from components.figures import kit
from components.figures.kit import NEUTRAL, Figure
from components.figures.observed import RATE
from mortality_core.data import say


def levels(table: Any, others: Mapping[int, Any], colour: str) -> Figure:
    """One table of a family among that family's tables at round life expectancies."""
    ages, thin = table.ages, {"color": kit.tint(NEUTRAL, 0.6), "width": 1}
    traces = [
        kit.by_age(kit.line(ages.midpoints, other.mx, f"e0 = {e0}", NEUTRAL, showlegend=False), ages) | {"line": thin}
        for e0, other in others.items()
    ]
    at = min(3, len(ages) - 1)
    labels = [
        {
            "x": float(ages.midpoints[at]),
            "y": float(np.log10(other.mx[at])),
            "text": str(e0),
            "showarrow": False,
            "yshift": -7,
            "font": {"size": 10},
        }
        for e0, other in others.items()
    ]
    name = say.text("{family}, e0 = {e0:.1f}", family=table.family, e0=table.e0)
    traces.append(kit.by_age(kit.line(ages.midpoints, table.mx, name, colour), ages))
    return kit.figure(traces, kit.age_axis(ages), kit.rate_axis(RATE, table.mx), annotations=labels, showlegend=True)
