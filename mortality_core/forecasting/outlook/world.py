"""The world's usual rates and pace at each level of mortality, on any age grid."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.outlook.constants import Vintage

WORLD_AGES = AgeGrid.abridged(100)
OLDEST = 130  # the last single age that stands behind an open group
LEVELS = np.arange(20.0, 111.0)
_SEXES = {"female": (1.0, 0.0), "male": (0.0, 1.0), "total": (0.5, 0.5)}


def powers(level: Floats) -> Floats:
    """1, z and z² on a new last axis."""
    return ((level[..., None] - 65) / 15) ** np.arange(3)


@dataclass(frozen=True, eq=False)
class World:
    """Log rates are flat vectors, one sex after the other. `patterns` and `paces` have a row for each of LEVELS.

    A table's level is the one whose usual rates give as many years of life over the table's own ages, so that a
    table of adults has one too. `lived` holds those years: sex x level.
    """

    ages: AgeGrid
    sexes: tuple[str, ...]
    single: Floats
    patterns: Floats
    paces: Floats
    pull: float
    tie: float
    lived: Floats

    def level(self, log_rates: Floats) -> Floats:
        """The mean of the sexes' levels. `log_rates` may have leading axes."""
        lived = years_lived(log_rates.reshape(*log_rates.shape[:-1], len(self.sexes), -1), self.ages)
        levels = [np.interp(lived[..., sex], usual, LEVELS) for sex, usual in enumerate(self.lived)]
        return np.asarray(sum(levels) / len(levels))

    def pattern(self, level: Floats) -> Floats:
        return _at(self.patterns, level)

    def usual_pace(self, level: Floats) -> Floats:
        return _at(self.paces, level)

    def pace(self, log_rates: Floats) -> Floats:
        """The change in log m a year: the usual one at that level, and pulls to the usual pattern and sex ratio."""
        level = self.level(log_rates)
        departure = (log_rates - self.pattern(level)).reshape(len(self.sexes), -1)
        shared = departure.mean(axis=0)
        pulls: Floats = self.pull * shared + self.tie * (departure - shared)
        return self.usual_pace(level) - pulls.ravel()

    def carried(self, log_rates: Floats, years: float) -> Floats:
        """The rates after some years of the world's pace, which was measured over steps of five."""
        steps = int(np.ceil(years / 5))
        for _ in range(steps):
            log_rates = log_rates + self.pace(log_rates) * (years / steps)
        return log_rates

    def response(self, level: Floats) -> Floats:
        """How each group's log m follows the log hazard of each single age: sex x group x age.

        A closed group's follows its deaths. An open group's is 1/e, which moves less than its hazards do: as more
        survive, the group grows older.
        """
        hazard = np.exp(_at(self.single, level))
        member, lived = _membership(self.ages), _person_years(hazard, self.ages)
        response = member * (lived * hazard)[:, None]
        response /= response.sum(axis=-1, keepdims=True)
        if self.ages.is_open:
            lived = lived * member[-1]
            later = np.cumsum(lived[:, ::-1], axis=-1)[:, ::-1] - lived / 2
            response[:, -1] = member[-1] * hazard * later / lived.sum(axis=-1, keepdims=True)
        return np.asarray(response)


@lru_cache(maxsize=64)
def world_on(vintage: Vintage, ages: AgeGrid, sexes: tuple[str, ...]) -> World:
    shares = np.array([_SEXES[sex] for sex in sexes])
    beyond = [(0, 0), (0, 0), (0, _oldest(ages) - OLDEST)]
    single, pace = (np.pad(shares @ part, beyond, "edge") for part in _by_single_age(vintage))
    patterns = _pooled(single, ages)
    paces = _pooled(single + pace, ages) - patterns
    lived = np.maximum.accumulate(years_lived(patterns, ages), axis=0).T
    flat = (len(LEVELS), -1)
    return World(ages, sexes, single, patterns.reshape(flat), paces.reshape(flat), vintage.pull, vintage.tie, lived)


