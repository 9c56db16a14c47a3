"""How far the world's pace misleads, from past forecasts of the United Nations' countries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

import mortality_core as mc
from data.outlook.world import FIRST_YEAR
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Spreads, Vintage
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.learning import learn
from mortality_core.forecasting.outlook.paths import central
from mortality_core.forecasting.outlook.spreads import Step, covariance, shortfall
from mortality_core.forecasting.outlook.world import WORLD_AGES, world_on, years_lived

ORIGINS = (1980, 1985)
_STEPS = 6
_SEXES = ("female", "male")


def estimate(log_rates: Floats, vintages: Sequence[Vintage], spreads: Spreads) -> Spreads:
    """The sizes of the `world` spread, and `unsettled`, that give the best 95% bands of log m and of e0.

    The measure is the interval score: a band's width, plus 40 times the distance by which it misses. It is taken as
    the sum of the logarithms of its means for the two, so that their units do not matter.
    """
    chosen = [vintage for vintage in vintages if vintage.year in ORIGINS]
    rows = np.array([_forecast(country, vintage, spreads) for vintage in chosen for country in log_rates])
    errors, known, of_common, of_local, behind = rows.swapaxes(0, 1)

    def loss(x: Floats) -> float:
        common, local = np.exp(2 * x[:2])
        half = 1.96 * np.sqrt(known + (common * of_common + local * of_local) * np.exp(2 * x[2] * behind))
        score = 2 * half + 40 * np.maximum(np.abs(errors) - half, 0)
        return float(np.log(score[..., :-2].mean()) + np.log(score[..., -2:].mean()))

    start = [np.log(spreads.world.common), np.log(spreads.world.local), spreads.unsettled]
    x = minimize(loss, start, method="Nelder-Mead").x
    world = replace(spreads.world, common=float(np.exp(x[0])), local=float(np.exp(x[1])))
    return replace(spreads, world=world, unsettled=float(x[2]))


def _forecast(log_rates: Floats, vintage: Vintage, spreads: Spreads) -> Floats:
    """The errors, their variance without the world's part, that of a unit of each of its two parts, and the shortfall.

    Each is step x (the rates of both sexes, then their e0). The variance of e0 is to first order.
    """
    count = (vintage.year - FIRST_YEAR) // 5
    periods = mc.Periods(tuple(range(FIRST_YEAR, vintage.year, 5)), (5,) * count)
    past = np.exp(log_rates[:count]).transpose(1, 2, 0)
    evidence = Evidence.of(
        [mc.Table.build(WORLD_AGES, periods, sex, mx=mx) for sex, mx in zip(_SEXES, past, strict=True)]
    )
    world = world_on(vintage, WORLD_AGES, _SEXES)
    learned = learn(evidence, evidence.known, world, spreads)
    model, state, size = learned.model, learned.filtered.last, evidence.deaths.shape[1]
    shapes, level = model.covariances.shapes, world.level(state.mean[:size])
    units = [replace(spreads.world, common=common, local=1 - common) for common in (1.0, 0.0)]
    parts = [covariance(unit, world.response(level)) for unit in units]

    def measures(rates: Floats) -> Floats:
        return np.concatenate([rates, years_lived(rates.reshape(*rates.shape[:-1], 2, -1), WORLD_AGES)], axis=-1)

    rows = []
    for place, middle in enumerate(central(model, state.mean, np.full(_STEPS, 5.0))):
        years = 5.0 * (place + 1)
        step = Step.of(spreads.fading, years)
        carry = np.hstack([np.eye(size), step.moved * shapes])
        known = carry @ state.covariance @ carry.T + step.strayed * shapes @ shapes.T
        known += model.covariances.walk * years + model.passing(5)
        slopes = (measures(middle + 1e-4 * np.eye(size)) - measures(middle)) / 1e-4
        variances = [np.sum(slopes * (each @ slopes), axis=0) for each in (known, *(part * years**2 for part in parts))]
        error = measures(log_rates[count + place].ravel()) - measures(middle)
        rows.append([error, *variances, np.full_like(error, shortfall(float(level)))])
    return np.array(rows).swapaxes(0, 1)
