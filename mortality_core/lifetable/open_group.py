"""Life expectancy in an open group whose rate M is deaths over exposure. Arrays are age x table.

1/M is right for a stationary population. A growing open group is younger than that, so 1/M is too high (Horiuchi
and Coale 1982). The correction is a regression for each open age, which `python -m benchmarks.closure` estimates:

    ln(e·M) = β₀ + β₁·x + β₂·r + β₃·s + β₄·x·(x − r),    x = ln M,  r = ln(M/h),  s = ln(h/h′)

h and h′ are the mean hazards of the five years before the group and of the five before those. It needs rates alone,
so it serves observed, fitted and simulated ones alike. x, r, s and the result are each held near the range that
was fitted: beyond it, e stays in proportion to 1/M, and it is never above 1/M.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.conversion import LOG_SLOPE
from mortality_core.data.limits import SET_ASIDE, SPAN, longest_open, share_before

_WIDEST = 20  # a wider group says too little of the hazard at its end

# By open age: β₀ to β₄; the lowest x, r, s and ln(e·M); the highest; and the mean error of e0 in a country left out.
# fmt: off
_ESTIMATES = {
    50: (1.2085, 0.4158, 0.2736, -0.0410, -0.0248, -4.82, 0.88, -0.13, -0.90, -2.80, 4.17, 0.86, 0.00, 0.90),
    55: (0.6039, 0.1790, 0.3655, -0.0161, -0.0486, -4.63, 0.87, 0.15, -0.81, -2.63, 3.69, 0.78, 0.00, 0.80),
    60: (-0.0732, -0.1324, 0.4775, -0.0018, -0.0846, -4.47, 0.78, -0.00, -0.74, -2.38, 3.23, 0.74, 0.00, 0.67),
    65: (-0.3396, -0.3044, 0.5461, -0.1070, -0.1106, -4.25, 0.71, 0.17, -0.67, -2.14, 2.99, 1.01, 0.00, 0.53),
    70: (-0.4725, -0.4403, 0.6117, -0.2946, -0.1367, -4.01, 0.65, 0.13, -0.58, -1.86, 2.79, 0.72, 0.00, 0.38),
    75: (-0.2216, -0.3061, 0.5552, -0.3203, -0.1234, -3.69, 0.31, 0.26, -0.47, -1.60, 2.65, 1.00, 0.00, 0.20),
    80: (-0.0797, -0.1804, 0.5033, -0.2679, -0.1069, -3.30, 0.19, 0.08, -0.35, -1.34, 2.24, 0.83, 0.00, 0.09),
    85: (-0.1059, -0.1861, 0.4453, -0.2535, -0.1023, -2.87, 0.22, 0.09, -0.26, -1.04, 1.72, 0.90, 0.00, 0.04),
    90: (-0.0543, -0.1155, 0.2930, -0.1465, -0.0793, -2.45, 0.10, 0.15, -0.19, -0.57, 1.33, 0.88, 0.00, 0.01),
    95: (-0.0977, -0.1783, 0.2183, -0.0938, -0.0944, -1.98, -0.39, 0.08, -0.32, -0.22, 1.38, 0.85, 0.00, 0.00),
}
# fmt: on


@dataclass(frozen=True, eq=False)
class Regression:
    """`low` and `high` are the limits of x, r, s and ln(e·M)."""

    beta: Floats
    low: Floats
    high: Floats

    def expectancy(self, mx: Floats, ages: AgeGrid) -> Floats:
        """e in the open group, and never more than is possible. It is 1/M where the rates before it are missing."""
        last, earlier = hazards_before(mx, ages)
        held = np.clip(predictors(mx[-1], last, earlier), self.low[:3, None], self.high[:3, None])
        ratio = np.exp(np.clip(self.beta @ terms(held), self.low[3], self.high[3]))
        plain = 1 / np.where(mx[-1] > 1e-200, mx[-1], np.nan)
        corrected = np.minimum(ratio * plain, longest_open(ages.starts[-1], last, earlier))
        return np.where(np.isnan(last), plain, corrected)


def can_regress(ages: AgeGrid) -> bool:
    return ages.is_open and min(_ESTIMATES) <= ages.starts[-1] <= max(_ESTIMATES) and bool(_weights(ages)[0].any())


@lru_cache(maxsize=64)
def regression_at(age: int) -> Regression:
    return Regression(*np.split(_estimates_at(age)[:-1], [5, 9]))


def usual_error(age: int) -> float:
    """The regression's mean error in e0, in years."""
    return float(_estimates_at(age)[-1])


def too_low(mx: Floats, ages: AgeGrid) -> Bools:
    """Which open rates cannot be true, given the rates before them."""
    return np.asarray(mx[-1] * SET_ASIDE * longest_open(ages.starts[-1], *hazards_before(mx, ages)) < 1)


def hazards_before(mx: Floats, ages: AgeGrid) -> tuple[Floats, Floats]:
    """h and h′. Where only h′ is unknown, it follows from the usual rise with age."""
    spans = []
    for weights in _weights(ages):
        rows = np.flatnonzero(weights)
        rates, widths = np.minimum(mx[rows], 1e6), ages.widths[rows, None]
        # A wide group's m is a little below its mean hazard, since its survivors thin out (Greville).
        hazard = rates * (1 + LOG_SLOPE / 12 * (widths**2 - 1) * rates)
        spans.append(weights[rows] @ hazard if len(rows) else np.full(mx.shape[1], np.nan))
    last, earlier = spans
    return last, np.where(np.isnan(earlier), last * np.exp(-LOG_SLOPE * SPAN), earlier)


def predictors(rate: Floats, last: Floats, earlier: Floats) -> Floats:
    """x, r and s."""
    x, h, before = np.log(np.maximum([rate, last, earlier], 1e-12))
    return np.array([x, x - h, h - before])


def terms(held: Floats) -> Floats:
    """What β₀ to β₄ multiply."""
    x, r, s = held
    return np.array([np.ones_like(x), x, r, s, x * (x - r)])


def _estimates_at(age: int) -> Floats:
    return np.array([np.interp(age, list(_ESTIMATES), column) for column in zip(*_ESTIMATES.values(), strict=True)])


@lru_cache(maxsize=64)
def _weights(ages: AgeGrid) -> Floats:
    """From the closed groups' hazards to h and to h′. A row is all 0 if the groups do not give it."""
    first, widths, weights = ages.first[:-1], ages.widths[:-1], np.zeros((2, len(ages) - 1))
    for row, end in enumerate((ages.starts[-1], ages.starts[-1] - SPAN)):
        shares = share_before(first, widths, end)
        if end - SPAN >= ages.starts[0] and (widths[shares > 0] <= _WIDEST).all():
            weights[row] = shares * widths / SPAN
    return weights
