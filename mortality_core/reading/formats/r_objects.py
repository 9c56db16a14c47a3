"""The tables among the objects of an R file, and which of them are read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import too_much
from mortality_core.reading.files.loading import MAX_COLUMNS, MAX_ROWS, NoTableError
from mortality_core.reading.formats.cubes import Cube, cubes_of, long_rows
from mortality_core.reading.formats.items import Item, are_ages, frame_rows, has_ages, heading_of
from mortality_core.reading.formats.r_classes import package_cubes
from mortality_core.reading.formats.r_matrices import with_measures
from mortality_core.reading.formats.tables import Table, choose
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.odd_dates import has_odd_dates
from mortality_core.reading.vocabulary.words import heading_role, measure_of

_ALL, _MATRICES = "all together", "loose matrices"  # not shown


@dataclass
class _Found:
    """By the name that R would call each: `fit$data`."""

    objects: dict[str, list[Cube]] = field(default_factory=dict)
    frames: dict[str, Item] = field(default_factory=dict)
    matrices: list[Cube] = field(default_factory=list)
    vectors: dict[str, Item] = field(default_factory=dict)  # each a frame made of the vectors of one list


def r_tables(items: Sequence[Item], file: str, ledger: Ledger) -> Iterator[Table]:
    found = _Found()
    _gather(items, "", found)
    frames = {name: frame for name, frame in found.frames.items() if _may_be_by_age(frame)}
    if not (frames or found.objects or found.matrices):
        frames = found.vectors or found.frames  # the later stages ask what these lack
    choices: dict[str, str] = {name: name for name in (*found.objects, *frames)}
    if found.matrices:
        names = say.listing(dict.fromkeys(cube.name for cube in found.matrices), 4)
        choices[_MATRICES] = say.text("the matrices by age and year ({names})", names=names)
    if not choices:
        raise NoTableError(
            say.error(
                "r-file-without-tables",
                "{file} holds no data frame, matrix or object of mortality data. In R, save the table with saveRDS.",
                file=file,
            )
        )
    chosen = _chosen(choices, found, frames, file, ledger)
    if passed := [name for name in (*found.objects, *found.frames) if name not in chosen]:
        text = say.note("objects-unused", "{file}: objects not read: {names}.", file=file, names=say.listing(passed, 8))
        ledger.remark(topics.SHEETS, text)
    if passed or _has_dates(items):
        ledger.unread[file] = [say.text("{file}, object {name}", file=file, name=name) for name in passed]
    for name in chosen:
        if name in frames:
            is_letter = len(name) == 1 == len(chosen)  # a table called m need not be of men
            yield "" if is_letter else name, frame_rows(frames[name])
        elif cubes := found.objects.get(name) or with_measures(found.matrices, file, ledger):
            if sum(cube.values.size for cube in cubes) > 2 * MAX_ROWS:
                raise too_much(file)
            yield name if name in found.objects else "", long_rows(cubes)


def _has_dates(items: Sequence[Item]) -> bool:
    """A workspace may hold people in loose vectors too."""
    return any(has_odd_dates(item.values) or _has_dates(item.parts) for item in items)


def _chosen(choices: dict[str, str], found: _Found, frames: dict[str, Item], file: str, ledger: Ledger) -> list[str]:
    ledger.seen_keys.update(("sheets", name) for name in choices)
    if named := [name for name in ledger.given("sheets") or () if name in choices]:
        return named
    if len(choices) == 1:
        return list(choices)
    default = _ALL if _belong_together(found, frames) else None
    chosen = choose(file, {**choices, _ALL: say.text("all of them together")}, ledger, default)
    return list(choices) if chosen == _ALL else [chosen]


def _belong_together(found: _Found, frames: dict[str, Item]) -> bool:
    """Whether the tables are parts of one whole, and not one table in several stages of someone's work."""
    if found.matrices or (found.objects and frames):
        return False
    if found.objects:
        keys = [(cube.population, cube.sex, cube.measure) for cubes in found.objects.values() for cube in cubes]
        measures = {frozenset(cube.measure for cube in cubes) for cubes in found.objects.values()}
        return len(set(keys)) == len(keys) and len(measures) == 1
    meanings = {(each.measure, each.sex, each.time) for each in map(describe, frames)} - {(None, None, None)}
    layouts = {(name.rpartition("$")[0], *map(heading_of, frame.parts)) for name, frame in frames.items()}
    return len(meanings) == len(frames) or (len(layouts) == 1 and all("$" in name for name in frames))


def _gather(items: Sequence[Item], path: str, found: _Found, outer: Sequence[Item] = ()) -> None:
    vectors = [each for each in items if each.values and len(each.shape) < 2]
    for number, item in enumerate(items, start=1):
        name = "$".join(filter(None, (path, item.name or (str(number) if len(items) > 1 else ""))))
        if (cubes := package_cubes(item)) is not None:
            if cubes and not any(_same(cubes, other) for other in found.objects.values()):
                found.objects[name] = cubes
        elif cubes := cubes_of(item, vectors) or cubes_of(item, [*vectors, *outer]):
            found.matrices += [replace(cube, name=name) for cube in cubes]
        elif item.is_frame:
            found.frames[name] = item
        elif len(item.shape) == 2 and item.shape[1] <= MAX_COLUMNS:
            found.frames[name] = _as_frame(item)
        elif item.parts:
            _gather(item.parts, name, found, [*vectors, *outer])
    for ages in (each for each in vectors if heading_role(each.name) == "age"):
        columns = [each for each in vectors if len(each.values) == len(ages.values)]
        if any(measure_of(each.name) for each in columns):
            found.vectors[path] = Item(path, parts=columns, is_frame=True)


def _same(first: list[Cube], second: list[Cube]) -> bool:
    """Each fitted model holds a copy of its data."""
    return len(first) == len(second) and all(
        (a.population, a.sex, a.years) == (b.population, b.sex, b.years) and np.array_equal(a.values, b.values, True)
        for a, b in zip(first, second, strict=True)
    )


def _as_frame(matrix: Item) -> Item:
    height, width = matrix.shape
    names = matrix.axis(1, width) or [""] * width
    columns = [Item(name, values=matrix.values[i * height : (i + 1) * height]) for i, name in enumerate(names)]
    return Item(matrix.name, parts=columns, axes=[matrix.axis(0, height)], is_frame=True)


def _may_be_by_age(frame: Item) -> bool:
    """Rows that are numbered count as ages only beside the name of a measure."""
    has_measure = any(measure_of(each.name) for each in (frame, *frame.parts))
    return has_ages(frame) or (has_measure and are_ages(frame.axis(0, frame.height)))
