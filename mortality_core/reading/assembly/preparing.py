"""Applying the hints that change the data: completeness, age groups and periods."""

from itertools import groupby

import pandas as pd

from mortality_core.data.cells import cells_of, common_grid, join_periods
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.preparation import corrected, first_ages, in_periods, regrouped
from mortality_core.data.table import MEASURES, Table
from mortality_core.reading.assembly.merging import without_refused
from mortality_core.reading.decisions.ledger import Ledger


def prepare(cells: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The cells as the hints want them. A population that cannot be so regrouped is refused."""
    hints = ledger.hints
    if "years" in hints:
        first, last = hints["years"]
        if not (kept := cells["year"].between(first, last)).any():
            raise DataError(
                f"No year lies from {first} to {last}. "
                f"Choose years from {cells['year'].min()} to {cells['year'].max()}."
            )
        cells = cells[kept]
    if not hints.keys() & {"completeness", "open_age", "age_groups", "period_width"}:
        return cells
    starts = first_ages(hints["age_groups"]) if "age_groups" in hints else None
    origin = hints.get("years", [int(cells["year"].min())])[0]
    tables: list[Table] = []
    for (population, _), parts in groupby(Dataset(cells).tables(), lambda table: (table.population, table.sex)):
        try:
            series = [regrouped(_complete(table, ledger), starts, hints.get("open_age")) for table in parts]
            tables += _longer_periods(series, origin, ledger) if "period_width" in hints else series
        except DataError as error:
            ledger.refuse(population, str(error))
    if "age_groups" in hints:
        ledger.note("Preparation", f"Ages were regrouped: {hints['age_groups']}.")
    if "open_age" in hints:
        ledger.note("Preparation", f"Any age groups above {hints['open_age']} were pooled into {hints['open_age']}+.")
    cells = without_refused(cells_of(tables) if tables else cells[:0], ledger)
    return cells.drop(columns=[name for name in MEASURES if cells[name].isna().all()])


def _complete(table: Table, ledger: Ledger) -> Table:
    completeness = ledger.given("completeness", table.sex)
    if completeness is None:
        if "completeness" in ledger.hints:
            ledger.note(
                "Preparation", f"No completeness was given for the sex {table.sex}, so its deaths stand as they are."
            )
        return table
    whose = f" ({table.sex})" if isinstance(ledger.hints["completeness"], dict) else ""
    ledger.note("Preparation", f"Deaths{whose} were divided by a completeness of registration of {completeness:g}.")
    return corrected(table, completeness)


def _longer_periods(tables: list[Table], origin: int, ledger: Ledger) -> list[Table]:
    width = ledger.hints["period_width"]
    table = join_periods(tables, common_grid(tables))
    pooled = in_periods(table, width, origin)
    if pooled is None:
        raise DataError(
            f"The data fill no whole period of {width} years from {origin}. Choose another length of period."
        )
    how = "Counts were summed" if table.has_counts else "Death rates were averaged"
    rest = "; years that fill no whole period were left out" * (sum(pooled.periods.widths) < sum(table.periods.widths))
    ledger.note("Preparation", f"{how} over periods of {width} years from {origin}{rest}.")
    return [pooled]
