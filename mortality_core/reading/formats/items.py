"""A named piece of data from a binary file, and a data frame as a plain table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from mortality_core.reading.formats.tables import MISSING, Cell, text_of
from mortality_core.reading.vocabulary.age_labels import read_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import heading_role, measure_of


@dataclass(frozen=True, eq=False)
class Item:
    """A vector or array of `values`, first index fastest; or a list or data frame of `parts`.

    `axes` has the labels along each dimension, or none. `label` describes the item.
    """

    name: str
    label: str = ""
    values: list[Cell] = field(default_factory=list)
    shape: tuple[int, ...] = ()
    axes: Sequence[list[str]] = ()
    parts: Sequence["Item"] = ()
    is_frame: bool = False

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        """From what a parsing script yields. Its `codes` are pairs of a value and the label that it stands for."""
        values = [_cell(each) for each in fields.get("values", ())]
        codes = {_cell(value): _cell(label) for value, label in fields.get("codes", ())}
        if measure_of(name := str(fields["name"])) and not codes.keys() >= set(values):
            codes.pop(0, None)  # no deaths, labelled "None", are not missing
        shape = tuple(fields.get("shape", ()))
        is_whole = all(isinstance(size, int) and size > 0 for size in shape) and math.prod(shape) == len(values)
        return cls(
            name,
            fields.get("label", ""),
            [codes.get(each, each) for each in values] if codes else values,
            shape if is_whole else (),
            [[text_of(_cell(label)) for label in axis] for axis in fields.get("axes", ())],
            [cls.of(part) for part in fields.get("parts", ())],
            fields.get("is_frame", False),
        )

    def part(self, name: str) -> "Item":
        """The part of that name, or an empty one."""
        return next((each for each in self.parts if each.name == name), Item(name))

    @property
    def texts(self) -> list[str]:
        return [text_of(each) for each in self.values]

    @property
    def height(self) -> int:
        return len(self.parts[0].values) if self.parts else 0

    def axis(self, number: int, size: int) -> list[str]:
        return self.axes[number] if number < len(self.axes) and len(self.axes[number]) == size else []


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return MISSING if math.isnan(value) else value
    return str(value) if value not in (None, "") else MISSING


def heading_of(column: Item) -> str:
    """A column's name, or its label where that says more: v1 is "Age in years", and pop is "in thousands"."""
    named, labelled = describe(column.name), describe(column.label)
    if not column.label:
        return column.name
    if not named.says_something and not heading_role(column.name):
        return column.label if labelled.measure or heading_role(column.label) else column.name
    has_unit = labelled.per or labelled.in_thousands or labelled.moment is not None
    if named.measure == "mx" and labelled.measure == "qx" and "x" not in column.name:
        return column.label
    return f"{column.name} ({column.label})" if named.measure and has_unit else column.name


def are_ages(labels: Sequence[str]) -> bool:
    return len(labels) > 2 and sum(read_age(label)[0] >= 0 for label in labels[:150]) > 0.8 * len(labels[:150])


def has_ages(frame: Item) -> bool:
    """Whether a data frame has ages down a column or across its headings, or dates of death."""
    headings = [heading_of(column) for column in frame.parts]
    if any(heading_role(heading) in ("age", "death_date") for heading in headings):
        return True
    return sum(describe(heading).age is not None for heading in headings) > 3 or "frmat" in map(str.lower, headings)


def frame_rows(frame: Item) -> Iterator[Sequence[Cell]]:
    """The headings and the rows. Names of rows are kept only where they may be the ages or years that it lacks."""
    height = max((len(each.values) for each in frame.parts if len(each.shape) < 2), default=0)
    columns = [each for each in frame.parts if len(each.values) == height]
    headings, values = [heading_of(each) for each in columns], [each.values for each in columns]
    names = frame.axis(0, height)
    if names and not any(heading_role(heading) == "age" for heading in headings):
        headings, values = ["", *headings], [list(names), *values]
    if any(headings):
        yield headings
    yield from (row for row in zip(*values, strict=True) if row.count(MISSING) < len(row))
