"""The information matrix, assembled from its blocks and solved by Cholesky.

The indexes of different years never meet in a cell, so their block is block-diagonal. Eliminating it leaves a system
in the age and cohort parameters alone, and makes the cost of a step linear in the number of years.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dpstrf

from mortality_core.data.arrays import Floats
from mortality_core.models.solving.by_age import TINY, AgeInformation, whitening
from mortality_core.models.solving.design import CohortDesign, Design, Point

_SMALL_SYSTEM = 60  # up to here, the time goes to calls and not to arithmetic


@dataclass(frozen=True, eq=False)
class Factor:
    """A factorised information matrix."""

    whiten: Floats
    cross: Floats
    triangle: Floats

    def solve(self, score: Floats) -> Floats:
        """The Newton step for a score, or for each column of a matrix of scores."""
        kept, columns = len(self.triangle), score.reshape(len(score), -1)
        years = (self.whiten @ columns[kept:].reshape(*self.whiten.shape[:2], -1)).reshape(len(score) - kept, -1)
        head = columns[:kept] - self.cross.T @ years
        if kept:
            head = dpotrs(self.triangle, head, lower=True)[0]
        tail = self.whiten.swapaxes(1, 2) @ (years - self.cross @ head).reshape(*self.whiten.shape[:2], -1)
        return np.concatenate([head, tail.reshape(years.shape)]).reshape(score.shape)


@dataclass(frozen=True, eq=False)
class Information:
    """`kept` is the block of age and cohort parameters, `years` is year x term x term, and `cross` year x term x kept.

    The columns of `idle` are the age part of each way to shift, scale or turn the terms without changing the predictor.
    """

    kept: Floats
    years: Floats
    cross: Floats
    idle: Floats

    @property
    def diagonal(self) -> Floats:
        return np.concatenate([self.kept.diagonal(), self.years.diagonal(axis1=1, axis2=2).ravel()]) + TINY

    def observed(self, design: Design, point: Point, residual: Floats) -> "Information":
        """Minus the Hessian of the log-likelihood. It differs from Fisher's only where two parameters multiply."""
        kept, cross, n_ages = self.kept, self.cross.copy(), len(residual)
        for term in range(design.model.free_terms):
            start = (term + design.model.has_level) * n_ages
            cross[:, term, start : start + n_ages] -= residual.T
        if (cohort := design.cohort) is not None and cohort.bends.size:
            bends, thetas = slice(*design.edges[:2]), slice(*design.edges[1:])
            kept = kept.copy()
            kept[bends, thetas] -= point.b0x_slopes.T @ _by_age(cohort, residual)
            kept[thetas, bends] = kept[bends, thetas].T
        return replace(self, kept=kept, cross=cross)

    def holding(self, held: slice) -> "Information":
        """The information when some age parameters may not move."""
        place, kept, idle = np.arange(len(self.kept))[held], self.kept.copy(), self.idle.copy()
        kept[place, place], idle[held] = 1 / TINY, 0
        return replace(self, kept=kept, idle=idle)

    def factor(self, damping: float) -> Factor | None:
        """The factor after raising the diagonal by the share `damping`; None unless it is positive definite."""
        try:
            whiten, cross, reduced = self._eliminate(damping)
        except np.linalg.LinAlgError:
            return None
        triangle, failed = (
            dpotrf(reduced.T, lower=True, overwrite_a=True, clean=False) if len(reduced) else (reduced, 0)
        )
        return None if failed else Factor(whiten, cross, triangle)

    def undetermined(self) -> int:
        """How many parameters neither the cells nor the constraints determine."""
        scale = np.sqrt(self.kept.diagonal() + TINY)
        reduced = self._eliminate(1e-14)[2] / np.outer(scale, scale)
        return len(reduced) - int(dpstrf(reduced, tol=1e-11)[2]) if len(reduced) else 0

    def _eliminate(self, damping: float) -> tuple[Floats, Floats, Floats]:
        whiten, terms = whitening(self.years, damping), self.years.shape[1]
        cross = whiten * self.cross if terms == 1 else whiten @ self.cross
        cross = cross.reshape(len(whiten) * terms, len(self.kept))
        diagonal = self.kept.diagonal() + TINY
        reduced = self.kept - cross.T @ cross
        # Giving the idle directions some curvature keeps the step out of them.
        pins = diagonal[:, None] * self.idle
        pins /= np.sqrt(np.sum(pins * self.idle, axis=0) + TINY)
        reduced += pins @ pins.T
        reduced.flat[:: len(reduced) + 1] += damping * diagonal
        return whiten, cross, reduced


