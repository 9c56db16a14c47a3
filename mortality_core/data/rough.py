"""Rough life tables of every period in a file at once, closed much as the real ones will be, for the checks."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data import limits
from mortality_core.data.arrays import Bools, Floats, Ints, ratio
from mortality_core.data.conversion import LOG_SLOPE

_CLOSED_FROM = 70  # rates that stop earlier are not extended
_USUAL = 0.85  # life expectancy at the top, as a share of the longest possible
_OLDEST_CHECKED = 90  # above it a few people make the rates


@dataclass(frozen=True, eq=False)
class RoughLives:
    """By cell: `expectancy`, and whether life is too `long` or too `short` there.

    By period: the old-age rates as a `share` of the lowest on record, and whether the open rate is too low.
    """

    expectancy: Floats
    long: Bools
    short: Bools
    share: Floats
    open_too_low: Bools


def rough_lives(period: Ints, year: Floats, age: Floats, width: Floats, mx: Floats) -> RoughLives:
    """From cells in order of period and age. An open group's width is NaN."""
    firsts = np.flatnonzero(np.diff(period, prepend=-1))
    lasts, is_open = np.append(firsts[1:], len(age)) - 1, np.isnan(width)
    known = ~np.isnan(mx) & ~is_open
    span, rate = np.where(known, width, 0), np.where(known, np.clip(mx, 1e-9, 50), 0)
    highest = np.maximum.reduceat(rate * (age >= limits.COLLAPSE_FROM), firsts)
    sound = known & ((rate >= limits.COLLAPSE * highest[period]) | (age < _CLOSED_FROM))
    top = np.maximum.reduceat(np.where(sound, age + span, 0), firsts)  # where the closed groups' usable rates stop
    known &= age < top[period]

    def hazard_before(end: Floats) -> Floats:
        near = np.flatnonzero(known & (age < end[period]) & (age + span > end[period] - limits.SPAN))
        hazard = limits.share_before(age[near], span[near], end[period[near]]) * span[near] * rate[near]
        return np.bincount(period[near], hazard, len(top)) / limits.SPAN

    last = hazard_before(top)
    covered = age[firsts] <= top - 2 * limits.SPAN
    earlier = np.where(covered, hazard_before(top - limits.SPAN), last * np.exp(-LOG_SLOPE * limits.SPAN))
    longest = np.where(top >= _CLOSED_FROM, limits.longest_open(top, last, earlier), np.nan)
    plain = ratio(np.ones_like(top), mx[lasts] * is_open[lasts])
    too_low = plain > limits.SET_ASIDE * longest
    beyond = np.where(np.isnan(plain) | too_low | (age[lasts] != top), _USUAL * longest, np.fmin(plain, longest))

    # From the top down, a step for every period at once. A gap leaves the ages below it unknown.
    expectancy, reached = np.full(len(age), np.nan), top.copy()
    for step in range(int((lasts - firsts).max()) + 1):
        own = np.flatnonzero(lasts - step >= firsts)
        own = own[known[lasts[own] - step]]
        rows = lasts[own] - step
        dying = -np.expm1(-rate[rows] * span[rows])
        later = np.where(age[rows] + span[rows] == reached[own], beyond[own], np.nan)
        expectancy[rows] = beyond[own] = dying / rate[rows] + (1 - dying) * later
        reached[own] = age[rows]

    lowest = limits.lowest_hazard(age, span, year)
    old = span * (lowest > 0)
    share = ratio(np.bincount(period, old * rate), np.bincount(period, lowest) * (np.bincount(period, old) >= 10))
    record, is_first = limits.record_expectancy(age, year), np.diff(period, prepend=-1) != 0
    long = ((expectancy > record) & (age <= _OLDEST_CHECKED)) | (is_first & (share < limits.LOW_RATES)[period])
    short = is_first & (age <= limits.SHORT_UP_TO) & (expectancy < limits.SHORT_LIFE * record)
    return RoughLives(expectancy, long, short, share, too_low)
