"""One column of a table, with its role."""

from dataclasses import dataclass

from mortality_core.reading.decisions.hints import MEASURES
from mortality_core.reading.vocabulary.words import CODE, fold, spaced


@dataclass(frozen=True)
class Column:
    """`role` is one of hints.ROLES, or "further": a column that names populations if it turns out to tell rows apart.

    Hints call it `name`, and messages `label`. `headings` has a text for each header row. `given` says that the user
    chose the role. `shift` is the years from a row's age to that of this column's figure. `census` is 1 or 2 in the
    columns that give the count or the date of one of two censuses.
    """

    index: int
    name: str
    label: str
    headings: tuple[str, ...]
    role: str
    is_numeric: bool
    given: bool = False
    shift: int = 0
    census: int = 0

    @property
    def holds_values(self) -> bool:
        return self.role == "value" or self.role in MEASURES

    @property
    def is_code(self) -> bool:
        return bool(CODE.search(fold(spaced(self.name))))
