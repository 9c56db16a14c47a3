"""The estimated constants, which `python -m data.outlook` writes to constants.json."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mortality_core.data.arrays import Floats, frozen

FILE = Path(__file__).with_name("constants.json")


@dataclass(frozen=True, eq=False)
class Vintage:
    """The world's experience from the periods before `year`, in the groups 0, 1–4, 5–9 … 100+.

    `pattern` (log m) and `pace` (its change a year) are sex x power x age: the coefficients of 1, z and z², where
    z = (level − 65)/15 and the level is the mean of women's and men's e0. They hold from the level `low` to `cap`.
    `top` is the highest level seen. `pull` is the share of a departure from the pattern lost in a year, and
    `tie` that of a departure from the usual ratio of men's rates to women's.
    """

    year: int
    low: float
    cap: float
    top: float
    pattern: Floats
    pace: Floats
    pull: float
    tie: float


@dataclass(frozen=True)
class Spread:
    """A covariance of log rates: (common² + local²·K + own²·I) over single ages, times `by_age` at each end.

    K = exp(−distance/reach). `by_age` is given at spreads.KNOTS. The sexes' common and local parts have the
    correlations `sexes`.
    """

    common: float
    local: float
    own: float
    reach: float
    sexes: tuple[float, float]
    by_age: tuple[float, ...]


@dataclass(frozen=True)
class Spreads:
    """The hyperparameters. `fading` is the share of a population's own pace that is left after a year.

    `first` is how far a first level lies from the usual pattern; `walk` a year's lasting change; `pace` the own pace;
    `weather` a year's passing change; `shock` a shock's; and `world` the error of the world's pace as a guide to the
    future. The logarithms of the walk and the pace grow by `unsettled` for each ten years that the level is below 75.
    """

    first: Spread
    walk: Spread
    pace: Spread
    weather: Spread
    shock: Spread
    world: Spread
    fading: float
    unsettled: float


@cache
def _stored() -> dict[str, Any]:
    return dict(json.loads(FILE.read_text(encoding="utf-8")))


@cache
def vintages() -> tuple[Vintage, ...]:
    def value(part: Any) -> Any:
        return frozen(np.array(part)) if isinstance(part, list) else part

    return tuple(Vintage(**{name: value(part) for name, part in each.items()}) for each in _stored()["vintages"])


def vintage_for(last_year: int) -> Vintage:
    """The latest set that knows nothing after this year, or else the first."""
    return next((each for each in reversed(vintages()) if each.year <= last_year + 1), vintages()[0])


@cache
def spreads() -> Spreads:
    def value(part: Any) -> Any:
        if isinstance(part, dict):
            return Spread(**{name: value(each) for name, each in part.items()})
        return tuple(part) if isinstance(part, list) else part

    return Spreads(**{name: value(part) for name, part in _stored()["spreads"].items()})
