"""Where observations end and projections begin, in files that hold both."""

import re
from datetime import date

import pandas as pd

from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.meaning.facts import Facts

# A year that moved with the calendar would turn a stored file's projections into observations as time passed.
_LAST_TRUSTED = 2020
_REVISION = re.compile(r"(?:wpp|world population prospects)[\W_]{0,3}(?:the )?(20\d\d)(?!\d)", re.IGNORECASE)


def first_projected_year(cells: pd.DataFrame, tables: list[Facts], ledger: Ledger) -> tuple[int | None, Message | None]:
    """The first projected year, if there is one, and why it was chosen."""
    starts, stops = cells["year"], cells["year"] + cells["year_width"]
    if given := ledger.given("projected_from"):
        return (int(given) if stops.max() > given else None), None
    if revision := _revision(tables):
        projected = starts[(starts + stops) / 2 >= revision]
        reason = say.text("The files are the UN's revision of {year}.", year=revision)
        return (int(projected.min()) if len(projected) else None), reason
    if stops.max() <= date.today().year + 1:
        return None, None
    reason = say.text("The files do not mark them, but run past the present: check the source's date.")
    return int(starts[stops > _LAST_TRUSTED + 1].min()), reason


def _revision(tables: list[Facts]) -> int | None:
    """The earliest revision of World Population Prospects that the files name, if every table names one."""
    found = [_REVISION.search(" ".join([*table.block.titles, table.block.sheet.file])) for table in tables]
    return min(int(each[1]) for each in found if each) if all(found) else None
