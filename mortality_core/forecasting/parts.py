"""The parts of a fit, of its replicates, and of the work on them."""

from dataclasses import replace

from mortality_core.data.arrays import Bools, Ints, Progress
from mortality_core.models import Fit, Terms


def members_of(fit: Fit) -> tuple[Fit, ...]:
    return fit.members or (fit,)


def rows_of(terms: Terms, rows: Ints | Bools) -> Terms:
    """Some replicates of terms. An array that all of them share, with one row, stays as it is."""
    return replace(terms, **{name: part[rows] for name, part in terms.arrays.items() if len(part) > 1})


def part_of(progress: Progress | None, place: int, count: int) -> Progress:
    """The progress of one of `count` equal parts of the work."""
    return lambda share: progress((place + share) / count) if progress else None
