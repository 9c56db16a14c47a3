"""The world's pattern, pace and pull, from the United Nations' estimates for every country."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import mortality_core as mc
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Vintage
from mortality_core.forecasting.outlook.world import LEVELS, WORLD_AGES, powers, usual_schedules

YEARS = range(1980, 2021, 5)
FIRST_YEAR = 1950
_LOWEST = 45.0
_CRISIS = 4.0  # years of e0 gained in a step, from the median gain
_HALF_LIFE = 5.0  # years, of a step's weight
_CAP = 0.9  # the quantile of the levels above which the curves are not followed
_REGIONS = 900  # the codes of regions start here


def read_rates(folder: Path) -> Floats:
    """Log m of the countries up to 2020: country x period x sex x age."""
    periods = [f"{year}-{year + 5}" for year in range(FIRST_YEAR, YEARS[-1], 5)]
    sexes = []
    for name in ("mxF.txt", "mxM.txt"):
        frame = pd.read_csv(folder / name, sep="\t")
        frame = frame[frame["country_code"] < _REGIONS].sort_values("country_code", kind="stable")
        sexes.append(frame[periods].to_numpy().reshape(-1, len(WORLD_AGES), len(periods)))
    return np.asarray(np.log(np.array(sexes)).transpose(1, 3, 0, 2))


def estimate(log_rates: Floats, year: int) -> Vintage:
    """From the periods that end by `year`."""
    log_rates = log_rates[:, : (year - FIRST_YEAR) // 5]
    e0 = [
        mc.indicator_values(np.exp(log_rates[:, :, place]), WORLD_AGES, sex, ["e0"])["e0"]
        for place, sex in enumerate(("female", "male"))
    ]
    levels = np.mean(e0, axis=0)
    gains = np.diff(levels, axis=1)
    steps = (levels[:, :-1] >= _LOWEST) & (np.abs(gains - np.median(gains)) <= _CRISIS)
    level, start, change = levels[:, :-1][steps], log_rates[:, :-1][steps], np.diff(log_rates, axis=1)[steps] / 5
    years_ago = np.broadcast_to(5 * np.arange(gains.shape[1])[::-1], steps.shape)[steps]
    weight = 0.5 ** (years_ago / _HALF_LIFE)
    cap, top = float(np.quantile(level, _CAP)), float(levels.max())

    def regressed(values: Floats, on: Floats) -> Floats:
        scale = np.sqrt(weight)[:, None]
        fitted = np.linalg.lstsq(powers(on) * scale, values.reshape(len(on), -1) * scale)[0]
        return np.asarray(fitted.reshape(3, 2, -1).swapaxes(0, 1))

    vintage = Vintage(year, _LOWEST, cap, top, regressed(start, level), regressed(change, np.minimum(level, cap)), 0, 0)
    pattern, pace = (
        np.apply_along_axis(lambda column: np.interp(level, LEVELS, column), 0, part)
        for part in usual_schedules(vintage, LEVELS)
    )

    def pull(of_sexes: list[float]) -> float:
        """The mean over ages of the slope of what the usual pace leaves on the departure from the usual pattern."""
        departure, left = (np.array(of_sexes) @ part for part in (start - pattern, change - pace))
        return float(np.mean(-(weight @ (departure * left)) / (weight @ departure**2)))

    return replace(vintage, pull=pull([0.5, 0.5]), tie=pull([-1.0, 1.0]))
