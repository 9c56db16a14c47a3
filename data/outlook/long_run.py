"""What one-step errors cannot tell, from thirty-year forecasts of the United Nations' countries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

import mortality_core as mc
from data.outlook.world import FIRST_YEAR
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Spreads, Vintage
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.learning import Learned, learn
from mortality_core.forecasting.outlook.paths import central
from mortality_core.forecasting.outlook.spreads import Step, shortfall
from mortality_core.forecasting.outlook.world import WORLD_AGES, World, world_on, years_lived

ORIGINS = (1980, 1985)
_STEPS = 6
_ROUNDS = 3
_SEXES = ("female", "male")
Case = tuple[Evidence, World, Floats]


def cases(log_rates: Floats, vintages: Sequence[Vintage]) -> Iterator[Case]:
    """For each country and origin: its past, the world as known then, and its next log rates, step x series."""
    for vintage in (each for each in vintages if each.year in ORIGINS):
        count = (vintage.year - FIRST_YEAR) // 5
        periods = mc.Periods(tuple(range(FIRST_YEAR, vintage.year, 5)), (5,) * count)
        for country in log_rates:
            past = zip(_SEXES, np.exp(country[:count]).transpose(1, 2, 0), strict=True)
            evidence = Evidence.of([mc.Table.build(WORLD_AGES, periods, sex, mx=mx) for sex, mx in past])
            yield evidence, world_on(vintage, WORLD_AGES, _SEXES), country[count : count + _STEPS].reshape(_STEPS, -1)


def with_bands(forecasts: Sequence[Case], spreads: Spreads) -> Spreads:
    """The size of the `world` spread, and `unsettled`, that give the best 95% bands of log m and of e0.

    `unsettled` changes the filter a little, so the forecasts are made again with each round's estimate.
    """
    for _ in range(_ROUNDS):
        parts = np.array([_errors(case, spreads) for case in forecasts]).swapaxes(0, 1)
        size, more = minimize(_interval_score, [0.0, 0.0], args=(parts,), method="Nelder-Mead").x
        world = replace(spreads.world, common=spreads.world.common * float(np.exp(size)))
        spreads = replace(spreads, world=world, unsettled=spreads.unsettled + float(more))
    return spreads


def _interval_score(change: Floats, parts: Floats) -> float:
    """A band's width, plus 40 times the distance by which it misses, in units of its present width.

    Those units keep the countries with the widest bands from deciding alone. The rates together count as much as e0.
    """
    errors, own, of_world, behind = parts
    half = 1.96 * np.sqrt(own * np.exp(2 * change[1] * behind) + of_world * np.exp(2 * change[0]))
    score = (2 * half + 40 * np.maximum(np.abs(errors) - half, 0)) / np.sqrt(own + of_world)
    return float(score[..., :-2].mean() + score[..., -2:].mean())


def _forecast(case: Case, spreads: Spreads) -> tuple[Learned, Floats]:
    evidence, world, _ = case
    learned = learn(evidence, evidence.known, world, spreads)
    return learned, central(learned.model, learned.filtered.last.mean, np.full(_STEPS, 5.0))


def _measures(rates: Floats) -> Floats:
    """The log rates of both sexes, then their e0."""
    return np.concatenate([rates, years_lived(rates.reshape(*rates.shape[:-1], 2, -1), WORLD_AGES)], axis=-1)


def _errors(case: Case, spreads: Spreads) -> Floats:
    """The errors, the population's own and the world's part of their variance, and the shortfall: each step x measure.

    The variance of e0 is to first order.
    """
    learned, middles = _forecast(case, spreads)
    model, state, unit = learned.model, learned.filtered.last, np.eye(middles.shape[1])
    shapes, behind = model.covariances.shapes, shortfall(float(model.world.level(state.mean[: len(unit)])))
    rows = []
    for years, middle, outcome in zip(5.0 * np.arange(1, _STEPS + 1), middles, case[2], strict=True):
        step = Step.of(spreads.fading, years)
        carry = np.hstack([unit, step.moved * shapes])
        own = carry @ state.covariance @ carry.T + step.strayed * shapes @ shapes.T
        own += model.covariances.walk * years + model.passing(5)
        slopes = (_measures(middle + 1e-4 * unit) - _measures(middle)) / 1e-4
        variances = [np.sum(slopes * (each @ slopes), axis=0) for each in (own, model.covariances.world * years**2)]
        error = _measures(outcome) - _measures(middle)
        rows.append([error, *variances, np.full_like(error, behind)])
    return np.array(rows).swapaxes(0, 1)
