"""Charts of observed rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from components.declaring.view import SEX_LABELS
from components.figures import kit
from components.figures.compose import heading, panels
from components.figures.kit import Figure, Trace
from components.options.looks import DASHES, PALETTE
from components.options.selection import Series
from mortality_core import Table
from mortality_core.data import Floats, say

Tables = Sequence[tuple[Series, Table]]
RATE = say.text("Deaths per person-year (log scale)")
_SYMBOLS = ("circle", "diamond-open", "x-thin-open", "square-open", "triangle-up-open", "cross-thin-open")


def age_profiles(tables: Tables, years: Sequence[int]) -> Figure:
    """A panel per sex, a colour per year, a symbol per population."""
    by_sex, colours = dict[str, list[Trace]](), dict[str, str]()
    for each, table in tables:
        traces = by_sex.setdefault(each.sex, [])
        for colour, year in zip(_colours(), years, strict=False):
            if year in table.periods.starts:
                column = table.periods.index(year)
                colours.setdefault(colour, label := table.periods.labels[column])
                trace = _observed(table.ages.midpoints, table.mx[:, column], label, colour, each, tables)
                traces.append(kit.by_age(trace, table.ages))
    widest = max((table.ages for _, table in tables), key=lambda ages: ages.starts[-1] - ages.starts[0])
    return _by_sex(by_sex, kit.age_axis(widest, ticks=9 if len(by_sex) == 1 else 5), _keys(tables, colours))


def trends(tables: Tables, ages: Sequence[int]) -> Figure:
    """A panel per sex, a colour per age group, a symbol per population."""
    by_sex, colours = dict[str, list[Trace]](), dict[str, str]()
    for each, table in tables:
        traces = by_sex.setdefault(each.sex, [])
        for colour, age in zip(_colours(), ages, strict=False):
            if age in table.ages.starts:
                row = table.ages.index(age)
                colours.setdefault(colour, label := _age(table.ages.labels[row]))
                traces.append(_observed(table.periods.first, table.mx[row], label, colour, each, tables))
    return _by_sex(by_sex, kit.year_axis(tables[0][1].periods), _keys(tables, colours))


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


def _colours() -> tuple[str, ...]:
    return PALETTE[2:]  # the first two stand for men and women


def _compares(tables: Tables) -> bool:
    return len({each.sex for each, _ in tables}) < len(tables)


def _age(group: str) -> str:
    return say.text("age {age}", age=group)


def _look(each: Series, colour: str) -> dict[str, Any]:
    marker = {"color": colour, "size": 5, "symbol": _SYMBOLS[DASHES.index(each.dash)]}
    joined = {"color": kit.tint(colour, 0.45), "width": 1, "dash": each.dash}
    return {"mode": "markers+lines", "marker": marker, "line": joined}


def _observed(x: Floats, rates: Floats, label: str, colour: str, each: Series, tables: Tables) -> Trace:
    if not _compares(tables):
        return kit.points(x, rates, label, colour, **_look(each, colour))
    unlisted: dict[str, Any] = {"legendgroup": kit.plain(each.population), "showlegend": False}
    return kit.points(x, rates, say.joined([each.population, label], ", "), colour, **_look(each, colour), **unlisted)


def _keys(tables: Tables, colours: dict[str, str]) -> list[Trace]:
    """An entry for each population and each colour: one for every pair of them would leave no room for the chart."""
    if not _compares(tables):
        return []
    symbols = [kit.key(each.population, kit.NEUTRAL, **_look(each, kit.NEUTRAL)) for each, _ in tables]
    return [*symbols, *(kit.key(label, colour) for colour, label in colours.items())]


def _by_sex(traces: dict[str, list[Trace]], x: dict[str, Any], keys: list[Trace]) -> Figure:
    y = kit.rate_axis(RATE, [rate for each in traces.values() for trace in each for rate in trace["y"] if rate])
    figure = panels({SEX_LABELS[sex]: kit.figure(each, x, y) for sex, each in traces.items()})
    return figure | {"data": kit.one_entry_each([*figure["data"], *keys])}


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
