"""Life tables as a card shows them."""

from collections.abc import Callable, Sequence

import pandas as pd

from components.declaring.page import Sheet
from components.declaring.view import View
from components.figures import digits
from components.figures.life_columns import HEADINGS, ON_SLIDE, formats_of
from components.options.lives import stacked
from components.options.remedies import remedies
from components.options.selection import Series
from mortality_core.data import say
from services.recipes import Recipe

_ABSENT, _PLAIN = "indicator-absent", "open-rate-would-give"


def _simulated(view: View, data: pd.DataFrame) -> dict[str, list[str]]:
    """The formats of ex and its limits, where they are read from simulated paths."""
    columns = {"ex": "median", HEADINGS["ex_lower"]: "lower95", HEADINGS["ex_upper"]: "upper95"}
    if not columns.keys() <= set(data) or all(step.name != "forecast" for step in view.steps()):
        return {}
    decimals = digits.Simulation.of(view).of_fan(data.rename(columns=columns), 2)
    return {column: digits.formats(decimals[part]) for column, part in columns.items()}


def life_sheet(
    view: View, tables: Sequence[tuple[Series, Recipe]], title: Callable[[str], str], radix: int = 100_000
) -> Sheet:
    """The tables one below the other. `title` is given the label of their period or cohort."""
    found = view.peek([recipe for _, recipe in tables])
    drawn = [(each, view.get(recipe.attribute("frame")).rename(columns=HEADINGS)) for each, recipe in tables]
    notes = list(dict.fromkeys(note for table in found for note in table.notes))
    plain = [
        say.about(each.label, note)
        for (each, _), table in zip(tables, found, strict=True)
        for note in table.notes
        if note.code == _PLAIN
    ]
    used = [say.about(name, choice) for table in found for name, choice in table.settings.items()]
    data = stacked(drawn, say.text("Sex"))
    return Sheet(
        data,
        {**formats_of(data.columns[2:], radix), **_simulated(view, data)},
        title=title(found[0].label),
        on_slide=ON_SLIDE,
        sentences=[say.joined(dict.fromkeys(used), " · "), *plain],
        warnings=[note for note in notes if note.code == _ABSENT],
        notes=[note for note in notes if note.code not in (_ABSENT, _PLAIN)],
        actions=remedies(view, notes),
    )
