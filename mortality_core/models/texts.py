"""Shapes of message that fits and forecasts share."""

from collections.abc import Iterable, Sequence

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools
from mortality_core.data.messages import Message, say


def listed(labels: Iterable[str], most: int = 6) -> Message:
    """Labels with commas between them, or the first `most` of them."""
    names = list(labels)
    return say.listing(names, most) if len(names) > most else say.joined(names, ", ")


def single_ages(ages: AgeGrid, rows: Bools) -> int:
    """The count that chooses between "age 60" and "ages 60–64". An open group counts as two."""
    return int(np.nan_to_num(ages.widths[rows], posinf=2).sum())


def from_to(first: str, last: str) -> Message:
    """A range of ages or periods, by their labels."""
    return say.text("{first} to {last}", first=first, last=last)


def in_one_cell(notes: Sequence[str], between: str) -> Message:
    """Notes joined for a cell of a table, with the gravest of their severities. Its `values` are the notes."""
    parts = [say.verbatim(note) for note in notes]
    joined = say.joined(parts, between)
    if any(part.severity == "warning" for part in parts):
        return say.error("joined-notes", joined)
    return say.note("joined-notes", joined)
