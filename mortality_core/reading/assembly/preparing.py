"""Applying the hints that change the data: completeness, age groups and periods."""

from itertools import groupby

import pandas as pd

from mortality_core.data.cells import cells_of, common_grid, join_periods
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.preparation import corrected, first_ages, in_periods, regrouped
from mortality_core.data.table import MEASURES, Table
from mortality_core.reading.assembly.merging import without_refused
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import SEX_NAMES
from mortality_core.reading.decisions.ledger import Ledger

_TOO_LARGE = say.error(
    "too-large-to-prepare",
    "This upload is too large to be regrouped or corrected in the dashboard. Undo that choice, keep fewer years, or "
    "prepare the files with: mortality-lab convert",
)


def prepare(cells: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The cells as the hints want them. A population that cannot be so regrouped is refused."""
    hints = ledger.hints
    if "years" in hints:
        first, last = hints["years"]
        if not (kept := cells["year"].between(first, last)).any():
            raise DataError(
                say.error(
                    "no-years-in-span",
                    "No year lies from {first} to {last}. Choose years from {earliest} to {latest}.",
                    first=first,
                    last=last,
                    earliest=cells["year"].min(),
                    latest=cells["year"].max(),
                )
            )
        cells = cells[kept]
    if not hints.keys() & {"completeness", "open_age", "age_groups", "period_width"}:
        return cells
    if len(cells) > ledger.room.figures:  # regrouping holds each cell a second time
        raise DataError(_TOO_LARGE)
    starts = first_ages(hints["age_groups"]) if "age_groups" in hints else None
    origin = hints.get("years", [int(cells["year"].min())])[0]
    tables: list[Table] = []
    for (population, _), parts in groupby(Dataset(cells).tables(), lambda table: (table.population, table.sex)):
        try:
            series = [regrouped(_complete(table, ledger), starts, hints.get("open_age")) for table in parts]
            tables += _longer_periods(series, origin, ledger) if "period_width" in hints else series
        except DataError as error:
            ledger.refuse(population, error.message)
    if "age_groups" in hints:
        ledger.remark(
            topics.PREPARATION, say.note("ages-regrouped", "Ages were regrouped: {groups}.", groups=hints["age_groups"])
        )
    if "open_age" in hints:
        ledger.remark(
            topics.PREPARATION,
            say.note("old-ages-pooled", "Any age groups above {age} were pooled into {age}+.", age=hints["open_age"]),
        )
    held = [name for name in MEASURES if any(getattr(table, name) is not None for table in tables)]
    cells = without_refused(cells_of(tables, held) if tables else cells[:0], ledger)
    return cells.drop(columns=[name for name in held if cells[name].isna().all()])


def _complete(table: Table, ledger: Ledger) -> Table:
    completeness = ledger.given("completeness", table.sex)
    if completeness is None:
        if "completeness" in ledger.hints:
            ledger.remark(
                topics.PREPARATION,
                say.note(
                    "completeness-not-given",
                    "No completeness was given for the sex {sex}, so its deaths stand as they are.",
                    sex=SEX_NAMES[table.sex],
                ),
            )
        return table
    if isinstance(ledger.hints["completeness"], dict):
        text = say.text(
            "Deaths ({sex}) were divided by a completeness of registration of {completeness:g}.",
            sex=SEX_NAMES[table.sex],
            completeness=completeness,
        )
    else:
        text = say.text(
            "Deaths were divided by a completeness of registration of {completeness:g}.", completeness=completeness
        )
    ledger.remark(topics.PREPARATION, say.note("completeness-applied", text))
    return corrected(table, completeness)


def _longer_periods(tables: list[Table], origin: int, ledger: Ledger) -> list[Table]:
    width = ledger.hints["period_width"]
    table = join_periods(tables, common_grid(tables))
    pooled = in_periods(table, width, origin)
    if pooled is None:
        text = say.plural(
            "The data fill no whole period of {count} year from {year}. Choose another length of period.",
            "The data fill no whole period of {count} years from {year}. Choose another length of period.",
            width,
            year=origin,
        )
        raise DataError(say.error("no-whole-period", text))
    has_rest = sum(pooled.periods.widths) < sum(table.periods.widths)
    text = (_summed if table.has_counts else _averaged)(width, origin, has_rest=has_rest)
    ledger.remark(topics.PREPARATION, say.note("periods-regrouped", text))
    return [pooled]


def _summed(width: int, origin: int, *, has_rest: bool) -> Message:
    if has_rest:
        return say.plural(
            "Counts were summed over periods of {count} year from {year}; "
            "years that fill no whole period were left out.",
            "Counts were summed over periods of {count} years from {year}; "
            "years that fill no whole period were left out.",
            width,
            year=origin,
        )
    return say.plural(
        "Counts were summed over periods of {count} year from {year}.",
        "Counts were summed over periods of {count} years from {year}.",
        width,
        year=origin,
    )


def _averaged(width: int, origin: int, *, has_rest: bool) -> Message:
    if has_rest:
        return say.plural(
            "Death rates were averaged over periods of {count} year from {year}; "
            "years that fill no whole period were left out.",
            "Death rates were averaged over periods of {count} years from {year}; "
            "years that fill no whole period were left out.",
            width,
            year=origin,
        )
    return say.plural(
        "Death rates were averaged over periods of {count} year from {year}.",
        "Death rates were averaged over periods of {count} years from {year}.",
        width,
        year=origin,
    )
