"""How many digits of a simulated figure its Monte Carlo error supports.

A digit is shown if its unit is at least the figure's standard error, so another seed moves it by about one at most.
The p-quantile of n paths has the error σ·√(p(1 − p)/n) / φ(z), where z is the normal p-quantile and σ the spread of
the paths. Their mean has the error σ/√n.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from components.declaring.view import OUTLOOK, View
from components.options.forecasts import PATHS
from components.options.selection import MODEL
from mortality_core import Forecast
from mortality_core.data import Message, say
from mortality_core.lifetable import values_like

_NORMAL = NormalDist()
# The outlook's paths come in mirrored pairs, whose errors cancel in a median or a mean. Over seeds, about this share
# of the error is left in life expectancy and the Gini coefficient.
_MIRRORED = 0.25
_MOST_SIGNIFICANT = 4
_SAMPLED = 60


@dataclass(frozen=True)
class Simulation:
    paths: int
    mirrored: bool = False

    @classmethod
    def of(cls, view: View) -> "Simulation":
        return cls(view[PATHS], view[MODEL] == OUTLOOK)

    def error(self, spread: float, share: float | None = None) -> float:
        """The standard error of the quantile at `share`, or of the mean, of paths with this standard deviation.

        >>> round(Simulation(1000).error(2.0, 0.975), 2)
        0.17
        """
        factor = 1.0 if share is None else _quantile_factor(share)
        return spread * factor / math.sqrt(self.paths) * (_MIRRORED if self.mirrored and share in (None, 0.5) else 1)

    def decimals(self, spread: float, share: float | None = None, most: int = 2) -> int:
        error = self.error(spread, share)
        return min(max(math.floor(-math.log10(error)), 0), most) if 0 < error < math.inf else most

    def of_fan(self, frame: pd.DataFrame, most: int | None = None) -> dict[str, list[int]]:
        """The decimals of each row of a fan's `median`, `lower95` and so on. Two limits of a band get the same."""
        sizes = np.abs(frame["median"].to_numpy(dtype=float))
        caps = [_significant(size) if most is None else most for size in sizes]
        found, spreads = {}, np.zeros(len(frame))
        for level in levels_of(frame):
            share = 0.5 + float(level) / 200
            width = frame[f"upper{level}"].to_numpy(dtype=float) - frame[f"lower{level}"].to_numpy(dtype=float)
            spreads = width / (2 * _NORMAL.inv_cdf(share))
            found[f"lower{level}"] = found[f"upper{level}"] = self._each(spreads, share, caps)
        return found | {"median": self._each(spreads, 0.5, caps)}

    def of_medians(self, forecast: Forecast, most: Mapping[str, int], **rules: str) -> dict[str, list[int]]:
        """The decimals of these indicators' medians, by period. A few paths show their spread well enough."""
        paths = forecast.paths[:_SAMPLED].swapaxes(1, 2)
        values = values_like(forecast.fit.table, paths, list(most), **rules)
        return {name: self._each(values[name].std(axis=0), 0.5, [most[name]] * paths.shape[1]) for name in most}

    def of_annuity(self, annuity: Any) -> pd.DataFrame:
        """The decimals of each figure in an annuity's `summary`. Its first row, the period table, is not simulated."""
        value, years = annuity.values.std(), annuity.expectancies.std()
        spreads = {"value": value, "life_expectancy": years, "shortfall_percent": 100 * value / annuity.period_value}
        shares = (None, 0.025, 0.5, 0.975, 0.995)
        return pd.DataFrame({name: [2, *(self.decimals(each, at) for at in shares)] for name, each in spreads.items()})

    def _each(self, spreads: ArrayLike, share: float, caps: list[int]) -> list[int]:
        return [self.decimals(spread, share, cap) for spread, cap in zip(np.ravel(spreads), caps, strict=True)]


def levels_of(frame: pd.DataFrame) -> list[str]:
    """The levels of a fan as its columns spell them, the widest first."""
    return sorted((column[5:] for column in frame.columns if column.startswith("lower")), key=float, reverse=True)


def formats(decimals: list[int]) -> list[str]:
    """For a column of a Sheet."""
    return [f".{each}f" for each in decimals]


def figure(value: float, decimals: int) -> Message:
    """A number for a place in a sentence, with up to two decimals."""
    if decimals == 0:
        return say.text("{value:.0f}", value=value)
    return say.text("{value:.1f}", value=value) if decimals == 1 else say.text("{value:.2f}", value=value)


@lru_cache(maxsize=64)
def _quantile_factor(share: float) -> float:
    return math.sqrt(share * (1 - share)) / _NORMAL.pdf(_NORMAL.inv_cdf(share))


def _significant(size: float) -> int:
    return max(_MOST_SIGNIFICANT - 1 - math.floor(math.log10(size)), 0) if 0 < size < math.inf else 2
