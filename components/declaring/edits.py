"""What a user has changed on one card. It is JSON under the query name `edit.<card>`, so links and pins keep it.

assets/editing.js writes it.
"""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

PREFIX = "edit."
LONGEST_TEXT = 400
Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class Edits:
    """`ranges` are in the data's units, by Plotly's name for the axis; an end that is None follows the data.

    `hidden` names series, `eyes` places the camera of each 3D scene, and `frame` is the year that a player shows.
    """

    words: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, Range] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()
    eyes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    frame: str = ""

    @classmethod
    def read(cls, text: str) -> "Edits | None":
        """None if the text is damaged."""
        try:
            given = json.loads(text)
            return cls(
                {name: _text(given[name]) for name in ("title", "subtitle", "source") if name in given},
                {axis: (_end(low), _end(high)) for axis, (low, high) in given.get("ranges", {}).items()},
                frozenset(map(_text, given.get("hidden", ()))),
                {scene: {side: _number(eye[side]) for side in "xyz"} for scene, eye in given.get("eyes", {}).items()},
                _text(given.get("frame", "")),
            )
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            return None

    def applied(self, figure: dict[str, Any], *, final: bool) -> dict[str, Any]:
        """A `final` figure is for an audience: hidden series leave its legend too."""
        traces, layout = list(figure["data"]), dict(figure["layout"])
        for place, frame in enumerate(figure.get("frames", ())):
            if frame["name"] == self.frame:
                traces[: len(frame["data"])] = frame["data"]
                layout["sliders"] = [slider | {"active": place} for slider in layout["sliders"]]
        for axis, ends in self.ranges.items():
            if axis[:5] in ("xaxis", "yaxis") and axis in layout and _shows_data(ends, axis, traces, layout):
                layout[axis] = _ranged(layout[axis], ends)
                if axis[0] == "x" and any("name" in mark for mark in layout.get("annotations", ())):
                    layout["showlegend"] = True  # the labels at the ends of the lines may be out of view
        for scene, eye in self.eyes.items():
            if scene.startswith("scene") and scene in layout:
                layout[scene] = layout[scene] | {"camera": layout[scene].get("camera", {}) | {"eye": eye}}
        hidden: dict[str, Any] = {"visible": False if final else "legendonly"}
        traces = [trace | hidden if trace.get("legendgroup") in self.hidden else trace for trace in traces]
        if "annotations" in layout:
            marks = layout["annotations"]
            layout["annotations"] = [m | {"visible": False} if m.get("name") in self.hidden else m for m in marks]
        return figure | {"data": traces, "layout": layout}


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value[:LONGEST_TEXT].encode(errors="replace").decode()


def _number(value: Any) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError
    return number


def _end(value: Any) -> float | None:
    return None if value is None else _number(value)


def _ranged(axis: dict[str, Any], ends: Range) -> dict[str, Any]:
    if axis.get("type") == "log":
        low, high = (math.log10(end) if end and end > 0 else None for end in ends)
    else:
        low, high = ends
    own = axis.get("range", (None, None))
    low, high = own[0] if low is None else low, own[1] if high is None else high
    if low is not None and high is not None:
        return axis | {"range": [low, high], "autorange": False}
    fixed = {name: end for name, end in (("minallowed", low), ("maxallowed", high)) if end is not None}
    return axis | {"autorangeoptions": fixed}


def _shows_data(ends: Range, axis: str, traces: list[dict[str, Any]], layout: Mapping[str, Any]) -> bool:
    """A range chosen for one indicator would leave the next one's chart empty."""
    values = list(_values(axis, traces, layout))
    low, high = sorted((-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]))
    if any(trace.get("type") == "bar" for trace in traces):
        values += [0] * bool(values)
    return not values or (low <= max(values) and high >= min(values))


def _values(axis: str, traces: list[dict[str, Any]], layout: Mapping[str, Any]) -> Iterator[float]:
    side, short = axis[0], axis[0] + axis[5:]
    for trace in traces:
        on = trace.get(f"{side}axis", side)
        if short in (on, layout.get(f"{side}axis{on[1:]}", {}).get("matches")):
            yield from (value for value in trace.get(side, ()) if isinstance(value, int | float))
