"""Cohorts read along the diagonal of rates by period. Each path's life table is made once, for the ages passed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Floats, Ints
from mortality_core.lifetable.curve import TOP_AGE
from mortality_core.lifetable.lives import Lives, Schedules

_BLOCK_TABLES = 5000


@dataclass(frozen=True, eq=False)
class Diagonals:
    """From one age up. `expectancies` are the years lived, as cohort x path.

    `table` has one cohort's q and L/l, as 2 x single age x path. `by_period` has the median life expectancy of each
    future period, if it was asked for.
    """

    expectancies: Floats
    table: Floats
    by_period: Floats


def diagonals(
    past: Floats,
    future: Schedules | None,
    position: Callable[[Ints], Floats],
    cohorts: Sequence[int],
    age: int,
    *,
    table_of: int | None = None,
    by_period: bool = False,
) -> Diagonals:
    """Follow cohorts, given in rising order, back from the last calendar year that any of them lives.

    `past` is q and L/l as 2 x single age x period, and `future` is path x period x age. `position` gives the period
    of calendar years, counted through both, with a fraction for the years between two.
    """
    born, count = np.array(cohorts), TOP_AGE + 1 - age
    years = np.arange(born[0] + age, born[-1] + TOP_AGE + 1)
    rows = years[:, None] - born - age
    living = (rows >= 0) & (rows < count)
    places = position(years)
    periods = _Periods(past, future, age, by_period)
    for place, passed, alive in zip(places, rows, living, strict=True):
        periods.need(place, passed[alive])

    paths = len(future.mx) if future is not None and places[-1] > past.shape[2] - 1 else 1
    lived, table = np.zeros((len(born), paths)), np.empty((2, 0 if table_of is None else count, paths))
    for year, place, passed, alive in zip(years[::-1], places[::-1], rows[::-1], living[::-1], strict=True):
        if not len(which := np.flatnonzero(alive)):
            continue
        values, some = periods.at(place, passed[which]), slice(which[0], which[-1] + 1)
        lived[some] *= 1 - values[0]
        lived[some] += values[1]
        if table_of is not None and table_of + age <= year <= table_of + TOP_AGE:
            table[:, year - table_of - age] = values[:, cohorts.index(table_of) - which[0]]
    return Diagonals(lived, table, periods.medians() if by_period else np.empty(0))


class _Periods:
    """The single years of each period. Future ones are made a block at a time, and asked for from the last back."""

    def __init__(self, past: Floats, future: Schedules | None, age: int, by_period: bool) -> None:
        self._past, self._future, self._age, self._by_period = past, future, age, by_period
        paths, periods = (1, 0) if future is None else future.mx.shape[:2]
        self._seen, self._size = past.shape[2], max(_BLOCK_TABLES // paths, 1)
        self._count = -(-periods // self._size)
        self._rows: dict[int, tuple[int, int]] = {}
        self._held: dict[int, Floats] = {}
        self._medians: dict[int, Floats] = {}

    def need(self, place: float, rows: Ints) -> None:
        for period in _around(place):
            if period >= self._seen and len(rows):
                block = (period - self._seen) // self._size
                low, high = self._rows.get(block, (TOP_AGE, 0))
                self._rows[block] = min(low, int(rows[-1])), max(high, int(rows[0]) + 1)

    def at(self, place: float, rows: Ints) -> Floats:
        """q and L/l at some ages, as 2 x age x path."""
        later, *earlier = (self._of(period, rows) for period in _around(place))
        return earlier[0] + place % 1 * (later - earlier[0]) if earlier else later

    def medians(self) -> Floats:
        for block in set(range(self._count)) - set(self._medians):
            self._made(block, 0, 0)
        return np.concatenate([np.empty(0), *(self._medians[block] for block in range(self._count))])

    def _of(self, period: int, rows: Ints) -> Floats:
        if period < self._seen:
            return self._past[:, rows, period, None]
        block, column = divmod(period - self._seen, self._size)
        low, high = self._rows[block]
        if block not in self._held:
            self._held = {number: values for number, values in self._held.items() if number == block + 1}
            self._held[block] = self._made(block, low, high)
        return self._held[block][:, rows - low, column]

    def _made(self, block: int, low: int, high: int) -> Floats:
        assert self._future is not None
        age, count = self._age, 2 * (high - low)
        rates = self._future.mx[:, block * self._size : (block + 1) * self._size].swapaxes(0, 1)

        def rows(lives: Lives) -> Iterator[Floats]:
            if count:
                yield lives.single_years(age + low, age + high).reshape(count, -1)
            if self._by_period:
                yield lives.expectancy(age)[None]

        values = replace(self._future, mx=rates).measure(
            lambda lives: np.vstack([*rows(lives)]), count + self._by_period
        )
        if self._by_period:
            self._medians[block] = np.median(values[-1], axis=1)
        return values[:count].reshape(2, high - low, *rates.shape[:2])


def _around(place: float) -> range:
    """The period at a position, or the two on either side of it, the later first."""
    return range(int(np.ceil(place)), int(place) - 1, -1)
