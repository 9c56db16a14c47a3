"""The information of a model without cohorts, solved with the ages eliminated first.

Without a cohort term, the parameters of different ages never meet in a cell either. Where they outnumber the indexes,
eliminating them leaves the smaller system. The matrix, and so each step, is the same as in information.py.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from mortality_core.data.arrays import Floats
from mortality_core.models.solving.design import Design, Point

TINY = 1e-100  # stands in on the diagonal for a parameter that no cell informs


@dataclass(frozen=True, eq=False)
class AgeFactor:
    """Once whitened, the ages' block with its pins has the inverse I − pins @ unpin."""

    whiten: Floats
    pins: Floats
    unpin: Floats
    cross: Floats
    triangle: Floats
    n_terms: int

    def solve(self, score: Floats) -> Floats:
        """The Newton step for a score, or for each column of a matrix of scores."""
        (n_ages, rows, _), split, columns = self.whiten.shape, len(self.cross), score.reshape(len(score), -1)
        ages = (self.whiten @ _regrouped(columns[:split], rows).reshape(n_ages, rows, -1)).reshape(split, -1)
        years = _regrouped(columns[split:], len(self.triangle) // self.n_terms)
        tail = dpotrs(self.triangle, years - self.cross.T @ self._pinned(ages), lower=True)[0]
        head = self.whiten.swapaxes(1, 2) @ self._pinned(ages - self.cross @ tail).reshape(n_ages, rows, -1)
        parts = _regrouped(head.reshape(split, -1), n_ages), _regrouped(tail, self.n_terms)
        return np.concatenate(parts).reshape(score.shape)

    def _pinned(self, ages: Floats) -> Floats:
        return ages - self.pins @ (self.unpin @ ages)


@dataclass(frozen=True, eq=False)
class AgeInformation:
    """`ages` is age x row x row, `years` year x term x term, `cross` age x row x term x year, and `bx` age x term."""

    ages: Floats
    years: Floats
    cross: Floats
    bx: Floats

    @classmethod
    def expected(cls, design: Design, point: Point, variance: Floats) -> "AgeInformation":
        """Fisher's information, from the variance of each cell's response."""
        slopes, bx = point.by_period[design.free], point.by_age[1:]
        cross = (variance[:, None] * slopes)[:, :, None] * bx.T[:, None, :, None]
        return cls(_blocks(variance, slopes), _blocks(variance.T, bx), cross, bx.T)

    def observed(self, design: Design, _: Point, residual: Floats) -> "AgeInformation":
        """Minus the Hessian of the log-likelihood."""
        cross = self.cross.copy()
        for term in range(design.model.free_terms):
            cross[:, term + design.model.has_level, term] -= residual
        return AgeInformation(self.ages, self.years, cross, self.bx)

    @property
    def diagonal(self) -> Floats:
        return np.concatenate([self.ages.diagonal(0, 1, 2).T.ravel(), self.years.diagonal(0, 1, 2).ravel()]) + TINY

    def holding(self, held: slice) -> "AgeInformation":
        """The information when some rows of age parameters may not move."""
        ages, rows = self.ages.copy(), np.arange(held.start, held.stop, len(self.ages)) // len(self.ages)
        ages[:, rows, rows] = 1 / TINY
        return replace(self, ages=ages)

    def factor(self, damping: float) -> AgeFactor | None:
        """The factor after raising the diagonal by the share `damping`; None unless it is positive definite."""
        n_ages, rows, terms, n_years = self.cross.shape
        diagonal = self.ages.diagonal(0, 1, 2) + TINY
        try:
            whiten = whitening(self.ages, damping)
            # Giving the idle directions some curvature keeps the step out of them. Woodbury's identity adds it.
            idle = (diagonal < 1 / TINY)[:, :, None] * self.bx[:, None]
            pins = diagonal[:, :, None] * idle
            pins /= np.sqrt((pins * idle).sum(axis=0) + TINY)
            pins = (whiten[..., None] * pins[:, None]).reshape(n_ages * rows, -1)
            unpin = np.linalg.inv(np.eye(rows * terms) + pins.T @ pins) @ pins.T
        except np.linalg.LinAlgError:
            return None
        cross = (whiten @ self.cross.reshape(n_ages, rows, -1)).reshape(n_ages * rows, -1)
        reduced = (cross.T @ pins) @ (unpin @ cross)
        reduced -= cross.T @ cross
        unit, years = np.eye(terms), np.arange(n_years)
        reduced.reshape(terms, n_years, terms, n_years)[:, years, :, years] += (
            self.years * (1 + damping * unit) + TINY * unit
        )
        triangle, failed = dpotrf(reduced.T, lower=True, overwrite_a=True, clean=False)
        return None if failed else AgeFactor(whiten, pins, unpin, cross, triangle, terms)


def whitening(blocks: Floats, damping: float) -> Floats:
    """The inverse of each block's Cholesky factor, after raising its diagonal by the share `damping`.

    Elimination runs on all blocks at once, since LAPACK would spend its time being called.
    """
    count, size, _ = blocks.shape
    work = np.zeros((size, 2 * size, count))
    work[:, :size] = blocks.transpose(1, 2, 0)
    for row in range(size):
        work[row, row] += damping * blocks[:, row, row] + TINY
        work[row, size + row] = 1
        if not work[row, row].min() > 0:
            raise np.linalg.LinAlgError
        work[row] /= np.sqrt(work[row, row])
        if row + 1 < size:
            work[row + 1 :] -= work[row, row + 1 : size, None] * work[row]
    return np.ascontiguousarray(work[:, size:].transpose(2, 0, 1))


def _blocks(variance: Floats, slopes: Floats) -> Floats:
    """For each row of the variance, Σ variance · slope_i · slope_j over its cells."""
    return (variance @ (slopes[:, None] * slopes).reshape(-1, slopes.shape[1]).T).reshape(-1, len(slopes), len(slopes))


def _regrouped(columns: Floats, groups: int) -> Floats:
    """Rows in `groups` runs, put in the order of their place within a run."""
    return columns.reshape(groups, -1, columns.shape[1]).swapaxes(0, 1).reshape(columns.shape)
