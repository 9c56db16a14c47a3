"""What a model misses at each age: where the forecast should start, and how far each age may stray from the model.

Each age's residual is taken as a level that walks at random, seen through noise: that of the counts, which is known,
and any more that the years show. A Kalman filter runs over a grid of the two unknown variances. Each age weighs the
grid by its own likelihood and by what the other ages found, so ages with few deaths borrow from the rest.
"""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.periods import Periods
from mortality_core.forecasting.draws import Draws
from mortality_core.forecasting.settings import DRIFT_YEARS
from mortality_core.models import Observations
from mortality_core.models.likelihoods import BINOMIAL

AGE_RANGE = 10.0  # the misses of two ages this many years apart have a correlation of 1/e
_WALKS = np.array([1e-6, *np.geomspace(0.001, 0.25, 13)])  # standard deviations on the scale of the link, a year
_NOISES = np.array([1e-6, *np.geomspace(0.005, 0.5, 7)])
_POOLING_ROUNDS = 5
_FACTORS = 16  # precisions that share one logarithm; many more could overflow
_SMALL_COUNT = 10  # below this, the log of a count is biased
_NEARBY_DEATHS = 30  # enough to place a rate within about a fifth
_LEAST_INFORMATION = 1e-6  # in deaths; a fitted rate may go to zero where nobody died
_UNKNOWN = 1e4  # the variance of a level before it is first seen


@dataclass(frozen=True, eq=False)
class Misses:
    """By age: the `offset` from the model to the start, and the variances of that start, the walk and the noise.

    `trend` is the variance of a slope through the residuals: how much of a trend the noise could be hiding.
    It acts from `lag` years before the last, which is about how far back the start's information is centred.
    """

    offset: Floats
    start_variance: Floats
    walk: Floats
    noise: Floats
    trend: Floats
    lag: Floats

    @classmethod
    def of(cls, observed: Observations, predictor: Floats, start: str) -> "Misses":
        residuals = observed.crude - predictor
        counting = np.zeros_like(residuals)
        if observed.has_counts:
            unbiased, counting = _of_counts(observed, predictor)
            residuals = residuals if start == "observed" else unbiased
        level, variance, walk, noise = _filtered(residuals, counting, observed.table.periods.midpoints)
        offset = np.zeros_like(level) if start == "fitted" else level
        if start == "observed":
            offset = last_fitted(residuals, observed.weights)
        precision = np.where(observed.weights, ratio(1, counting + noise[:, None]), 0.0)
        times = observed.table.periods.midpoints
        centred = times - (precision @ times / precision.sum(axis=1))[:, None]
        trend = np.nan_to_num(ratio(1, np.sum(precision * centred**2, axis=1)))
        lag = centred[:, -1] * np.minimum(1 / (variance * precision.sum(axis=1)), 1) * (start != "observed")
        return cls(offset, variance + (offset - level) ** 2, walk, noise, trend, lag)


