"""Telling populations apart within one table, by whichever further columns and headings are needed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Ints
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import ROLES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.fields import Axis, Field, combine, field_of
from mortality_core.reading.vocabulary.numerals import read_number
from mortality_core.reading.vocabulary.words import PROVENANCE, fold, measure_of, spaced

JOINER = " · "
_KEYS = ("age", "year", "sex", "measure", "sum", "age_width", "year_width", "last_year")


def population_labels(
    block: Block,
    rows: Axis,
    across: Axis,
    measures: list[str | None],
    wanted: Bools,
    columns: list[Column],
    ledger: Ledger,
) -> tuple[Ints, list[str], list[Column]]:
    """Each cell's population, the populations' names, and the columns with the roles that they turned out to have."""
    places = [each for each in rows.fields if each.role == "population"]
    places.sort(
        key=lambda each: (
            each.column is None or not each.column.given,
            _is_code(each),
            -len(each.labels),
            not _is_country(each),
        )
    )
    always = [each for each in places if each is places[0] or not each.column or each.column.given]
    further = [each for each in rows.fields if each.role in ("further", "population") and each not in always]
    naming = [each for each in further if not _is_measurement(each, rows)]
    for column in (each.column for each in further if each.column and each not in naming and ledger.reads_on):
        # Better populations with odd names than a saved dataset that does not open.
        question = say.note("which-column", "What is {column} in {file}?", column=column.label, file=block.sheet.file)
        keys = (f"{block.sheet.file}: {column.name}",)
        ledger.offer(("repeated-key-differs",), "columns", question, ROLES, keys=keys, suggested="population")
    down, down_names, used = _split(rows, always, naming, np.asarray(wanted.any(axis=1)))

    headed = Axis(across.positions, [*across.fields, field_of("measure", [each or "" for each in measures])])
    rests = [each for each in across.fields if each.role == "further"]
    over, over_names, _ = _split(headed, [], rests, np.asarray(wanted.any(axis=0)))
    if over_names == [""] and not always:
        over_names = [_place_in_header(block)]

    for each in further:
        if each not in used and each.column and not _is_code(each) and 1 < len(set(each.labels) - {""}) <= 20:
            _note_unused(each, rows, block, ledger)
        elif each not in used and not each.column:
            text = say.note(
                "sections-not-used",
                "{file}: these labels among the rows tell no rows apart, and were not used: {labels}.",
                file=block.sheet.file,
                labels=say.listing((repr(label[:60]) for label in each.labels if label), 5),
            )
            if any(each.labels):
                ledger.remark(topics.POPULATIONS, text)
    roles = {each.column.index: "population" if each in used else "ignore" for each in always + further if each.column}
    names = [JOINER.join(filter(None, (first, second))) for first in down_names for second in over_names]
    population = down[:, None] * len(over_names) + over[None]
    return population, names, [replace(each, role=roles.get(each.index, each.role)) for each in columns]


def _split(axis: Axis, always: list[Field], further: list[Field], wanted: Bools) -> tuple[Ints, list[str], list[Field]]:
    """Use the further fields that tell repeated keys apart. A code is shown only beside names that need it."""
    keys = combine(len(wanted), [each for each in axis.fields if each.role in _KEYS] + always)[wanted]
    # A column with a new label on nearly every row numbers the rows.
    further = [each for each in further if not each.column or len(each.labels) <= max(len(keys) / 3, 2)]
    used = always + _fewest(keys, always, further, wanted)
    used.sort(key=lambda each: (_is_code(each), each.column.index if each.column else -1))
    population = combine(len(wanted), used)
    firsts = np.unique(population, return_index=True)[1]
    named = [each for each in used if not _is_code(each)] or used
    plain = [JOINER.join(filter(None, (each.labels[each.codes[i]] for each in named))) for i in firsts]
    codes = [", ".join(each.labels[each.codes[i]] for each in used if each not in named) for i in firsts]
    shared = pd.Series(plain).duplicated(keep=False)
    names = [
        f"{name} ({code})" if twice and code else name for name, code, twice in zip(plain, codes, shared, strict=True)
    ]
    return population, names, used


def _fewest(keys: Ints, always: list[Field], further: list[Field], wanted: Bools) -> list[Field]:
    """The fields that tell the rows apart with the fewest populations.

    A column that identifies does so with few; a source or a measurement cuts each population into scraps.
    """

    def apart(fields: list[Field]) -> int:
        return len(pd.unique(keys * len(wanted) + combine(len(wanted), fields)[wanted]))

    def populations(fields: list[Field]) -> int:
        return len(pd.unique(combine(len(wanted), always + fields)[wanted]))

    def gathered(candidates: list[Field]) -> list[Field]:
        used: list[Field] = []
        distinct = at_first
        for each in sorted(candidates, key=_is_last_resort):
            if distinct < len(keys) and (count := apart([*used, each])) > distinct:
                used, distinct = [*used, each], count
        for each in list(used) if len(used) > 1 else ():
            others = [other for other in used if other is not each]
            if apart(others) == distinct and populations(others) < populations(used):
                used = others
        return used

    if not further or (at_first := apart([])) == len(keys):
        return []
    finest = gathered(sorted(further, key=lambda each: (_is_code(each), -len(each.labels))))
    if len(further) == 1 or not finest:
        return finest
    return min(finest, gathered(sorted(further, key=lambda each: len(each.labels))), key=populations)


def _is_last_resort(labels: Field) -> bool:
    """Whether a column names sources, or holds fractions."""
    return _has_fractions(labels) or bool(labels.column and PROVENANCE.search(fold(spaced(labels.column.name))))


def _has_fractions(labels: Field) -> bool:
    is_numeric = labels.column is not None and labels.column.is_numeric
    return is_numeric and any(read_number(label)[1] % 1 > 0 for label in labels.labels[:50])


def _is_measurement(labels: Field, rows: Axis) -> bool:
    """Whether a column holds fractions that change with age, as no population's name does."""
    ages = rows.find("age")
    if ages is None or not _has_fractions(labels):
        return False
    return len(pd.unique(labels.codes * len(ages.labels) + ages.codes)) < len(labels.labels) * len(ages.labels) / 2


def _is_code(labels: Field) -> bool:
    return labels.column is not None and (labels.column.is_code or labels.column.is_numeric)


def _is_country(labels: Field) -> bool:
    return labels.column is not None and fold(labels.column.name).startswith(("countr", "pais", "location"))


def _note_unused(labels: Field, rows: Axis, block: Block, ledger: Ledger) -> None:
    """A label that changes over the years without telling rows apart may be a second population, or only a source."""
    years = rows.find("year")
    if labels.column and years and len(np.unique(years.codes * len(labels.labels) + labels.codes)) == len(years.labels):
        ledger.remark(
            topics.COLUMNS,
            say.note(
                "column-changes-by-year",
                "{file}: {column} changes between years, and was not taken to name populations.",
                file=block.sheet.file,
                column=labels.column.label,
            ),
        )


def _place_in_header(block: Block) -> str:
    """The name in a header row such as: Geography, Canada."""
    from_rows = ([cell for cell in row if cell] for row in block.header)
    pairs = (cells for cells in from_rows if len(cells) == 2 and not measure_of(cells[1]))
    return next((name.split(",")[0] for key, name in pairs if fold(key).startswith(("geograph", "country"))), "")
