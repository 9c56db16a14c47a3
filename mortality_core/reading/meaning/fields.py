"""Fields of labels, and those of a table's rows: from key columns, from the row above, or from a section's title."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Ints
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.sections import read_sections
from mortality_core.reading.vocabulary.age_labels import REST, figures_in, read_age
from mortality_core.reading.vocabulary.labels import Meaning, describe
from mortality_core.reading.vocabulary.time_labels import read_time
from mortality_core.reading.vocabulary.words import REMARK, TOTAL, fold, misspelt_sex, sex_of

ATTRIBUTES = {"sex": "sex", "year": "time", "age": "age", "further": "rest"}


@dataclass(frozen=True, eq=False)
class Field:
    """One label for each row, or for each column of values: `labels[codes[i]]`. `column` is where it was read."""

    role: str
    codes: Ints
    labels: list[str]
    column: Column | None = None

    def take(self, kept: Bools) -> Self:
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return replace(self, codes=codes, labels=[self.labels[i] for i in used])


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows of figures, or the columns of values, by their `positions` in the sheet."""

    positions: Ints
    fields: list[Field] = field(default_factory=list)

    def find(self, role: str) -> Field | None:
        return next((each for each in self.fields if each.role == role), None)

    def take(self, kept: Bools) -> Self:
        return (
            self
            if kept.all()
            else replace(self, positions=self.positions[kept], fields=[each.take(kept) for each in self.fields])
        )


def field_of(role: str, labels: list[str]) -> Field:
    distinct = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    return Field(role, np.array([distinct[label] for label in labels], dtype=np.int64), list(distinct))


def combine(count: int, fields: list[Field]) -> Ints:
    """A number for each combination of the fields' labels."""
    keys = np.zeros(count, dtype=np.int64)
    for each in fields:
        keys = pd.factorize(keys * len(each.labels) + each.codes)[0]
    return keys


def row_axis(block: Block, columns: list[Column], ledger: Ledger) -> Axis:
    """The rows, labelled by their key columns and by the sections that they lie in."""
    sheet, rows = block.sheet, block.rows
    keys = [column for column in columns if not column.holds_values and column.role != "ignore"]
    fields = [Field(column.role, *sheet.distinct(rows, column.index), column) for column in keys]
    ages = next((each for each in fields if each.role == "age"), None)
    is_row, sections = block.has_figures.copy(), {}
    if ages is not None:
        is_age = np.array([(age := read_age(label)[0]) >= 0 or age == REST for label in ages.labels])[ages.codes]
        if is_age[is_row].mean() < 0.5:  # labels in another language, which will be asked about
            is_age |= np.array([bool(figures_in(label)[0]) for label in ages.labels])[ages.codes] & is_row
        last = np.flatnonzero(is_age & is_row).max(initial=0)
        # After the figures, only rows that run straight on belong to the table; the rest is its footer.
        attached = np.cumsum((np.diff(rows, prepend=0) > 1) & (np.arange(len(rows)) > last)) == 0
        is_row = (is_row | (is_age & _is_no_footnote(block, ages))) & attached
        is_row[last + 1 :] &= np.array([not _is_footer(sheet.row(row)) for row in rows[last + 1 :]], dtype=bool)
        if (years := next((each for each in fields if each.role == "year"), None)) is not None:
            for i in range(last + 1, len(rows)):  # a grand total, of no age and no year
                is_blank = not ages.labels[ages.codes[i]] and not years.labels[years.codes[i]]
                is_row[i] &= not (is_blank and TOTAL.fullmatch(fold(next(filter(None, sheet.row(rows[i])), ""))))
        fields, is_row = _unmix(fields, ages, is_age, is_row)
    else:
        is_row[-3:] &= np.array([not _is_footer(sheet.row(row)) for row in rows[-3:]], dtype=bool)
    for i in np.flatnonzero(~is_row[: np.flatnonzero(is_row).max(initial=0)]).tolist():
        is_mark = ages is not None and block.has_figures[i]
        sections[i] = ages.labels[ages.codes[i]] if ages and is_mark else " ".join(filter(None, sheet.row(rows[i])))
    totals = _marked_totals(block, columns)
    fields = [_fill_down(each, is_row) for each in fields]
    if sections:
        cells = combine(len(rows), [each for each in fields if each.role in ("age", "year", "measure", "population")])
        has_sexes = any(each.role == "sex" for each in fields)
        meanings, kept = read_sections(block, sections, is_row, cells, ledger, has_sexes=has_sexes)
        fields, is_row = fields + _section_fields(sections, meanings, is_row, block), kept
    return Axis(rows, fields).take(is_row & ~totals)


