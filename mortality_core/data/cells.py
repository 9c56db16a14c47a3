"""Between tables and cells: rows of population, sex, year and age, whose age groups may differ from year to year."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.periods import Periods
from mortality_core.data.table import MEASURES, Table

KEYS = ("population", "sex", "year", "year_width", "age", "age_width")

# The numeric columns of the cells of one population and sex. An open group's `age_width` is NaN.
Columns = dict[str, Floats]


def tables_by_grid(cells: Columns, sex: str, population: str) -> list[Table]:
    """One table for each set of years that have the same age groups. A group that a year skips is missing."""
    order = np.lexsort((cells["age"], cells["year"]))
    cells = {name: values[order] for name, values in cells.items()}
    groups = np.column_stack([cells["age"], np.nan_to_num(cells["age"] + cells["age_width"], nan=np.inf)])
    firsts = np.flatnonzero(np.diff(cells["year"], prepend=-np.inf))
    alike: dict[bytes, list[range]] = {}
    for first, stop in zip(firsts, [*firsts[1:], len(order)], strict=True):
        alike.setdefault(groups[first:stop].tobytes(), []).append(range(first, stop))

    tables = []
    for years in alike.values():
        rows = np.add.outer(np.arange(len(years[0])), [year.start for year in years])
        starts, ends = groups[rows[:, 0]].T
        if np.any(ends[:-1] > starts[1:]):
            raise DataError(
                say.error(
                    "ages-overlap",
                    "Age groups overlap in {year}. Give each age once.",
                    year=int(cells["year"][rows[0, 0]]),
                )
            )
        ages = _grid({*starts, *ends})
        arrays: dict[str, Any] = {}
        for name in MEASURES:
            if name in cells and not np.isnan(values := cells[name][rows]).all():
                arrays[name] = np.full((len(ages), len(years)), np.nan)
                arrays[name][np.searchsorted(ages.starts, starts)] = values
        arrays.setdefault("mx", np.full((len(ages), len(years)), np.nan))
        periods = Periods(tuple(cells["year"][rows[0]]), tuple(cells["year_width"][rows[0]]))
        tables.append(Table.build(ages, periods, sex, population=population, **arrays))
    return tables


def common_grid(tables: Sequence[Table]) -> AgeGrid:
    """The finest age groups that cut through no group that any of the tables has a figure for.

    >>> single = Table.build(AgeGrid((0, 1, 2)), Periods((2000,)), "male", mx=[[0.1], [0.1], [0.1]])
    >>> grouped = Table.build(AgeGrid((0, 2, 4)), Periods((2001,)), "male", mx=[[0.1], [0.1], [0.1]])
    >>> common_grid([single, grouped]).labels
    ('0–1', '2+')
    """
    edges = np.unique(np.concatenate([_edges(table.ages) for table in tables]))
    kept = np.ones(len(edges), dtype=bool)
    for table in tables:
        own, known = _edges(table.ages), ~np.isnan(table.qx).all(axis=1)
        kept &= ~((own[:-1][known, None] < edges) & (edges < own[1:][known, None])).any(axis=0)
    return _grid(edges[kept])


def join_periods(tables: Sequence[Table], ages: AgeGrid) -> Table:
    """Tables for different years as one, in the given age groups."""
    if len(tables) == 1 and tables[0].ages == ages:
        return tables[0]
    tables = [_pool(table, ages) for table in tables]
    starts = np.concatenate([table.periods.starts for table in tables])
    widths = np.concatenate([table.periods.widths for table in tables])
    order = np.argsort(starts)
    arrays: dict[str, Any] = {name: np.hstack([_array(each, name) for each in tables])[:, order] for name in MEASURES}
    periods = Periods(tuple(starts[order]), tuple(widths[order]))
    return Table.build(ages, periods, tables[0].sex, population=tables[0].population, **arrays)


def cells_of(tables: Sequence[Table], measures: Iterable[str] = MEASURES) -> pd.DataFrame:
    """The tables' figures as rows, in order of population, sex, year and age."""
    parts: dict[str, list[Any]] = {name: [] for name in (*KEYS, *measures)}
    series: dict[tuple[str, str], int] = {}
    for table in tables:
        n_ages, n_periods = table.mx.shape
        widths = table.ages.widths
        parts["population"].append(np.array([table.population], dtype=object).repeat(table.mx.size))
        parts["sex"].append(np.array([table.sex], dtype=object).repeat(table.mx.size))
        parts["year"].append(np.repeat(table.periods.starts, n_ages))
        parts["year_width"].append(np.repeat(table.periods.widths, n_ages))
        parts["age"].append(np.tile(table.ages.starts, n_periods))
        parts["age_width"].append(np.tile(np.where(np.isinf(widths), np.nan, widths), n_periods))
        for name in measures:
            parts[name].append(_array(table, name).T.ravel())
    ranks = [series.setdefault((table.population, table.sex), len(series)) for table in tables]
    order = np.lexsort((np.concatenate(parts["year"]), np.repeat(ranks, [table.mx.size for table in tables])))
    return pd.DataFrame({name: np.concatenate(parts.pop(name))[order] for name in list(parts)}, copy=False)


def _pool(table: Table, ages: AgeGrid) -> Table:
    try:
        return _extend(table, ages).regroup(ages)
    except DataError:  # gaps in every group leave these years without a figure, which must not block the other years
        missing = np.full((len(ages), len(table.periods)), np.nan)
        return Table.build(ages, table.periods, table.sex, population=table.population, mx=missing)


def _extend(table: Table, ages: AgeGrid) -> Table:
    """The table with missing groups added, so that it has every edge of `ages`."""
    own = _edges(table.ages)
    wider = _grid({*own, *_edges(ages)})
    if wider == table.ages:
        return table
    rows = np.searchsorted(wider.starts, table.ages.starts)
    whole = wider.widths[rows] == table.ages.widths
    arrays: dict[str, Any] = {name: np.full((len(wider), len(table.periods)), np.nan) for name in MEASURES}
    for name, values in arrays.items():
        values[rows[whole]] = _array(table, name)[whole]
    return Table.build(wider, table.periods, table.sex, population=table.population, **arrays)


def _array(table: Table, name: str) -> Floats:
    values: Floats | None = getattr(table, name)
    return np.full(table.mx.shape, np.nan) if values is None else values


def _edges(ages: AgeGrid) -> Floats:
    return np.append(ages.first, np.inf if ages.end is None else ages.end)


def _grid(edges: Iterable[float]) -> AgeGrid:
    *starts, end = sorted(edges)
    return AgeGrid(tuple(map(int, starts)), None if np.isinf(end) else int(end))
