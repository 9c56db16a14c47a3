"""Where deaths fall and how closely: mode, quantiles, C50 and e-dagger, from the smooth curve. One value a table."""

from bisect import bisect_left
from functools import lru_cache

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.lifetable.curve import running_product
from mortality_core.lifetable.lives import Lives

ADULT_FROM = 40  # the mode is sought from here up: past infancy, and past the young deaths of a war
_HALF_WINDOW = 8


def modal_age(lives: Lives) -> Floats:
    """The adult peak of the density of deaths, in years; missing if it has none.

    Deaths by single age are smoothed by a moving quartic over 17 years, which removes most of the noise of a
    single year's counts and moves a smooth peak by under 0.05 years. A parabola through the top gives the fraction.
    """
    return lives.once(_modal_age)


def _modal_age(lives: Lives) -> Floats:
    curve = lives.curve
    start = max(ADULT_FROM, curve.first)
    deaths = curve.deaths[start - curve.first :]
    if len(deaths) <= 2 * _HALF_WINDOW:
        return lives.blank()
    density, tables = deaths.T @ _smoother(len(deaths)).T, np.arange(deaths.shape[1])
    top, found = density.argmax(axis=1) - 1, lives.known(start)
    if len(edge := np.flatnonzero((top < 0) | (top == len(deaths) - 2))):  # the highest point is no peak
        some = density[edge]
        inner = some[:, 1:-1]
        peaks = inner * ((inner > some[:, :-2]) & (inner >= some[:, 2:]))
        top[edge] = peaks.argmax(axis=1)
        found[edge] &= peaks.max(axis=1) > some.max(axis=1) / 2
    before, peak, after = (density[tables, top + step] for step in range(3))
    return np.asarray(start + top + 1.5 + (after - before) / np.where(found, 2 * (2 * peak - before - after), np.nan))


def modal_group(lives: Lives) -> Floats:
    """The first age of the closed adult group with the most deaths per year of age (Díaz et al. 2018).

    It is the open group's first age where the mode lies inside that group.
    """
    ages, mode = lives.ages, modal_age(lives)
    rows = np.flatnonzero(ages.first[:-1] >= ADULT_FROM)
    if not len(rows):
        return lives.blank()
    alive = running_product(lives.px[rows[:-1]])
    busiest = ages.first[rows][(alive * lives.qx[rows] / ages.widths[rows, None]).argmax(axis=0)]
    return np.asarray(np.where(mode >= ages.starts[-1], ages.starts[-1], busiest) + 0 * mode)


def sd_above_mode(lives: Lives) -> Floats:
    """The root mean square distance from the mode of the deaths above it, in years (Kannisto 2000)."""
    curve, mode = lives.curve, modal_age(lives)
    if np.isnan(mode).all():
        return mode
    start = int(np.nanmin(mode)) - curve.first
    reach = np.maximum(curve.ages[start:, None] - mode, 0)
    cubes = reach * reach * reach
    deaths, last, left = curve.deaths[start:], curve.alive[-1], curve.tail.expectancy
    # Deaths are taken as even within a year of age, so the year that holds the mode counts in part.
    squares = _summed(deaths, cubes[1:] - cubes[:-1]) / 3 + last * ((reach[-1] + left) ** 2 + left**2)
    return np.asarray(np.sqrt(squares / (_summed(deaths, reach[1:] - reach[:-1]) + last)))


def age_when_dead(lives: Lives, share: float) -> Floats:
    """The age by which `share` of those born have died."""
    curve, target = lives.curve, -np.log1p(-share)
    before = (curve.cumulative[:-1] < target).view(np.uint8)  # bytes add up several times faster than truth values
    row = before.sum(axis=0, dtype=np.min_scalar_type(len(before))).astype(int) - 1
    columns = np.arange(len(row))
    within = (curve.alive[row, columns] - (1 - share)) / np.maximum(curve.deaths[row, columns], 1e-300)
    beyond = curve.tail.years_until(np.maximum(target - curve.cumulative[-1], 0))
    age = curve.first + row + np.minimum(within, 1) + np.where(within > 1, beyond, 0)
    return np.where(lives.known(0), age, np.nan)


def shortest_span(lives: Lives, share: float) -> Floats:
    """The shortest span of ages that holds `share` of all deaths, in years (Kannisto 2000)."""
    curve, known = lives.curve, lives.known(0)
    alive, spans = curve.alive, np.full(len(known), np.inf)
    left = alive[:-1] - np.where(reached := known & (alive[0] - share >= alive[-1]), share, np.inf)

    def holds(width: int) -> Bools:
        """Whether so many years hold that share, by the age at which they start."""
        return np.asarray(alive[width:] <= left[: len(alive) - width])

    # Start from the whole years that are enough in every table, and take off a year while they are enough in any.
    widest = bisect_left(range(len(alive)), True, 1, key=lambda width: (holds(width).any(axis=0) == reached).all())
    for width in range(widest, 0, -1):
        if not len(starts := np.flatnonzero(holds(width).any(axis=1))):
            break
        rows, ends = (slice(starts[0] + ahead, starts[-1] + 1 + ahead) for ahead in (0, width - 1))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            last_year = np.fmin.reduce((alive[ends] - left[rows]) / curve.deaths[ends])
        spans = np.where(last_year <= 1 + 1e-12, width - 1 + last_year, spans)
    return np.where(known, np.minimum(spans, age_when_dead(lives, share)), np.nan)


def e_dagger(lives: Lives) -> Floats:
    """−∫l·ln l: the life expectancy lost at a death, on average, in years (Vaupel and Canudas-Romo 2003)."""
    curve = lives.curve
    # Within a year of age it is the time lost by those who die, times a/(1 − a) of a constant hazard.
    lost = curve.alive[:-1] - curve.lived
    lost /= curve.lateness - 1
    within = _summed(curve.lived, curve.cumulative[:-1]) + lost.sum(axis=0)
    beyond = curve.alive[-1] * (curve.cumulative[-1] * curve.tail.expectancy + curve.tail.dagger)
    return np.where(lives.known(0), within + beyond, np.nan)


def _summed(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", values, weights))


@lru_cache(maxsize=16)
def _smoother(count: int) -> Floats:
    """The matrix that replaces each value by a quartic fitted to its window, weighted toward the middle."""
    matrix = np.zeros((count, count))
    for row in range(count):
        low = min(max(row - _HALF_WINDOW, 0), count - 2 * _HALF_WINDOW - 1)
        offsets = np.arange(low, low + 2 * _HALF_WINDOW + 1) - row
        weights = np.sqrt(1 - (offsets / (np.abs(offsets).max() + 1)) ** 2)
        design = np.vander(offsets / _HALF_WINDOW, 5, increasing=True) * weights[:, None]
        matrix[row, low : low + len(offsets)] = np.linalg.solve(design.T @ design, design.T)[0] * weights
    return matrix
