"""Cells that have a population and no figure for deaths: either nobody died, or the deaths are not known."""

import numpy as np
import pandas as pd

from mortality_core.data.messages import say
from mortality_core.reading.assembly.merging import Origins
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.words import fold

_FEW = 5  # where more deaths are expected, none has a chance below 1%


def gap_marks(frame: pd.DataFrame, origins: Origins) -> set[str]:
    """What is written in the cells of deaths that hold no number."""
    gaps = frame[(frame["measure"] == "deaths") & frame["value"].isna() & (frame["age"] >= 0)]
    marks: set[str] = set()
    for i, rows in gaps.groupby("table").indices.items():
        sheet, own = origins.tables[int(str(i))].block.sheet, gaps.iloc[rows]
        marks |= {fold(sheet.text(code)) for code in np.unique(sheet.codes[own["row"], own["column"]]).tolist()}
    return marks


def gaps_are_zeros(cells: pd.DataFrame, people: str, marks: set[str], ledger: Ledger) -> bool:
    """Ask where the gaps fall as zeros would. Taken as unknown, they leave only the cells in which someone died.

    Marks such as ".." and "Suppressed" say that the figure is not known, and so do empty cells beside written zeros.
    """
    gaps = cells[cells["deaths"].isna() & (cells[people] > 0)]
    if gaps.empty:
        return False
    is_dash = any(set(mark) == {"-"} for mark in marks)
    may_be_zeros = is_dash or (marks <= {""} and not (cells["deaths"] == 0).any())
    are_few = _expected(gaps, people) * _level(cells, people) < _FEW
    text = say.plural(
        "{count:,} cell has a population and no figure for deaths. What does that mean?",
        "{count:,} cells have a population and no figure for deaths. What does that mean?",
        len(gaps),
    )
    choices = {"unknown": say.text("the deaths are not known"), "zero": say.text("nobody died")}
    answer = ledger.settle(
        "missing_deaths",
        say.note("which-missing-deaths", text),
        choices,
        default=None if may_be_zeros and are_few.mean() >= 0.5 else "unknown",
        suggested="zero" if are_few.mean() > 0.9 else "unknown",
        unasked="unknown",
    )
    return bool(answer == "zero")


def _expected(cells: pd.DataFrame, people: str) -> "pd.Series[float]":
    """The deaths under a Makeham law of low mortality. Only their order of size matters."""
    age = cells["age"] + np.minimum(cells["end"] - cells["age"], 10) / 2
    rate = np.where(cells["end"] == 1, 3e-3, np.minimum(1e-4 + 2e-5 * np.exp(0.095 * age), 0.6))
    return cells[people] * rate


def _level(cells: pd.DataFrame, people: str) -> float:
    """How many times that law's deaths the known cells have, up to 10: wide groups of old ages overstate it."""
    known = cells[cells["deaths"].notna()]
    expected = _expected(known, people).sum()
    return min(float(known["deaths"].sum() / expected), 10) if expected > 0 else 1.0
