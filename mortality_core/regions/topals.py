"""TOPALS: log rates are a standard plus straight lines between knots (de Beer 2012; Gonzaga and Schmertmann 2016).

With μ = exp(standard + B·α) and the groups' rates M = W·μ, the fit maximises Σ(D·ln M − E·M) − α'Qα/2 by scoring.
Many populations are fitted at once, along the first axis.
"""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Floats

KNOTS = (0, 1, 10, 20, 40, 70, 99)
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Offsets:
    """α as population x knot, its covariance, and the log of the chance of the deaths under the penalty as a prior.

    That last is Laplace's approximation, without the terms that do not depend on the deaths and the penalty together.
    """

    alpha: Floats
    covariance: Floats
    evidence: Floats


def hats(ages: Floats, knots: Floats) -> Floats:
    """B: how much each knot counts at each age, as age x knot. Beyond the outer knots the lines are level.

    >>> hats(np.array([0.0, 5.0, 30.0]), np.array([0.0, 20.0])).tolist()
    [[1.0, 0.0], [0.75, 0.25], [0.0, 1.0]]
    """
    return np.array([np.interp(ages, knots, unit) for unit in np.eye(len(knots))]).T


def fit_topals(
    deaths: Floats,
    exposure: Floats,
    standard: Floats,
    basis: Floats,
    penalty: Floats,
    weights: Floats | None = None,
    tolerance: float = 1e-4,
) -> Offsets:
    """Counts are population x group. Without `weights` (W), `standard` and `basis` are by group too."""
    alpha = np.zeros((len(deaths), basis.shape[1]))
    for _ in range(_MOST_STEPS):
        rates = np.exp(standard + alpha @ basis.T)
        slopes = basis
        if weights is not None:
            slopes = weights @ (rates[..., None] * basis)
            rates = rates @ weights.T
            slopes /= rates[..., None]
        expected = exposure * rates
        information = slopes.swapaxes(-1, -2) @ (expected[..., None] * slopes) + penalty
        score = ((deaths - expected)[:, None] @ slopes)[:, 0] - alpha @ penalty
        step = np.linalg.solve(information, score[..., None])[..., 0]
        longest = np.abs(step).max(axis=1, keepdims=True)
        alpha = alpha + step / np.maximum(longest, 1)
        if longest.max() < tolerance:
            break
    fitted = (deaths * np.log(rates) - expected).sum(axis=1) - ((alpha - step) @ penalty * (alpha - step)).sum(
        axis=1
    ) / 2
    return Offsets(alpha, np.asarray(np.linalg.inv(information)), fitted - np.linalg.slogdet(information)[1] / 2)
