"""GeoJSON as flat shapes on a grid of whole numbers, small enough to send to a browser whatever the file's detail."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mortality_core import DataError, File
from mortality_core.data import Message, say

Ring = NDArray[np.float64]
Polygon = list[Ring]  # its edge, then its holes

MOST_MB, MOST_SHAPES = 20, 6000
_GRIDS = (2000, 1400, 1000, 700, 500, 350, 250)  # steps along the longer side, tried until the points are few enough
_MOST_POINTS = 60_000
_MOST_PROPERTIES, _LONGEST_TEXT = 200, 120


@dataclass(frozen=True)
class Shape:
    """One region. Edges run anticlockwise and holes clockwise, so one filled path leaves the holes open.

    `middle` lies inside its largest part. `area` is its share of a square on the map's longer side.
    """

    properties: Mapping[str, str]
    rings: Sequence[Ring]
    middle: tuple[float, float]
    area: float


def read(file: File) -> list[Shape]:
    """The polygons of a FeatureCollection, with east to the right and north up, at one scale on both axes."""
    found = []
    for number, feature in enumerate(_features(file), start=1):
        try:
            if polygons := [rings for rings in map(_rings, _polygons(feature.get("geometry"))) if rings]:
                found.append((_properties(feature), polygons))
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError):
            reason = say.text("The outline of its feature {number} is not a list of coordinates.", number=number)
            raise _refusal(file, reason) from None
    if not found:
        raise _refusal(file, say.text("It holds no polygons."))
    if not any(properties for properties, _ in found):
        raise _refusal(file, say.text("Its features have no names."))
    flat = _projected([polygons for _, polygons in found], file)
    for steps in _GRIDS:
        snapped = [[[_snapped(ring, steps) for ring in polygon] for polygon in polygons] for polygons in flat]
        kept = [
            [ring for polygon in polygons if len(polygon[0]) for ring in polygon if len(ring)] for polygons in snapped
        ]
        if sum(len(ring) for rings in kept for ring in rings) <= _MOST_POINTS + 12 * len(found):
            return [_shape(each[0], exact, rings, steps) for each, exact, rings in zip(found, flat, kept, strict=True)]
    raise _refusal(file, say.text("Its outlines are too detailed to draw: simplify them."))


def _refusal(file: File, reason: Message) -> DataError:
    return DataError(
        say.error(
            "unusable-outlines",
            "{file} cannot be used as a map. {reason} Give a GeoJSON FeatureCollection of polygons, each with its "
            "region's name or code among its properties.",
            file=file.name,
            reason=reason,
        )
    )


def _features(file: File) -> list[Any]:
    if len(file.content) > MOST_MB * 2**20:
        raise _refusal(file, say.text("It is larger than {most} MB: simplify its outlines.", most=MOST_MB))
    try:
        whole = json.loads(_text(file.content))
    except json.JSONDecodeError as error:
        where = {"line": error.lineno, "column": error.colno}
        raise _refusal(file, say.text("It is not valid JSON at line {line}, column {column}.", **where)) from None
    except (ValueError, RecursionError):
        raise _refusal(file, say.text("It is not valid JSON.")) from None
    kind = whole.get("type") if isinstance(whole, dict) else None
    if kind == "Topology":  # not shown
        raise _refusal(file, say.text("It is TopoJSON: save it as GeoJSON."))
    features = [whole] if kind == "Feature" else kind and whole.get("features")  # not shown
    if not isinstance(features, list):
        raise _refusal(file, say.text("It has no list of features."))
    if len(features) > MOST_SHAPES:
        raise _refusal(file, say.text("It has more than {most:,} features.", most=MOST_SHAPES))
    return features


def _text(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:  # files converted from shapefiles often keep their encoding
        return content.decode("cp1252", errors="replace")


def _properties(feature: Mapping[str, Any]) -> dict[str, str]:
    given = [*(feature.get("properties") or {}).items(), ("id", feature.get("id"))][-_MOST_PROPERTIES:]
    whole = ((key, int(value) if isinstance(value, float) and value.is_integer() else value) for key, value in given)
    texts = ((key, str(value).strip()[:_LONGEST_TEXT]) for key, value in whole if isinstance(value, str | int))
    return {key: text.encode(errors="replace").decode() for key, text in texts if text}


def _polygons(geometry: Mapping[str, Any] | None) -> Iterator[Any]:
    if not geometry:
        return
    if geometry["type"] == "Polygon":  # not shown
        yield geometry["coordinates"]
    elif geometry["type"] == "MultiPolygon":
        yield from geometry["coordinates"]
    elif geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _polygons(part)


def _rings(polygon: Any) -> Polygon:
    rings = [np.asarray(ring, dtype=np.float64) for ring in polygon if len(ring)]
    if not all(ring.ndim == 2 and ring.shape[1] >= 2 and (np.abs(ring[:, :2]) < 1e12).all() for ring in rings):
        raise ValueError
    return [ring[:, :2] for ring in rings]


def _projected(shapes: list[list[Polygon]], file: File) -> list[list[Polygon]]:
    """Within a unit square. Degrees are drawn true to scale at the middle latitude; other units are taken as flat."""
    points = np.concatenate([ring for polygons in shapes for polygon in polygons for ring in polygon])
    x, y = points.T
    in_degrees = np.abs(x).max() <= 360.1 and np.abs(y).max() <= 90.1
    turned = in_degrees and np.ptp(x % 360) < min(np.ptp(x) - 1, 270)  # it lies across the 180th meridian
    scale = np.array([math.cos(math.radians((y.min() + y.max()) / 2)) if in_degrees else 1, 1])

    def flat(ring: Ring) -> Ring:
        scaled: Ring = (np.column_stack([ring[:, 0] % 360, ring[:, 1]]) if turned else ring) * scale
        return scaled

    corner, side = flat(points).min(axis=0), np.ptp(flat(points), axis=0).max()
    if side < 1e-9:
        raise _refusal(file, say.text("It holds no polygons."))
    return [
        [[_turning((flat(ring) - corner) / side, hole=place > 0) for place, ring in enumerate(each)] for each in parts]
        for parts in shapes
    ]


def _area(ring: Ring) -> float:
    """Positive where the ring runs anticlockwise."""
    x, y = ring.T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1] + x[-1] * y[0] - x[0] * y[-1]) / 2


def _turning(ring: Ring, *, hole: bool) -> Ring:
    return ring[::-1] if (_area(ring) < 0) != hole else ring


def _snapped(ring: Ring, steps: int) -> Ring:
    """The closed ring on the grid, or nothing if it vanishes there. Neighbours keep their common border."""
    points = np.rint(np.vstack([ring, ring[:1]]) * steps)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    if len(points) < 4:
        return np.empty((0, 2))
    moves = np.diff(points, axis=0)
    kept: Ring = points[np.concatenate([[True], (moves[1:] != moves[:-1]).any(axis=1), [True]])]
    return kept


def _shape(properties: Mapping[str, str], exact: list[Polygon], rings: list[Ring], steps: int) -> Shape:
    x, y = _inside(max(exact, key=lambda polygon: _area(polygon[0])))
    area = sum(_area(ring) for polygon in exact for ring in polygon)
    return Shape(properties, rings, (round(x * steps, 1), round(y * steps, 1)), area)


def _inside(polygon: Polygon) -> tuple[float, float]:
    """The middle of the widest stretch of land at half the polygon's height. A centroid can fall in a neighbour."""
    level = (polygon[0][:, 1].min() + polygon[0][:, 1].max()) / 2
    start, end = np.vstack(polygon), np.vstack([np.roll(ring, -1, axis=0) for ring in polygon])
    crossing = (start[:, 1] > level) != (end[:, 1] > level)
    if not crossing.any():
        return float(polygon[0][0, 0]), float(level)
    (x0, y0), (x1, y1) = start[crossing].T, end[crossing].T
    stretches = np.sort(x0 + (level - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2)
    return float(stretches[np.diff(stretches).argmax()].mean()), float(level)
