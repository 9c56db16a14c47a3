"""Survival curves, curves of deaths and Lorenz curves, by single age, for any years."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.curve import TOP_AGE
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.inequality import lorenz
from mortality_core.lifetable.lives import Lives
from mortality_core.lifetable.notes import closure_notes, shape_gap
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of
from mortality_core.lifetable.tables import central_schedules


@on_one_thread
def survival_curves(
    source: Source,
    years: Sequence[int] | None = None,
    *,
    age: int | None = None,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> pd.DataFrame:
    """Rows of year and age: `lx`, the share alive at that exact age, and `dx`, the share who die in the year after.

    Shares are of those alive at `age`, by default the table's first. A forecast gives the curves of its median
    rates. `attrs["absent"]` says why any are NaN.
    """
    first = rates_of(source).ages.starts[0] if age is None else _checked(source, age, "survival")

    def columns(lives: Lives) -> list[Floats]:
        curve = lives.curve
        rows = slice(first - curve.first, len(curve.hazard))
        group = np.searchsorted(lives.ages.first, curve.ages[rows], side="right") - 1
        # Survival to an age is known if every rate on the way to it is.
        spoilt = np.logical_or.accumulate(np.isnan(np.vstack([lives.lived[:-1], lives.tail.hazard]))[group])
        before, start = np.vstack([np.zeros_like(spoilt[0]), spoilt[:-1]]), curve.alive[rows.start]
        return [
            np.where(before, np.nan, curve.alive[rows] / start),
            np.where(spoilt, np.nan, curve.deaths[rows] / start),
        ]

    return _by_year_and_age(source, years, infant_rule, closure, first, ("lx", "dx"), columns)


@on_one_thread
def lorenz_curves(
    source: Source,
    years: Sequence[int] | None = None,
    *,
    age: int = 0,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> pd.DataFrame:
    """Rows of year and exact age, for those who reach `age`. A forecast gives the curves of its median rates.

    `dead` is f = 1 − l/l₀, and `years_lived` is g = (T₀ − T − x·l)/T₀, their share of all the years lived.
    `contribution` is Δg − Δf over the year of age that starts there (Debón, Martínez-Ruiz and Montes 2012).
    """
    _checked(source, age, "lorenz")

    def columns(lives: Lives) -> list[Floats]:
        dead, lived = lorenz(lives, age)
        return [dead[:-1], lived[:-1], np.diff(lived - dead, axis=0)]

    return _by_year_and_age(source, years, infant_rule, closure, age, ("dead", "years_lived", "contribution"), columns)


def _checked(source: Source, age: int, curve: str) -> int:
    first = rates_of(source).ages.starts[0]
    if age not in range(first, 100):
        if curve == "survival":
            raise DataError(
                say.advised(
                    say.error(
                        "bad-curve-age",
                        "There is no survival curve from age {age}: the table starts at age {first}.",
                        age=age,
                        first=first,
                    ),
                    say.advice("Choose a whole age from {first} to 99.", first=first),
                )
            )
        raise DataError(
            say.advised(
                say.error(
                    "bad-curve-age",
                    "There is no Lorenz curve from age {age}: the table starts at age {first}.",
                    age=age,
                    first=first,
                ),
                say.advice("Choose a whole age from {first} to 99.", first=first),
            )
        )
    return age


def _by_year_and_age(
    source: Source,
    years: Sequence[int] | None,
    infant_rule: str,
    closure: str,
    first: int,
    names: tuple[str, ...],
    columns: Callable[[Lives], list[Floats]],
) -> pd.DataFrame:
    periods, count = rates_of(source).periods, TOP_AGE - first
    chosen = [periods.index(year) for year in (periods.starts if years is None else years)]
    schedules = central_schedules(schedules_of(source, infant_rule, closure, chosen))
    values = schedules.measure(lambda lives: np.vstack([rows[:count] for rows in columns(lives)]), len(names) * count)
    labels = [periods.names[column] for column in chosen]
    doubts = doubts_of(schedules, labels)
    values[:, doubts.at(first)] = np.nan
    by_name = values.reshape(len(names), count, len(chosen)).swapaxes(1, 2).reshape(len(names), -1)
    keys = {
        "year": np.repeat([periods.starts[column] for column in chosen], count),
        "age": np.tile(np.arange(first, TOP_AGE), len(chosen)),
    }
    frame = pd.DataFrame(keys | dict(zip(names, by_name, strict=True)))
    frame.attrs["notes"], frame.attrs["absent"] = (*warnings_of(source), *closure_notes(schedules, labels, doubts)), ()
    if doubts.at(first).any():
        frame.attrs["absent"] = doubts.notes[:1]
    elif np.isnan(by_name).any():
        reason = say.lower(shape_gap(schedules, labels, first))
        frame.attrs["absent"] = (
            say.note("indicator-absent", "Curves are absent or cut short, because {reason}", reason=reason),
        )
    return frame
