"""The part of a sheet that one block covers: its rows and columns of figures, and the rows that head its sections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Bools, Ints
from mortality_core.reading.cells.sheets import Codes, Sheet
from mortality_core.reading.decisions.pointers import LABELS
from mortality_core.reading.layout.pointing.references import Place, figures_in, places_in
from mortality_core.reading.layout.pointing.wording import words_of, year_in
from mortality_core.reading.vocabulary.age_labels import UNREADABLE, read_age
from mortality_core.reading.vocabulary.numerals import Form


@dataclass(frozen=True, eq=False)
class Area:
    """`chosen` are the rows and the columns as pointed at; `rows` and `columns` are those of them that hold figures.

    `is_header` and `is_section` are of each row of the sheet. `places` has the roles that are not typed.
    """

    sheet: Sheet
    places: dict[str, list[Place]]
    chosen: tuple[Ints, Ints]
    rows: Ints
    columns: Ints
    is_header: Bools
    is_section: Bools

    def _holds_sections(self, role: str, place: Place) -> bool:
        """Whether a column's labels stand between the rows of figures, since the ages or the figures fill the rest."""
        if role == "age" or place.column is None or place.row is not None:
            return False
        return place.column in self.columns or place in self.places.get("age", [])

    def labels_down(self, role: str, place: Place) -> Codes:
        """A column's cells, less those that are no labels of this role.

        A header's cell is one where it changes as the header is repeated: "Men, 2000, 2001", then "Women, 2000, 2001".
        """
        line = self.sheet.codes[:, place.column or 0]
        is_label = self.is_section if self._holds_sections(role, place) else ~self.is_header
        headers = np.flatnonzero(self.is_header & (line > 0))
        if role != "age" and len(headers):
            alike = np.unique(self.sheet.codes[np.ix_(headers, self.columns)], axis=0, return_inverse=True)[1].ravel()
            changing = [len(set(line[headers[alike == each]])) > 1 for each in range(alike.max() + 1)]
            is_label = is_label | np.isin(np.arange(len(line)), headers[np.array(changing)[alike]])
        return np.where(is_label, line, 0)


def area_of(sheet: Sheet, block: Mapping[str, str]) -> Area:
    rows, columns = figures_in(sheet, block["figures"])
    places = {role: found for role in LABELS if (found := places_in(sheet, block.get(role, "")))}
    every = [place for found in places.values() for place in found]
    is_header = _headers(sheet, columns, [each.row for each in every if each.column is None and each.row is not None])
    body, down, ages = rows[~is_header[rows]], _whole_columns(every), _whole_columns(places.get("age", []))

    # A column of labels may lie among the figures. One that only heads sections has no label beside a figure.
    forms = sheet.forms[sheet.codes[np.ix_(body, columns)]]
    is_label = (forms[(forms >= Form.PLAIN).any(axis=1)] == Form.TEXT).any(axis=0) & np.isin(columns, down)
    for i in np.flatnonzero(np.isin(columns, _whole_columns(places.get("year", [])))).tolist():
        is_label[i] |= all(map(year_in, filter(None, sheet.distinct(body, int(columns[i]))[1])))
    held = columns[(forms >= Form.MISSING).any(axis=0) & ~is_label & ~np.isin(columns, ages)]

    forms = sheet.forms[sheet.codes[:, held]]
    is_row = np.asarray((forms >= Form.MISSING).any(axis=1))
    is_section = ~is_header & ~sheet.codes[:, held[~np.isin(held, down)]].any(axis=1)
    if ages:
        which, labels = sheet.distinct(np.arange(len(forms)), ages[0])
        is_age = _ages_among(which, labels, body[is_row[body]], np.asarray(forms.any(axis=1)))
        is_age[: rows[0]] = False
        # Text beside an age is a fault to report, and nothing beside one is a gap. Under the table they are footnotes.
        last = body[is_row[body]].max(initial=0)
        is_row |= is_age & ((np.arange(len(forms)) <= last) | (forms == Form.TEXT).any(axis=1))
        is_section &= ~is_age
        if down.count(ages[0]) > 1:
            written = np.flatnonzero(sheet.codes[:, ages[0]])
            is_section |= _totals_that_head(which, is_age, is_section, written, rows[0]) & ~is_header
    elif len(held) == 1:
        is_section &= ~is_row
    return Area(sheet, places, (rows, columns), body[is_row[body] & ~is_section[body]], held, is_header, is_section)


def _whole_columns(places: list[Place]) -> list[int]:
    return [place.column for place in places if place.row is None and place.column is not None]


def _ages_among(which: Ints, labels: list[str], with_figures: Ints, is_filled: Bools) -> Bools:
    """The rows whose label is an age. With nothing beside it, "Region 2" is none unless the others are worded so."""
    usual = {words_of(labels[i]) for i in np.unique(which[with_figures])} - {""}
    is_sure = np.array([read_age(label)[0] >= 0 or words_of(label) in usual for label in labels])[which]
    return np.asarray(np.array([_is_like_an_age(label) for label in labels])[which] & (is_filled | is_sure))


def _headers(sheet: Sheet, columns: Ints, pointed: list[int]) -> Bools:
    """The rows that label the columns, and their copies further down."""
    is_header = np.zeros(len(sheet.codes), dtype=bool)
    for row in pointed:
        is_header[row] = True
        if np.count_nonzero(over := sheet.codes[row, columns]) > 1:
            is_header |= (sheet.codes[:, columns] == over).all(axis=1)
        elif (sheet.forms[sheet.codes[row]] == Form.TEXT).any():
            is_header |= (sheet.codes == sheet.codes[row]).all(axis=1)
    return is_header


def _is_like_an_age(label: str) -> bool:
    if not label:
        return False
    first = read_age(label)[0]
    return first >= 0 or (
        first == UNREADABLE and len(label) < 40 and not year_in(label) and bool(re.search(r"\d", label))
    )


def _totals_that_head(which: Ints, is_age: Bools, is_section: Bools, written: Ints, top: int) -> Bools:
    """A section's label may have the section's totals beside it. It stands just before the ages start again."""
    heads = np.zeros(len(which), dtype=bool)
    if is_age.any():
        before, after = written[:-1], written[1:]
        starts = (which[after] == which[np.argmax(is_age)]) & ~is_age[before]
        under_a_label = np.concatenate([[False], is_section[before] & (before >= top - 2)])[: len(before)]
        heads[before[starts & ~under_a_label]] = True
    return heads
