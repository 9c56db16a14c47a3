"""Charts of observed rates."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from components.declaring.view import SEX_LABELS
from components.figures import kit
from components.figures.compose import heading, panels
from components.figures.kit import Figure, Trace
from components.options.looks import PALETTE
from components.options.selection import Series
from mortality_core import Table
from mortality_core.data import Floats, say

Tables = Sequence[tuple[Series, Table]]
RATE = say.text("Deaths per person-year (log scale)")


def age_profiles(tables: Tables, years: Sequence[int]) -> Figure:
    """A panel per sex and a colour per year, or a panel for each of both where populations are compared."""
    drawn = []
    for place, year in enumerate(years):
        for each, table in tables:
            if year in table.periods.starts:
                column = table.periods.index(year)
                trace = _observed(table.ages.midpoints, table.mx[:, column], table.periods.names[column], place, each)
                drawn.append((each, table.periods.names[column], kit.by_age(trace, table.ages)))
    widest = max((table.ages for _, table in tables), key=lambda ages: ages.starts[-1] - ages.starts[0])
    alone = len(tables) == 1
    return _in_panels(tables, drawn, kit.age_axis(widest, ticks=9 if alone else 5), share_y=True)


def trends(tables: Tables, ages: Sequence[int]) -> Figure:
    """A panel per sex and a colour per age group, or a panel for each of both where populations are compared."""
    drawn = []
    for place, age in enumerate(ages):
        for each, table in tables:
            if age in table.ages.starts:
                label = _age(table.ages.labels[row := table.ages.index(age)])
                drawn.append((each, label, _observed(table.periods.first, table.mx[row], label, place, each)))
    x = kit.year_axis(*(table.periods for _, table in tables))
    return _in_panels(tables, drawn, x, share_y=not tables[0][0].population)


def heat_map(tables: Tables) -> Figure:
    maps = {}
    for each, table in tables:
        rates = {"customdata": kit.numbers(table.mx)}
        cells = kit.heatmap(_log(table.mx), table.ages, table.periods, "%{customdata:.4~g}", **rates)
        scale = kit.colour_axis(RATE, **_powers(tables))
        maps[each.label] = kit.figure([cells], kit.year_axis(table.periods), kit.age_axis(table.ages), coloraxis=scale)
    return panels(maps)


def surface(tables: Tables) -> Figure:
    def depth(title: str, **extra: Any) -> dict[str, Any]:
        # Text in a 3D scene is out of the style sheet's reach, so it takes a grey that reads on both themes.
        font = {"color": kit.NEUTRAL, "size": 12}
        return {"title": {"text": title, "font": font}, "tickfont": font, "gridcolor": kit.NEUTRAL} | extra

    traces, layout = [], dict[str, Any]()
    for place, (_, table) in enumerate(tables):
        scene = f"scene{place + 1 if place else ''}"
        traces.append(
            {
                "type": "surface",
                "x": kit.numbers(table.periods.starts),
                "y": kit.numbers(table.ages.midpoints),
                "z": kit.numbers(_log(table.mx)),
                "text": [
                    [f"{age}: {rate:.4g}" for rate in row] for age, row in zip(table.ages.labels, table.mx, strict=True)
                ],
                "hovertemplate": say.joined(["%{x}, ", _age("%{text}"), "<extra></extra>"], ""),
                "coloraxis": "coloraxis",
                "scene": scene,
            }
        )
        known = _powers(tables)
        layout[scene] = {
            "domain": {"x": [place / len(tables), (place + 1) / len(tables)]},
            "xaxis": depth(say.text("Year"), nticks=6),
            "yaxis": depth(say.text("Age (years)"), nticks=6),
            "zaxis": depth(say.text("Death rate"), **known),
            "camera": {"eye": {"x": 1.6, "y": -1.35, "z": 0.55}, "center": {"x": 0, "y": 0, "z": -0.15}},
            "aspectratio": {"x": 1.15, "y": 1.15, "z": 0.85},
        }
    titles = [heading(each.label, place / len(tables), 0.95) for place, (each, _) in enumerate(tables)]
    hidden = {"visible": False}
    scale = kit.colour_axis(RATE, **_powers(tables))
    return kit.figure(traces, hidden, hidden, coloraxis=scale, annotations=titles, **layout)


def _age(group: str) -> str:
    return say.text("age {age}", age=group)


def _observed(x: Floats, rates: Floats, label: str, place: int, each: Series) -> Trace:
    # The palette's first two stand for men and women.
    name, colour = (each.population, each.colour) if each.population else (label, PALETTE[2 + place])
    joined = {"color": kit.tint(colour, 0.45), "width": 1}
    return kit.points(x, rates, name, colour, size=4 if each.population else 5, mode="markers+lines", line=joined)


def _in_panels(tables: Tables, drawn: Sequence[tuple[Series, str, Trace]], x: dict[str, Any], share_y: bool) -> Figure:
    """Where populations are compared, each sex has a row. One whose groups or periods differ has panels of its own."""
    sexes = list(dict.fromkeys(each.sex for each, _ in tables))
    by_title: dict[str, list[Trace]] = {}
    for each, label, trace in sorted(drawn, key=lambda item: sexes.index(item[0].sex)):
        title = say.joined([SEX_LABELS[each.sex], label if each.population else ""], ", ")
        by_title.setdefault(title, []).append(trace)

    def rates(traces: Iterable[Trace]) -> dict[str, Any]:
        title = say.text("Death rate") if tables[0][0].population else RATE
        return kit.rate_axis(title, [rate for trace in traces for rate in trace["y"] if rate])

    shared = rates(trace for _, _, trace in drawn)
    figures = {title: kit.figure(own, x, shared if share_y else rates(own)) for title, own in by_title.items()}
    columns = len(figures) if len(figures) <= 4 else math.ceil(len(figures) / len(sexes))
    return panels(figures, columns=columns, share_y=share_y)


def _log(rates: Floats) -> Floats:
    return np.log10(np.where(rates > 0, rates, np.nan))


def _powers(tables: Tables) -> dict[str, Any]:
    """Ticks for an axis that holds log10 of the rates."""
    logs = np.concatenate([_log(table.mx).ravel() for _, table in tables])
    narrow = np.isnan(logs).all() or np.nanmax(logs) - np.nanmin(logs) < 2
    rates = [step * 10.0**power for power in range(-7, 2) for step in ((1, 2, 5) if narrow else (1,))]
    return {
        "tickvals": kit.numbers(np.log10(rates)),
        "ticktext": [f"{rate:.7f}".rstrip("0").rstrip(".") for rate in rates],
    }
