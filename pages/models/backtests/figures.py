"""Charts of backtests."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure
from components.options.looks import PALETTE
from mortality_core import MODELS, Periods
from mortality_core.data import say

_MODEL_COLOURS = dict(zip(("lc", "ensemble", "outlook", "apc", "lc2", "plat"), PALETTE, strict=False))
_MODEL_COLOURS |= dict(zip([name for name in MODELS if name not in _MODEL_COLOURS], PALETTE[6:], strict=False))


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
        traces.append(kit.points(seen["year"], seen["observed"], say.text("Observed"), kit.NEUTRAL))
        origin = kit.rule(x=float(rows["origin"].iloc[0]) + periods.step / 2)
        figures[title] = kit.figure(traces, kit.year_axis(periods), y, shapes=[origin])
    return panels(figures, share_y=False)


def predicted_against_observed(by_sex: Mapping[str, pd.DataFrame]) -> Figure:
    """Each forecast q against the observed one. A perfect forecast lies on the diagonal."""
    figures = {}
    for title, rows in by_sex.items():
        rows = rows[rows["observed"] > 0]
        ends = [rows["observed"].min(), rows["observed"].max()]
        pair = say.text("observed {observed}, forecast {forecast}", observed="%{x:.4~g}", forecast="%{y:.4~g}")
        hover = f"%{{fullData.name}}<br>{kit.template(pair)}<extra></extra>"
        traces = [
            kit.points(part["observed"], part["predicted"], *_look(model), size=5, opacity=0.7, hovertemplate=hover)
            for model, part in rows.groupby("model", sort=False)
        ]
        traces.append(kit.line(ends, ends, "", kit.NEUTRAL, dash="dash", hoverinfo="skip", hovertemplate=None))
        figures[title] = kit.figure(
            traces, kit.rate_axis(say.text("Observed q"), ends), kit.rate_axis(say.text("Forecast q"), ends)
        )
    return panels(figures)


def accuracy(by_sex: Mapping[str, pd.DataFrame], along: str, x: Mapping[str, Any], level: float) -> Figure:
    """Errors, then coverage, one line a model. The frames have `model`, `error`, `coverage` and `along`."""
    figures: dict[str, Figure] = {}
    for column in ("error", "coverage"):
        for title, rows in by_sex.items():
            traces = [
                kit.line(part[along], part[column], *_look(model), mode="lines+markers", marker={"size": 4})
                for model, part in rows.groupby("model", sort=False)
            ]
            if column == "error":
                y = kit.axis(say.text("Error of log m"), rangemode="tozero")
                figures[say.text("{series}: error", series=title)] = kit.figure(traces, x, y)
            else:
                y = kit.axis(say.text("Rates in the band"), tickformat=".0%")
                promised = [kit.rule(y=level / 100)]
                figures[say.text("{series}: coverage", series=title)] = kit.figure(traces, x, y, shapes=promised)
    return panels(figures, share_y=False)


def _look(model: Any) -> tuple[str, str]:
    return MODELS[model].title, _MODEL_COLOURS[model]
