"""A smooth survival curve by single years of age, which passes through every l of the table and keeps every L.

The log hazard is a natural cubic spline through the groups, rescaled in each to meet its q. So the curve never
rises, and it is exact for a Gompertz law. Arrays are age x table.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.lifetable.lazy import lazy
from mortality_core.lifetable.tail import Tail

TOP_AGE = 120
_FEW = 2e-6  # added before taking logs, so that a group with no deaths does not bend its neighbours far
_NARROW = 100  # tables: for fewer, a loop over the rows costs more than it saves


@dataclass(frozen=True, eq=False)
class Curve:
    """The single years of some adjacent groups, for those alive as they begin: each one's hazard −ln(1 − q).

    `groups` and `group_lived` are the groups and their L/l, which the single years add up to.
    """

    hazard: Floats
    groups: AgeGrid
    group_lived: Floats

    @property
    def first(self) -> int:
        return self.groups.starts[0]

    @property
    def ages(self) -> Floats:
        """The exact ages of `alive`: one more than there are single years."""
        return np.arange(self.first, self.first + len(self.hazard) + 1, dtype=np.float64)

    @lazy
    def cumulative(self) -> Floats:
        return running_sum(self.hazard)

    @lazy
    def alive(self) -> Floats:
        # The floor keeps ratios of survivors finite, and arithmetic off the slow subnormal numbers.
        logs = np.negative(self.cumulative)
        if not (logs[-1] > -600).all():
            np.maximum(logs, -600, out=logs)
        return np.asarray(np.exp(logs, out=logs))

    @lazy
    def deaths(self) -> Floats:
        return self.alive[:-1] - self.alive[1:]

    @lazy
    def lateness(self) -> Floats:
        """1/a under a constant hazard."""
        values = self.hazard * (1 / 18)
        values += 1 / 3
        values *= self.hazard
        values += 2
        return values

    @lazy
    def lived(self) -> Floats:
        """L of each single year."""
        alive, deaths = self.alive, self.deaths
        lived = deaths / self.lateness
        lived += alive[1:]
        # Only an unknown tail is missing here, and it must not reach the closed groups through the sums.
        whole = not np.isnan(alive[-1]).any()
        group, sums = _membership(self.groups, len(deaths))
        starts = np.array(self.groups.starts) - self.first
        entering = alive[starts]
        gap = entering * self.group_lived - sums @ (lived if whole else np.nan_to_num(lived))
        gap[-1] -= self.beyond
        dying = entering - alive[np.append(starts[1:], -1)]
        shift = np.divide(gap, dying, out=np.zeros_like(gap), where=dying > 1e-9 * alive[-1] + 1e-290)[group]
        shift *= deaths
        lived += shift
        return np.asarray(np.minimum(np.maximum(lived, alive[1:], out=lived), alive[:-1], out=lived))

    @property
    def beyond(self) -> Floats | float:
        """The years lived in the last group after its single years."""
        return 0.0


@dataclass(frozen=True, eq=False)
class OpenCurve(Curve):
    """A curve that runs through the open group, and ends in the `tail` of those who outlive its single years."""

    tail: Tail

    @property
    def beyond(self) -> Floats:
        return np.asarray(self.alive[-1] * self.tail.expectancy)

    @lazy
    def remaining(self) -> Floats:
        """T at each exact age."""
        return np.asarray(running_sum(self.lived[::-1])[::-1] + self.beyond)


@dataclass(frozen=True, eq=False)
class Smoothing:
    """Gives the curve of any run of groups of tables on an open grid, so that a caller pays only for the ages it needs.

    A missing group counts as one with no deaths: callers must mask it.
    """

    ages: AgeGrid
    qx: Floats
    lived: Floats

    def within(self, start: int, stop: int) -> Curve:
        """Of the closed groups at positions start to stop − 1."""
        groups = self.ages.part(start, stop)
        hazard = np.empty((self.ages.starts[stop] - groups.starts[0], self.qx.shape[1]))
        self._split(start, stop, hazard)
        return Curve(hazard, groups, self._lived(start, stop))

    def onward(self, start: int, tail: Tail) -> OpenCurve:
        """From the group at position `start` to the end of life. `tail` is the open group's."""
        count, last = len(self.ages), self.ages.starts[-1]
        closed, beyond = last - self.ages.starts[start], max(TOP_AGE - last, 1)
        hazard = np.empty((closed + beyond, self.qx.shape[1]))
        if closed:
            self._split(start, count - 1, hazard[:closed])
        hazard[closed] = tail.cumulative(1.0)
        growth = np.exp(tail.rise)
        for before, row in pairwise(hazard[closed:]):
            np.multiply(before, growth, out=row)
        return OpenCurve(hazard, self.ages.part(start, count), self._lived(start, count), tail.after(beyond))

    def _lived(self, start: int, stop: int) -> Floats:
        lived, widths = self.lived[start:stop], np.append(self.ages.widths[:-1], np.nan)[start:stop, None]
        return np.where(missing, widths, lived) if (missing := np.isnan(lived)).any() else lived

    @lazy
    def _closed(self) -> AgeGrid:
        return self.ages.part(0, len(self.ages) - 1)

    @lazy
    def _hazard(self) -> Floats:
        return _hazard_of(self.qx[:-1])

    @lazy
    def _knots(self) -> Floats:
        """The log hazard at the closed groups' middles."""
        closed = self._closed
        widths, spline = closed.widths[:, None], _spline(closed)
        target = np.log(self._hazard / widths + _FEW)
        # A group's mean hazard is not quite the hazard at its middle. One correction evens out the joins.
        single = spline @ target
        means = (_membership(closed, len(spline))[1] / widths) @ np.exp(single, out=single)
        return np.asarray(2 * target - np.log(means, out=means))

    def _split(self, start: int, stop: int, out: Floats) -> None:
        """Share the hazard of each of these closed groups among its single years."""
        starts = self.ages.starts
        if len(out) == stop - start:
            out[:] = _hazard_of(self.qx[start:stop])
            return
        np.matmul(_spline(self._closed)[starts[start] - starts[0] : starts[stop] - starts[0]], self._knots, out=out)
        np.exp(out, out=out)
        if starts[start] == 0 and (width := starts[1]) > 1:
            # Infants take the share of a wide first group's deaths that gives it its a.
            dying = np.maximum(-np.expm1(-self._hazard[0]), 1e-12)
            mean_age, later = width - (width - np.nan_to_num(self.lived[0])) / dying, (width + 1) / 2
            infants = np.clip((later - mean_age) / (later - 0.2), 1 / width, 0.95)
            out[0], out[1:width] = infants, (1 - infants) / (width - 1)
        group, sums = _membership(self.ages.part(start, stop), len(out))
        out *= (self._hazard[start:stop] / (sums @ out))[group]


