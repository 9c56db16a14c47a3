"""Every column of figures is used, or listed as unused, or asked about."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import letter
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.faults import marking
from mortality_core.reading.decisions.hints import AT_RISK, MEASURES, ROLES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.titles import Titles
from mortality_core.reading.meaning.fields import Axis
from mortality_core.reading.meaning.likeness import life_table_columns, likely_measure
from mortality_core.reading.vocabulary.age_labels import read_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.numerals import Form
from mortality_core.reading.vocabulary.words import CAUSE, NO_AGES, TOTAL, fold, heading_role, spaced

LACKING = ("no-values", "only-totals", "no-usable-measure", "deaths-without-population", "population-without-deaths")
_MOST_QUESTIONS = 12
_MOST_MEASURES = 8  # more columns than these under unknown headings are places
_USES = {name: ROLES[name] for name in (*MEASURES, "ignore")}


def by_age(block: Block, rows: Axis, index: int) -> Floats:
    """A column's figures for the first run of ages."""
    ages, positions = rows.find("age"), rows.positions[:200]
    if ages is not None:
        firsts = np.array([read_age(label)[0] for label in ages.labels])[ages.codes[:200]]
        if (firsts >= 0).mean() < 0.5:  # the labels have yet to be asked about
            firsts = pd.factorize(ages.codes[:200])[0]
        positions = positions[firsts >= 0][np.unique(firsts[firsts >= 0], return_index=True)[1]]
    codes = block.sheet.codes[positions, index]
    numbers, forms = block.sheet.numbers[codes], block.sheet.forms[codes]
    are_counts = not np.isin(forms, (Form.POINT, Form.COMMA)).any() and not (numbers[forms == Form.PLAIN] >= 1000).any()
    return np.asarray(np.where(are_counts & (forms >= Form.POINT_OR_THOUSANDS), np.round(numbers * 1000), numbers))


def named_by_figures(block: Block, titles: Titles, columns: list[Column], rows: Axis, ledger: Ledger) -> list[Column]:
    """Where no heading is understood, q and l are known by how they fit. Other unlike columns are asked about."""
    sheet, values = block.sheet, [column for column in columns if column.holds_values]
    is_said = any(each.given or describe(text).says_something for each in values for text in (*each.headings, ""))
    if len(values) < 2 or is_said or rows.find("measure") or ledger.given("measure", sheet.key, sheet.file):
        return columns
    figures = {column.index: by_age(block, rows, column.index) for column in values[:40]}
    if proved := life_table_columns(figures):
        after = [index + 1 for index in proved if index + 1 in figures.keys() - proved.keys()]
        proved |= {index: "ex" for index in after if likely_measure(figures[index]) == "ex"}
        named = (say.about(each.label, MEASURES[proved[each.index]]) for each in values if each.index in proved)
        text = say.note(
            "columns-known-by-figures",
            "{file}: these columns were known by how their figures fit together: {columns}.",
            file=sheet.file,
            columns=say.joined(named, "; "),
        )
        ledger.remark(topics.COLUMNS, text)
        roles = {each.index: proved.get(each.index, "further") for each in values}
        return [replace(each, role=roles[each.index], headings=()) if each in values else each for each in columns]
    are_unlike = len({likely_measure(each) for each in figures.values()}) > 1
    if are_unlike and len(values) <= _MOST_MEASURES and not titles.first("measure")[0]:
        return [replace(each, role="further") if each in values else each for each in columns]
    return columns


