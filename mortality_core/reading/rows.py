"""A plain table of text, for the small files that are not datasets: causes of death, or a list of families."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.counts import OPEN
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.sheets import Sheet, sheets_of
from mortality_core.reading.decisions.hints import checked
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.room import Room
from mortality_core.reading.files.loading import Source, load, unpack
from mortality_core.reading.vocabulary.age_labels import BARE, UNREADABLE, read_ages
from mortality_core.reading.vocabulary.labels import read_sexes
from mortality_core.reading.vocabulary.numerals import Form


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows under one header. Columns and rows are given by position."""

    sheet: Sheet
    header: tuple[str, ...]
    positions: Ints
    ledger: Ledger

    @property
    def rows(self) -> list[list[str]]:
        return [self.sheet.row(row) for row in self.positions.tolist()]

    def where(self, row: int, column: int | None = None) -> Message:
        """File, row and column, for a message."""
        return self.sheet.where(int(self.positions[row]), column)

    def texts(self, column: int) -> list[str]:
        return [self.sheet.text(code) for code in self.sheet.codes[self.positions, column].tolist()]

    def numbers(self, column: int) -> Floats:
        """NaN for an empty cell or a mark for a missing value. Any other text is refused."""
        codes = self.sheet.codes[self.positions]
        for row in np.flatnonzero(self.sheet.forms[codes[:, column]] == Form.TEXT)[:1]:
            text = self.texts(column)[row]
            raise DataError(
                say.error(
                    "not-a-number",
                    "{where}: {text!r} is not a number. Correct it, or leave it empty.",
                    where=self.where(int(row), column),
                    text=text,
                )
            )
        return self.sheet.values(codes, self.ledger, counts=True)[:, column]

    def sexes(self, column: int) -> list[str | None]:
        """female, male or total; None where no sex is stated."""
        positions, labels = self.sheet.distinct(self.positions, column)
        sexes = read_sexes(labels, self.sheet.file, self.ledger)
        return [sexes[i] for i in positions]

    def ages(self, column: int) -> list[tuple[int, int | None] | None]:
        """Each group's first age and where it stops, which is None in the open group; None for a total or no age.

        A label that gives only a first age runs to the next one, and the last such label is open.
        """
        positions, labels = self.sheet.distinct(self.positions, column)
        spans = read_ages(labels)
        starts = sorted({start for start, _ in spans})
        ages: list[tuple[int, int | None] | None] = []
        for row, i in enumerate(positions):
            start, end = spans[i]
            if start == UNREADABLE:
                raise DataError(
                    say.error(
                        "not-an-age",
                        "{where}: {text!r} is not an age. Write 0, 1-4 or 85+.",
                        where=self.where(row, column),
                        text=labels[i],
                    )
                )
            end = next((later for later in starts if later > start), OPEN) if end == BARE else end
            ages.append(None if start < 0 else (start, None if end == OPEN else end))
        return ages


def read_rows(source: Source, **hints: object) -> Rows:
    """The first table in a file of any kind that `read` opens, without its titles, notes and empty rows.

    >>> from mortality_core.reading.files.loading import File
    >>> table = read_rows(File("causes.csv", "Causas\\nEdad;Tasa\\n<1;3,9\\n1 y más;1,3\\nFuente: DANE".encode()))
    >>> table.header, table.ages(0), table.numbers(1).tolist()
    (('Edad', 'Tasa'), [(0, 1), (1, None)], [3.9, 1.3])
    """
    file, ledger = load(source), Ledger(checked(hints), room=Room.for_upload())
    for sheet in (sheet for member in unpack(file) for sheet in sheets_of(member, ledger)):
        filled = np.count_nonzero(sheet.codes, axis=1)
        rows = np.flatnonzero(filled > 1)
        if len(rows) > 1:
            rows = rows[np.argmax(filled[rows] >= np.median(filled[rows]) - 0.5) :]
            return Rows(sheet, tuple(sheet.row(rows[0])), rows[1:], ledger)
    raise DataError(
        say.error(
            "no-table", "{file} has no table. Give a header with rows under it, in two columns or more.", file=file.name
        )
    )