@dataclass(frozen=True, eq=False)
class Strays:
    """Roots of the covariance of future misses: `over_time` is age x period x period; `over_ages` is age x age."""

    over_time: Floats
    over_ages: Floats

    @classmethod
    def of(cls, misses: Misses, observed: Observations, future: Periods) -> "Strays":
        """Each age's walk may have a drift of its own, as uncertain as one measured over the default window."""
        table = observed.table
        ahead = future.midpoints - table.periods.midpoints[-1]
        walked = np.minimum.outer(ahead, ahead) + np.outer(ahead, ahead) / DRIFT_YEARS
        start, walk, noise = (part[:, None, None] for part in (misses.start_variance, misses.walk, misses.noise))
        tilt = np.sqrt(misses.trend)[:, None] * (misses.lag[:, None] + ahead)
        covariance = start + walk * walked + tilt[:, :, None] * tilt[:, None, :]
        over_time = np.linalg.cholesky(covariance + (noise + 1e-10 * covariance) * np.eye(len(ahead)))
        apart = np.abs(np.subtract.outer(table.ages.midpoints, table.ages.midpoints))
        return cls(over_time, np.linalg.cholesky(np.exp(-apart / AGE_RANGE)))

    def add_to(self, paths: Floats, draws: Draws) -> None:
        """Add draws to a predictor of path x age x period. The second half mirrors the first, as the indexes do."""
        normals = draws.normals((len(paths) + 1) // 2, len(self.over_ages))
        by_age = (self.over_ages @ normals.reshape(-1, len(self.over_ages)).T).reshape(-1, *normals.shape[:2])
        strays = (by_age.swapaxes(1, 2) @ self.over_time.swapaxes(1, 2)).swapaxes(0, 1)
        paths[: len(strays)] += strays
        paths[len(strays) :] -= strays[: len(paths) // 2]


def last_fitted(values: Floats, weights: Bools) -> Floats:
    """By age, the value of the last cell that was fitted."""
    last = values.shape[1] - 1 - np.argmax(weights[:, ::-1], axis=1)
    return np.asarray(values[np.arange(len(last)), last])


def _of_counts(observed: Observations, predictor: Floats) -> tuple[Floats, Floats]:
    """Residuals on the scale of the link, and the variance that counting gives them.

    The log of a small count is biased, so there the residual is linear in the deaths. A line holds only near where it
    touches, so it touches at the level of the nearby periods, however far the model is from that.
    """
    fitted = np.where(observed.weights, predictor, 0.0)
    level = _nearby_level(observed, fitted)
    expected = observed.expected(fitted + level)
    information = np.maximum(observed.variance(expected), _LEAST_INFORMATION)
    small = observed.weights & (np.maximum(information, observed.variance(observed.response)) < _SMALL_COUNT)
    linear = level + (observed.response - expected) / information
    return np.where(small, linear, observed.crude - predictor), 1 / information


def _nearby_level(observed: Observations, predictor: Floats) -> Floats:
    """For each cell, the log ratio of observed to fitted rates in the fewest periods around it with enough deaths.

    Under the logit link it is Mantel and Haenszel's common odds ratio. None at all count as half a death.
    """
    deaths, expected, share = observed.response, observed.expected(predictor), np.zeros_like(predictor)
    if observed.likelihood == BINOMIAL:
        share = np.nan_to_num(ratio(expected, observed.size))
    parts = np.stack([observed.variance(deaths), deaths * (1 - share), np.maximum(expected - deaths * share, 0)])
    sums = parts.copy()
    for reach in range(1, deaths.shape[1]):
        if not (short := sums[0] < _NEARBY_DEATHS).any():
            break
        sums[..., reach:] += short[:, reach:] * parts[..., :-reach]
        sums[..., :-reach] += short[:, :-reach] * parts[..., reach:]
    seen, fitted = np.where(sums[1:] > 0, sums[1:], 0.5)
    return np.asarray(np.log(seen) - np.log(fitted))


def _filtered(residuals: Floats, counting: Floats, times: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By age, the posterior mean and variance of the last level, and the means of the two variances."""
    walks, noises = np.tile(_WALKS**2, len(_NOISES)), np.repeat(_NOISES**2, len(_WALKS))
    level, misfit = np.zeros((2, len(residuals), len(walks)))
    variance, precisions = np.full_like(level, _UNKNOWN), np.ones_like(level)
    seen = np.isfinite(residuals + counting)
    columns = (part.T[..., None] for part in (np.where(seen, residuals, 0.0), np.where(seen, counting, 1.0), seen))
    for period, (gap, value, counted, known) in enumerate(zip(np.diff(times, prepend=times[0]), *columns, strict=True)):
        variance += walks * gap
        noise, surprise = noises + counted, value - level
        precision = 1 / (variance + noise)
        kept = noise * precision
        if not known.all():
            surprise, precision, kept = surprise * known, np.where(known, precision, 1.0), np.where(known, kept, 1.0)
        weighted = precision * surprise
        misfit += weighted * surprise
        level += variance * weighted
        variance *= kept
        precisions *= precision
        if period % _FACTORS == _FACTORS - 1 or period == len(times) - 1:
            misfit -= np.log(precisions)
            precisions[:] = 1
    level, variance, likelihood, walks, noises = level.T, variance.T, -misfit.T / 2, walks[:, None], noises[:, None]
    weights = evidence = np.exp(likelihood - likelihood.max(axis=0))
    for _ in range(_POOLING_ROUNDS):
        weights = evidence * (weights / weights.sum(axis=0)).mean(axis=1, keepdims=True)
    weights /= weights.sum(axis=0)
    mean, spread, walk, extra = (np.sum(weights * part, axis=0) for part in (level, variance, walks, noises))
    return mean, spread + np.sum(weights * (level - mean) ** 2, axis=0), walk, extra