def _is_no_footnote(block: Block, ages: Field) -> Bools:
    """A footnote is a number in the first column and one text; it must not pass for an age without figures."""
    is_number = np.array([label.isdigit() for label in ages.labels])[ages.codes]
    first = ages.column is not None and ages.column.index == 0
    return np.asarray(~(is_number & first & (np.count_nonzero(block.sheet.codes[block.rows], axis=1) == 2)))


def _is_footer(cells: list[str]) -> bool:
    words = (
        r"(sources?|fuentes?|fontes?|not[ae]s?|updated|last|actualiz\w+|atualiz\w+|generated|exported|pag[ei])\b|[#*©(]"
    )
    return bool(re.match(words, fold(next(filter(None, cells), ""))))


def _marked_totals(block: Block, columns: list[Column]) -> Bools:
    """Rows that a column of notes calls totals."""
    totals = np.zeros(len(block.rows), dtype=bool)
    for column in columns:
        if column.role == "ignore" and not column.given and re.fullmatch(r"not[ae]s?", fold(column.name)):
            codes, labels = block.sheet.distinct(block.rows, column.index)
            totals |= np.array([fold(label) == "total" for label in labels])[codes]
    return totals


def _unmix(fields: list[Field], ages: Field, is_age: Bools, is_row: Bools) -> tuple[list[Field], Bools]:
    """Sexes or years written in the column of ages, with figures of their own, head the rows below or share an age."""
    sexes = [sex_of(label) or misspelt_sex(label) for label in ages.labels]
    is_sex = np.array([sex in ("female", "male") for sex in sexes])[ages.codes] & is_row
    is_year = np.array([read_time(label) is not None for label in ages.labels])[ages.codes] & is_row & ~is_age
    if not is_sex.any() and not is_year.any():
        return fields, is_row
    is_both = np.array([sex_of(label) == "total" for label in ages.labels])[ages.codes] & is_row
    if is_sex.sum() > (is_age & is_row).sum():  # each age is followed by a row for each sex
        labels = [ages.labels[code] if marked else "total" for code, marked in zip(ages.codes, is_sex, strict=True)]
        above = np.maximum.accumulate(np.where(is_sex, 0, np.arange(len(is_sex))))
        nested = Field("age", ages.codes[above], ages.labels, ages.column)
        return [nested if each is ages else each for each in fields] + [field_of("sex", labels)], is_row
    marks = is_sex | is_year
    marks |= is_both & is_sex.any() & np.roll(is_age, -1) & ~np.roll(is_sex | ~is_row, 1)
    marks[0] |= is_both[0] & is_sex.any()
    return fields, is_row & ~marks


def _fill_down(labels: Field, is_row: Bools) -> Field:
    """Where a label is written only on the first row of its group, give it to the rest."""
    if labels.role in ("age_width", "year_width") or "" not in labels.labels or not is_row.any():
        return labels
    blank = labels.codes == labels.labels.index("")
    # Merged cells leave a column at least half empty. A few empty cells are gaps, and stay so.
    if blank[is_row].mean() < 0.4 or blank[: np.argmax(is_row) + 1].all():
        return labels
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    return Field(labels.role, labels.codes[above], labels.labels, labels.column)


def _section_fields(sections: dict[int, str], meanings: dict[int, Meaning], is_row: Bools, block: Block) -> list[Field]:
    """What each section's label says holds until another says otherwise. The first label may lie among the titles."""
    titles = [title for title in block.titles[-3:] if not REMARK.match(fold(title))]
    fields = []
    for role in (*ATTRIBUTES, "measure"):
        said = {row: label for row, each in meanings.items() if (label := _says(each, role, sections[row]))}
        if not said:
            continue
        before = [label for title in titles if (label := _says(describe(title), role, title))]
        labels = field_of(role, [before[-1] if before else "", *map(str.strip, said.values())])
        codes = labels.codes[np.searchsorted(list(said), np.arange(len(is_row)), side="right")]
        # Where every row lies in a section, the sections are populations even if their years differ.
        are_places = role == "further" and min(said) < np.argmax(is_row) and len(set(said.values())) > 1
        fields.append(Field("population" if are_places else role, codes, labels.labels))
    return fields


def _says(meaning: Meaning, role: str, text: str) -> str | None:
    if role == "measure":
        return text if meaning.measure else None
    label: str | None = getattr(meaning, ATTRIBUTES[role])
    return None if role == "age" and meaning.sex == label else label
