"""The closures, and Kannisto's law for a table that has no usable rate at its highest ages: logit m is linear in age.

Arrays are age x table.
"""

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.conversion import LOG_SLOPE
from mortality_core.data.errors import DataError
from mortality_core.data.limits import COLLAPSE, COLLAPSE_FROM
from mortality_core.data.messages import say
from mortality_core.lifetable.open_group import can_regress, hazards_before, too_low

CLOSURES = {
    "regression": say.text("a regression on the open group's rate and the rates before it"),
    "open-rate": say.text("the open group's rate (L = l/m), with a rising hazard"),
    "kannisto": say.text("Kannisto's logistic law in place of the open group's rate"),
    "constant": say.text("the open group's rate (L = l/m), as a constant hazard"),
}
DEFAULT_CLOSURE = "auto"  # "regression" for deaths and exposures, and "open-rate" for rates alone
EXTEND_FROM = 70  # rates that stop before this age say too little of old age to be extended
EXTEND_TO = 110
# The law is one of ages from 80 up. Before LAW_FROM, or in faulty data, the slope can be far below what follows, so
# the line is turned up, if need be, to reach a rate at EXTEND_TO that is low for that age.
LAW_FROM, TOP_RATE = 85, 0.6
_LEAST_RISE = 1.4  # an open rate over the hazard just before it
_SPARSE = 95  # from here up, a gap means that nobody was left
_FIT_YEARS, _FIT_BELOW = 20, 100


def closure_for(closure: str, ages: AgeGrid, basis: str) -> str:
    """The closure that runs. One that these ages do not allow gives way to the default."""
    if closure not in (DEFAULT_CLOSURE, *CLOSURES):
        raise DataError(
            say.error(
                "unknown-closure",
                "There is no closure {closure!r}. Use one of: {choices}.",
                closure=closure,
                choices=", ".join((DEFAULT_CLOSURE, *CLOSURES)),
            )
        )
    if closure == DEFAULT_CLOSURE or (closure == "kannisto" and ages.is_open and ages.starts[-1] < EXTEND_FROM):
        closure = "regression" if basis == "counts" else "open-rate"
    return "open-rate" if closure == "regression" and not can_regress(ages) else closure


def with_open_group(ages: AgeGrid) -> AgeGrid:
    """The grid, with an open group after a closed last one."""
    return ages if ages.end is None else AgeGrid((*ages.starts, ages.end))


def extended(ages: AgeGrid, open_age: int = EXTEND_TO) -> AgeGrid:
    """An open grid carried on to `open_age`, in single years if it has them and otherwise in fives."""
    last, step = ages.starts[-1], 1 if ages.spans[-1] == 1 else 5
    if last >= open_age:
        return ages
    return AgeGrid((*ages.starts, *range(last - last % step + step, open_age, step), open_age))


def first_replaced(mx: Floats, ages: AgeGrid, closure: str, *, guarded: bool) -> Ints:
    """For each table on an open grid, the position from which Kannisto's law takes over; len(ages) if it does not.

    If `guarded`, it also takes the place of an open rate that cannot be true, and of the rates that collapse with it.
    """
    unusable = np.isnan(mx)
    unusable[-1] |= (mx[-1] == 0) | (closure == "kannisto") | _implausible(mx, ages)
    guarded = guarded and ages.starts[-1] >= EXTEND_FROM
    if guarded and not unusable[-1].all():
        low_rate = too_low(mx, ages)
        if closure == "regression" and low_rate.any():
            # The regression holds e at what is possible, with no step as rates fall, unless they hardly rise with age.
            low_rate &= mx[-1] < _LEAST_RISE * hazards_before(mx, ages)[0]
        unusable[-1] |= low_rate
    first, faulty = np.full(mx.shape[1], len(ages)), np.flatnonzero(unusable.any(axis=0))
    if len(faulty):
        unusable = unusable.take(faulty, axis=1)
        if guarded:
            unusable |= _trailing(unusable | _collapsed(mx.take(faulty, axis=1), ages)) & unusable[-1]
        first[faulty] = _first_of(unusable, ages)
    return first


def _first_of(unusable: Bools, ages: AgeGrid) -> Ints:
    low = int(unusable.any(axis=1).argmax())
    unusable, age = unusable[low:], ages.first[low:, None]
    trailing = _trailing(unusable)
    starts = (trailing | (unusable & (age >= _SPARSE))) & (age >= EXTEND_FROM)
    # Rates that stop too early are not extended from a later age either.
    starts &= ~(trailing & (age < EXTEND_FROM)).any(axis=0)
    return np.where(starts.any(axis=0), low + starts.argmax(axis=0), len(ages))


def kannisto_rates(mx: Floats, ages: AgeGrid, first: Ints, *, anchored: bool = True) -> Floats:
    """Rates on `extended(ages)`: those given below position `first`, and Kannisto's from there up.

    The line is fitted by least squares to the last 20 years of age before that position and below 100
    (Thatcher, Kannisto and Vaupel 1998). Groups with no deaths stay out of the fit. If `anchored`, the line turns
    about the last group before that position to reach at least 0.6 at 110.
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
    if anchored:
        last = np.minimum(ages.midpoints[first - 1], _FIT_BELOW)
        level, centre = level + slope * (last - centre), last
        needed = (np.log(TOP_RATE / (1 - TOP_RATE)) - level) / (EXTEND_TO - last)
        slope = np.maximum(slope, needed)

    top = int(first.min())
    at = np.append(grid.midpoints[top:-1], grid.starts[-1] + 1.5)[:, None]
    line = 1 / (1 + np.exp(-level - slope * (at - centre)))
    kept = np.arange(top, len(ages))[:, None] < first
    line[: len(kept)] = np.where(kept, mx[top:], line[: len(kept)])
    return np.vstack([mx[:top], line])


def _collapsed(mx: Floats, ages: AgeGrid) -> Bools:
    """Old-age rates far below a younger group's, as where the oldest deaths are filed under it."""
    collapsed, highest = np.zeros(mx.shape, dtype=bool), np.zeros(mx.shape[1])
    for row in np.flatnonzero(ages.first >= COLLAPSE_FROM):
        highest = np.fmax(highest, mx[row])
        if ages.starts[row] >= EXTEND_FROM:
            collapsed[row] = mx[row] < COLLAPSE * highest
    return collapsed


def _trailing(marked: Bools) -> Bools:
    """The marks that run on unbroken to the last row."""
    trailing = np.zeros_like(marked)
    run = trailing[-1] = marked[-1]
    for row in range(len(marked) - 2, -1, -1):
        if not (run := run & marked[row]).any():
            break
        trailing[row] = run
    return trailing


def _implausible(mx: Floats, ages: AgeGrid) -> Bools:
    """A model fitted to a few centenarians can give their group a rate near 0, and l/m would then be centuries."""
    before = (ages.first >= _FIT_BELOW - _FIT_YEARS) & (ages.first < min(_FIT_BELOW, ages.starts[-1]))
    if ages.starts[-1] < _SPARSE or not before.any():
        return np.zeros(mx.shape[1], dtype=bool)
    return np.asarray(mx[-1] < mx[before].mean(axis=0) / 2)
