"""Fitting one model again to many replicates of its data, as a bootstrap needs.

Replicates lie close together, so one factorised information matrix serves them all: a batch steps by matrix
products alone. The few that do not settle go to the full fitter.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.data.arrays import Bools, Floats, Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.models.declarations import MODELS
from mortality_core.models.likelihoods import BINOMIAL, Observations
from mortality_core.models.result import Fit
from mortality_core.models.solving.design import Design, Point
from mortality_core.models.solving.estimation import design_for, deviance
from mortality_core.models.solving.information import information_at
from mortality_core.models.solving.solver import LEAST_DAMPING, solve, tolerance
from mortality_core.models.terms import Terms
from mortality_core.models.two_stage import lee_carter_by_svd, li_lee, second_stage

_BATCH_CELLS = 60_000  # a batch's arrays stay in the processor's cache
_SHARED_STEPS = 60


@dataclass(frozen=True, eq=False)
class Refitted:
    """One entry a replicate, on the first axis of each array. Those that have not converged are NaN throughout."""

    terms: Terms
    deviance: Floats
    converged: Bools


@on_one_thread
def refit(fit: Fit, responses: Floats, progress: Progress | None = None) -> Refitted:
    """The fit's model on each of `responses`: replicate x age x period, on the scale of `fit.observed.response`.

    Exposures, weights and any penalty stay as they are, and so do the other sex's data under `li_lee`.
    """
    if fit.terms is None:
        raise DataError(
            say.error(
                "nothing-to-refit",
                "{model} has no terms of its own to fit again. Refit each of its members instead.",
                model=fit.title,
            )
        )
    if responses.ndim != 3 or responses.shape[1:] != fit.weights.shape:
        raise DataError(
            say.error(
                "bad-replicates",
                "The replicates have the shape {shape}. Give replicate x age x period, as in the fit.",
                shape=responses.shape,
            )
        )
    count, size = len(responses), max(_BATCH_CELLS // fit.weights.size, 1)
    if not fit.weights.all():
        responses = np.where(fit.weights, responses, 0.0)
    valid = np.flatnonzero(_valid(fit.observed, responses))
    arrays: dict[str, Any] = {name: np.full((count, *part.shape), np.nan) for name, part in fit.terms.arrays.items()}
    deviances, shared = np.full(count, np.nan), None
    if fit.model in ("lc_svd", "li_lee"):
        size = 1
    else:
        shared = _SharedStart.of(fit, fit.terms, responses[valid[:200]])
    for start in range(0, len(valid), size):
        rows = valid[start : start + size]
        terms, deviances[rows] = shared.refit(responses[rows]) if shared else _in_stages(fit, responses[rows[0]])
        converged = ~np.isnan(deviances[rows])
        for name, values in arrays.items():
            values[rows[converged]] = getattr(terms, name)[converged]
        if progress:
            progress((start + len(rows)) / len(valid))
    terms = replace(fit.terms, **arrays)
    if MODELS[fit.model].free_terms > 1:
        # The sign of a later term is arbitrary, so it follows the fit's.
        agree = np.sum(terms.bx * fit.terms.bx, axis=-1) >= 0
        terms = terms.scaled(np.where(agree | (np.arange(agree.shape[1]) == 0), 1.0, -1.0))
    return Refitted(terms, deviances, ~np.isnan(deviances))


@dataclass(frozen=True, eq=False)
class _SharedStart:
    """The fit to the replicates' mean, with the inverse of its information and the score that counts as zero."""

    design: Design
    point: Point
    expected: Floats
    inverse: Floats
    negligible: Floats

    @classmethod
    def of(cls, fit: Fit, terms: Terms, responses: Floats) -> "_SharedStart":
        design = design_for(MODELS[fit.model], fit.observed, fit.options.get("xc"), fit.penalty)
        design = design.fitted_to(responses.mean(axis=0)) if len(responses) > 1 else design
        point = solve(design, design.vector(terms)).point
        expected = design.observed.expected(point.predictor)
        fisher = information_at(design, point, design.observed.variance(expected))
        hessian = fisher.observed(design, point, design.observed.response - expected)
        factor = hessian.factor(LEAST_DAMPING) or fisher.factor(1e-8)
        inverse = np.zeros((design.size, design.size)) if factor is None else factor.solve(np.eye(design.size))
        return cls(design, point, expected, inverse, tolerance(fit.observed) * np.sqrt(fisher.diagonal))

    def refit(self, responses: Floats) -> tuple[Terms, Floats]:
        """Each replicate's terms, and its deviance if it has converged."""
        design = self.design
        vectors, deviances = self._settle(responses)
        for row in np.flatnonzero(np.isnan(deviances)):
            solution = solve(design.fitted_to(responses[row]), self.point.vector)
            vectors[row], deviances[row] = solution.point.vector, deviance(solution) if solution.converged else np.nan
        return design.terms(vectors), deviances

    def _settle(self, responses: Floats) -> tuple[Floats, Floats]:
        """Step until each score is zero, giving up on a replicate once its score grows."""
        design, count = self.design, len(responses)
        vectors, deviances = np.tile(self.point.vector, (count, 1)), np.full(count, np.nan)
        moving, least, ratios = np.arange(count), np.full(count, np.inf), None
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for step in range(_SHARED_STEPS):
                point = design.at(vectors[moving])
                expected = design.observed.expected(point.predictor if step else self.point.predictor)
                score = design.score(point, np.subtract(responses, expected, out=point.predictor))
                largest = (np.abs(score) / self.negligible).max(axis=1)
                if step == 1 and design.model.has_level:
                    ratios = self._ratios(point, expected)
                if (done := largest <= 1).any():
                    settled = replace(design.observed, response=responses[done])
                    deviances[moving[done]] = settled.deviances_at(expected[done] if step else expected).sum(
                        axis=(1, 2)
                    )
                going = (largest > 1) & (largest < 10 * least)
                least = np.minimum(least, largest)
                if not going.any():
                    break
                if ratios is not None:
                    by_age = score[:, : design.edges[0]].reshape(len(score), len(ratios), -1).swapaxes(0, 1)
                    by_age[:] = (ratios[:, :, moving] * by_age).sum(axis=1)
                if not going.all():
                    moving, responses, score, least = moving[going], responses[going], score[going], least[going]
                vectors[moving] += score @ self.inverse
        return vectors, deviances

    def _ratios(self, point: Point, expected: Floats) -> Floats:
        """Each age's shared information over each replicate's own: row x row x replicate x age.

        An age with few deaths is where a replicate differs most. Scaling its score by this saves a third of the steps.
        """
        own = self._by_age(point.by_period, expected)
        ratios = self._by_age(self.point.by_period[None], self.expected[None]) + np.zeros_like(own)
        # Gauss-Jordan on all blocks at once: LAPACK would spend its time being called.
        for row in range(len(own)):
            ratios[row] /= own[row, row]
            own[row] /= own[row, row].copy()
            for other in {*range(len(own))} - {row}:
                ratios[other] -= own[other, row] * ratios[row]
                own[other] -= own[other, row] * own[row]
        return ratios.swapaxes(0, 1)

    def _by_age(self, by_period: Floats, expected: Floats) -> Floats:
        slopes = by_period[:, self.design.free]
        count, rows, n_periods = slopes.shape
        products = (slopes[:, None] * slopes[:, :, None]).reshape(count, -1, n_periods)
        blocks = products @ np.broadcast_to(self.design.observed.variance(expected), expected.shape).swapaxes(1, 2)
        return np.ascontiguousarray(blocks.swapaxes(0, 1)).reshape(rows, rows, count, -1)


def _valid(observed: Observations, responses: Floats) -> Bools:
    """Which replicates the likelihood allows."""
    least, most = responses.min(axis=(1, 2)), responses.max(axis=(1, 2))
    valid = np.isfinite(least) & np.isfinite(most)
    if observed.has_counts:
        valid &= least >= 0
    if observed.likelihood == BINOMIAL:
        valid &= (responses <= observed.size).all(axis=(1, 2))
    return np.asarray(valid)


def _in_stages(fit: Fit, response: Floats) -> tuple[Terms, Floats]:
    observed = replace(fit.observed, response=response)
    adjust = second_stage(observed, fit.options.get("adjust"))
    found = li_lee(observed) if fit.model == "li_lee" else lee_carter_by_svd(observed, adjust)
    deviances = observed.unit_deviances(found.terms.predictor(fit.table.ages, fit.table.periods))
    return found.terms.pick(np.newaxis), np.array([deviances.sum() if found.converged else np.nan])
