"""Closing a table that has no usable rate at its highest ages, by Kannisto's law: logit m is linear in age.

Arrays are age x table.
"""

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.conversion import LOG_SLOPE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

CLOSURES = {
    "open-rate": say.text("the open group's rate (L = l/m), with a rising hazard"),
    "kannisto": say.text("Kannisto's logistic law in place of the open group's rate"),
    "constant": say.text("the open group's rate (L = l/m), as a constant hazard"),
}
DEFAULT_CLOSURE = "open-rate"
EXTEND_FROM = 70  # rates that stop before this age say too little of old age to be extended
EXTEND_TO = 110
# The law is one of ages from 80 up. At 60 to 80 the slope can be far below what follows, so a line fitted to rates
# that stop before LAW_FROM is turned up, if need be, to reach a rate at EXTEND_TO that is low for that age.
LAW_FROM, TOP_RATE = 85, 0.6
_SPARSE = 95  # from here up, a gap means that nobody was left
_FIT_YEARS, _FIT_BELOW = 20, 100


def check_closure(closure: str) -> None:
    if closure not in CLOSURES:
        raise DataError(
            say.error(
                "unknown-closure",
                "There is no closure {closure!r}. Use one of: {choices}.",
                closure=closure,
                choices=", ".join(CLOSURES),
            )
        )


def with_open_group(ages: AgeGrid) -> AgeGrid:
    """The grid, with an open group after a closed last one."""
    return ages if ages.end is None else AgeGrid((*ages.starts, ages.end))


def extended(ages: AgeGrid, open_age: int = EXTEND_TO) -> AgeGrid:
    """An open grid carried on to `open_age`, in single years if it has them and otherwise in fives."""
    last, step = ages.starts[-1], 1 if ages.spans[-1] == 1 else 5
    if last >= open_age:
        return ages
    return AgeGrid((*ages.starts, *range(last - last % step + step, open_age, step), open_age))


def first_replaced(mx: Floats, ages: AgeGrid, closure: str) -> Ints:
    """For each table on an open grid, the position from which Kannisto's law takes over; len(ages) if it does not."""
    unusable = np.isnan(mx)
    unusable[-1] |= (mx[-1] == 0) | (closure == "kannisto") | _implausible(mx, ages)
    if not unusable.any():
        return np.full(mx.shape[1], len(ages))
    low = int(unusable.any(axis=1).argmax())
    unusable, age = unusable[low:], ages.first[low:, None]
    trailing = np.logical_and.accumulate(unusable[::-1])[::-1]
    starts = (trailing | (unusable & (age >= _SPARSE))) & (age >= EXTEND_FROM)
    # Rates that stop too early are not extended from a later age either.
    starts &= ~(trailing & (age < EXTEND_FROM)).any(axis=0)
    return np.where(starts.any(axis=0), low + starts.argmax(axis=0), len(ages))


def kannisto_rates(mx: Floats, ages: AgeGrid, first: Ints, *, anchored: bool = True) -> Floats:
    """Rates on `extended(ages)`: those given below position `first`, and Kannisto's from there up.

    The line is fitted by least squares to the last 20 years of age before that position and below 100
    (Thatcher, Kannisto and Vaupel 1998). Groups with no deaths stay out of the fit. If `anchored`, a line from rates
    that stop before 85 turns about their last group to reach at least 0.6 at 110.
    """
    grid = extended(ages)
    stop = np.minimum(ages.first[first], max(_FIT_BELOW, ages.starts[0] + _FIT_YEARS))
    low = int(np.searchsorted(ages.first + ages.widths, stop.min() - _FIT_YEARS, side="right"))
    age, middle, rates = ages.first[low:, None], ages.midpoints[low:, None], mx[low:]
    used = (age < stop) & (age + ages.widths[low:, None] > stop - _FIT_YEARS) & (rates > 0)
    rates = np.clip(np.where(used, rates, 0.5), 1e-12, 0.95)
    logit = np.log(rates / (1 - rates))
    count = np.where(used.any(axis=0), used.sum(axis=0), np.nan)
    centre, level = (middle * used).sum(axis=0) / count, logit.sum(axis=0) / count
    offset = (middle - centre) * used
    spread = (offset**2).sum(axis=0)
    slope = np.divide((offset * logit).sum(axis=0), spread, out=np.full_like(level, LOG_SLOPE), where=spread > 0)
    slope = np.clip(slope, 0, 0.25)
    if anchored and (early := ages.first[first] < LAW_FROM).any():
        last = ages.midpoints[first - 1]
        level, centre = level + slope * (last - centre), last
        needed = (np.log(TOP_RATE / (1 - TOP_RATE)) - level) / (EXTEND_TO - np.minimum(last, LAW_FROM))
        slope = np.where(early, np.maximum(slope, needed), slope)

    top = int(first.min())
    at = np.append(grid.midpoints[top:-1], grid.starts[-1] + 1.5)[:, None]
    line = 1 / (1 + np.exp(-level - slope * (at - centre)))
    kept = np.arange(top, len(ages))[:, None] < first
    line[: len(kept)] = np.where(kept, mx[top:], line[: len(kept)])
    return np.vstack([mx[:top], line])


def _implausible(mx: Floats, ages: AgeGrid) -> Bools:
    """A model fitted to a few centenarians can give their group a rate near 0, and l/m would then be centuries."""
    before = (ages.first >= _FIT_BELOW - _FIT_YEARS) & (ages.first < min(_FIT_BELOW, ages.starts[-1]))
    if ages.starts[-1] < _SPARSE or not before.any():
        return np.zeros(mx.shape[1], dtype=bool)
    return np.asarray(mx[-1] < mx[before].mean(axis=0) / 2)
