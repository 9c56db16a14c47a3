"""What human mortality can be: the longest lives and the lowest rates, by age and year.

The limits are set a margin beyond the records of the Human Mortality Database and the UN's projections to 2100.
Every function works element by element.
"""

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import LOG_SLOPE

_AGES = (0, 65, 75, 85, 90, 100, 110)
_RECORD = (91, 28, 19.5, 11.5, 8.5, 5.5, 5)
_POSSIBLE = (96, 32, 23, 14, 11, 7.5, 7)
_GAIN = (0.2, 0.15, 0.12, 0.09, 0.07, 0.03, 0)  # a year, from _TODAY on
_TODAY = 2020

OLD_AGES = (65, 90)  # where rates are compared with the lowest on record
LOW_RATES, IMPOSSIBLE_RATES = 0.75, 0.55  # as shares of those
SHORT_LIFE, IMPOSSIBLE_LIFE = 0.16, 0.04  # as shares of the record; the worst famines lie between
SHORT_UP_TO = 80  # the oldest first age at which they apply
FEW_DEATHS = 100  # in a period: so few that chance alone can pass these limits
SPAN = 5  # the years of age over which the hazard before an open group is taken
SET_ASIDE = 1.5  # an open rate is not believed if 1/m is this many times `longest_open`
COLLAPSE, COLLAPSE_FROM = 0.2, 60  # nor are the last closed rates, if below this share of the highest from this age up
_SLOWEST_RATE, _SLOWEST_AGE = 0.4, 110


def record_expectancy(age: ArrayLike, year: ArrayLike) -> Floats:
    """A life expectancy that no population has reached, or is projected to reach by then."""
    return _limit(_RECORD, age, year)


def possible_expectancy(age: ArrayLike, year: ArrayLike) -> Floats:
    """One beyond which the data must be wrong."""
    return _limit(_POSSIBLE, age, year)


def lowest_rate(age: Floats, year: ArrayLike) -> Floats:
    """The lowest old-age rate on record: a Gompertz line through Japanese women's of 2020, then falling 2% a year."""
    return np.asarray(0.028 * np.exp(0.125 * (age - 82.5) - 0.02 * _ahead(year)))


def lowest_hazard(first: Floats, width: Floats, year: ArrayLike) -> Floats:
    """The lowest cumulative hazard on record in a group within OLD_AGES, and 0 in any other."""
    inside = (first >= OLD_AGES[0]) & (first + width <= OLD_AGES[1])
    rate = lowest_rate(np.where(inside, first + width / 2, 0), year)
    return np.asarray(rate * np.where(inside, width, 0))


def share_before(first: Floats, width: Floats, age: Floats | float) -> Floats:
    """How much of a closed group's cumulative hazard falls in the SPAN years before `age`, if it rises as usual."""
    low, high = (np.clip(edge - first, 0, width) for edge in (age - SPAN, age))
    return np.asarray((np.exp(LOG_SLOPE * high) - np.exp(LOG_SLOPE * low)) / np.expm1(LOG_SLOPE * width))


def longest_open(age: Floats | float, last: Floats, earlier: Floats) -> Floats:
    """The most years that can be left at `age`, given the mean hazards of the two spans before it.

    They are those of a Gompertz hazard that goes on from there to reach only 0.4 at 110, where every population
    with reliable ages has more.

    >>> longest_open(85, np.array([0.028, 0.2]), np.array([0.015, 0.13])).round(1).tolist()
    [11.5, 4.3]
    """
    reach = np.maximum(_SLOWEST_AGE + SPAN / 2 - age, SPAN)
    # One span's rate may be high by chance, and neither may have deaths.
    hazard = np.minimum(last, (last + earlier * np.exp(LOG_SLOPE * SPAN)) / 2)
    hazard = np.clip(hazard, _SLOWEST_RATE * np.exp(-0.16 * reach), _SLOWEST_RATE)
    slope = np.maximum(np.log(_SLOWEST_RATE / hazard) / reach, 1e-6)
    z = hazard * np.exp(slope * SPAN / 2) / slope
    return np.asarray(np.log1p((0.5615 + 0.4385 * z / (z + 0.6)) / z) / slope)  # exp(z)·E₁(z)/slope, to 3%


def _limit(today: tuple[float, ...], age: ArrayLike, year: ArrayLike) -> Floats:
    ages = np.asarray(age, dtype=np.float64)
    return np.asarray(np.interp(ages, _AGES, today) + np.interp(ages, _AGES, _GAIN) * _ahead(year))


def _ahead(year: ArrayLike) -> Floats:
    return np.maximum(np.asarray(year, dtype=np.float64) - _TODAY, 0)