def running_sum(rows: Floats) -> Floats:
    """0, then the sums of the first 1, 2, ... rows. Adding whole rows is several times faster than cumsum."""
    return _running(np.add, rows)


def running_product(rows: Floats) -> Floats:
    """1, then the products of the first 1, 2, ... rows."""
    return _running(np.multiply, rows)


def _running(operation: np.ufunc, rows: Floats) -> Floats:
    results = np.empty((len(rows) + 1, rows.shape[1]))
    results[0] = operation.identity
    if rows.shape[1] < _NARROW:
        operation.accumulate(rows, axis=0, out=results[1:])
    else:
        for (before, after), row in zip(pairwise(results), rows, strict=True):
            operation(before, row, after)
    return results


def _hazard_of(qx: Floats) -> Floats:
    return np.asarray(np.fmax(-np.log1p(-qx), 0))


@lru_cache(maxsize=64)
def _membership(ages: AgeGrid, years: int) -> tuple[np.ndarray, Floats]:
    """The group of each single year, and the matrix that sums single years by group."""
    group = np.searchsorted(ages.first, ages.starts[0] + np.arange(years), side="right") - 1
    return group, (group == np.arange(len(ages))[:, None]).astype(np.float64)


@lru_cache(maxsize=64)
def _spline(closed: AgeGrid) -> Floats:
    """The matrix from values at the groups' middles to a natural spline at the middle of each single year.

    Infancy is no guide to the ages after it, so a group that starts at birth is not a knot.
    """
    skip = int(closed.starts[0] == 0)
    knots, at = closed.midpoints[skip:], np.arange(closed.starts[0], closed.first[-1] + closed.widths[-1]) + 0.5
    matrix = np.zeros((len(at), len(closed)))
    if len(knots) > 1:
        # A natural spline is a line plus Σ w·|x − knot|³, with w orthogonal to every line.
        def basis(x: Floats) -> Floats:
            return np.column_stack([np.abs((x[:, None] - knots) / 50) ** 3, np.ones_like(x), x / 50])

        system = np.vstack([basis(knots), np.pad(basis(knots)[:, -2:].T, ((0, 0), (0, 2)))])
        matrix[:, skip:] = basis(at) @ np.linalg.inv(system)[:, : len(knots)]
    if skip:
        matrix[: int(closed.widths[0])] = np.eye(len(closed))[0]
    return matrix