def usual_schedules(vintage: Vintage, levels: Floats) -> tuple[Floats, Floats]:
    """The usual log m and its pace in the world's own groups: level x sex x age.

    The fitted curves are not extrapolated. Outside their range the pace is held, and the pattern moves along it. From
    the cap to the highest level seen, the sexes' paces merge, so that their rates keep their ratio from there on.
    """
    held = np.clip(levels, vintage.low, vintage.cap)
    pattern, pace = (np.einsum("lp,spa->lsa", powers(held), part) for part in (vintage.pattern, vintage.pace))
    merged = np.interp(levels, [vintage.cap, vintage.top], [0, 1])[:, None, None]
    pace = pace + merged * (pace.mean(axis=1, keepdims=True) - pace)
    for outward in (np.flatnonzero(levels > held), np.flatnonzero(levels < held)[::-1]):
        rates, level = pattern[outward[0]].copy(), held[outward[0]]
        for row in outward:
            gain = np.mean(years_lived(rates + pace[row], WORLD_AGES) - years_lived(rates, WORLD_AGES))
            rates, level = rates + pace[row] * (levels[row] - level) / gain, levels[row]
            pattern[row] = rates
    return pattern, pace


@cache
def _by_single_age(vintage: Vintage) -> tuple[Floats, Floats]:
    """Pattern and pace, joined by straight lines between the groups' middles and held above the last."""
    pattern, pace = usual_schedules(vintage, LEVELS)
    middles = np.log1p(np.array([0, 2.2, *WORLD_AGES.midpoints[2:] - 0.5]))
    lines = np.array([np.interp(np.log1p(np.arange(OLDEST + 1)), middles, row) for row in np.eye(len(middles))])
    through = pattern
    for _ in range(4):  # move the lines until their groups have the pattern's rates
        through = through + pattern - _pooled(through @ lines, WORLD_AGES)
    return through @ lines, pace @ lines


def _oldest(ages: AgeGrid) -> int:
    return max(OLDEST, int(ages.starts[-1] + ages.spans[-1]))


def _membership(ages: AgeGrid) -> Floats:
    """1 where a single age lies in a group: group x age."""
    single = np.arange(_oldest(ages) + 1)
    return ((single >= ages.first[:, None]) & (single < (ages.first + ages.widths)[:, None])).astype(float)


def _person_years(hazard: Floats, ages: AgeGrid) -> Floats:
    """Those lived at each single age by one who enters its group."""
    member = _membership(ages)
    earlier = np.triu(member.T @ member, 1)
    return np.asarray(np.exp(-hazard @ earlier) * -np.expm1(-hazard) / hazard)


def _pooled(log_hazard: Floats, ages: AgeGrid) -> Floats:
    hazard, member = np.exp(log_hazard), _membership(ages).T
    lived = _person_years(hazard, ages)
    return np.log((lived * hazard) @ member / (lived @ member))


def years_lived(log_rates: Floats, ages: AgeGrid) -> Floats:
    """Life expectancy over the grid's ages, with a constant hazard in each group."""
    rates, (widths, earlier) = np.exp(log_rates), _steps(ages)
    return np.asarray(np.sum(np.exp(-rates @ earlier) * -np.expm1(-rates * widths) / rates, axis=-1))


@lru_cache(maxsize=64)
def _steps(ages: AgeGrid) -> tuple[Floats, Floats]:
    return ages.widths, np.triu(np.repeat(ages.spans[:, None], len(ages), axis=1), 1)


def _at(rows: Floats, level: Floats) -> Floats:
    """Between the rows of two neighbouring levels."""
    place = np.minimum(level - LEVELS[0], len(LEVELS) - 1 - 1e-9)
    low = place.astype(int)
    share = (place - low).reshape(place.shape + (1,) * (rows.ndim - 1))
    return np.asarray(rows[low] * (1 - share) + rows[low + 1] * share)
