"""A model on one table, as a function of one vector of parameters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.models.cohorts import CohortMix, birth_years, cohort_mix, knot_spacing
from mortality_core.models.declarations import AGE_SHAPES, CURVATURE, FADING, Model
from mortality_core.models.fading import solver_form, steady
from mortality_core.models.likelihoods import Observations
from mortality_core.models.terms import Terms, constrained


@dataclass(frozen=True, eq=False)
class CohortDesign:
    """b0 = loading + bends @ u and g = basis @ θ. `means` gives each mix's mean of g from θ.

    If it `turns`, b0 = cos u · loading + sin u · bends instead: that is x_c − x up to a factor, with an x_c that can
    pass through infinity. `penalty` is a matrix P: the solver adds v'Pv to the deviance, with v = (u, θ).
    """

    mix: CohortMix
    is_smooth: bool
    first_cohort: int
    basis: Floats
    means: Floats
    loading: Floats
    bends: Floats
    turns: bool = False
    penalty: Floats | None = None
    penalty_scale: float = 0.0

    @classmethod
    def of(cls, observed: Observations, basis: Floats) -> "CohortDesign":
        """A cohort effect that is the same at every age."""
        ages, periods = observed.table.ages, observed.table.periods
        mix = cohort_mix(ages, periods)
        first = birth_years(ages, periods).start
        return cls(
            mix,
            knot_spacing(ages, periods) > 1,
            first,
            basis,
            mix.shares @ basis,
            np.ones(len(ages)),
            np.empty((len(ages), 0)),
        )

    def b0x(self, u: Floats) -> tuple[Floats, Floats]:
        """b0, and its derivatives by u: age x u."""
        if not self.turns:
            return self.loading + u @ self.bends.T, self.bends
        cos, sin, slope = np.cos(u), np.sin(u), self.bends[:, 0]
        return cos * self.loading + sin * slope, (cos * slope - sin * self.loading)[..., None]

    def parameters(self, b0x: Floats, gc: Floats) -> Floats:
        """The u and θ that give the same product as these."""
        weights = np.linalg.lstsq(np.column_stack([self.loading, self.bends]), b0x)[0]
        size = np.hypot(*weights) if self.turns else weights[0]
        u = np.arctan2(weights[1:], weights[0]) if self.turns else weights[1:] / size
        return np.concatenate([u, size * np.linalg.lstsq(self.basis, gc)[0]])


@dataclass(frozen=True, eq=False)
class Point:
    """The terms at one vector of parameters: a and the b as rows of `by_age`, 1 and the k as rows of `by_period`."""

    vector: Floats
    by_age: Floats
    by_period: Floats
    predictor: Floats
    b0x: Floats
    b0x_slopes: Floats
    cohort_effect: Floats


@dataclass(frozen=True, eq=False)
class Design:
    """The vector holds a and each free b by age, then u and θ of the cohort term, then the indexes year by year.

    Vectors may have leading axes. `offset` is a known part of the predictor.
    """

    model: Model
    observed: Observations
    cohort: CohortDesign | None = None
    offset: Floats | None = None

    @cached_property
    def shapes(self) -> Floats:
        return self.model.fixed_shapes(self.observed.table.ages.midpoints)

    @cached_property
    def curvature(self) -> Floats | None:
        """The shape of a_x, in a model where only its size is estimated. It stands for a trend in M8's g."""
        return AGE_SHAPES[CURVATURE](self.observed.table.ages.midpoints) if self.model.cohort == FADING else None

    @cached_property
    def free(self) -> slice:
        """The rows of `Point.by_age` that are estimated."""
        return slice(0 if self.model.has_level or self.curvature is not None else 1, 1 + self.model.free_terms)

    def gather(self, by_age: Floats) -> Floats:
        """Derivatives by the entries of the free rows, on the last axis, as derivatives by their parameters."""
        return by_age if self.curvature is None else by_age @ self.curvature[:, None]

    @cached_property
    def edges(self) -> tuple[int, int, int]:
        """Where u, θ and the indexes start in the vector."""
        ages = (self.free.stop - self.free.start) * len(self.observed.size) if self.curvature is None else 1
        if self.cohort is None:
            return ages, ages, ages
        bends = ages + self.cohort.bends.shape[1]
        return ages, bends, bends + self.cohort.basis.shape[1]

    @property
    def multipliers(self) -> slice:
        """The free b and u. With these held, the predictor is linear in the rest."""
        return slice(self.edges[0] - self.model.free_terms * len(self.observed.size), self.edges[1])

    @property
    def size(self) -> int:
        return self.edges[2] + len(self.model.period) * len(self.observed.table.periods)

    @property
    def n_parameters(self) -> int:
        """The entries of the vector, less the indexes of empty years and the ways to change it to no effect."""
        years = int(self.observed.weights.any(axis=0).sum())
        return self.edges[2] + len(self.model.period) * (years - self.model.has_level - self.model.free_terms)

    def fitted_to(self, response: Floats) -> "Design":
        return replace(self, observed=replace(self.observed, response=response))

    def _rows(self, vector: Floats) -> tuple[Floats, Floats]:
        """`Point.by_age` and `Point.by_period`."""
        lead, (n_ages, n_periods) = vector.shape[:-1], self.observed.size.shape
        rows, (bends, _, indexes) = 1 + len(self.model.period), self.edges
        by_age, by_period = np.zeros((*lead, rows, n_ages)), np.ones((*lead, rows, n_periods))
        ages = vector[..., :bends] if self.curvature is None else vector[..., :1] * self.curvature
        by_age[..., self.free, :] = ages.reshape(*lead, -1, n_ages)
        by_age[..., self.free.stop :, :] = self.shapes
        by_period[..., 1:, :] = vector[..., indexes:].reshape(*lead, n_periods, -1).swapaxes(-1, -2)
        return by_age, by_period

    def at(self, vector: Floats) -> Point:
        (by_age, by_period), (bends, thetas, indexes) = self._rows(vector), self.edges
        predictor = by_age.swapaxes(-1, -2) @ by_period
        b0x = slopes = effect = np.empty(0)
        if (cohort := self.cohort) is not None:
            b0x, slopes = cohort.b0x(vector[..., bends:thetas])
            effect = np.take(vector[..., thetas:indexes] @ cohort.means.T, cohort.mix.of_cell, axis=-1)
            predictor += b0x[..., None] * effect
        if self.offset is not None:
            predictor += self.offset
        return Point(vector, by_age, by_period, predictor, b0x, slopes, effect)

    def score(self, point: Point, residual: Floats) -> Floats:
        """The gradient of the (penalised) log-likelihood, from observed less expected responses."""
        lead, cohort = point.vector.shape[:-1], self.cohort
        parts = [self.gather(point.by_period[..., self.free, :] @ residual.swapaxes(-1, -2))]
        if cohort is not None:
            parts.append(np.einsum("...xt,...xt->...x", residual, point.cohort_effect)[..., None, :] @ point.b0x_slopes)
            parts.append(cohort.mix.totals(residual * point.b0x[..., None]) @ cohort.means)
        parts.append((point.by_age[..., 1:, :] @ residual).swapaxes(-1, -2))
        score = np.concatenate([part.reshape(*lead, -1) for part in parts], axis=-1)
        if cohort is not None and cohort.penalty is not None:
            score[..., self.edges[0] : self.edges[2]] -= (
                point.vector[..., self.edges[0] : self.edges[2]] @ cohort.penalty
            )
        return score

    def penalty(self, vector: Floats) -> float:
        if self.cohort is None or self.cohort.penalty is None:
            return 0.0
        part = vector[self.edges[0] : self.edges[2]]
        return float(part @ self.cohort.penalty @ part)

    def terms(self, vector: Floats) -> Terms:
        """The terms of a vector, under the model's constraints."""
        (by_age, by_period), ages = self._rows(vector), self.observed.table.ages
        kt = np.where(self.observed.weights.any(axis=0), by_period[..., 1:, :], np.nan)
        terms = Terms(by_age[..., 0, :], by_age[..., 1:, :], kt)
        if self.cohort is not None:
            gc = vector[..., self.edges[1] : self.edges[2]] @ self.cohort.basis.T
            b0x = self.cohort.b0x(vector[..., self.edges[0] : self.edges[1]])[0]
            terms = replace(terms, b0x=b0x, gc=gc, first_cohort=self.cohort.first_cohort)
        terms = constrained(terms, self.model, ages)
        return steady(terms, self.observed) if self.model.cohort == FADING else terms

    def vector(self, terms: Terms) -> Floats:
        """A vector with the predictor of these terms. Terms without a cohort effect get one of zero."""
        if terms.drift_x is not None:
            terms = solver_form(terms, self.observed)
        middle = np.zeros(self.edges[2] - self.edges[0])
        if (cohort := self.cohort) is not None and terms.b0x is not None and terms.gc is not None:
            middle = cohort.parameters(terms.b0x, terms.gc)
        by_age = np.vstack([terms.ax, terms.bx])[self.free]
        if self.curvature is not None:
            by_age = self.gather(by_age) / (self.curvature @ self.curvature)
        return np.concatenate([by_age.ravel(), middle, np.nan_to_num(terms.kt).T.ravel()])
