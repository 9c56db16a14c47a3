"""A plain summary of a schedule of rates, by which a forecast is set against the periods that were observed."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.models import Fit

_OLDEST = 90  # from here on, rates are often too sparse to judge anything by
_LAST_PERIODS = 3
_LEEWAY = 0.5  # years of life
_YEARLY_LEEWAY = 0.25  # about the yearly gain of the countries that lead


def judged_ages(ages: AgeGrid) -> Bools:
    """The groups that start below 90, or the youngest if none does."""
    return np.asarray(ages.first < max(_OLDEST, ages.starts[0] + 1))


def years_lived(mx: Floats, ages: AgeGrid) -> Floats:
    """The years that a person at the first age can expect to live in the judged groups, from rates that end in age.

    Unlike life expectancy it needs no closure, and a last rate of zero does it no harm.

    >>> years_lived(np.array([0.0, 0.0, 0.5]), AgeGrid((80, 85, 90))).item()
    10.0
    """
    return np.asarray(_by_group(mx, ages).sum(axis=-1))


@dataclass(frozen=True)
class FirstStep:
    """The years lived in the `last` period fitted and the `first` one forecast, and whether that `is_break`."""

    last: float
    first: float
    is_break: bool

    @classmethod
    def of(cls, fit: Fit, rates: Floats, time: float) -> "FirstStep":
        """`rates` are those forecast for `time`. They break with the data if they lie outside the last three periods,
        as they are and as their trend carries them on, by more than the leeway and twice the error of the counts.
        """
        table, columns = fit.table, np.flatnonzero(fit.weights.any(axis=0))[-_LAST_PERIODS:]
        seen = table.mx[:, columns].T
        known = np.isfinite(seen)
        usual = np.where(known.any(axis=0), ratio(np.nansum(seen, axis=0), known.sum(axis=0)), rates)
        seen = np.where(known, seen, usual)
        lived, times = years_lived(seen, table.ages), table.periods.midpoints[columns]
        pace = (lived[-1] - lived[0]) / max(np.ptp(times), 1)
        expected = np.concatenate([lived, lived + pace * (time - times)])
        leeway = _LEEWAY + _YEARLY_LEEWAY * (time - times[-1])
        if table.exposure is not None:
            leeway += 2 * _standard_error(seen.mean(axis=0), table.exposure[:, columns[-1]], table.ages)
        first = float(years_lived(rates, table.ages))
        return cls(float(lived[-1]), first, bool(not expected.min() - leeway <= first <= expected.max() + leeway))


def _by_group(mx: Floats, ages: AgeGrid) -> Floats:
    rows = judged_ages(ages)
    hazard = np.maximum(mx[..., rows] * ages.spans[rows], 1e-300)
    return np.asarray(np.exp(hazard - hazard.cumsum(axis=-1)) * -np.expm1(-hazard) / hazard * ages.spans[rows])


def _standard_error(mx: Floats, exposure: Floats, ages: AgeGrid) -> float:
    """Of the years lived, under Poisson deaths: a rise in a group's hazard takes its share of the years after it."""
    rows, lived = judged_ages(ages), _by_group(mx, ages)
    after = lived[::-1].cumsum()[::-1] - lived / 2
    return float(np.sqrt(np.nansum((ages.spans[rows] * after) ** 2 * ratio(mx[rows], exposure[rows]))))
