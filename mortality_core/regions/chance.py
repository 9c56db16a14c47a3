"""Whether a region differs from the whole by more than chance.

If it does not, its deaths at each age are a binomial share of the whole's, which allows for its being part of the
whole. The test is of Σ w·D, where w is what a death at that age does to the smoothed figure. Few deaths make that sum
very skewed, so its tail is a saddlepoint approximation (Barndorff-Nielsen's r*), not the normal one.
"""

import numpy as np
from scipy.special import expit, logit, ndtr

from mortality_core.data.arrays import Floats

FALSE_SHARE = 0.05  # of the regions said to differ, the share that may do so by chance
_HALVINGS = 60


def deviates(deaths: Floats, whole: Floats, shares: Floats, weights: Floats) -> Floats:
    """A standard normal deviate for each row of region x age. `shares` are those of the whole's deaths expected."""
    weights = np.where((shares > 0) & (shares < 1), np.nan_to_num(weights), 0)
    shares = np.clip(shares, 1e-12, 1 - 1e-12)
    spread = np.sqrt((weights**2 * whole * shares * (1 - shares)).sum(axis=1, keepdims=True))
    weights = weights / np.where(spread > 0, spread, np.inf)
    observed, odds = (weights * deaths).sum(axis=1), logit(shares)
    plain = observed - (weights * whole * shares).sum(axis=1)

    high = 30 / np.maximum(np.abs(weights).max(axis=1), 1e-9)
    low = -high
    for _ in range(_HALVINGS):
        tilt = (low + high) / 2
        tilted = expit(odds + tilt[:, None] * weights)
        over = (weights * whole * tilted).sum(axis=1) > observed
        low, high = np.where(over, low, tilt), np.where(over, tilt, high)
    cumulant = (whole * (np.logaddexp(0, odds + tilt[:, None] * weights) + np.log1p(-shares))).sum(axis=1)
    root = np.sqrt(np.maximum(2 * (tilt * observed - cumulant), 1e-12))
    wald = np.abs(tilt) * np.sqrt((weights**2 * whole * tilted * (1 - tilted)).sum(axis=1))
    # At the edge of what is possible the correction has no limit, so it is held to one unit.
    correction = np.clip(np.log(np.maximum(wald, 1e-12) / root) / root, -1, 1)
    return np.asarray(np.where(np.abs(plain) < 0.1, plain, np.sign(plain) * (root + correction)))


def adjusted(deviate: Floats) -> Floats:
    """Two-sided p-values, raised for the number of tests (Benjamini and Hochberg 1995).

    >>> adjusted(np.array([2.5758, -1.96, 0.0])).round(3).tolist()
    [0.03, 0.075, 1.0]
    """
    chances = 2 * ndtr(-np.abs(deviate))
    order = np.argsort(chances)
    raised: Floats = np.empty_like(chances)
    raised[order] = np.minimum.accumulate((chances[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return raised
