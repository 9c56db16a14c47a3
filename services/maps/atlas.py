"""The maps on offer: the bundled ones, which data/README.md describes, and a user's own."""

import gzip
import hashlib
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from mortality_core import File
from mortality_core.data import say
from services import access, store
from services import cache as results_cache
from services.maps import geojson
from services.maps.geojson import Shape
from services.maps.pairing import Names, is_code, key, pair
from services.recipes import StoredFile

KIND = "map"
CREDIT = say.text("outlines from Natural Earth")
TITLES: dict[str, str] = {
    "latin-america": say.text("Latin America and Spain"),
    "world": say.text("World"),
    "argentina": say.text("Argentina"),
    "bolivia": say.text("Bolivia"),
    "brazil": say.text("Brazil"),
    "chile": say.text("Chile"),
    "colombia": say.text("Colombia"),
    "costa-rica": say.text("Costa Rica"),
    "cuba": say.text("Cuba"),
    "dominican-republic": say.text("Dominican Republic"),
    "ecuador": say.text("Ecuador"),
    "el-salvador": say.text("El Salvador"),
    "guatemala": say.text("Guatemala"),
    "haiti": say.text("Haiti"),
    "honduras": say.text("Honduras"),
    "mexico": say.text("Mexico"),
    "nicaragua": say.text("Nicaragua"),
    "panama": say.text("Panama"),
    "paraguay": say.text("Paraguay"),
    "peru": say.text("Peru"),
    "peru-lima": say.text("Peru, with Lima in two"),
    "spain": say.text("Spain, communities"),
    "spain-provinces": say.text("Spain, provinces"),
    "uruguay": say.text("Uruguay"),
    "venezuela": say.text("Venezuela"),
}
_FOLDER = Path(__file__).parents[2] / "data" / "outlines"
# Maps that show the same places in two ways. Where both fit equally, the first serves.
_TWINS = (["latin-america", "world"], ["peru", "peru-lima"], ["spain", "spain-provinces"])
_SHARE_OF_CODES = 0.8
_ROW_NUMBER = re.compile(r"(?i)(object|ogc_f|cartodb_|f|g|o)?id(_\d)?|index")


@dataclass(frozen=True)
class Outline:
    """A map's shapes and their other names, both by label. `field` is the property that holds those names."""

    shapes: Mapping[str, Shape]
    names: Names
    field: str = ""


@cache
def index() -> dict[str, Names]:
    """The names on each bundled map, without its shapes."""
    names: dict[str, Names] = json.loads((_FOLDER / "index.json").read_text("utf-8"))
    return names


@lru_cache(maxsize=4)
def bundled(name: str) -> Outline:
    names = index()[name]
    shapes = geojson.read(File(name, gzip.decompress((_FOLDER / f"{name}.geojson.gz").read_bytes())))
    return Outline({shape.properties["name"]: shape for shape in shapes}, names)


@lru_cache(maxsize=16)
def suited(populations: tuple[str, ...]) -> str | None:
    """The bundled map that holds most of these populations, and half at least. None where two countries fit alike."""
    named = [name for name in populations if not is_code(name)]
    if len(named) < len(populations) / 2:
        fitting = [name for name, names in index().items() if _has_codes(populations, names)]
        return fitting[0] if len(fitting) == 1 else None
    counts = {name: len(pair(named, names).shapes) for name, names in index().items()}
    best = [name for name, count in counts.items() if count == max(counts.values())]
    enough = counts[best[0]] >= max(2, len(populations) / 2)
    return best[0] if enough and (len(best) == 1 or best in _TWINS) else None


def _has_codes(populations: Sequence[str], names: Names) -> bool:
    """Whether the numbers are a country's own. Anyone may number regions from 1, so such codes choose no map."""
    given = {key(name) for name in populations if is_code(name)}
    codes = {name for others in names.values() for name in others if is_code(name)}
    return "1" not in codes and given <= codes and len(given) >= _SHARE_OF_CODES * len(names)


def add(file: File) -> store.Entry:
    """Keep a user's map if it can be drawn. If not, the DataError says why and nothing is stored."""
    geojson.read(file)
    return store.save(KIND, file.name, [file], {}, access.owner())


def uploaded(file: StoredFile, populations: tuple[str, ...]) -> Outline:
    """A user's map. It is kept in the cache, which forgets it when the file is deleted."""
    address = hashlib.sha256(json.dumps([KIND, file.digest, populations]).encode()).hexdigest()
    if (kept := results_cache.get(address, {file})) is None:
        made = _labelled(file, populations)
        kept = {label: vars(shape) for label, shape in made.shapes.items()}, made.names, made.field
        results_cache.put(address, kept, {file})
    return Outline({label: Shape(**parts) for label, parts in kept[0].items()}, *kept[1:])


def _labelled(file: StoredFile, populations: tuple[str, ...]) -> Outline:
    """The shapes go by the property that places most populations, and are labelled with their names."""
    shapes = geojson.read(store.content(file))
    fields = dict.fromkeys(field for shape in shapes for field in shape.properties)
    columns = {field: [shape.properties.get(field, "") for shape in shapes] for field in list(fields)[:200]}

    def placed(field: str) -> int:
        # A row number would match any codes that run from 1, and put each region in another's place.
        if _ROW_NUMBER.fullmatch(field) and [key(text) for text in columns[field]] in _row_numbers(len(shapes)):
            return -1
        return len(pair(populations, {f"row{row}": [text] for row, text in enumerate(columns[field])}).shapes)

    wordy = max(columns, key=lambda field: len({text for text in columns[field] if not any(map(str.isdigit, text))}))
    matching = max(columns, key=lambda field: (placed(field), field == wordy))
    by_code = all(is_code(text) for text in columns[matching] if text)
    labels = _told_apart(columns[wordy if by_code else matching], columns)
    return Outline(
        dict(zip(labels, shapes, strict=True)),
        {label: [text] for label, text in zip(labels, columns[matching], strict=True)},
        matching,
    )


def _row_numbers(count: int) -> list[list[str]]:
    return [[str(first + row) for row in range(count)] for first in (0, 1)]


def _told_apart(texts: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """Shapes that share a name get another of their properties after it, such as their province, or else a number."""
    times = Counter(texts)
    numbers = [f"#{row}" for row in range(1, len(texts) + 1)]
    for extras in sorted(columns.values(), key=lambda column: any(map(is_code, column))):
        labels = [f"{text} ({extra})" if times[text] > 1 else text for text, extra in zip(texts, extras, strict=True)]
        if len(set(labels)) == len(labels) and all(labels):
            return labels
    return [f"{text} {number}".strip() for text, number in zip(texts, numbers, strict=True)]
