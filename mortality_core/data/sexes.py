"""Both sexes together, from women's and men's counts."""

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.cells import Columns, common_grid, join_periods, tables_by_grid
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table

ADDED_UP = say.note("sexes-added", "The deaths and exposures of women and men are added up.")


def has_counts(cells: Columns) -> bool:
    """Whether any cell has deaths and those at risk of them."""
    at_risk = [cells[name] for name in ("exposure", "initial_exposure") if name in cells]
    return "deaths" in cells and any((~np.isnan(cells["deaths"] + each)).any() for each in at_risk)


def together(women: Columns, men: Columns, population: str) -> Table:
    """Sums over the periods and age groups that the two share. A sum with an unknown part is unknown."""
    women, men = (_among(own, other) for own, other in ((women, men), (men, women)))
    if not len(women["year"]):
        raise DataError(
            say.error("sexes-share-no-period", "Women and men share no period here, so they cannot be added up.")
        )
    parts = tables_by_grid(women, "female", population), tables_by_grid(men, "male", population)
    ages = common_grid([*parts[0], *parts[1]])
    one, two = (join_periods(each, ages) for each in parts)
    deaths, exposure = np.add(_counts(one), _counts(two))
    unknown = np.full(one.mx.shape, np.nan)
    return Table.build(ages, one.periods, "total", deaths=deaths, exposure=exposure, mx=unknown, population=population)


def _among(own: Columns, other: Columns) -> Columns:
    """The cells of the periods that the other sex has too."""
    mine, theirs = (cells["year"] * 1000 + cells["year_width"] for cells in (own, other))
    kept = np.isin(mine, theirs)
    return {name: values[kept] for name, values in own.items()}


def _counts(table: Table) -> Floats:
    """Deaths and exposures. A cell with no exposure has no deaths."""
    if table.deaths is None or table.exposure is None:
        return np.full((2, *table.mx.shape), np.nan)
    return np.array([np.where(np.isnan(table.deaths) & (table.exposure == 0), 0, table.deaths), table.exposure])
