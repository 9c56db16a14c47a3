"""Each region's rates as the whole's, times a ratio that is as detailed as its deaths allow.

It is TOPALS with a knot in every five years of age, and with the penalty read as a prior. At a scale s, the log ratio
at 70 and each step between TOPALS's seven knots have the standard deviation s, and each finer knot adds a little of
its own. So a large region keeps its own rates, which seven knots cannot follow. How common each scale is comes from
all the regions (adaptive shrinkage; Stephens 2017), so that one unlike the rest is not forced to resemble them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import vintage_for
from mortality_core.forecasting.outlook.world import world_on
from mortality_core.regions.topals import KNOTS, fit_topals, hats

SCALES = 0.5**0.5 / 2 ** np.arange(5)  # the widest is the published penalty, Σ(α(k+1) − α(k))²
_ANCHOR = KNOTS.index(70)  # where most deaths are, and regions differ least
_LOCAL = 0.4  # a fine knot's own standard deviation, as a share of the scale
_KNOT_EVERY = 5
_WHOLE_LOCAL = 0.3  # the standard deviation of one group of the whole about its curve
_EM_STEPS = 200


@dataclass(frozen=True, eq=False)
class Ratios:
    """Log ratios to the whole at the knots: `mean` is region x knot, with its `covariance`.

    `basis` carries them to the age groups.
    """

    basis: Floats
    mean: Floats
    covariance: Floats

    def draws(self, rows: slice | list[int], count: int) -> Floats:
        """Possible errors in the log rates of some regions: draw x region x age."""
        roots = self.basis @ np.linalg.cholesky(self.covariance[rows])
        return np.asarray((roots @ normal_draws(count, self.mean.shape[1]).T).transpose(2, 0, 1))


@lru_cache(maxsize=16)
def normal_draws(count: int, size: int, seed: int = 1) -> Floats:
    """Draw x size, in mirrored pairs and with exactly the unit covariance, so that few draws give steady limits."""
    half = np.random.default_rng(seed).standard_normal((count // 2, size))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half])


def centres(ages: AgeGrid) -> Floats:
    """The mean single age of each group."""
    return ages.midpoints - 0.5


def knots_of(ages: AgeGrid) -> Floats:
    """A knot in each group; of narrow groups, in those at 0 and 1, the last, and one in every five years."""
    middles = centres(ages)
    kept = [middles[0]]
    for start, middle in zip(ages.starts[1:], middles[1:], strict=True):
        if start == 1 or middle - kept[-1] >= _KNOT_EVERY - 0.5 or middle == middles[-1]:
            kept.append(middle)
    return np.array(kept)


def spread_at(knots: Floats, local: float = _LOCAL) -> Floats:
    """The prior covariance of the log ratios at a scale of 1."""
    steps = np.arange(len(KNOTS)) - _ANCHOR
    shared = np.where(np.outer(steps, steps) > 0, np.minimum.outer(np.abs(steps), np.abs(steps)), 0)
    lines = hats(knots, np.array(KNOTS, dtype=np.float64))
    return np.asarray(lines @ (1 + shared) @ lines.T + local**2 * np.eye(len(knots)))


def standard_of(deaths: Floats, exposure: Floats, ages: AgeGrid, sex: str, year: int) -> Floats:
    """The whole's log rates, as table x age: its own where deaths are many, and never those of no deaths.

    It is TOPALS against the world's usual rates at single ages, each weighted within its group by their survivors.
    """
    usual = world_on(vintage_for(year), ages, (sex,)).single[50, 0]  # at a life expectancy of 70
    single = np.arange(len(usual))
    member = (single >= ages.first[:, None]) & (single < (ages.first + ages.widths)[:, None])
    hazard = np.exp(usual)
    weights = member * np.exp(hazard / 2 - np.cumsum(hazard))
    weights /= weights.sum(axis=1, keepdims=True)
    penalty = np.linalg.inv(SCALES[0] ** 2 * spread_at(centres(ages), _WHOLE_LOCAL / SCALES[0]))
    basis = member.T.astype(np.float64)
    return np.asarray(np.log(weights @ hazard) + fit_topals(deaths, exposure, usual, basis, penalty, weights).alpha)


def smooth(deaths: Floats, exposure: Floats, standard: Floats, whole_deaths: Floats, ages: AgeGrid) -> Ratios:
    """Counts and `standard` (log rates) are region x age. `whole_deaths`, by age, say how well that is known."""
    knots = knots_of(ages)
    basis = hats(centres(ages), knots)
    unsure = np.diag(1 / (whole_deaths @ basis + _WHOLE_LOCAL**-2))
    priors = SCALES[:, None, None] ** 2 * spread_at(knots) + unsure
    fits = [fit_topals(deaths, exposure, standard, basis, np.linalg.inv(prior)) for prior in priors]
    shares = _shares(np.array([each.evidence for each in fits]) - np.linalg.slogdet(priors)[1][:, None] / 2)
    mean = np.einsum("sr,srk->rk", shares, [each.alpha for each in fits])
    covariance = np.zeros_like(fits[0].covariance)
    for share, each in zip(shares, fits, strict=True):
        apart = each.alpha - mean
        covariance += share[:, None, None] * (each.covariance + apart[:, :, None] * apart[:, None])
    return Ratios(basis, mean, covariance)


def _shares(evidence: Floats) -> Floats:
    """The chance that each region has each scale, as scale x region. One region's worth is set aside for all scales."""
    likelihood = np.exp(evidence - evidence.max(axis=0))
    common = np.ones(len(SCALES))
    for _ in range(_EM_STEPS):
        shares: Floats = likelihood * common[:, None]
        shares /= shares.sum(axis=0)
        common = shares.sum(axis=1) + 1 / len(SCALES)
    return shares
