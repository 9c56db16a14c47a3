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
from mortality_core.models.solving.design import Design
from mortality_core.models.solving.estimation import design_for
from mortality_core.models.solving.information import expected_information, observed_information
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
    count, observed, table = len(responses), fit.observed, fit.table
    arrays: dict[str, Any] = {name: np.full((count, *part.shape), np.nan) for name, part in fit.terms.arrays.items()}
    deviance, size = np.full(count, np.nan), max(_BATCH_CELLS // fit.weights.size, 1)
    shared = None
    if fit.model in ("lc_svd", "li_lee"):
        size = 1
    else:
        shared = _SharedStart.of(fit, fit.terms, responses)
    for start in range(0, count, size):
        batch = np.where(fit.weights, responses[start : start + size], 0.0)
        valid = np.flatnonzero(_valid(observed, batch))
        if valid.size:
            terms, converged = shared.refit(batch[valid]) if shared else _in_stages(fit, batch[0])
            done = valid[converged]
            for name, values in arrays.items():
                values[start + done] = getattr(terms, name)[converged]
            predictor = terms.predictor(table.ages, table.periods)[converged]
            deviance[start + done] = replace(observed, response=batch[done]).unit_deviances(predictor).sum(axis=(1, 2))
        if progress:
            progress(min(start + size, count) / count)
    terms = replace(fit.terms, **arrays)
    if MODELS[fit.model].free_terms > 1:
        # The sign of a later term is arbitrary, so it follows the fit's.
        agree = np.sum(terms.bx * fit.terms.bx, axis=-1) >= 0
        terms = terms.scaled(np.where(agree | (np.arange(agree.shape[1]) == 0), 1.0, -1.0))
    return Refitted(terms, deviance, ~np.isnan(deviance))


@dataclass(frozen=True, eq=False)
class _SharedStart:
    """The fit to the replicates' mean, with the inverse of its information and the score that counts as zero."""

    design: Design
    vector: Floats
    inverse: Floats
    negligible: Floats

    @classmethod
    def of(cls, fit: Fit, terms: Terms, responses: Floats) -> "_SharedStart":
        design = design_for(MODELS[fit.model], fit.observed, fit.options.get("xc"), fit.penalty)
        some = np.where(fit.weights, responses[:200], 0.0)
        some = some[_valid(fit.observed, some)]
        design = design.fitted_to(some.mean(axis=0)) if len(some) > 1 else design
        point = solve(design, design.vector(terms)).point
        expected = design.observed.expected(point.predictor)
        fisher = expected_information(design, point, design.observed.variance(expected))
        hessian = observed_information(fisher, design, point, design.observed.response - expected)
        factor = hessian.factor(LEAST_DAMPING) or fisher.factor(1e-8)
        inverse = np.zeros((design.size, design.size)) if factor is None else factor.solve(np.eye(design.size))
        return cls(design, point.vector, inverse, tolerance(fit.observed) * np.sqrt(fisher.diagonal))

    def refit(self, responses: Floats) -> tuple[Terms, Bools]:
        design = self.design
        vectors, converged = self._settle(responses)
        for row in np.flatnonzero(~converged):
            solution = solve(design.fitted_to(responses[row]), self.vector)
            vectors[row], converged[row] = solution.point.vector, solution.converged
        return design.terms(vectors), converged

    def _settle(self, responses: Floats) -> tuple[Floats, Bools]:
        """Step until each score is zero, giving up on a replicate once its score grows."""
        design, count = self.design, len(responses)
        vectors, converged = np.tile(self.vector, (count, 1)), np.zeros(count, dtype=bool)
        moving, least = np.arange(count), np.full(count, np.inf)
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(_SHARED_STEPS):
                point = design.at(vectors[moving])
                residual = design.observed.expected(point.predictor)
                score = design.score(point, np.subtract(responses, residual, out=residual))
                largest = np.max(np.abs(score) / self.negligible, axis=1)
                converged[moving] = largest <= 1
                going = (largest > 1) & (largest < 10 * least)
                least = np.minimum(least, largest)
                if not going.all():
                    moving, responses, score, least = moving[going], responses[going], score[going], least[going]
                if not moving.size:
                    break
                vectors[moving] += score @ self.inverse
        return vectors, converged


def _valid(observed: Observations, responses: Floats) -> Bools:
    """Which replicates the likelihood allows."""
    valid = np.isfinite(responses)
    if observed.has_counts:
        valid &= responses >= 0
    if observed.likelihood == BINOMIAL:
        valid &= responses <= observed.size
    return np.asarray(valid.all(axis=(1, 2)))


def _in_stages(fit: Fit, response: Floats) -> tuple[Terms, Bools]:
    observed = replace(fit.observed, response=response)
    adjust = second_stage(observed, fit.options.get("adjust"))
    found = li_lee(observed) if fit.model == "li_lee" else lee_carter_by_svd(observed, adjust)
    return found.terms.pick(np.newaxis), np.array([found.converged])
