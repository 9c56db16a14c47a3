"""Arrays by age and year: finding their labels, and laying several out as one long table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.reading.formats.items import Item, are_ages
from mortality_core.reading.formats.tables import AGE, HEADINGS, MISSING, POPULATION, SEX, YEAR, Cell
from mortality_core.reading.vocabulary.time_labels import read_time
from mortality_core.reading.vocabulary.words import heading_role, measure_of, sex_of


@dataclass(frozen=True, eq=False)
class Cube:
    """`values` are age x year. `borrowed` names the vectors that gave it labels, where it had none of its own."""

    name: str
    values: Floats
    ages: list[str]
    years: list[str]
    measure: str | None = None
    sex: str = ""
    population: str = ""
    borrowed: tuple[str, ...] = ()


def as_array(item: Item) -> Item:
    """A data frame of numbers as the matrix that it stands for; anything else as it is."""
    if not item.is_frame or any(len(each.values) != item.height for each in item.parts) or not item.height:
        return item
    values = [value for column in item.parts for value in column.values]
    axes = [item.axis(0, item.height), [column.name for column in item.parts]]
    return Item(item.name, values=values, shape=(item.height, len(item.parts)), axes=axes)


def numbers_of(item: Item) -> Floats | None:
    if len(item.shape) < 2 or any(isinstance(each, str) and each != MISSING for each in item.values):
        return None
    return np.array([np.nan if each == MISSING else each for each in item.values], float).reshape(item.shape, order="F")


def cubes_of(item: Item, neighbours: Sequence[Item]) -> list[Cube]:
    """One for each slice by age and year. Labels that the array lacks come from the one vector beside it that fits."""
    if item.is_frame and not _are_years([_bare(each.name) for each in item.parts]):
        return []
    item = as_array(item)
    if (values := numbers_of(item)) is None:
        return []
    axes = [[_bare(label) for label in item.axis(i, size)] for i, size in enumerate(item.shape)]
    borrowed, found = [], []
    for role in ("year", "age"):
        own = [i for i, labels in enumerate(axes) if i not in found and _fit(role, labels)]
        free = [i for i, labels in enumerate(axes) if i not in found and _only_number(labels)]
        offers = {
            (i, tuple(each.texts)): each.name
            for i, each in product(free, neighbours)
            if len(each.values) == item.shape[i] and _is_scale(role, each)
        }
        if own:
            found.append(own[0])
        elif len(offers) == 1:
            (i, labels), name = offers.popitem()
            axes[i] = list(labels)
            found.append(i)
            borrowed.append(name)
        else:
            return []
    year, age = found
    others = [axes[i] or [str(n + 1) for n in range(size)] for i, size in enumerate(item.shape) if i not in found]
    slices = np.moveaxis(values, (age, year), (-2, -1)).reshape(-1, len(axes[age]), len(axes[year]))
    whole = Cube(item.name, slices[0], axes[age], axes[year], borrowed=tuple(reversed(borrowed)))
    return [_sliced(whole, part, labels) for part, labels in zip(slices, product(*others), strict=True)]


def _sliced(cube: Cube, values: Floats, labels: tuple[str, ...]) -> Cube:
    cube = replace(cube, values=values)
    for label in labels:
        measure = measure_of(label)
        cube = replace(cube, measure=measure) if measure in HEADINGS else labelled(cube, label)
    return cube


def labelled(cube: Cube, label: str) -> Cube:
    """With a label that is either its sex or a part of its population's name."""
    if sex_of(label) in ("female", "male", "total", "m"):
        return replace(cube, sex=label)
    return replace(cube, population=f"{cube.population} {label}".strip())


def _bare(label: str) -> str:
    """R puts an X before a name that starts with a digit."""
    return re.sub(r"^X(?=\d)", "", label)


def _only_number(labels: list[str]) -> bool:
    """Whether an axis has no labels but those that R gives: 1, 2, 3 or V1, V2, V3."""
    return all(re.fullmatch(r"V\d+", label) or label == str(i) for i, label in enumerate(labels, start=1))


def _are_years(labels: list[str]) -> bool:
    return bool(labels) and all(map(read_time, labels))


def _fit(role: str, labels: list[str]) -> bool:
    return _are_years(labels) if role == "year" else are_ages(labels) and not _only_number(labels)


def _is_scale(role: str, vector: Item) -> bool:
    """Whether a vector runs through years or ages. Only its name can show that 1, 2, 3 are ages."""
    numbers = [each for each in vector.values if not isinstance(each, str)]
    if len(vector.shape) > 1 or any(each % 1 for each in numbers) or any(a >= b for a, b in pairwise(numbers)):
        return False
    return _fit(role, vector.texts) or (role == "age" == heading_role(vector.name) and are_ages(vector.texts))


def long_rows(cubes: Sequence[Cube]) -> Iterator[list[Cell]]:
    """A row for each population, sex, year and age, with a column for each measure."""
    measures = list(dict.fromkeys(cube.measure or "" for cube in cubes))
    has = [any(cube.population for cube in cubes), any(cube.sex for cube in cubes), True, True]
    rows: dict[tuple[str, ...], list[list[Cell]]] = {}
    for cube in cubes:
        column = measures.index(cube.measure or "")
        for (year, age), value in zip(product(cube.years, cube.ages), cube.values.T.ravel().tolist(), strict=True):
            same = rows.setdefault((cube.population or "Total", cube.sex or "total", year, age), [])  # not shown
            if not same or same[-1][column] not in (MISSING, value):  # a key with two figures is reported later
                same.append([MISSING] * len(measures))
            same[-1][column] = MISSING if np.isnan(value) else value
    keys = [key for key, kept in zip((POPULATION, SEX, YEAR, AGE), has, strict=True) if kept]
    yield [*keys, *(HEADINGS[measure] for measure in measures)]
    for key, same in rows.items():
        for figures in same:
            yield [*(label for label, kept in zip(key, has, strict=True) if kept), *figures]
