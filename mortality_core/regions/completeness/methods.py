"""Generalized growth balance (Hill 1987), synthetic extinct generations (Bennett and Horiuchi 1981), and the two
combined (Hill, You and Choi 2009). docs/completeness.md has the formulas. Arrays are age, or age x range of ages.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.open_group import can_regress, regression_at

METHODS = {"ggb_seg": "GGB-SEG", "ggb": "GGB", "seg": "SEG"}
DEFAULT_METHOD, DEFAULT_AGES = "ggb_seg", (30, 65)
WIDTH = 5
LEAST_SPAN = 15  # four points: any fewer lie near a line whatever they are
_USUAL_RANGES = ((5, 65), (15, 55), (30, 65), (40, 70))
_MOST_ROUNDS, _SETTLED = 50, 1e-6


@dataclass(frozen=True, eq=False)
class Counts:
    """Five-year groups up to an open one: two counts `years` apart, and the deaths and net immigrants of a year."""

    starts: tuple[int, ...]
    first: Floats
    second: Floats
    deaths: Floats
    migrants: Floats
    years: float


@dataclass(frozen=True, eq=False)
class Completeness:
    """Three estimates of the share of deaths that are registered, over the points from `ages[0]` to `ages[1]`.

    `ggb` is against the better census, `ggb_seg` against the second, and `seg` against both as they are. `intercept`
    and `slope` are the growth balance's line. `coverage` is the first census's over the second's. `e_open` is the life
    expectancy in the open group that `ggb_seg` used.

    `points` has the diagnostic plots, by age: the growth balance's `death_rate` and `entry_less_growth`, and each
    group's completeness by `seg` and `ggb_seg`. `spread` has the three estimates over these ages and the usual ranges.
    """

    ggb: float
    seg: float
    ggb_seg: float
    ages: tuple[int, int]
    intercept: float
    slope: float
    coverage: float
    e_open: float
    _points: dict[str, Floats]
    _spread: dict[str, Floats]

    @property
    def points(self) -> pd.DataFrame:
        return pd.DataFrame(self._points).astype({"age": int}).set_index("age")

    @property
    def spread(self) -> pd.DataFrame:
        return pd.DataFrame(self._spread).astype({"first_age": int, "last_age": int})

    def limits(self, method: str = DEFAULT_METHOD) -> tuple[float, float]:
        """A method's lowest and highest estimate over the ranges of ages."""
        return float(self._spread[method].min()), float(self._spread[method].max())

    def divisor(self, method: str = DEFAULT_METHOD) -> float:
        """What to divide death rates by, where their exposures come from both censuses as they were counted."""
        return {"ggb": 1 / self.slope, "seg": self.seg, "ggb_seg": self.ggb_seg / sqrt(self.coverage)}[method]


@on_one_thread
def completeness(
    first: "pd.Series[float]",
    second: "pd.Series[float]",
    deaths: "pd.Series[float]",
    years: float,
    *,
    ages: tuple[int, int] = DEFAULT_AGES,
    migrants: "pd.Series[float] | None" = None,
    e_open: float | None = None,
) -> Completeness:
    """How completely one sex's adult deaths are registered, from two censuses that are `years` apart.

    Each series is indexed by first age, in groups of five years or finer, and its last group is open. `deaths` and
    `migrants` (net immigrants) are those of an average year. Without `e_open`, the life expectancy in the open group
    is that of the corrected rates.

    >>> alive = pd.Series(1e5 * np.exp(-((np.arange(0, 125) / 80) ** 6)))  # stationary, with a fifth unregistered
    >>> people, deaths = (alive + alive.shift(-1, fill_value=0)) / 2, 0.8 * -alive.diff().shift(-1).fillna(0)
    >>> people, deaths = (each.groupby(np.minimum(each.index, 85)).sum() for each in (people, deaths))
    >>> round(completeness(people, people, deaths, 10).ggb_seg, 2)
    0.81
    """
    if not (np.isfinite(years) and years > 0):
        text = say.error("bad-census-gap", "years is {years}. Give the years between the two censuses.", years=years)
        raise DataError(text)
    if e_open is not None and not 0 < e_open < 100:
        text = say.error(
            "bad-open-expectancy", "e_open is {given}. Give the years left in the open group, or none.", given=e_open
        )
        raise DataError(text)
    given = {"first": first, "second": second, "deaths": deaths} | ({} if migrants is None else {"migrants": migrants})
    by_age = {name: _by_age(name, series) for name, series in given.items()}
    starts = five_year_groups([tuple(series.index) for series in by_age.values()])
    arrays = {name: pooled(tuple(series.index), np.asarray(series, float), starts) for name, series in by_age.items()}
    arrays.setdefault("migrants", np.zeros(len(starts)))
    return estimate(Counts(starts, years=float(years), **arrays), ages, e_open)


