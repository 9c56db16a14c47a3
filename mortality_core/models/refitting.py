"""Fitting one model again to many replicates of its data, as a bootstrap needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.data.arrays import Bools, Floats, Ints, Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.models.declarations import MODELS
from mortality_core.models.likelihoods import BINOMIAL, Observations
from mortality_core.models.result import Fit
from mortality_core.models.solving.estimation import design_for
from mortality_core.models.solving.replicates import SharedStart
from mortality_core.models.terms import Terms
from mortality_core.models.two_stage import lee_carter_by_svd, li_lee, second_stage

_BATCH_CELLS = 240_000  # enough to spread the cost of each call, and few enough for the processor's cache
_BATCH_REPLICATES = 150  # a slow model must still report its progress
_Part = tuple[Ints, Terms, Floats]  # some replicates' positions, terms and deviances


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
    count = len(responses)
    if not fit.weights.all():
        responses = np.where(fit.weights, responses, 0.0)
    valid = np.flatnonzero(_valid(fit.observed, responses))
    arrays: dict[str, Any] = {name: np.full((count, *part.shape), np.nan) for name, part in fit.terms.arrays.items()}
    deviances, done = np.full(count, np.nan), 0
    if fit.model in ("lc_svd", "li_lee"):
        parts = _in_stages(fit, responses, valid)
    else:
        parts = _together(fit, fit.terms, responses, valid)
    for rows, terms, found in parts:
        deviances[rows], converged, done = found, ~np.isnan(found), done + len(rows)
        for name, values in arrays.items():
            values[rows[converged]] = getattr(terms, name)[converged]
        if progress:
            progress(done / len(valid))
    terms = replace(fit.terms, **arrays)
    if MODELS[fit.model].free_terms > 1:
        # The sign of a later term is arbitrary, so it follows the fit's.
        agree = np.sum(terms.bx * fit.terms.bx, axis=-1) >= 0
        terms = terms.scaled(np.where(agree | (np.arange(agree.shape[1]) == 0), 1.0, -1.0))
    return Refitted(terms, deviances, ~np.isnan(deviances))


def _together(fit: Fit, terms: Terms, responses: Floats, valid: Ints) -> Iterator[_Part]:
    """From the fit to the replicates' mean."""
    design = design_for(MODELS[fit.model], fit.observed, fit.options.get("xc"), fit.penalty)
    usable = responses if len(valid) == len(responses) else responses[valid]
    design = design.fitted_to(usable[:200].mean(axis=0)) if len(valid) > 1 else design
    shared = SharedStart.of(design, design.vector(terms))
    size = min(max(_BATCH_CELLS // fit.weights.size, 1), _BATCH_REPLICATES)
    for start in range(0, len(valid), size):
        rows = valid[start : start + size]
        vectors, deviances = shared.solved(usable[start : start + size])
        yield rows, design.terms(vectors), deviances


def _valid(observed: Observations, responses: Floats) -> Bools:
    """Which replicates the likelihood allows."""
    least, most = responses.min(axis=(1, 2)), responses.max(axis=(1, 2))
    valid = np.isfinite(least) & np.isfinite(most)
    if observed.has_counts:
        valid &= least >= 0
    if observed.likelihood == BINOMIAL:
        valid &= (responses <= observed.size).all(axis=(1, 2))
    return np.asarray(valid)


def _in_stages(fit: Fit, responses: Floats, valid: Ints) -> Iterator[_Part]:
    for row in valid:
        observed = replace(fit.observed, response=responses[row])
        adjust = second_stage(observed, fit.options.get("adjust"))
        found = li_lee(observed) if fit.model == "li_lee" else lee_carter_by_svd(observed, adjust)
        deviances = observed.unit_deviances(found.terms.predictor(fit.table.ages, fit.table.periods))
        yield np.array([row]), found.terms.pick(np.newaxis), np.array([deviances.sum() if found.converged else np.nan])