def information_at(design: Design, point: Point, variance: Floats) -> Information | AgeInformation:
    """Fisher's information, in whichever form leaves the smaller system to solve."""
    by_age = design.edges[0] if design.cohort is None else 0
    if by_age > max(design.size - by_age, _SMALL_SYSTEM):
        return AgeInformation.expected(design, point, variance)
    return expected_information(design, point, variance)


def expected_information(design: Design, point: Point, variance: Floats) -> Information:
    """Fisher's information, from the variance of each cell's response."""
    (n_ages, n_periods), (n_free, _, n_kept) = variance.shape, design.edges
    slopes, bx = point.by_period[design.free], point.by_age[1:]
    kept, cross = np.zeros((n_kept, n_kept)), np.empty((n_periods, len(bx), n_kept))
    weighted = variance.T[:, None, :] * bx
    idle = np.zeros((n_kept, len(slopes) * len(bx)))
    if design.curvature is not None:
        kept[0, 0], cross[:, :, :1] = design.curvature**2 @ variance.sum(axis=1), design.gather(weighted)
    else:
        place = np.arange(n_free).reshape(len(slopes), n_ages)
        kept[place[:, None], place] = (slopes[:, None] * slopes) @ variance.T
        for row, slope in enumerate(slopes):
            ages = slice(row * n_ages, (row + 1) * n_ages)
            np.multiply(weighted, slope[:, None, None], out=cross[:, :, ages])
            idle[ages, row * len(bx) : (row + 1) * len(bx)] = bx.T
    information = Information(kept, weighted @ bx.T, cross, idle)
    if design.cohort is not None:
        _fill_cohort_blocks(information, design, design.cohort, point, variance)
    return information


def _fill_cohort_blocks(
    into: Information, design: Design, cohort: CohortDesign, point: Point, variance: Floats
) -> None:
    ages, bends, thetas = slice(design.edges[0]), slice(*design.edges[:2]), slice(*design.edges[1:])
    slopes, bx, kept = point.by_period[design.free], point.by_age[1:], into.kept
    loaded = variance * point.b0x[:, None]
    kept[thetas, thetas] = cohort.means.T * cohort.mix.totals(loaded * point.b0x[:, None]) @ cohort.means
    kept[thetas, ages] = design.gather(_stacked(_by_age(cohort, loaded * slopes[:, None, :])))
    spread = np.zeros((len(bx), variance.shape[1], len(cohort.means)))
    spread[:, np.arange(variance.shape[1]), cohort.mix.of_cell] = loaded * bx[:, :, None]
    into.cross[:, :, thetas] = (spread @ cohort.means).swapaxes(0, 1)
    if cohort.bends.size:
        bent = variance * point.cohort_effect
        kept[bends, bends] = point.b0x_slopes.T * np.sum(bent * point.cohort_effect, axis=1) @ point.b0x_slopes
        kept[bends, ages] = design.gather(_stacked((slopes @ bent.T)[:, :, None] * point.b0x_slopes))
        kept[bends, thetas] = point.b0x_slopes.T @ _by_age(cohort, bent * point.b0x[:, None])
        kept[thetas, bends] = kept[bends, thetas].T
        into.cross[:, :, bends] = (bent.T[:, None, :] * bx) @ point.b0x_slopes
    kept[ages, ages.stop :] = kept[ages.stop :, ages].T
    if cohort.penalty is not None:
        kept[ages.stop :, ages.stop :] += cohort.penalty


def _stacked(blocks: Floats) -> Floats:
    """Row x age x parameter as parameter x (row and age)."""
    return blocks.reshape(blocks.shape[0] * blocks.shape[1], blocks.shape[2]).T


def _by_age(cohort: CohortDesign, values: Floats) -> Floats:
    """Σ over the years of values · ∂g/∂θ, ending in age x θ. No two cells of one age have the same mix."""
    spread = np.zeros((*values.shape[:-1], len(cohort.means)))
    spread[..., np.arange(values.shape[-2])[:, None], cohort.mix.of_cell] = values
    return spread @ cohort.means
