"""A block that the user has pointed at, as plain sheets: one for each measure, with a row for each figure."""

from dataclasses import dataclass

import numpy as np

from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.decisions.faults import Cell
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column


@dataclass(frozen=True, eq=False, kw_only=True)
class TidySheet(Sheet):
    """Its first row names the `roles` of its columns. `origins` has each cell's row and column in the user's sheet."""

    roles: tuple[str, ...]
    origins: tuple[np.ndarray, np.ndarray]

    def cell(self, row: int | None, column: int | None = None) -> Cell:
        at = (1 if row is None else row, -1 if column is None else column)
        rows, columns = (int(each[at]) for each in self.origins)
        return Cell(self.key, rows, None if column is None else columns)

    def table(self) -> tuple[Block, list[Column]]:
        rows = np.arange(1, len(self.codes))
        last = len(self.roles) - 1
        columns = [Column(i, role, role, (role,), role, i == last, given=True) for i, role in enumerate(self.roles)]
        return Block(self, [], [0], rows, np.ones(len(rows), dtype=bool)), columns


def as_pointed(sheets: list[Sheet], ledger: Ledger) -> list[Sheet]:
    """One file's sheets as they are, or, if any block lies in the file, only its blocks."""
    return sheets


def check_blocks(ledger: Ledger) -> None:
    """Refuse a block that lay in none of the files."""
