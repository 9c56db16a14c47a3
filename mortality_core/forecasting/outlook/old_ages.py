"""The oldest ages' rates that life tables do not believe, and so the outlook does not either.

Ages inform each other in the filter. An open rate that cannot be true would pull down those before it, and be pulled
up by them, until the schedule was just likely enough for a life table to believe all of it.
"""

import numpy as np

from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.limits import FEW_DEATHS, SPAN, longest_open
from mortality_core.data.table import Table
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.lifetable.closure import EXTEND_FROM
from mortality_core.lifetable.lives import Schedules
from mortality_core.lifetable.open_group import hazards_before, too_low

_CHANCE = 0.05


def unbelieved(table: Table) -> Bools:
    """Period x age: the open rates that are too low, and those that collapse with them.

    Leaving out each year that had few deaths by chance would bias the rest upwards. So a period is judged together
    with its neighbours, and only if even the lowest possible rate would hardly ever give so few deaths.
    """
    from scipy.special import gammaincc

    ages, evidence = table.ages, Evidence.of([table])
    schedules = Schedules(table.mx.T, ages, table.sex, basis=table.basis)
    if not (ages.is_open and ages.starts[-1] >= EXTEND_FROM and schedules.guarded):
        return np.zeros_like(evidence.known)
    oldest = ages.first + ages.widths > ages.starts[-1] - 2 * SPAN
    near = _pools(evidence, oldest)
    deaths, exposure = near @ evidence.deaths, near @ evidence.exposure
    mx = ratio(deaths, exposure).T
    fewest = exposure[:, -1] / longest_open(ages.starts[-1], *hazards_before(mx, ages))
    by_chance = evidence.counted[-1] & (gammaincc(deaths[:, -1] + 1, fewest) > _CHANCE)
    first = np.minimum(schedules.replaced_from(mx), len(ages) - 1)
    periods = too_low(mx, ages) & ~by_chance
    return np.asarray(evidence.known & periods[:, None] & (np.arange(len(ages)) >= first[:, None]))


def _pools(evidence: Evidence, ages: Bools) -> Floats:
    """1 for each period's nearest periods, as many as it takes to have more than a few deaths at these ages."""
    deaths = np.where(evidence.counted, evidence.deaths, FEW_DEATHS)[:, ages].sum(axis=1)
    apart = np.abs(np.subtract.outer(evidence.times, evidence.times))
    order = apart.argsort(axis=1, kind="stable")
    nearer = np.cumsum(deaths[order], axis=1) - deaths[order]
    return np.take_along_axis(nearer < FEW_DEATHS, order.argsort(axis=1), axis=1).astype(np.float64)
