"""What each figure of a table measures: by its heading, its row, or the table's titles."""

from typing import Any

import numpy as np

from mortality_core.data.arrays import Ints
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import MEASURES, ROLES
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.accounting import (
    LACKING,
    by_age,
)
from mortality_core.reading.meaning.grid import NONE, Grid
from mortality_core.reading.meaning.likeness import likely_measure
from mortality_core.reading.vocabulary.labels import describe, settle_symbols


def measures_of(grid: Grid, headed: list[str | None], columns: list[Column]) -> tuple[Ints, dict[str, list[str]]]:
    """Each cell's measure, and the texts that named each measure."""
    choices, file = MEASURES | {"ignore": ROLES["ignore"]}, grid.file
    headings = {column.index: " ".join(column.headings) for column in columns}
    over = [headings[index] for index in grid.across.positions.tolist()]
    down = grid.rows.find("measure")
    measures: list[Any]
    if down and (not any(headed) or len(set(headed)) == 1 < len(down.labels)):
        labels, codes = down.labels, down.codes[:, None]
        measures = settle_symbols(describe(label).measure for label in labels)
        for i, label in enumerate(labels[:40]):
            default = measures[i] if measures[i] in MEASURES else "ignore"
            question = say.note(
                "which-measure-of-rows", "What are the rows {label!r} of {file}?", label=label, file=file
            )
            if label:
                measures[i] = grid.ledger.settle(
                    "measure", question, choices, default=default, keys=(f"{file}: {label}", label)
                )
        _account_for_rows(grid, labels, measures, choices)
        labels = [f"{label} {over[0]}" for label in labels]
    elif any(headed):
        hinted = grid.ledger.hints.get("measure")
        if (
            len(set(headed)) == 1
            and isinstance(hinted, dict)
            and not any(each.given and each.holds_values for each in columns)
        ):
            headed = [
                grid.ledger.given("measure", *grid.keys) or each for each in headed
            ]  # the user's word for this file
        labels, codes, measures = over, np.arange(len(headed))[None], headed
    else:
        labels, codes = over[:1], np.zeros((1, 1), dtype=np.int64)
        measures = [grid.default("measure", "measure", choices, grid.likely_measure())]
    texts: dict[str, list[str]] = {}
    for measure, label in zip(measures, labels, strict=True):
        if measure in MEASURES:
            texts.setdefault(measure, []).append(label)
    order = list(MEASURES)
    return np.array([order.index(each) if each in MEASURES else NONE for each in measures])[codes], texts


def _account_for_rows(grid: Grid, labels: list[str], measures: list[Any], choices: dict[str, Message]) -> None:
    """Rows of a measure that is not understood are listed, and asked about if something is lacking."""
    file, ledger = grid.file, grid.ledger
    unknown = [
        label
        for label, measure in zip(labels, measures, strict=True)
        if label and measure not in MEASURES and not describe(label).measure
        if not ledger.given("measure", f"{file}: {label}", label)
    ]
    for label in unknown[:12]:
        question = ledger.questions.get(("measure", f"{file}: {label}"))
        if question and (down := grid.rows.find("measure")):
            rows = grid.rows.take(down.codes == down.labels.index(label))
            likely = likely_measure(by_age(grid.block, rows, int(grid.across.positions[0])))
            ledger.offer(LACKING, "measure", question.text, choices, keys=(f"{file}: {label}", label), suggested=likely)
    if unknown:
        text = say.note(
            "rows-not-understood",
            "{file}: the rows of these measures are not understood, and were not used: {labels}.",
            file=file,
            labels=say.listing((label[:60] for label in unknown), 5),
        )
        ledger.remark(topics.VALUES, text)
