"""Changes to a table before it is analysed: completeness of registration, wider age groups and longer periods."""

import re
from typing import Any

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table

AGE_GROUPS = {
    "abridged": (0, 1, *range(5, 131, 5)),
    "five-year": tuple(range(0, 131, 5)),
    "ten-year": tuple(range(0, 131, 10)),
}


def corrected(table: Table, completeness: float) -> Table:
    """Deaths, or death rates where there are no counts, divided by the share of deaths that are registered."""
    deaths = None if table.deaths is None else table.deaths / completeness
    figures: dict[str, Any] = {"deaths": deaths, "exposure": table.exposure, "mx": table.mx / completeness}
    return Table.build(table.ages, table.periods, table.sex, population=table.population, **figures)


def first_ages(age_groups: str) -> tuple[int, ...]:
    """The first ages of a named grouping, or of a list.

    >>> first_ages("0, 1, 5, 15"), first_ages("abridged")[:4]
    ((0, 1, 5, 15), (0, 1, 5, 10))
    """
    if age_groups in AGE_GROUPS:
        return AGE_GROUPS[age_groups]
    if not re.fullmatch(r"[0-9]{1,3}([, ]+[0-9]{1,3})*", age_groups.strip()):
        raise DataError(
            say.error(
                "bad-age-groups",
                "age_groups is {given!r}. Give {choices}, or first ages such as 0,1,5,15.",
                given=age_groups,
                choices=", ".join(AGE_GROUPS),
            )
        )
    return AgeGrid(tuple(map(int, re.findall(r"\d+", age_groups)))).starts


def regrouped(table: Table, starts: tuple[int, ...] | None, open_age: int | None) -> Table:
    """The table in the groups that begin at `starts`, with all from `open_age` up pooled. Groups are never split."""
    own = table.ages
    if open_age is not None and not (own.is_open and open_age > own.starts[-1]):
        table = table.select(open_age=open_age)
        own = table.ages
    if starts is None:
        return table
    kept = {age for age in starts if own.starts[0] <= age <= own.starts[-1]}
    if split := sorted(kept - set(own.starts)):
        group = own.labels[int(np.searchsorted(own.starts, split[0])) - 1]
        raise DataError(
            say.error(
                "group-split",
                "No group can start at {age}, inside the data's group {group}. Choose wider groups.",
                age=split[0],
                group=group,
            )
        )
    kept |= {own.starts[0]} | ({own.starts[-1]} if open_age == own.starts[-1] else set())
    return table.regroup(AgeGrid(tuple(sorted(kept)), own.end))


def in_periods(table: Table, width: int, origin: int) -> Table | None:
    """The table in periods of `width` years counted from `origin`; None if it fills no such period.

    Counts are summed. Rates alone are averaged over the years. A period that lacks some of its years is left out.
    """
    years, lengths = np.array(table.periods.starts), np.array(table.periods.widths)
    period = (years - origin) // width
    inside = (years + lengths - 1 - origin) // width == period
    whole = [each for each in np.unique(period) if lengths[inside & (period == each)].sum() == width]
    if not whole:
        return None
    parts = [inside & (period == each) for each in whole]
    figures: dict[str, Any] = {"mx": np.column_stack([table.mx[:, part] @ lengths[part] / width for part in parts])}
    if table.deaths is not None and table.exposure is not None:
        deaths = np.where(np.isnan(table.deaths) & (table.exposure == 0), 0, table.deaths)
        for name, counts in (("deaths", deaths), ("exposure", table.exposure)):
            figures[name] = np.column_stack([counts[:, part].sum(axis=1) for part in parts])
    periods = Periods(tuple(origin + width * each for each in whole), (width,) * len(whole))
    return Table.build(table.ages, periods, table.sex, population=table.population, **figures)
