"""Four ways to make replicates of the data behind a fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.models import Fit, Observations
from mortality_core.models.likelihoods import BINOMIAL

KINDS = ("semiparametric", "residual", "link_residual", "observed_deaths")
_NEWTON_STEPS = 40
_MOST_DEATHS = 1e15  # in a cell; only a fit that has run away expects more


def resample(fit: Fit, kind: str, count: int, random: np.random.Generator) -> Floats:
    """Replicate x age x period, on the scale of `fit.observed.response`."""
    observed, cells = fit.observed, fit.weights
    if not observed.has_counts and kind != "link_residual":
        raise DataError(
            say.advised(
                say.error(
                    "bootstrap-needs-deaths",
                    "The {kind} bootstrap draws deaths, and this table has rates alone.",
                    kind=kind,
                ),
                say.advice("Use link_residual."),
            )
        )
    flat = replace(observed, response=observed.response[cells], size=observed.size[cells])
    draw: Callable[[Observations, Floats, int, np.random.Generator], Floats] = {
        "semiparametric": _around_fitted,
        "observed_deaths": _around_observed,
        "residual": _from_deviance_residuals,
        "link_residual": _from_link_residuals,
    }[kind]
    drawn = draw(flat, fit.predictor[cells], count, random)
    if cells.all():
        return drawn.reshape(count, *cells.shape)
    responses = np.zeros((count, *cells.shape))
    responses[:, cells] = drawn
    return responses


def deaths_with_residuals(observed: Observations, predictor: Floats, residuals: Floats) -> Floats:
    """The deaths whose deviance residuals are these. One that no count can reach gives the nearest: none, or all."""
    expected, size = observed.expected(np.clip(predictor, -25, 25)), observed.size  # fitted rates may go to 0 or 1
    top = size * (1 - 1e-12) if observed.likelihood == BINOMIAL else np.inf
    bottom, sd = 1e-12 * expected, np.sqrt(observed.variance(expected))
    deaths = np.clip(expected + residuals * sd + np.minimum(residuals**2 / 6, np.abs(residuals) * sd / 2), bottom, top)
    for _ in range(_NEWTON_STEPS):
        slope = np.log(deaths / expected)
        if observed.likelihood == BINOMIAL:
            survivors = np.log((size - deaths) / (size - expected))
            half, slope = deaths * slope + (size - deaths) * survivors, slope - survivors
        else:
            half = deaths * slope - deaths + expected
        # The deviance is convex in the deaths, so Newton's method stays on the residual's side of the mean.
        step = np.divide(
            half - residuals**2 / 2, slope, out=np.zeros_like(slope), where=np.abs(residuals * slope) > 1e-12
        )
        before, deaths = deaths, np.clip(deaths - step, bottom, top)
        if np.all(np.abs(deaths - before) < 1e-5 * sd):
            break
    return np.where(deaths <= bottom, 0.0, deaths)


def _around_fitted(observed: Observations, predictor: Floats, count: int, random: np.random.Generator) -> Floats:
    """The semiparametric bootstrap of Renshaw and Haberman (2008)."""
    return _counts(observed, observed.expected(predictor), count, random)


def _around_observed(observed: Observations, _: Floats, count: int, random: np.random.Generator) -> Floats:
    """The semiparametric bootstrap of Brouhns, Denuit and Van Keilegom (2005)."""
    return _counts(observed, observed.response, count, random)


def _counts(observed: Observations, expected: Floats, count: int, random: np.random.Generator) -> Floats:
    """Poisson or binomial deaths with these means."""
    shape = (count, len(expected))
    if expected.max() > _MOST_DEATHS:
        raise DataError(
            say.advised(
                say.error("rates-too-large", "Some fitted rates are far too large to draw deaths from."),
                say.advice("Pool the ages with few deaths, or use a simpler model."),
            )
        )
    if observed.likelihood != BINOMIAL:
        return random.poisson(expected, shape).astype(np.float64)
    trials = np.maximum(np.round(observed.size), 1)
    return random.binomial(trials.astype(np.int64), expected / observed.size, shape) / trials * observed.size


def _from_deviance_residuals(
    observed: Observations, predictor: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Deviance residuals drawn from all cells and turned back into deaths, as in Koissi et al. (2006)."""
    drawn = random.choice(observed.residuals(predictor), (count, len(predictor)))
    blocks = np.array_split(drawn, 1 + drawn.size // 20_000)  # small enough to stay in the processor's cache
    return np.concatenate([deaths_with_residuals(observed, predictor, block) for block in blocks])


def _from_link_residuals(observed: Observations, predictor: Floats, count: int, random: np.random.Generator) -> Floats:
    """Residuals of log m or logit q drawn from all cells and added to the fit, as in Debón et al. (2012)."""
    residuals = observed.crude - predictor
    return observed.expected(predictor + random.choice(residuals - residuals.mean(), (count, len(predictor))))
