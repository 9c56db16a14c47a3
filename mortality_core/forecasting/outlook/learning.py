"""From a table's cells to the state at its last period."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.forecasting.outlook.constants import Spreads
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.filtering import Filtered, Model, run
from mortality_core.forecasting.outlook.spreads import Covariances
from mortality_core.forecasting.outlook.volatility import Volatility, volatility
from mortality_core.forecasting.outlook.world import LEVELS, World

_FEW_PERIODS = 3


@dataclass(frozen=True, eq=False)
class Learned:
    model: Model
    volatility: Volatility
    filtered: Filtered


def learn(evidence: Evidence, used: Bools, world: World, spreads: Spreads, own: Volatility | None = None) -> Learned:
    """`own` is the population's volatility, if it is not to be estimated."""
    rows, levels = np.flatnonzero(used.any(axis=1)), _rough_levels(evidence, used, world)
    lately = levels[rows[-_FEW_PERIODS:]].mean()
    covariances = Covariances.of(spreads, world.response(lately), lately)
    own = own or volatility(evidence, used, world, covariances, world.usual_pace(levels))
    # Further noise in counts comes from registration or from the population estimates, and is shared between ages
    # as the weather is. In rates alone it may be that of unknown counts, which is not.
    spread = np.sqrt(covariances.weather.diagonal())
    shared = covariances.weather / np.outer(spread, spread) * np.outer(evidence.counted, evidence.counted)
    np.fill_diagonal(shared, 1.0)
    model = Model(world, covariances.scaled(own.scale), shared * np.outer(own.noise, own.noise))
    start = world.pattern(levels[rows[:_FEW_PERIODS]].mean())
    return Learned(model, own, run(model, evidence, used, start))


def _rough_levels(evidence: Evidence, used: Bools, world: World) -> Floats:
    """For each period, the level at which the usual rates give about its deaths.

    Each cell counts as the root of its deaths, so that neither the old nor the empty cells decide alone.
    """
    usual = np.exp(world.patterns)
    middling = world.pattern(np.array(65.0))
    weight = used / np.where(evidence.counted, np.sqrt(evidence.exposure * np.exp(middling) + 1), np.exp(middling))
    seen, expected = np.sum(weight * evidence.deaths, axis=1), (weight * evidence.exposure) @ usual.T
    known = seen > 0
    levels = [np.interp(-deaths, -row, LEVELS) for deaths, row in zip(seen[known], expected[known], strict=True)]
    return np.asarray(np.interp(evidence.times, evidence.times[known], levels))
