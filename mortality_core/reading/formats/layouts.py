"""Publishers' layouts that are known by their first row, in whatever kind of file they come."""

from itertools import chain, islice

from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.loading import MAX_ROWS
from mortality_core.reading.formats.soa import soa_rows
from mortality_core.reading.formats.soa_files import GRID, from_rows
from mortality_core.reading.formats.tables import Rows, text_of
from mortality_core.reading.formats.who import is_who, who_rows

_PREAMBLE = 60  # rows


def plain_rows(rows: Rows, file: str, ledger: Ledger) -> Rows:
    """The rows as they are, or laid out anew if they are the WHO's or the Society of Actuaries'."""
    rest = iter(rows)
    head = list(islice(rest, 1))
    if head and is_who(head[0]):
        return who_rows(head[0], rest, file, ledger)
    if head and head[0] and text_of(head[0][0]).lower().startswith("table name"):  # not shown
        head += islice(rest, _PREAMBLE)
        if any(row and text_of(row[0]).lower() == GRID for row in head):
            return soa_rows(from_rows(chain(head, islice(rest, MAX_ROWS)), file), file, ledger)
    return chain(head, rest)
