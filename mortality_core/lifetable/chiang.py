"""How far chance alone moves what is computed from counted deaths (Chiang's method).

With a the years lived in a group of width n by those who die in it, and w the open group:

    var q(i) = q²(1 − q)/D, or 0 if D = 0
    var e(x) = [Σ l(i)²·(n − a + e(i+1))²·var q(i) + l(w)²/(D(w)·m(w)²)] / l(x)²,    over the closed i ≥ x

The last term is that of Silcocks, Jenner and Reza (2001). Any other indicator has the same errors carried through it
numerically. The intervals cover chance, and not deaths that were never registered.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.lifetable.catalogue import parse
from mortality_core.lifetable.lives import Lives, Schedules, sum_upward
from mortality_core.lifetable.open_group import too_low

FEW_YEARS = 5000  # person-years: Public Health England gives no life expectancy for so few
_LONGEST_STEP = 0.5  # as a share of a rate
_ALL = slice(None)


def counted_deaths(source: object) -> Floats | None:
    """The deaths of an observed table as period x age; None for rates alone, a fit or a forecast."""
    return source.deaths.T if isinstance(source, Table) and source.deaths is not None and source.has_counts else None


def normal_limit(level: float) -> float:
    """How many standard errors on either side hold `level` per cent.

    >>> round(normal_limit(95), 2)
    1.96
    """
    if not 1 <= level < 100:
        raise DataError(
            say.error(
                "bad-level", "The level is {level:g}. Give a percentage from 1 up to 100, such as 95.", level=level
            )
        )
    return NormalDist().inv_cdf(0.5 + level / 200)


def expectancy_errors(schedules: Schedules, deaths: Floats) -> Floats:
    """The standard error of e at each group's first age, as age x table. Rates and `deaths` are table x age.

    Where the last groups have no deaths, or a law has taken their place, they count as one open group with the group
    before them. Inside it there is no error to give. There, and where the open rate is too low to be true, e stands
    for 1/m.
    """
    count = len(schedules.ages)
    errors = np.full((count, len(deaths)), np.nan)
    for positions, lives in schedules.batches():
        counts, rates = np.nan_to_num(deaths[positions].T), schedules.mx[positions].T
        if not schedules.ages.is_open:
            rates = np.vstack([rates, np.full(len(positions), np.nan)])
        above = np.cumsum(counts[::-1], axis=0)[::-1]
        top = np.minimum((above > 0).sum(axis=0), schedules.replaced_from(rates)) - 1
        row = np.arange(count)[:, None]
        is_believed = row == len(rates) - 1
        if schedules.closure == "regression":  # the others have replaced such a rate
            is_believed = is_believed & ~too_low(rates, schedules.ages)
        left = np.where(is_believed, ratio(np.ones(1), rates[-1]), lives.ex[:count])
        terms = np.where(row < top, _closed_terms(lives, counts), ratio(left**2, above))
        variance = sum_upward(np.where(row > top, 0, terms), lives.px[:count] ** 2)
        errors[:, positions] = np.where(row > top, np.nan, np.sqrt(variance))
    return errors


def indicator_errors(schedules: Schedules, deaths: Floats, names: Sequence[str]) -> dict[str, Floats]:
    """The standard error of each indicator, by table. NaN where no death tells of it."""
    rows = {f"e{age}": row for row, age in enumerate(schedules.ages.starts)}
    errors = {name: np.full(len(deaths), np.nan) for name in names}
    if exact := [name for name in names if name in rows]:
        by_age = expectancy_errors(schedules, deaths)
        errors |= {name: by_age[rows[name]] for name in exact}
    # The modal group jumps from one group to the next, so it has no slope.
    if others := [name for name in names if name not in rows and name != "modal_group"]:
        errors |= dict(zip(others, _carried(schedules, deaths, others), strict=True))
    return {name: np.where(error > 0, error, np.nan) for name, error in errors.items()}


def limits_of(name: str, values: Floats, errors: Floats, level: float = 95) -> tuple[Floats, Floats]:
    """Lower and upper limits. Those of a probability are set on its log, so that few deaths keep them above 0."""
    indicator, reach = parse(name)[0], normal_limit(level) * errors
    if indicator.unit.code == "probability":
        factor = np.exp(np.minimum(ratio(reach, values), 50))
        return values / factor, np.minimum(values * factor, 1)
    highest = np.inf if indicator.stop is None else indicator.stop - indicator.start
    return np.maximum(values - reach, 0), np.minimum(values + reach, highest)


def chance_notes(table: Table, level: float, periods: slice | list[int] = _ALL) -> list[Message]:
    """What the interval means, for the periods at these positions."""
    assert table.exposure is not None
    notes = [
        say.note(
            "chiang-interval",
            "The {level:g}% interval is Chiang's. It covers chance, not deaths that were never registered.",
            level=level,
        )
    ]
    years = np.nansum(table.exposure[:, periods], axis=0)
    if ((years > 0) & (years <= FEW_YEARS)).any():
        notes.append(
            say.warning(
                "interval-rough",
                "With {most:,} person-years or fewer, the figure and its interval are rough. {advice}",
                advice=say.advice("Pool several years."),
                most=FEW_YEARS,
            )
        )
    return notes


def _closed_terms(lives: Lives, deaths: Floats) -> Floats:
    """(n − a + e(i+1))²·var q for each row of `deaths`, using (n − a)·q = n − L/l."""
    count = len(deaths)
    following = np.vstack([lives.ex[1:], lives.blank()])[:count]
    lost = lives.ages.spans[:count, None] - lives.lived[:count] + following * lives.qx[:count]
    return lost**2 * lives.px[:count] / np.where(deaths > 0, deaths, np.inf)


def _carried(schedules: Schedules, deaths: Floats, names: list[str]) -> Floats:
    """Move each rate up and down by its own error, m/√D, and add up the squared effects: indicator x table."""
    relative = 1 / np.sqrt(np.where(deaths > 0, deaths, np.inf))
    step = np.minimum(relative, _LONGEST_STEP)
    moves = np.eye(deaths.shape[1])[:, None] * step
    moved = replace(schedules, mx=schedules.mx * np.array([1 + moves, 1 - moves]), qx=None, ax=None)
    measures = [parse(name)[1] for name in names]
    values = moved.measure(lambda lives: np.array([measure(lives) for measure in measures]), len(names))
    effects = (values[:, 0] - values[:, 1]) / 2 * np.maximum(relative / _LONGEST_STEP, 1).T
    return np.asarray(np.sqrt((effects**2).sum(axis=1)))