def offer_unknown(block: Block, columns: list[Column], rows: Axis, has: set[str], ledger: Ledger) -> None:
    """If something is lacking, a column that is not understood may hold it. `has` are the measures found."""
    unknown = [each for each in columns if each.is_numeric and _is_unknown(block, rows, each)][:_MOST_QUESTIONS]
    wanted = {"deaths"} if has & set(AT_RISK) else set(AT_RISK) if "deaths" in has else {"deaths", "mx", "qx", "lx"}
    likely = {each: likely_measure(by_age(block, rows, each.index)) for each in unknown}
    for column in sorted(unknown, key=lambda each: likely[each] not in wanted):
        text = say.note("which-column", "What is {column} in {file}?", column=column.label, file=block.sheet.file)
        question = marking(text, [block.sheet.cell(None, column.index)])
        suggested = likely[column] if likely[column] in wanted and not _is_among_keys(rows, column) else "ignore"
        ledger.offer(LACKING, "columns", question, _USES, keys=_keys(block, column), suggested=suggested)


def offer_sums(block: Block, columns: list[Column], ledger: Ledger) -> None:
    """Deaths by cause, or by anything else that the population is not divided by, can be added up."""
    choices = {"sum": say.text("add them up"), "population": say.text("keep them apart")}
    naming = [each for each in columns if each.role == "population" and not each.given]
    for column in sorted(naming, key=lambda each: not _is_cause(each)):
        question = say.note(
            "whether-to-add-up",
            "The deaths in {file} are divided by {column}, and no population is given in the same parts. "
            "What is done with the parts?",
            file=block.sheet.file,
            column=column.label,
        )
        if _is_cause(column):
            refusals = ("deaths-and-populations-apart", "deaths-without-population")
            ledger.offer(refusals, "columns", question, choices, keys=_keys(block, column), suggested="sum")
        elif len(block.sheet.distinct(block.rows[block.has_figures], column.index)[1]) > 1:
            keys = _keys(block, column)
            ledger.offer(("deaths-and-populations-apart",), "columns", question, choices, keys=keys, suggested="sum")


def list_unused(block: Block, columns: list[Column], rows: Axis, used: set[int], ledger: Ledger) -> None:
    """`used` are the columns that gave figures. Those that are understood and not needed are listed more quietly."""
    left = [
        each
        for each in columns
        if each.is_numeric
        and each.index not in used
        and (each.holds_values or each.role in ("ignore", "further"))
        and not (each.given or each.census)
        and (block.sheet.forms[block.sheet.codes[block.rows[block.has_figures], each.index]] >= Form.PLAIN).any()
    ]
    unknown = [each for each in left if _is_unknown(block, rows, each)]
    if unknown:
        text = say.note(
            "columns-not-understood",
            "{file}: these columns of figures are not understood, and were not used: {columns}.",
            file=block.sheet.file,
            columns=say.listing((each.label for each in unknown), 12),
        )
        ledger.remark(topics.COLUMNS, text)
    if known := [each.label for each in left if each not in unknown]:
        text = say.note(
            "columns-not-needed",
            "{file}: these columns of figures were not needed: {columns}.",
            file=block.sheet.file,
            columns=say.listing(known, 24),
        )
        ledger.confirm(topics.COLUMNS, text)


def _is_among_keys(rows: Axis, column: Column) -> bool:
    ages = rows.find("age")
    return bool(ages and ages.column and column.index < ages.column.index)


def _is_unknown(block: Block, rows: Axis, column: Column) -> bool:
    """Whether a column holds figures, rather than codes, under a heading that is not understood."""
    words = fold(spaced(column.name))
    is_key = heading_role(column.name) not in (None, "value") or NO_AGES.fullmatch(words) or TOTAL.fullmatch(words)
    is_row_number = column.index == 0 and not any(column.headings)
    is_spare = column.role in ("further", "ignore") and not (column.given or column.census)
    if not is_spare or column.is_code or is_key or is_row_number or describe(column.name).measure:
        return False
    return not _is_among_keys(rows, column) or len(np.unique(by_age(block, rows, column.index))) > 1


def _is_cause(column: Column) -> bool:
    return bool(CAUSE.search(fold(spaced(column.name))))


def _keys(block: Block, column: Column) -> tuple[str, ...]:
    return f"{block.sheet.file}: {column.name}", column.name, letter(column.index)
