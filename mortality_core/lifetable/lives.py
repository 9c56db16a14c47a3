"""The one life table, for any number of schedules of rates at once.

Callers pass age on the last axis. Here a batch is age x table, so that each step works on one contiguous row, and
batches are small enough to stay in the processor's cache. Everything is held per person alive at the start of a
group and summed from the top down: no survivors underflow, and a missing rate spoils only the ages below it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.conversion import DEFAULT_INFANT_RULE, LOG_SLOPE, ax_from_mx, qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.lifetable.closure import (
    DEFAULT_CLOSURE,
    closure_for,
    extended,
    first_replaced,
    kannisto_rates,
    with_open_group,
)
from mortality_core.lifetable.curve import TOP_AGE, Curve, OpenCurve, Smoothing
from mortality_core.lifetable.lazy import lazy
from mortality_core.lifetable.open_group import regression_at
from mortality_core.lifetable.tail import Tail, slope_from

SHAPE_FROM = 60  # an open group that starts younger hides too much for its inside to be drawn
_STEEPEST = 0.2  # the rise of log hazard per year of age; human tables reach about 0.15
_BLOCK_CELLS = 100_000  # closed together
_BATCH_TABLES = 2000  # measured together: each may take 120 single years


@dataclass(frozen=True, eq=False)
class Schedules:
    """Rates with age on the last axis, and how to make life tables of them. `qx` and `ax` are given values or NaN.

    `asked` is the closure that was chosen, and `basis` is that of the table behind the rates. `years` start the
    periods, if the rates have any. `observed` is the table itself, unless the rates are a model's.
    """

    mx: Floats
    ages: AgeGrid
    sex: str
    infant_rule: str = DEFAULT_INFANT_RULE
    asked: str = DEFAULT_CLOSURE
    qx: Floats | None = None
    ax: Floats | None = None
    basis: str = "theory"
    years: Floats | None = None
    observed: Table | None = None

    def __post_init__(self) -> None:
        if self.mx.shape[-1:] != (len(self.ages),):
            raise DataError(
                say.error(
                    "wrong-shape",
                    say.plural(
                        "The rates have the shape {shape}. Give {count} age group last.",
                        "The rates have the shape {shape}. Give {count} age groups last.",
                        len(self.ages),
                        shape=self.mx.shape,
                    ),
                )
            )

    @lazy
    def closure(self) -> str:
        """The closure that runs wherever the open group has a usable rate."""
        return closure_for(self.asked, self.ages, "theory" if self._is_flat else self.basis)

    @property
    def guarded(self) -> bool:
        """Whether what cannot be true of people is mended or withheld."""
        return (self.basis != "theory" and not self._is_flat) or self.closure == "regression"

    @lazy
    def _is_flat(self) -> bool:
        """One hazard at every age is an exercise, however it was given."""
        if len(self.ages) < 3 or not self.ages.is_open or not self.mx.size:
            return False
        first = self.mx[(0,) * (self.mx.ndim - 1)]
        return bool(first[-1] > 0 and np.allclose(first[1:], first[-1], rtol=1e-3, atol=0))

    def replaced_from(self, mx: Floats) -> Ints:
        """`first_replaced` for some of the rates, as age x table on the open grid."""
        return first_replaced(mx, with_open_group(self.ages), self.closure, guarded=self.guarded)

    def measure(self, function: Callable[["Lives"], Floats], count: int) -> Floats:
        """Apply a function that gives `count` rows for a batch. The result is count x the leading axes."""
        shape = self.mx.shape[:-1]
        values = np.empty((count, math.prod(shape)))
        for positions, lives in self.batches():
            run = positions[-1] - positions[0] == len(positions) - 1
            values[:, slice(positions[0], positions[-1] + 1) if run else positions] = function(lives)
        return values.reshape(count, *shape)

    def batches(self) -> Iterator[tuple[np.ndarray, "Lives"]]:
        """Life tables, with their flat positions. Those that Kannisto's law extends come apart, on a longer grid."""
        for positions, lives in self._blocks():
            size = math.ceil(len(positions) / max(round(len(positions) / _BATCH_TABLES), 1))
            for start in range(0, len(positions), size):
                part = slice(start, start + size)
                yield positions[part], Lives(lives.ages, lives.qx[:, part], lives.lived[:, part], lives.flat_tail)

    def _blocks(self) -> Iterator[tuple[np.ndarray, "Lives"]]:
        ages, done = with_open_group(self.ages), 0
        for index in _cuts(self.mx.shape[:-1] or (1,), max(_BLOCK_CELLS // len(ages), _BATCH_TABLES)):
            mx, qx, ax = (_rows(values, index, len(ages)) for values in (self.mx, self.qx, self.ax))
            assert mx is not None
            positions, done = np.arange(done, done + mx.shape[1]), done + mx.shape[1]
            if (mx < 0).any():
                raise DataError(
                    say.error(
                        "negative-rate",
                        "A death rate is {rate:g}. Give rates of 0 or more, or leave them missing.",
                        rate=np.nanmin(mx),
                    )
                )
            first = self.replaced_from(mx)
            replaced = first < len(ages)
            if (kept := ~replaced).any():
                rates = self._closed(_columns(mx, kept))
                yield positions[kept], self._lives(ages, rates, *(_given(values, kept) for values in (qx, ax)))
            if replaced.any():
                rates = kannisto_rates(_columns(mx, replaced), ages, first[replaced])
                given = [_below(_given(values, replaced), first[replaced], len(rates)) for values in (qx, ax)]
                yield positions[replaced], self._lives(extended(ages), rates, *given)

    def _closed(self, mx: Floats) -> Floats:
        """The rates, with the life table's own in the open group: 1/e."""
        if self.closure == "regression":
            mx[-1] = 1 / regression_at(self.ages.starts[-1]).expectancy(np.minimum(mx, 1e6, out=mx), self.ages)
        return mx

    def _lives(self, ages: AgeGrid, mx: Floats, given_qx: Floats | None, given_ax: Floats | None) -> "Lives":
        rules = (ages, self.sex, self.infant_rule, None if given_ax is None else given_ax.T)
        widths = ages.spans[:, None]
        np.minimum(mx, 1e6, out=mx)  # a simulated path may overflow
        qx = np.ascontiguousarray(qx_from_mx(mx.T, *rules).T)
        some = mx > 1e-200
        lived = qx / mx if some.all() else np.where(some, qx / np.where(some, mx, 1), widths + 0 * mx)
        if given_qx is not None:
            # A published m and q are rounded, so the a that they imply is noise unless many die.
            implied = widths - (widths - given_qx / np.where(some, mx, np.nan)) / np.maximum(given_qx, 0.1)
            trusted = (given_qx > 0.1) & (implied > 0) & (implied < widths)
            ax = np.where(trusted, implied, ax_from_mx(mx.T, *rules).T)
            ax = ax if given_ax is None else np.where((given_ax > 0) & (given_ax < widths), given_ax, ax)
            known = given_qx < 1
            qx, lived = np.where(known, given_qx, qx), np.where(known, widths - (widths - ax) * given_qx, lived)
        lived[-1] = 1 / np.where(some[-1], mx[-1], np.nan)
        return Lives(ages, qx, lived, flat_tail=self.closure == "constant")


@dataclass(frozen=True, eq=False)
class Lives:
    """Life tables on an open grid, as age x table: q, and `lived` = L/l, which in the open group is e."""

    ages: AgeGrid
    qx: Floats
    lived: Floats
    flat_tail: bool = False
    _remembered: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, function: Callable[["Lives"], Floats]) -> Floats:
        """`function(self)`, computed once for all the indicators that need it."""
        if function not in self._remembered:
            self._remembered[function] = function(self)
        return np.asarray(self._remembered[function])

    @lazy
    def px(self) -> Floats:
        return 1 - self.qx

    @lazy
    def ex(self) -> Floats:
        return sum_upward(self.lived, self.px)

    @lazy
    def tail(self) -> Tail:
        """The open group, its hazard rising from where the closed groups leave off."""
        expectancy, first, last = self.lived[-1], self.ages.first, len(self.ages) - 1
        if self.flat_tail or first[-1] < SHAPE_FROM:
            return Tail(expectancy, np.full_like(expectancy, 0.0 if self.flat_tail else np.nan))
        middle = min(int(np.searchsorted(first, first[-1] - 5)), last - 1)
        low = min(int(np.searchsorted(first, first[-1] - 10)), middle - 1)
        if low < 0:
            return Tail(expectancy, np.full_like(expectancy, LOG_SLOPE))
        earlier, later = (
            1e-12 - np.log1p(-self.qx[start:stop]).sum(axis=0) / (first[stop] - first[start])
            for start, stop in ((low, middle), (middle, last))
        )
        trend = np.clip(np.log(later / earlier) / ((first[-1] - first[low]) / 2), 1e-9, _STEEPEST)
        rise = trend * (first[-1] - first[middle])
        # An open rate that is too low for the groups before it would leave no rise at all: keep half the trend.
        slope = np.clip(slope_from(later * rise / -np.expm1(-rise), expectancy), trend / 2, _STEEPEST)
        return Tail(expectancy, np.where(np.isnan(slope), LOG_SLOPE, slope))

    @lazy
    def curve(self) -> OpenCurve:
        return self._smoothing.onward(0, self.tail)

    @lazy
    def _smoothing(self) -> Smoothing:
        return Smoothing(self.ages, self.qx, self.lived)

    def single_years(self, start: int, stop: int = TOP_AGE + 1) -> Floats:
        """q and L/l at the ages from `start` up to `stop`, as 2 x age x table. The age TOP_AGE is an open group."""
        starts, end = self.ages.starts, min(stop, TOP_AGE)
        low, both = bisect_right(starts, start) - 1, np.empty((2, stop - start, self.qx.shape[1]))
        curve: Curve
        if stop <= min(starts[-1], TOP_AGE):
            curve = self._smoothing.within(low, bisect_left(starts, stop))
        else:
            curve = self._smoothing.onward(low, self.tail)
            both[0, end - start :], both[1, end - start :] = 1, curve.tail.expectancy
        rows = slice(start - curve.first, end - curve.first)
        alive = curve.alive[rows]
        if np.isnan(self.lived[low:-1]).any():
            group = np.searchsorted(self.ages.first, curve.ages[rows], side="right") - 1
            alive = alive + 0 * np.vstack([self.lived[:-1], self.tail.hazard])[group]
        np.divide(curve.deaths[rows], alive, out=both[0, : end - start])
        np.divide(curve.lived[rows], alive, out=both[1, : end - start])
        return both

    def blank(self) -> Floats:
        return np.full(self.qx.shape[1], np.nan)

    def known(self, start: float, stop: float = np.inf) -> Bools:
        """Which tables have every rate from age `start` up to `stop`."""
        starts = self.ages.starts
        rows = slice(max(bisect_right(starts, start) - 1, 0), bisect_left(starts, stop))
        known = ~np.isnan(self.lived[rows]).any(axis=0) & (start >= starts[0])
        return np.asarray(known & ~np.isnan(self.tail.slope) if stop > starts[-1] else known)

    def from_age(self, age: int) -> "Lives":
        """The tables of those alive at `age`, which is no lower than the first. A group is cut along the curve."""
        starts = self.ages.starts
        if age == starts[0]:
            return self
        row = int(np.searchsorted(starts, age, side="right")) - 1
        grid, qx, lived, tail = AgeGrid((age, *starts[row + 1 :])), self.qx[row:], self.lived[row:], self.tail
        if age > starts[-1]:
            tail = tail.after(age - starts[-1])
            lived = tail.expectancy[None]
        elif age > starts[row]:
            dying, years = self._part(age, starts[row + 1])
            qx, lived = np.vstack([dying, qx[1:]]), np.vstack([years, lived[1:]])
        part = Lives(grid, qx, lived, self.flat_tail)
        part.__dict__["tail"] = tail  # its slope comes from ages that the part may lack
        return part

    def expectancy(self, age: int) -> Floats:
        """e at an exact age."""
        starts = self.ages.starts
        if age in starts:
            return np.asarray(self.ex[self.ages.index(age)])
        if not starts[0] < age < starts[-1]:
            return self.tail.after(age - starts[-1]).expectancy if age > starts[0] else self.blank()
        row = bisect_right(starts, age)
        dying, years = self._part(age, starts[row])
        return np.asarray(years + (1 - dying) * self.ex[row])

    def between(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """For those alive at `start`: the probability of dying before `stop`, and the years lived until then."""
        starts = self.ages.starts
        if start < starts[0]:
            return self.blank(), self.blank()
        edges = [start, *(age for age in starts if start < age < stop), stop]
        dying, years = np.zeros((2, self.qx.shape[1]))
        for low, high in zip(edges[-2::-1], edges[:0:-1], strict=True):
            qx, lived = self._part(low, high)
            dying, years = qx + (1 - qx) * dying, lived + (1 - qx) * years
        return dying, years

    def regroup(self, ages: AgeGrid) -> "Lives":
        """The same lives on another open grid. Life expectancy at the ages they share is unchanged."""
        if ages == self.ages:
            return self
        parts = [self.between(low, high) for low, high in zip(ages.starts, ages.starts[1:], strict=False)]
        parts.append((np.ones(self.qx.shape[1]), self.expectancy(ages.starts[-1])))
        return Lives(ages, np.array([qx for qx, _ in parts]), np.array([years for _, years in parts]), self.flat_tail)

    def _part(self, low: int, high: int) -> tuple[Floats, Floats]:
        """q and L/l over ages that lie within one group."""
        starts = self.ages.starts
        if low >= starts[-1]:
            tail = self.tail.after(low - starts[-1])
            dying = np.minimum(-np.expm1(-tail.cumulative(high - low)), np.nextafter(1.0, 0.0))
            return dying, tail.expectancy - (1 - dying) * self.tail.after(high - starts[-1]).expectancy
        row = int(np.searchsorted(starts, low, side="right")) - 1
        if (low, high) == starts[row : row + 2]:
            return self.qx[row], self.lived[row]
        if row not in self._remembered:
            self._remembered[row] = self._smoothing.within(row, row + 1)
        curve, rows = self._remembered[row], slice(low - starts[row], high - starts[row])
        absent = 0 * self.lived[row]
        dying = -np.expm1(-curve.hazard[rows].sum(axis=0))
        return dying + absent, curve.lived[rows].sum(axis=0) / curve.alive[rows.start] + absent


def sum_upward(terms: Floats, carried: Floats) -> Floats:
    """S[i] = terms[i] + carried[i]·S[i + 1], from the last row down."""
    sums = terms.copy()
    for row in range(len(terms) - 2, -1, -1):
        sums[row] += carried[row] * sums[row + 1]
    return sums


def _cuts(shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, ...]]:
    """Slices that cover an array of this shape in order, with up to `size` of its elements in each."""
    if not math.prod(shape):
        return
    if (inner := math.prod(shape[1:])) > size:
        yield from ((slice(at, at + 1), *rest) for at in range(shape[0]) for rest in _cuts(shape[1:], size))
    else:
        step = math.ceil(shape[0] / math.ceil(shape[0] / (size // inner)))
        yield from ((slice(at, at + step),) for at in range(0, shape[0], step))


def _rows(values: Floats | None, index: tuple[slice, ...], count: int) -> Floats | None:
    """Some schedules as age x table, with missing rows added up to `count`."""
    if values is None:
        return None
    chosen = np.moveaxis(np.atleast_2d(values)[index], -1, 0)
    rows = np.empty((count, *chosen.shape[1:]))
    rows[: len(chosen)], rows[len(chosen) :] = chosen, np.nan
    return rows.reshape(count, -1)


def _columns(values: Floats, chosen: Bools) -> Floats:
    """Indexing would lay them out by table, and make every later step several times slower."""
    return values if chosen.all() else values.take(np.flatnonzero(chosen), axis=1)


def _given(values: Floats | None, chosen: Bools) -> Floats | None:
    return None if values is None else _columns(values, chosen)


def _below(values: Floats | None, first: np.ndarray, count: int) -> Floats | None:
    if values is None:
        return None
    padded = np.pad(values, ((0, count - len(values)), (0, 0)))
    return np.where(np.arange(count)[:, None] < first, padded, np.nan)
