"""The age grid: the first age and the width of every group."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.phrases import either


@dataclass(frozen=True)
class AgeGrid:
    """Adjacent age groups. `starts` are their first ages; `end` is where the last one stops, or None if it is open.

    >>> AgeGrid((0, 1, 5)).labels
    ('0', '1–4', '5+')
    >>> AgeGrid((55, 60), end=65).widths.tolist()
    [5.0, 5.0]
    """

    starts: tuple[int, ...]
    end: int | None = None

    def __post_init__(self) -> None:
        edges = [*self.starts] if self.end is None else [*self.starts, self.end]
        rising = all(low < high for low, high in pairwise(edges))
        if not len(self.starts) or not rising or any(age < 0 or age % 1 for age in edges):
            raise DataError(
                say.error(
                    "bad-age-grid",
                    "Age groups must start at whole ages that rise from 0 or more, not at {edges}.",
                    edges=edges,
                )
            )
        object.__setattr__(self, "starts", tuple(int(age) for age in self.starts))
        object.__setattr__(self, "end", None if self.end is None else int(self.end))

    @classmethod
    def abridged(cls, open_age: int = 85) -> "AgeGrid":
        """0, 1–4, 5–9 and so on, up to an open group."""
        return cls((0, 1, *range(5, open_age + 1, 5)))

    @classmethod
    def single(cls, open_age: int = 100, first: int = 0) -> "AgeGrid":
        """Single years of age, up to an open group."""
        return cls(tuple(range(first, open_age + 1)))

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def is_open(self) -> bool:
        return self.end is None

    @cached_property
    def _edges(self) -> Floats:
        return np.array((*self.starts, np.inf if self.end is None else self.end), dtype=np.float64)

    @property
    def first(self) -> Floats:
        """The first age of each group."""
        return self._edges[:-1].copy()

    @property
    def widths(self) -> Floats:
        """Years in each group; infinite for the open one."""
        return self._edges[1:] - self._edges[:-1]

    @property
    def spans(self) -> Floats:
        """The widths, with the open group borrowing the width before it."""
        spans = self.widths
        if self.is_open:
            spans[-1] = spans[-2] if len(self) > 1 else 1.0
        return spans

    @property
    def midpoints(self) -> Floats:
        return self.first + self.spans / 2

    @property
    def is_single(self) -> bool:
        """Whether every closed group is one year wide."""
        return bool(np.all(self.spans == 1))

    @property
    def labels(self) -> tuple[str, ...]:
        ends = (*self.starts[1:], self.end)
        return tuple(age_label(start, end) for start, end in zip(self.starts, ends, strict=True))

    def index(self, age: float) -> int:
        """The position of the group that starts at `age`."""
        if age not in self.starts:
            near = sorted(sorted(self.starts, key=lambda start: abs(start - age))[:2])
            raise DataError(
                say.error(
                    "no-group-at-age",
                    "No age group starts at {age:g}. Choose one that does: {choices}.",
                    age=age,
                    choices=either(near),
                )
            )
        return self.starts.index(int(age))

    def part(self, start: int, stop: int) -> "AgeGrid":
        """The groups at positions start to stop - 1."""
        return AgeGrid(self.starts[start:stop], self.starts[stop] if stop < len(self) else self.end)


def age_label(start: int, end: int | None) -> str:
    """How a group from `start` up to `end` reads: 0, 1–4 or 85+."""
    if end is None:
        return f"{start}+"
    return str(start) if end == start + 1 else f"{start}–{end - 1}"
