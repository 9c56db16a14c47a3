"""A map as filled lines on two axes of one scale. Plotly's own maps fetch their outlines from another host."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from components.figures import kit
from components.figures.compose import heading
from components.figures.kit import Figure, Trace
from mortality_core.data import say
from pages.regions.results import DOUBT
from services.maps.atlas import Outline
from services.maps.geojson import Ring, Shape

# Shapes of one colour share a trace, so a thousand regions draw as fast as thirty.
_SHADES = sample_colorscale(kit.DIVERGING, np.linspace(0.06, 0.94, 25).tolist())
_NO_DATA, _BORDER = "rgba(127,140,154,0.4)", "#6B7785"
_INK, _CLEAR = "#1F2933", "rgba(0,0,0,0)"
_SPECK = 1.2e-4  # of the map's square: a smaller region gets a dot too
_CROWD = 300  # among more regions than this, dots and full borders would hide the colours


@dataclass(frozen=True)
class Layer:
    """One panel: the value and the plain lines of hover text of each shape's label, and the value drawn white.

    The shapes in `doubtful` are hatched, and those in `captions` are pointed out.
    """

    values: Mapping[str, float]
    texts: Mapping[str, Sequence[str]]
    centre: float
    doubtful: Sequence[str]
    captions: Mapping[str, str]


def choropleth(outline: Outline, layers: Mapping[str, Layer], unit: str, *, high_is_bad: bool) -> Figure:
    """Panels by title. A colour means the same distance from the centre in each; red is the worse side."""
    gaps = [abs(value - layer.centre) for layer in layers.values() for value in layer.values.values()]
    # Among many regions a few extreme ones would leave all the others white.
    reach = float(np.quantile(gaps, 1 if len(outline.shapes) < 100 else 0.99)) or 1.0
    shades = _SHADES if high_is_bad else _SHADES[::-1]
    points = [part for shape in outline.shapes.values() for part in (*shape.rings, np.array([shape.middle]))]
    wide, tall = np.vstack(points).max(axis=0).tolist()
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "hoverdistance": 60, "dragmode": "zoom"}
    for place, (title, layer) in enumerate(layers.items()):
        n, left, right = str(place + 1) if place else "", place / len(layers), (place + 1) / len(layers) - 0.08
        scale = {"cmin": layer.centre - reach, "cmax": layer.centre + reach}
        bar = kit.colour_axis(unit if place == len(layers) - 1 else "", x=right, xanchor="left", len=0.8)
        layout[f"coloraxis{n}"] = bar | scale | {"colorscale": [[i / 24, shade] for i, shade in enumerate(shades)]}
        hidden = {"visible": False, "constrain": "domain"}
        layout[f"xaxis{n}"] = hidden | {
            "range": [-0.03 * wide, 1.03 * wide],
            "domain": [left, right],
            "anchor": f"y{n}",
        }
        layout[f"yaxis{n}"] = hidden | {
            "range": [-0.03 * tall, 1.05 * tall],
            "domain": [0, 0.95 if len(layers) > 1 else 1],
            "anchor": f"x{n}",
            "scaleanchor": f"x{n}",
        }
        layout["annotations"] += [heading(title, left, 0.95)] * (len(layers) > 1)
        layout["shapes"] += [frame | {"xref": f"x{n}", "yref": f"y{n}"} for frame in _inset(outline)]
        if len(layers) == 1:
            layout["annotations"] += _captions(outline, layer, wide if wide < 1.15 * tall else None)
        drawn = [
            *_areas(outline, layer, reach, shades),
            *_hatching(outline, layer, reach),
            _marks(outline, layer, f"coloraxis{n}"),
        ]
        traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in drawn]
    legend = {"orientation": "v", "x": 0, "y": 0, "yanchor": "bottom"}
    return kit.figure(traces, {}, {}, **layout, legend=legend, showlegend=True)


def _areas(outline: Outline, layer: Layer, reach: float, shades: Sequence[str]) -> list[Trace]:
    rings: dict[str, list[Ring]] = defaultdict(list)
    for label, shape in outline.shapes.items():
        if label in layer.values:
            share = min(max((layer.values[label] - layer.centre) / reach, -1), 1)
            rings[shades[round((share + 1) / 2 * (len(shades) - 1))]] += shape.rings
        else:
            rings[_NO_DATA] += shape.rings
    border = {"color": _BORDER, "width": 0.6 if len(outline.shapes) < _CROWD else 0.2, "simplify": False}
    look = {"type": "scatter", "mode": "lines", "fill": "toself", "line": border, "hoverinfo": "skip"}
    absent = {"name": kit.plain(say.text("No figure")), "legendgroup": "no-figure", "showlegend": True}
    return [
        look | _path(each) | {"fillcolor": colour} | (absent if colour == _NO_DATA else {"showlegend": False})
        for colour, each in rings.items()
        if each
    ]


def _hatching(outline: Outline, layer: Layer, reach: float) -> list[Trace]:
    """Dark on pale shades, and pale on dark ones."""
    rings: dict[str, list[Ring]] = {_BORDER: [], "#FFFFFF": []}
    for label in layer.doubtful:
        is_dark = abs(layer.values[label] - layer.centre) > 0.45 * reach
        rings["#FFFFFF" if is_dark else _BORDER] += outline.shapes[label].rings
    pattern = {"shape": "/", "size": 5, "solidity": 0.3, "bgcolor": _CLEAR}
    look = {"type": "scatter", "mode": "lines", "fill": "toself", "line": {"width": 0}, "hoverinfo": "skip"}
    look |= {"name": kit.plain(DOUBT), "legendgroup": "doubt", "fillcolor": _CLEAR}
    return [look | _path(each) | {"fillpattern": pattern | {"fgcolor": ink}} for ink, each in rings.items() if each]


def _captions(outline: Outline, layer: Layer, edge: float | None) -> list[dict[str, Any]]:
    """They stand beside a narrow map, which runs from 0 to `edge`, and on a wide one near their regions."""
    centre = np.median([shape.middle[0] for shape in outline.shapes.values()])
    labels = sorted(layer.captions, key=lambda label: -outline.shapes[label].middle[1])
    look = {"arrowhead": 6, "arrowwidth": 1, "arrowcolor": kit.NEUTRAL, "bordercolor": kit.NEUTRAL, "borderpad": 2}
    look |= {"bgcolor": "rgba(255,255,255,0.85)", "font": {"color": _INK}}
    captions = []
    for label, rise in zip(labels, (-14, 18), strict=False):
        x, y = outline.shapes[label].middle
        east = bool(x > centre)
        tail: dict[str, Any] = {"ax": 70 if east else -70}
        if edge is not None:
            tail = {"axref": "x", "ax": edge * (1.02 if east else -0.02), "xanchor": "left" if east else "right"}
        captions.append(look | tail | {"text": kit.plain(layer.captions[label]), "x": x, "y": y, "ay": rise})
    return captions


def _path(rings: Sequence[Ring]) -> dict[str, list[int | None]]:
    """A gap ends each ring."""
    return {
        axis: [value for ring in rings for value in (*ring[:, column].astype(int).tolist(), None)]
        for column, axis in enumerate("xy")
    }


def _marks(outline: Outline, layer: Layer, colours: str) -> Trace:
    """A point in each region, which answers the pointer and is seen only where the region is too small to be."""
    shapes = [outline.shapes[label] for label in layer.values]
    seen = [len(outline.shapes) < _CROWD and _is_speck(shape, len(outline.shapes)) for shape in shapes]
    marker = {"color": list(layer.values.values()), "coloraxis": colours, "size": 7, "opacity": list(map(int, seen))}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [shape.middle[0] for shape in shapes],
        "y": [shape.middle[1] for shape in shapes],
        "marker": marker | {"line": {"color": _BORDER, "width": 1}},
        "text": ["<br>".join(map(kit.plain, layer.texts[label])) for label in layer.values],
        "hovertemplate": "%{text}<extra></extra>",
        "cliponaxis": False,
        "showlegend": False,
        "meta": "regions",
    }


def _is_speck(shape: Shape, among: int) -> bool:
    return shape.area < _SPECK * min(1, (40 / among) ** 2)


def _inset(outline: Outline) -> list[dict[str, Any]]:
    """The box around regions that are drawn nearer than they lie."""
    moved = [shape for shape in outline.shapes.values() if shape.properties.get("inset") and not outline.field]
    if not moved:
        return []
    points = np.vstack([part for shape in moved for part in (*shape.rings, np.array([shape.middle]))])
    (x0, y0), (x1, y1) = (points.min(axis=0) - 35).tolist(), (points.max(axis=0) + 35).tolist()
    line = {"color": kit.NEUTRAL, "width": 1, "dash": "dot"}
    return [{"type": "rect", "x0": x0, "y0": y0, "x1": x1, "y1": y1, "line": line}]
