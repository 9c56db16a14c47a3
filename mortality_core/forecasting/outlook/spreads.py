"""The model's covariances on a table's own age groups, and how a step of any length carries them on."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Spread, Spreads

KNOTS = (0, 10, 30, 60, 90)
_CHILDHOOD = 5.0  # distances are taken in x + 5·ln(1 + x): ages 0 and 5 are as unlike as 40 and 53
_PACE_SHAPES = 12  # a sex


def places(ages: Floats) -> Floats:
    """Where ages lie on the axis along which they are correlated."""
    return np.asarray(ages + _CHILDHOOD * np.log1p(ages))


def covariance(spread: Spread, response: Floats) -> Floats:
    """Of the groups' log rates, one sex after the other. `response` is sex x group x single age."""
    sexes, groups, count = response.shape
    single = np.arange(count, dtype=np.float64)
    scaled = (response * np.interp(single, KNOTS, spread.by_age)).reshape(-1, count)
    near = np.exp(-np.abs(np.subtract.outer(places(single), places(single))) / spread.reach)
    same = np.kron(np.eye(sexes), np.ones((groups, groups)))
    common, local = (same + (1 - same) * correlation for correlation in spread.sexes)
    return np.asarray(
        spread.common**2 * common * np.outer(scaled.sum(axis=1), scaled.sum(axis=1))
        + spread.local**2 * local * (scaled @ near @ scaled.T)
        + spread.own**2 * same * (scaled @ scaled.T)
    )


def shortfall(level: float) -> float:
    """How many decades a level lies below 75, and at most the three to 45, where the world's estimates start."""
    return float(np.clip((75 - level) / 10, 0, 3))


def root(matrix: Floats, most: int | None = None) -> Floats:
    """R with R·R' = matrix, or as near as its `most` largest components come."""
    values, vectors = np.linalg.eigh(matrix)
    vectors *= np.where(np.arange(1, len(vectors) + 1) @ vectors < 0, -1, 1)  # the same draws on every machine
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :most])


@dataclass(frozen=True, eq=False)
class Covariances:
    """Those of `Spreads`. The own pace is `shapes` @ z, where z has few entries, each of variance 1."""

    first: Floats
    walk: Floats
    shapes: Floats
    weather: Floats
    shock: Floats
    world: Floats
    fading: float

    @classmethod
    def of(cls, spreads: Spreads, response: Floats, level: float) -> "Covariances":
        parts = (spreads.first, spreads.walk, spreads.pace, spreads.weather, spreads.shock, spreads.world)
        first, walk, pace, weather, shock, world = (covariance(part, response) for part in parts)
        wider = np.exp(2 * spreads.unsettled * shortfall(level))
        walk, pace = walk * wider, pace * wider
        return cls(first, walk, root(pace, _PACE_SHAPES * len(response)), weather, shock, world, spreads.fading)

    def scaled(self, by: Floats) -> "Covariances":
        """With the walk and the own pace of each series this many times as wide."""
        return replace(self, walk=self.walk * np.outer(by, by), shapes=self.shapes * by[:, None])


@dataclass(frozen=True)
class Step:
    """What some years do to a pace of variance 1 that fades and is renewed (an Ornstein-Uhlenbeck process).

    The share `kept` is left, and it has moved the level by `moved` times itself. The renewal has the variance
    `renewed`, moves the level with the variance `strayed`, and the two have the covariance `shared`.

    >>> step = Step.of(0.999, 2.0)
    >>> round(step.kept, 3), round(step.moved, 2)
    (0.998, 2.0)
    """

    kept: float
    moved: float
    renewed: float
    shared: float
    strayed: float

    @classmethod
    def of(cls, fading: float, years: float) -> "Step":
        rate, kept = float(-np.log(fading)), float(fading**years)
        strayed = (2 * rate * years - (1 - kept) * (3 - kept)) / rate**2
        return cls(kept, (1 - kept) / rate, 1 - kept**2, (1 - kept) ** 2 / rate, strayed)
