"""Columns that their headings do not tell apart, as in two tables side by side."""

from collections import Counter
from typing import Any

import numpy as np

from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import letter
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.faults import marking
from mortality_core.reading.decisions.hints import SECTIONS, SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.accounting import by_age
from mortality_core.reading.meaning.fields import Axis, field_of
from mortality_core.reading.meaning.likeness import life_table_columns

_MOST = 12


def told_apart(
    block: Block, columns: list[Column], rows: Axis, across: Axis, measures: list[str | None], ledger: Ledger
) -> tuple[Axis, list[str | None]]:
    """The columns of values and their measures, with the sex or population that the user gives each set of twins."""
    by_index = {column.index: column for column in columns}
    values = [by_index[index] for index in across.positions.tolist()]
    kinds = [(measure, *(each.codes[i] for each in across.fields)) for i, measure in enumerate(measures)]
    chosen = {kind for kind, column in zip(kinds, values, strict=True) if column.given}
    kept = [column.given or kind not in chosen for kind, column in zip(kinds, values, strict=True)]
    if not all(kept) or not all(kept := _fitting_survivors(block, rows, values, kinds, ledger)):
        left = [measure for measure, keep in zip(measures, kept, strict=True) if keep]
        return told_apart(block, columns, rows, across.take(np.array(kept)), left, ledger)
    counts = Counter(kinds)
    if not 1 < max(counts.values(), default=0) <= _MOST or any(column.census for column in values):
        return across, measures
    turns = [kinds[:i].count(kind) if counts[kind] > 1 else None for i, kind in enumerate(kinds)]
    sets = [[i for i, turn in enumerate(turns) if turn == each] for each in range(max(counts.values()))]
    has_sex = bool(rows.find("sex") or across.find("sex"))
    answers = _answers(
        block, rows, [[values[i] for i in each] for each in sets], ledger, has_sex=has_sex, are_tables=None not in turns
    )
    if not any(answers):
        return across, measures
    used = [turn for turn, answer in enumerate(answers) if answer != "ignore"] or [0]
    # A column without a twin goes with the set that it stands in.
    owners = [
        max((each for each in used if sets[each][0] < i), default=used[0]) if turn is None else turn
        for i, turn in enumerate(turns)
    ]
    added = {
        "sex": [answers[each] if answers[each] in SEX_CHOICES else "" for each in owners],
        "further": [values[sets[each][0]].name if answers[each] == "population" else "" for each in owners],
    }
    fields = [field_of(role, labels) for role, labels in added.items() if any(labels)]
    keep = np.array([answers[each] != "ignore" for each in owners])
    return Axis(across.positions, [*across.fields, *fields]).take(keep), [measures[i] for i in np.flatnonzero(keep)]


def _fitting_survivors(
    block: Block, rows: Axis, values: list[Column], kinds: list[tuple[Any, ...]], ledger: Ledger
) -> list[bool]:
    """Which columns to keep: of several l beside one q, only the one that gives that q."""
    kept, counts = [True] * len(values), Counter(kinds)
    for kind in (each for each, count in counts.items() if each[0] == "lx" and count > 1):
        if counts[rates := ("qx", *kind[1:])] != 1:
            continue
        twins = [i for i, each in enumerate(kinds) if each == kind]
        fitting = life_table_columns({i: by_age(block, rows, values[i].index) for i in (*twins, kinds.index(rates))})
        if 0 < len(unfit := [i for i in twins if i not in fitting]) < len(twins):
            text = say.note(
                "survivors-that-do-not-fit",
                "{file}: left out for not fitting the q of the same sex and year: {columns}.",
                file=block.sheet.file,
                columns=say.listing(values[i].label for i in unfit),
            )
            ledger.remark(topics.AGREEMENT, text)
            kept = [keep and i not in unfit for i, keep in enumerate(kept)]
    return kept


def _answers(
    block: Block, rows: Axis, sets: list[list[Column]], ledger: Ledger, *, has_sex: bool, are_tables: bool
) -> list[str]:
    """Nothing is asked unless the twins clash, or one of them has been named."""
    sheet = block.sheet
    choices = {name: label for name, label in SECTIONS.items() if not (has_sex and name in SEX_CHOICES)}
    first, second = (sheet.numbers[sheet.codes[rows.positions, each[0].index]] for each in sets[:2])
    suggestions = ["population"] * len(sets)
    if not are_tables:  # one table that has some column twice
        suggestions = ["population", *["ignore"] * (len(sets) - 1)]
    elif len(sets) == 2 and not has_sex:  # men's rates are the higher at most ages, and their survivors the fewer
        is_male = ((first > second).sum() > (first < second).sum()) != bool(
            first[0] > first[-1] and first[0] == second[0]
        )
        suggestions = ["male", "female"] if is_male else ["female", "male"]
    keys = [(f"{sheet.key}: {letter(each[0].index)}", letter(each[0].index)) for each in sets]
    is_named = any(ledger.given("sections", *each) for each in keys)
    answers = []
    for columns, key, suggested in zip(sets, keys, suggestions, strict=True):
        text = say.plural(
            "{source} gives the same thing more than once, side by side. What is column {columns} for?",
            "{source} gives the same things more than once, side by side. What are columns {columns} for?",
            len(columns),
            source=sheet.source,
            columns=say.listing((letter(each.index) for each in columns), 4),
        )
        question = marking(say.note("which-twin", text), [sheet.cell(None, each.index) for each in columns])
        if is_named:
            answers.append(ledger.settle("sections", question, choices, keys=key, suggested=suggested))
        else:
            ledger.offer(("repeated-key-differs",), "sections", question, choices, keys=key, suggested=suggested)
    return answers