def _by_age(name: str, series: "pd.Series[float]") -> "pd.Series[float]":
    try:
        series = pd.Series(series, dtype=np.float64)
        series = series.set_axis(pd.Index(series.index, dtype=object).astype(np.int64)).sort_index()
    except (TypeError, ValueError):
        series = pd.Series(dtype=np.float64)
    if series.empty or not series.index.is_unique:
        raise DataError(
            say.error("not-by-age", "{name} is not a series of numbers by first age. Give each age once.", name=name)
        )
    return series


def five_year_groups(grids: list[tuple[int, ...]], top: int | None = None) -> tuple[int, ...]:
    """The first ages of the five-year groups that all these grids can be pooled to, open at `top` or below."""
    low = -(-max(grid[0] for grid in grids) // WIDTH) * WIDTH
    high = min([*(grid[-1] for grid in grids), *([] if top is None else [top])])
    starts = tuple(range(low, high + 1, WIDTH))
    shared = set(starts).intersection(*grids)
    usable = next((i for i, age in enumerate(starts) if age not in shared), len(starts))
    if usable < len(starts) and starts[usable] <= DEFAULT_AGES[1]:  # wider groups above that join the open one
        raise DataError(
            say.error(
                "needs-five-year-groups",
                "No age group starts at {age}. Give counts and deaths in groups of five years, or finer.",
                age=starts[usable],
            )
        )
    if not usable:
        raise DataError(say.error("no-shared-ages", "The counts and the deaths share no ages. Give the same groups."))
    return starts[:usable]


def pooled(own: tuple[int, ...], values: Floats, starts: tuple[int, ...]) -> Floats:
    """Rows that start at the ages `own`, added up to the groups `starts`. A sum with an unknown part is unknown."""
    return np.asarray(np.add.reduceat(values, np.searchsorted(own, starts), axis=0))


def check_ages(ages: tuple[int, int]) -> None:
    if len(ages) != 2 or any(age % WIDTH for age in ages) or ages[0] < WIDTH or ages[1] - ages[0] < LEAST_SPAN:
        raise DataError(
            say.error(
                "bad-completeness-ages",
                "The ages are {ages}. Give two multiples of 5, from 5 up and at least 15 apart, such as 30 and 65.",
                ages=ages,
            )
        )


def estimate(counts: Counts, ages: tuple[int, int], e_open: float | None = None) -> Completeness:
    """The estimates over `ages`, and over each usual range that the counts allow."""
    check_ages(ages)
    ages = int(ages[0]), int(ages[1])
    _check_counts(counts, ages)
    age = np.array(counts.starts, dtype=np.float64)
    ranges = np.array(sorted({ages, *(each for each in _USUAL_RANGES if _fault(counts, each) is None)}))
    used = (ranges[:, 0] <= age[:, None]) & (age[:, None] <= ranges[:, 1])
    with np.errstate(all="ignore"):  # children's groups may be empty or unknown, and no range uses those
        x, y = _growth_balance(counts)
        slope = _over(used, y[:, None], "std") / _over(used, x[:, None], "std")
        intercept = _over(used, y[:, None]) - slope * _over(used, x[:, None])
        coverage = np.exp(intercept * counts.years)
        # SEG is GGB-SEG with equal censuses, so one pass serves both.
        by_age, e = _extinct_generations(counts, np.append(np.ones_like(coverage), coverage), np.tile(used, 2), e_open)
        seg, ggb_seg = np.split(_over(np.tile(used, 2), by_age), 2)
        ggb = np.exp(-np.abs(intercept) * counts.years / 2) / slope
    i = ranges.tolist().index(list(ages))
    if not np.isfinite([ggb[i], seg[i], ggb_seg[i]]).all():
        raise DataError(
            say.error(
                "counts-without-age-pattern",
                "The counts and deaths do not change with age as a population's do. Check that they are by age.",
            )
        )
    points = {"age": age, "death_rate": x, "entry_less_growth": y, "seg": by_age[:, i]}
    points["ggb_seg"] = by_age[:, len(ranges) + i]
    return Completeness(
        float(ggb[i]),
        float(seg[i]),
        float(ggb_seg[i]),
        ages,
        float(intercept[i]),
        float(slope[i]),
        float(coverage[i]),
        float(e[len(ranges) + i]),
        {name: np.where(np.isfinite(values), values, np.nan)[1:-1] for name, values in points.items()},
        {"first_age": ranges[:, 0], "last_age": ranges[:, 1], "ggb": ggb, "seg": seg, "ggb_seg": ggb_seg},
    )


def _check_counts(counts: Counts, ages: tuple[int, int]) -> None:
    if fault := _fault(counts, ages):
        raise DataError(fault)


def _fault(counts: Counts, ages: tuple[int, int]) -> str | None:
    """Why the counts cannot serve these ages. They need the group before the first, and all the older ones."""
    starts = counts.starts
    if ages[0] <= starts[0] or ages[1] >= starts[-1]:
        return say.error(
            "completeness-ages-outside",
            "The age groups allow ages from {first} to {last}, not {low} to {high}. Choose ages within those.",
            first=starts[0] + WIDTH,
            last=starts[-1] - WIDTH,
            low=ages[0],
            high=ages[1],
        )
    low = starts.index(ages[0])

    def group(wrong: Bools, first: int) -> str | None:
        return AgeGrid(starts).labels[first + int(wrong[first:].argmax())] if wrong[first:].any() else None

    people = np.minimum(counts.first, counts.second)
    if empty := group(~(people > 0) | np.isinf(counts.first + counts.second), low - 1):
        return say.error(
            "census-group-empty",
            "A count has nobody at ages {group}. Correct it, or join this population to another.",
            group=empty,
        )
    if unknown := group(~np.isfinite(counts.deaths + counts.migrants) | (counts.deaths < 0), low):
        return say.error(
            "census-deaths-unknown",
            "The deaths or migrants at ages {group} are missing, or the deaths are negative. Give a number.",
            group=unknown,
        )
    if not counts.deaths[low : starts.index(ages[1])].any():
        return say.error(
            "no-deaths-between-censuses",
            "No deaths are registered at ages {low} to {high}. Add them, or join this population to another.",
            low=ages[0],
            high=ages[1],
        )
    return None


def _over(used: Bools, values: Floats, statistic: str = "mean") -> Floats:
    """The mean or the standard deviation over each range's ages."""
    return np.asarray(getattr(np, statistic)(np.where(used, values, 0), axis=0, where=used))


def _from_age_up(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _growth_balance(counts: Counts) -> tuple[Floats, Floats]:
    """For those aged x and over: the registered death rate, and the one that entries and growth imply."""
    first, second = _from_age_up(counts.first), _from_age_up(counts.second)
    exposure = np.sqrt(first * second)
    entries = np.append(np.nan, np.sqrt(counts.first[:-1] * counts.second[1:]) / WIDTH)
    balance = entries - (second - first) / counts.years + _from_age_up(counts.migrants)
    return _from_age_up(counts.deaths) / exposure, balance / exposure


def _extinct_generations(counts: Counts, coverage: Floats, used: Bools, e_open: float | None) -> tuple[Floats, Floats]:
    """The people that the deaths imply over those counted, by age; and the life expectancy in the open group."""
    first, second, deaths = counts.first[:, None] / coverage, counts.second[:, None], counts.deaths[:, None]
    people = np.sqrt(first * second)
    growth = np.log(second / first) / counts.years - counts.migrants[:, None] / people
    # Those who reach each age: `carried` for each one who reaches the open group, and `dying` before it.
    carried, dying = np.ones_like(people), np.zeros_like(people)
    for row in range(len(people) - 2, -1, -1):
        half = np.exp(growth[row] * WIDTH / 2)
        carried[row], dying[row] = carried[row + 1] * half**2, dying[row + 1] * half**2 + deaths[row] * half

    def by_age(e: Floats) -> Floats:
        z = growth[-1] * e
        reaching = dying + carried * deaths[-1] * (np.exp(z) - z**2 / 6)
        return np.asarray(WIDTH * (reaching + np.roll(reaching, -1, axis=0)) / 2 / people)

    e = np.full(len(coverage), e_open or 0.0)
    if e_open is None and counts.deaths[-1] > 0:
        grid = AgeGrid(counts.starts)
        regression = regression_at(grid.starts[-1]) if can_regress(grid) else None
        for _ in range(_MOST_ROUNDS):
            rates = deaths / people / _over(used, by_age(e))
            e, before = regression.expectancy(rates, grid) if regression else 1 / rates[-1], e
            if not np.abs(e - before).max() > _SETTLED:
                break
    return by_age(e), e
