"""The labels of one table's rows and columns, and what its titles or the user say where they give none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.data.messages import Message
from mortality_core.reading.decisions.hints import MEASURES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.titles import WHERE, Titles
from mortality_core.reading.meaning.accounting import (
    by_age,
)
from mortality_core.reading.meaning.fields import Axis, Field
from mortality_core.reading.meaning.likeness import likely_measure
from mortality_core.reading.meaning.unstated import question_about, taken_as_both_sexes, taken_from
from mortality_core.reading.vocabulary.labels import describe, read_sexes, settle_symbols
from mortality_core.reading.vocabulary.words import fold, misspelt_sex

COUNTS = ("deaths", "exposure", "population_count", "initial_exposure", "exposure_adjustment")
NONE = -1  # a year, sex or measure that the label leaves out


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows and columns of one table, while its labels are read."""

    block: Block
    titles: Titles
    rows: Axis
    across: Axis
    ledger: Ledger

    @property
    def keys(self) -> tuple[str, str]:
        return self.block.sheet.key, self.block.sheet.file

    @property
    def source(self) -> str:
        return self.block.sheet.source

    @property
    def file(self) -> str:
        return self.block.sheet.file

    def spread(self, role: str, read: Callable[[list[str]], Sequence[Any]]) -> tuple[Any, Field | None]:
        """What `read` makes of a role's labels, shaped to broadcast over rows x columns. Labels that vary win."""
        down, across = self.rows.find(role), self.across.find(role)
        if across and (not down or len(down.labels) == 1 < len(across.labels)):
            return np.array(read(across.labels))[across.codes][None], across
        return (np.array(read(down.labels))[down.codes][:, None], down) if down else (None, None)

    def default(self, hint: str, attribute: str, choices: dict[str, Message], likely: Any = None) -> Any:
        """What no row or column gives comes from the hints, the titles or the names. `likely` is a suggestion."""
        found, where = self.titles.first(attribute)
        found = self._understood(hint, found)
        keys = self.keys if self.block.sheet.name else self.keys[1:]
        # A file's name is the weakest evidence: it cannot make counts of figures that look like rates.
        if where == "file" and found in COUNTS and likely in ("mx", "qx") and self._are_fractions():
            question = question_about(hint, self.source)
            return self.ledger.settle(hint, question, choices, keys=keys, suggested=likely, unasked=found)
        if hint == "sex" and (likely := self._misspelt_sex(where)):
            question = question_about(hint, self.source)
            return self.ledger.settle(hint, question, choices, keys=keys, suggested=likely)
        if found is None:
            question = question_about(hint, self.source)
            found, note = ("total", taken_as_both_sexes(self.source)) if hint == "sex" else (None, None)
        else:
            question = question_about(hint, self.source, WHERE[where])
            doubtful = where in ("file", "note") or (where == "title" and "-" in str(found))
            note = taken_from(WHERE[where], hint, self.source, choices.get(found, found)) if doubtful else None
        return self.ledger.settle(hint, question, choices, default=found, keys=keys, note=note, suggested=likely)

    def _are_fractions(self) -> bool:
        figures = self.block.sheet.numbers[self.block.sheet.codes[np.ix_(self.rows.positions, self.across.positions)]]
        return not (figures > 1.5).any()

    def _misspelt_sex(self, where: str) -> str | None:
        """The sex that the sheet's name or the nearest title seems to mean, so that none is taken from further off."""
        texts = [*self.block.titles[-1:], *([] if where == "title" else [self.block.sheet.name])]
        said = [describe(text) for text in texts]
        return (
            None
            if any(each.sex for each in said)
            else next(filter(None, (misspelt_sex(each.rest) for each in said)), None)
        )

    def likely_measure(self) -> str:
        if self.across.find("age") and not self.rows.find("age"):
            sheet = self.block.sheet
            return likely_measure(sheet.numbers[sheet.codes[self.rows.positions[0], self.across.positions]])
        return likely_measure(by_age(self.block, self.rows, int(self.across.positions[0])))

    def _understood(self, hint: str, found: Any) -> Any:
        if found is None or hint == "year":
            return found
        if hint == "measure":
            return next((each for each in settle_symbols([found]) if each in MEASURES), None)
        english = any(fold(cell) == "age" for row in self.block.header for cell in row)
        return "male" if fold(found) == "m" and english else read_sexes([found], self.file, self.ledger)[0]
