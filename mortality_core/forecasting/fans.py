"""Medians and intervals of simulated values."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.forecasting.settings import whole
from mortality_core.lifetable import quantiles as quantiles

LEVELS = (67, 80, 95)
Levels = float | Sequence[float]


@dataclass(frozen=True, eq=False)
class Fans:
    """The fans of several indicators."""

    _frames: dict[str, pd.DataFrame]

    def fan(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            raise DataError(
                say.error(
                    "no-such-fan",
                    "There is no fan of {name!r}. Use one of those that were asked for: {choices}.",
                    name=name,
                    choices=", ".join(self._frames),
                )
            )
        return self._frames[name].copy()


def checked_levels(levels: Levels) -> list[float]:
    listed = list(levels) if isinstance(levels, Sequence | np.ndarray) else [levels]
    for level in listed:
        if not isinstance(level, Real) or not 1 <= float(level) < 100:
            raise DataError(
                say.error(
                    "bad-level",
                    "An interval level is {value}. Give percentages from 1 to below 100, such as 80 or 95.",
                    value=repr(level),
                )
            )
    return sorted({float(level) for level in listed})


def named_shares(levels: Levels) -> dict[str, float]:
    """The share below `median`, then below `lower80`, `upper80` and so on for each level."""
    shares = {"median": 0.5}
    for level in checked_levels(levels):
        shares |= {f"lower{level:g}": 0.5 - level / 200, f"upper{level:g}": 0.5 + level / 200}
    return shares


def limits(values: Floats, levels: Levels) -> dict[str, Floats]:
    """The quantiles of `named_shares`, over the first axis."""
    shares = named_shares(levels)
    return dict(zip(shares, quantiles(values, list(shares.values())), strict=True))


def fan(values: Floats, index: pd.Index, levels: Levels, samples: int = 0) -> pd.DataFrame:
    """The limits of path x time values, with the first `samples` paths as `path1`, `path2` and so on."""
    shown = values[: whole("samples", samples, 0, 1000)]
    return pd.DataFrame(limits(values, levels) | {f"path{i}": path for i, path in enumerate(shown, 1)}, index=index)
