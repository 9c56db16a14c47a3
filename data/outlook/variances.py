"""The walk, the own pace and the weather, by maximum likelihood on national deaths and exposures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import OptimizeResult, minimize

import mortality_core as mc
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Spread, Spreads, Vintage
from mortality_core.forecasting.outlook.evidence import Evidence, both_sexes
from mortality_core.forecasting.outlook.learning import learn
from mortality_core.forecasting.outlook.volatility import Volatility
from mortality_core.forecasting.outlook.world import world_on

YEARS = (1960, 2019)
_COUNTRIES = ("ESP", "EST", "JPN", "SWE", "USA")
_NUDGE = 1e-4
_REACH = 4.0  # a line search may try values at which the filter overflows


def national_tables(reference: Path) -> list[mc.Table]:
    folders = [reference / "files" / "hmd" / country for country in _COUNTRIES]
    both = [mc.read(folder / "Deaths_5x1.txt", folder / "Exposures_5x1.txt") for folder in folders]
    tables = [data.select(sex="female", open_age=85) for data in (*both, mc.sample("denmark"))]
    grid = mc.AgeGrid(tables[0].ages.starts, end=90)
    for name in ("ew_male.csv", "norway_female.csv"):
        tables.append(mc.read(reference / "reference" / name).select().regroup(grid))
    return [table.select(years=YEARS) for table in tables]


def estimate(tables: list[mc.Table], vintage: Vintage, start: Spreads) -> Spreads:
    """A normal prior of variance 1 about `start`, on the scale of `_packed`, holds what the data leave open."""
    cases = []
    for table in tables:
        pair = both_sexes(table)
        evidence = Evidence.of(pair)
        standard = Volatility(*np.outer([1.0, 0.0], np.ones(evidence.deaths.shape[1])))
        cases.append((evidence, world_on(vintage, table.ages, tuple(each.sex for each in pair)), standard))
    first = _packed(start)

    def by_year(x: Floats) -> Floats:
        spreads = _unpacked(x, start)
        runs = (learn(evidence, evidence.known, world, spreads, own) for evidence, world, own in cases)
        return np.concatenate([run.filtered.likelihoods[1:] for run in runs])

    def loss(x: Floats) -> float:
        return float(np.sum((x - first) ** 2) / 2 - by_year(np.clip(x, first - _REACH, first + _REACH)).sum())

    # The years' scores give a first guess at the curvature, which saves most of the steps.
    here = by_year(first)
    scores = np.array([by_year(first + _NUDGE * unit) - here for unit in np.eye(len(first))]) / _NUDGE
    scale = np.linalg.cholesky(np.linalg.inv(scores @ scores.T + np.eye(len(first))))
    options = {"ftol": 1e-5, "maxiter": 20, "eps": 1e-3, "maxcor": 30}

    def report(intermediate_result: OptimizeResult) -> None:
        print(f"Log-likelihood {-intermediate_result.fun:.1f}.", flush=True)

    found = minimize(lambda z: loss(first + scale @ z), 0 * first, method="L-BFGS-B", options=options, callback=report)
    return _unpacked(first + np.clip(scale @ found.x, -_REACH, _REACH), start)


def _packed(spreads: Spreads) -> Floats:
    """Logarithms of sizes, and inverse hyperbolic tangents of correlations. The size at age 60 is 1 by definition."""
    values = []
    for spread in (spreads.walk, spreads.pace, spreads.weather):
        sizes = [spread.common, spread.local, spread.own, spread.reach, *spread.by_age[:3], spread.by_age[4]]
        values += [*np.log(sizes), *np.arctanh(spread.sexes)]
    return np.array([*values, np.arctanh(spreads.fading)])


def _unpacked(x: Floats, others: Spreads) -> Spreads:
    def spread(part: Floats) -> Spread:
        common, local, own, reach, *by_age = np.exp(part[:-2]).tolist()
        with_common, with_local = np.tanh(part[-2:]).tolist()
        return Spread(common, local, own, reach, (with_common, with_local), (*by_age[:3], 1.0, by_age[3]))

    walk, pace, weather = map(spread, np.split(x[:-1], 3))
    return replace(others, walk=walk, pace=pace, weather=weather, fading=float(np.tanh(x[-1])))
