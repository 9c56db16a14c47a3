"""Years that are not written: empty cells in the column of years, and a matrix's columns without headings."""

from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.pointing.references import continued, typed_list
from mortality_core.reading.meaning.fields import Axis, Field, combine, field_of
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, read_age
from mortality_core.reading.vocabulary.asking import IGNORE, asked_again, typed_year
from mortality_core.reading.vocabulary.time_labels import read_time

_MOST_ROWS = 2000


def with_blank_years(block: Block, axis: Axis, ledger: Ledger) -> Axis:
    """Each run of empty cells is asked about by itself, since two runs are seldom of one year."""
    years, ages, sheet = axis.find("year"), axis.find("age"), block.sheet
    if years is None or years.column is None or "" not in years.labels:
        return axis
    is_blank = years.codes == years.labels.index("")
    if ages is not None:
        is_blank &= np.array([read_age(label)[0] != ALL_AGES for label in ages.labels])[ages.codes]
    blank = np.flatnonzero(is_blank)[:_MOST_ROWS]
    if not len(blank):
        return axis
    likely = _likely_years(axis, years, blank)
    starts = np.flatnonzero(np.r_[True, (np.diff(blank) > 1) | (likely[1:] != likely[:-1])])
    texts = np.array(years.labels, dtype=object)[years.codes]
    for run, suggested in zip(np.split(blank, starts[1:]), likely[starts].tolist(), strict=True):
        row = int(axis.positions[run[0]])
        where, key = sheet.where(row, years.column.index), f"{sheet.key}: row {row + 1}"  # not shown
        text = say.plural(
            "{where}: {count:,} row has no year. Which is it? Type one such as 1990 or 1990-1994, or “{word}” to "
            "leave its figures out.",
            "{where}: {count:,} rows from here on have no year. Which is it? Type one such as 1990 or 1990-1994, or "
            "“{word}” to leave their figures out.",
            len(run),
            where=where,
            word=IGNORE,
        )
        question = say.note("which-blank-year", text)
        if answer := ledger.offer(("not-a-year",), "year_labels", question, {}, keys=(key,), suggested=suggested):
            texts[run] = typed_year(answer, question, key)
        if answer == IGNORE:
            note = say.note("blank-year-left-out", "{where}: the figures without a year were left out.", where=where)
            ledger.remark(topics.YEARS, note)
    filled = replace(field_of("year", texts.tolist()), column=years.column)
    return Axis(axis.positions, [filled if each is years else each for each in axis.fields]).take(texts != IGNORE)


def with_typed_years(block: Block, across: Axis, ledger: Ledger) -> Axis:
    """In a matrix that names no year at all, the columns are most likely years."""
    sheet, count = block.sheet, len(across.positions)
    keys = (f"{sheet.key}: columns", f"{sheet.file}: columns")  # not shown
    if count < 3 or (ledger.given("year", sheet.key, sheet.file) and not ledger.given("year_labels", *keys)):
        return across
    question = say.note(
        "which-years-of-columns",
        "The columns of {source} have no headings. If they are years, type the first, such as 1990, or a list such "
        "as 1990, 1995, ... If they are not, type “{word}”.",
        source=sheet.source,
        word=IGNORE,
    )
    if (answer := ledger.settle("year_labels", question, {}, keys=keys)) == IGNORE:
        return across
    try:
        labels = continued(typed_list(f"{answer}, ..." if read_time(answer) else answer), count)
    except DataError:
        labels = []
    if len(labels) != count or not all(map(read_time, labels)):
        raise asked_again("year_labels", keys[0], question, answer)
    return Axis(across.positions, [field_of("year", labels)])


def _likely_years(axis: Axis, years: Field, blank: Ints) -> "np.typing.NDArray[np.str_]":
    """For each empty cell, the year of the nearest row among the years that its age, sex and so on still lack."""
    others = [each for each in axis.fields if each.role in ("age", "sex", "population", "measure")]
    keys, codes = combine(len(years.codes), others), years.codes.copy()
    is_year = np.array([read_time(label) is not None for label in years.labels])
    likely = []
    for at in blank.tolist():
        is_free = is_year.copy()
        is_free[codes[keys == keys[at]]] = False
        if len(rows := np.flatnonzero(is_free[codes])):
            codes[at] = codes[rows[np.argmin(np.abs(rows - at))]]
        likely.append(years.labels[codes[at]] or IGNORE)
    return np.array(likely)
