"""What every format is turned into, and the choice among the tables of one file."""

from collections.abc import Iterable, Mapping, Sequence

from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions.hints import not_a_choice
from mortality_core.reading.decisions.ledger import Ledger

Cell = str | float
Rows = Iterable[Sequence[Cell]]
Table = tuple[str, Rows]  # a sheet's name, and its rows

MISSING = "NA"  # an empty cell would be taken to repeat the label above it
# Headings that the later stages read in one way only.
POPULATION, SEX, YEAR, AGE = "name", "Sex", "Year", "Age"  # not shown
HEADINGS = {  # not shown
    "deaths": "Deaths",
    "exposure": "Exposure",
    "population_count": "Population size",
    "initial_exposure": "Initial exposure",
    "mx": "mx",
    "qx": "qx",
    "lx": "lx",
    "log_mx": "log mx",
    "log10_mx": "log10 mx",
    "ax": "ax",
    "ex": "Life expectancy",
    "exposure_adjustment": "Exposure adjustment",
}


def text_of(cell: Cell) -> str:
    """
    >>> text_of(2000.0), text_of(" 01 ")
    ('2000', '01')
    """
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def choose(
    file: str, choices: Mapping[str, str], ledger: Ledger, default: str | None = None, note: Message | None = None
) -> str:
    """The key of the table to be read. With several and no `default`, the user is asked."""
    if len(choices) == 1:
        return next(iter(choices))
    question = say.note("which-table", "{file} holds more than one table. Which is to be read?", file=file)
    chosen: str = ledger.settle("table", question, choices, default=default, keys=(file,), note=note)
    if chosen not in choices:
        raise not_a_choice("table", chosen, choices)
    return chosen
