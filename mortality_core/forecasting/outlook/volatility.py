"""How much more, or less, a population's rates move than the standard: from its own one-step errors.

Each age and sex is filtered alone over a grid of two unknowns: a scale for its lasting changes, and a noise beyond
that of counts and weather. The likelihoods of neighbouring ages are pooled, and a prior shrinks the scale to 1.
"""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.spreads import Covariances, Step, places
from mortality_core.forecasting.outlook.world import World

YEARS = 40  # the recent years that are examined
SCALE_PRIOR = 0.3  # the standard deviation of the log of the scale
_SCALES = np.geomspace(0.5, 4, 10)
_NOISES = np.array([0, *np.geomspace(0.01, 0.64, 7)])
_FEWEST_DEATHS = 10  # a year. The log of a smaller count is not normal, and says nothing of these small variances.
_TAILS = 8.0  # the degrees of freedom of Student's t, so that one wild year does not set the scale
_REACH = 30.0
_POOLED = 2.0  # the neighbours' errors are correlated, so together they count as this many series


@dataclass(frozen=True, eq=False)
class Volatility:
    """By series: the `scale` of the walk and the own pace, and the standard deviation of the further `noise`."""

    scale: Floats
    noise: Floats


def volatility(evidence: Evidence, used: Bools, world: World, covariances: Covariances, drift: Floats) -> Volatility:
    """`drift` is the world's pace in each period."""
    likelihood = _likelihoods(evidence, used, covariances, drift)
    where = np.tile(places(world.ages.midpoints), len(world.sexes))
    near = np.exp(-np.abs(np.subtract.outer(where, where)) / _REACH)
    near *= _POOLED / near.sum(axis=0)
    # Counts have no further noise unless the years show one. Rates alone may come from a population of any size.
    noise_prior = -np.arange(len(_NOISES))[:, None] * np.where(evidence.counted, 1.0, 0.3)
    noise_prior = noise_prior + likelihood.max(axis=0) @ near / _POOLED
    weights = np.exp(noise_prior - noise_prior.max(axis=0))
    joint = np.exp(likelihood - likelihood.max(axis=(0, 1))) * (weights + 1e-3)
    of_scale = np.log(joint.sum(axis=1) + 1e-300) @ near - (np.log(_SCALES)[:, None] / SCALE_PRIOR) ** 2 / 2
    of_scale = _normalised(np.exp(of_scale - of_scale.max(axis=0)))
    of_noise = _normalised(np.sum(joint * of_scale[:, None], axis=0) + 1e-300)
    scale = np.exp(np.log(_SCALES) @ of_scale)
    # Rates alone are often smoothed or modelled, so their calm is no sign that the population's future is calm.
    return Volatility(np.where(evidence.counted, scale, np.maximum(scale, 1)), _NOISES @ of_noise)


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=0))


def _likelihoods(evidence: Evidence, used: Bools, covariances: Covariances, drift: Floats) -> Floats:
    """Of each series' one-step errors: scale x noise x series."""
    last = evidence.times[used.any(axis=1)][-1]
    used = used & (evidence.times > last - YEARS)[:, None]
    typical = np.sum(evidence.deaths * used, axis=0) / np.maximum(used.sum(axis=0), 1)
    used = used & (~evidence.counted | (typical >= _FEWEST_DEATHS))
    values = np.where(used, evidence.crude, 0.0)
    counting = evidence.counted / np.maximum(evidence.deaths, 0.5)
    squares = _SCALES[:, None, None] ** 2
    walk, pace = squares * covariances.walk.diagonal(), squares * np.sum(covariances.shapes**2, axis=1)
    further = _NOISES[:, None] ** 2

    level, slope, both, total = np.zeros((4, len(_SCALES), len(_NOISES), used.shape[1]))
    of_level, of_slope = np.full_like(level, 1e4), pace + 0 * level
    rows, started = np.flatnonzero(used.any(axis=1)), np.zeros(used.shape[1], dtype=bool)
    for row, years in zip(rows, np.diff(evidence.times[rows], prepend=evidence.times[rows[:1]]), strict=True):
        step = Step.of(covariances.fading, years)
        level, slope = level + drift[row] * years + step.moved * slope, step.kept * slope
        of_level = of_level + step.moved * (2 * both + step.moved * of_slope) + walk * years + pace * step.strayed
        both = step.kept * (both + step.moved * of_slope) + pace * step.shared
        of_slope = step.kept**2 * of_slope + pace * step.renewed

        noise = further + counting[row] + covariances.weather.diagonal() / evidence.widths[row]
        variance, error = of_level + noise, values[row] - level
        surprise = error**2 / variance / (_TAILS - 2)
        total -= (used[row] & started) * (np.log(variance) + (_TAILS + 1) * np.log1p(surprise)) / 2
        weight = used[row] / (of_level + noise * np.maximum(surprise, 1))
        level, slope = level + of_level * weight * error, slope + both * weight * error
        of_level, both, of_slope = (
            of_level * (1 - of_level * weight),
            both * (1 - of_level * weight),
            of_slope - both**2 * weight,
        )
        started |= used[row]
    return np.asarray(total)
