"""Charts of a fit's residuals."""

from typing import Any

import numpy as np
import pandas as pd

from components.declaring.view import OUTLOOK
from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure, Trace
from components.figures.models import Frames, widest_ages
from components.options.fits import Shown
from components.options.looks import DASHES
from mortality_core.data import say
from mortality_core.models import LIMIT

_SYMBOLS = dict(zip(DASHES, ("circle", "diamond-open", "square-open", "x-thin-open"), strict=False))
_WIDEST_SCALE = 4.0  # beyond it, one outlier would wash out every other cell
_UNSCALED_SHARE = 0.99  # of the cells that the scale reaches, for the same reason


def residual_maps(frames: Frames, columns: int, unscaled: str | None = None) -> Figure:
    """Frames are age x year. All share one scale, and one range of ages. `unscaled` names residuals that are so."""
    sizes = np.abs(np.concatenate([frame.to_numpy().ravel() for _, frame in frames]))
    if unscaled:
        limit = float(np.nanquantile(sizes, _UNSCALED_SHARE))
    else:
        limit = float(np.clip(np.ceil(np.nanmax(sizes)), LIMIT, _WIDEST_SCALE))
    scale, rows = kit.colour_axis(unscaled or _title(frames), limit=limit), len(frames) / columns
    ages = kit.age_axis(widest_ages(frames), ticks=9 if rows <= 1 else 5) | {"showgrid": False}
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
        say.text("By age"): ("mid_age", kit.age_axis(widest_ages(frames), ticks=5)),
        say.text("By year"): ("year", kit.year_axis(frames[0][0].fit.table.periods)),
        say.text("By cohort"): ("cohort", kit.axis(say.text("Mean year of birth"), tickformat="d")),
    }
    limits = [kit.rule(y=-LIMIT), kit.rule(y=LIMIT)]
    return panels(
        {
            title: kit.figure(
                [_dots(each, cells, column) for each, cells in frames], x, kit.axis(_title(frames)), shapes=limits
            )
            for title, (column, x) in against.items()
        }
    )


def normal_quantiles(frames: Frames) -> Figure:
    reach = max(cells["normal_quantile"].max() for _, cells in frames)
    diagonal = kit.rule(y=0) | {"xref": "x", "x0": -reach, "x1": reach, "y0": -reach, "y1": reach}
    dots = [_dots(each, cells, "normal_quantile") for each, cells in frames]
    return kit.figure(
        dots, kit.axis(say.text("Quantile of the normal distribution")), kit.axis(_title(frames)), shapes=[diagonal]
    )


def _title(frames: Frames) -> str:
    if all(each.fit.model == OUTLOOK for each, _ in frames):
        return say.text("Standardised one-step error")
    return say.text("Standardised residual")


def _dots(each: Shown, cells: pd.DataFrame, column: str) -> Trace:
    look = each.series
    marker = {"color": look.colour, "size": 4, "opacity": 0.55, "symbol": _SYMBOLS[look.dash]}
    hover: dict[str, Any] = {
        "text": [
            f"{age}, {year}" for age, year in zip(cells["age_label"].tolist(), cells["year"].tolist(), strict=True)
        ],
        "hovertemplate": kit.hover(kit.at_age("%{text}"), "%{y:.2f}"),
    }
    return kit.points(cells[column], cells["residual"], look.label, look.colour, marker=marker, **hover)
