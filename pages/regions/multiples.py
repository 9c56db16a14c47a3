"""Small multiples: which regions get a panel, and the grid that holds them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from components.declaring.option import Choices
from components.declaring.view import View
from components.figures import kit
from components.figures.compose import heading
from mortality_core import DataError
from mortality_core.data import say
from pages.regions.options import populations, token
from pages.regions.ranking import short
from pages.regions.results import Part

MOST_PANELS, _OF_EACH_END = 40, 12
SHOWN = Choices(
    name="regions_shown",
    label=say.text("Only these regions"),
    help=say.text("With none chosen: all, or among many the highest and the lowest."),
    default=(),
    choices=lambda view: {token(name): name for name in populations(view)},
    required=False,
    most=MOST_PANELS,
    width=200,
)


def shown(view: View, found: Sequence[Part]) -> tuple[list[str], list[str]]:
    """The regions that get a panel, from the highest; and sentences on those that do not."""
    values = pd.concat([each.found.frame.set_index("population")[each.found.indicator.name] for each in found], axis=1)
    ranked = values.mean(axis=1).sort_values(ascending=False, kind="stable")
    if asked := [SHOWN.offered(view)[value] for value in view[SHOWN]]:
        totals = [say.text("{name} is a total, and no region.", name=name) for name in asked if name not in ranked]
        if len(totals) == len(asked):
            raise DataError(say.advised(say.error("only-totals", say.joined(totals)), say.advice("Choose a region.")))
        return [name for name in ranked.index if name in asked], [*totals]
    if len(ranked) <= MOST_PANELS:
        return list(ranked.index), []
    names = list(ranked.dropna().index if ranked.notna().any() else ranked.index)
    which = say.text(
        "Of {count:,} regions, the {some} highest and the {some} lowest in {years}.",
        count=len(ranked),
        some=_OF_EACH_END,
        years=found[0].found.label,
    )
    ends = list(dict.fromkeys([*names[:_OF_EACH_END], *names[-_OF_EACH_END:]]))
    return ends, [say.advised(which, say.advice("Choose others above; the workbook has all."))]


def grid(panels: Mapping[str, Sequence[kit.Trace]], years: pd.Series, values: pd.Series, unit: str) -> kit.Figure:
    """A panel for each name, all on the scales that hold these `years` and `values`."""
    count = len(panels)
    rows = max(1, round(math.sqrt(count / 2.2)))
    columns = math.ceil(count / rows)
    rows = math.ceil(count / columns)
    width, height, room = 1 / columns, 1 / rows, 0.04 * (values.max() - values.min()) or 0.5
    first, last = int(years.min()), int(years.max())
    step = next((step for step in (1, 2, 5, 10, 20, 25, 50) if (last - first) / step < 22 / max(columns, 3)), 100)
    margin = 0.04 * (last - first) or 1
    x: dict[str, Any] = {
        "range": [first - margin, last + margin],
        "tick0": 0,
        "dtick": step,
        "tickformat": "d",
        "tickangle": 0,
    }
    y: dict[str, Any] = {"range": [values.min() - room, values.max() + room], "nticks": 5, "zeroline": False}
    layout: dict[str, Any] = {"annotations": [], "hovermode": "closest", "dragmode": False}
    traces: list[kit.Trace] = []
    for place, (name, own) in enumerate(panels.items()):
        (row, column), n = divmod(place, columns), str(place + 1) if place else ""
        left, top = column * width, 1 - row * height - 0.05
        title = say.text("Year") if place == min((rows - 1) * columns + (columns - 1) // 2, count - 1) else ""
        layout[f"xaxis{n}"] = kit.axis(title, **x, showticklabels=place + columns >= count) | {
            "domain": [left, min(left + width - 0.014, 1)],
            "anchor": f"y{n}",
        }
        title = unit if (row, column) == ((rows - 1) // 2, 0) else ""
        layout[f"yaxis{n}"] = kit.axis(title, **y, showticklabels=not column) | {
            "domain": [max(1 - (row + 1) * height, 0), top],
            "anchor": f"x{n}",
        }
        label = heading(short(name, 152 // columns), left, top)
        layout["annotations"].append(label | {"font": {"size": 11 if columns > 6 else 13}, "borderpad": 0})
        traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in own]
    return kit.figure(traces, {}, {}, **layout)


def thin(trace: kit.Trace, width: float) -> kit.Trace:
    return trace | {"line": trace["line"] | {"width": width}}
