"""Several figures as one: side by side, or played through time."""

import math
from collections.abc import Mapping
from typing import Any

from components.figures.kit import NEUTRAL, Figure, one_entry_each, plain
from mortality_core.data import say


def panels(figures: Mapping[str, Figure], *, columns: int | None = None, share_y: bool = True) -> Figure:
    """Small multiples by title, with one legend and the first figure's colour scale."""
    first = next(iter(figures.values()))
    if len(figures) == 1:
        return first
    columns = min(columns or len(figures), len(figures))
    rows = math.ceil(len(figures) / columns)
    gap_x, gap_y = (0.035 if share_y else 0.085), 0.17 / max(rows - 1, 1) ** 0.5
    width, height = (1 - gap_x * (columns - 1)) / columns, (0.93 - gap_y * (rows - 1)) / rows
    layout: dict[str, Any] = first["layout"] | {"annotations": [], "shapes": []}
    traces = []
    for place, (title, part) in enumerate(figures.items()):
        row, column = divmod(place, columns)
        n = str(place + 1) if place else ""
        left, top = column * (width + gap_x), 0.93 - row * (height + gap_y)
        x = part["layout"]["xaxis"] | {"domain": [left, min(left + width, 1)], "anchor": f"y{n}"}
        y = part["layout"]["yaxis"] | {"domain": [max(top - height, 0), top], "anchor": f"x{n}"}
        if place + columns < len(figures) and x["title"] == first["layout"]["xaxis"]["title"]:
            x |= {"title": {"text": ""}}
        if columns > 2 and "labelalias" in x:  # periods have long names
            x |= {"nticks": 3, "tickangle": 0}
        if place and part["layout"]["xaxis"] == first["layout"]["xaxis"]:
            x |= {"matches": "x"}
        if share_y and place:
            y |= {"matches": "y", "showticklabels": column == 0}
        if column and y["title"] == first["layout"]["yaxis"]["title"]:
            y |= {"title": {"text": ""}}
        if not place:  # unless told, Plotly takes one set of matching axes for fixed because another is
            x, y = ({"autorange": "range" not in axis} | axis for axis in (x, y))
        layout |= {f"xaxis{n}": x, f"yaxis{n}": y}
        traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in part["data"]]
        for kind in ("shapes", "annotations"):
            layout[kind] += [_moved(mark, n) for mark in part["layout"].get(kind, ())]
        layout["annotations"].append(heading(title, left, top))
    return {"data": one_entry_each(traces), "layout": layout}


def heading(title: str, left: float, top: float) -> dict[str, Any]:
    """A panel's title, as an annotation."""
    place = {"xref": "paper", "yref": "paper", "x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{plain(title)}</b>", "showarrow": False, **place}


def played(figures: Mapping[str, Figure]) -> Figure:
    """Frames by label, with Play, Pause and a slider. Give them the same traces and fixed axis ranges."""
    first = next(iter(figures.values()))
    jump = {"mode": "immediate", "frame": {"duration": 0, "redraw": False}, "transition": {"duration": 0}}
    pace = max(80, min(500, 7000 // len(figures)))
    play = {"frame": {"duration": pace, "redraw": False}, "transition": {"duration": 0}, "fromcurrent": True}
    below = {"y": 0, "yanchor": "top", "xanchor": "left", "bordercolor": NEUTRAL}
    buttons = [
        {"label": plain(say.text("Play")), "method": "animate", "args": [None, play]},
        {"label": plain(say.text("Pause")), "method": "animate", "args": [[None], jump]},
    ]
    steps = [{"label": plain(label), "method": "animate", "args": [[label], jump]} for label in figures]
    controls = {
        "updatemenus": [
            below | {"type": "buttons", "direction": "left", "x": 0, "pad": {"t": 78}, "buttons": buttons},
        ],
        # It stops short of the edge, which would cut a period's label in two.
        "sliders": [below | {"x": 0.3, "len": 0.65, "pad": {"t": 52}, "steps": steps, "minorticklen": 0}],
    }
    frames = [{"name": label, "data": part["data"]} for label, part in figures.items()]
    return {"data": first["data"], "layout": first["layout"] | controls, "frames": frames}


def _moved(mark: dict[str, Any], n: str) -> dict[str, Any]:
    refs = {ref: mark.get(ref, ref[0]) for ref in ("xref", "yref")}
    return mark | {ref: to if to == "paper" else f"{to[0]}{n}{to[1:]}" for ref, to in refs.items()}
