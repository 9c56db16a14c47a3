"""Life tables as a card shows them."""

from collections.abc import Sequence

from components.declaring.page import Sheet
from components.declaring.view import View
from components.options.lives import stacked
from components.options.selection import Series
from services.recipes import Recipe

COLUMNS = (
    "m: death rate · q: probability of dying · a: years lived in the group by those who die in it · l: survivors · "
    "d: deaths · L, T: person-years in the group, and from it up · e: years left"
)
_HEADINGS = {"group": "Age", "ex_lower": "ex, lower 95%", "ex_upper": "ex, upper 95%"}


def life_sheet(view: View, tables: Sequence[tuple[Series, Recipe]], title: str, radix: int = 100_000) -> Sheet:
    """The tables one below the other. `title` has a place, {}, for their period or cohort."""
    drawn = [(each, view.get(recipe.attribute("frame")).rename(columns=_HEADINGS)) for each, recipe in tables]
    found = [view.peek(recipe) for _, recipe in tables]
    notes = list(dict.fromkeys(note for table in found for note in table.notes))
    used = [f"{name}: {choice}" for table in found for name, choice in table.settings.items()]
    count = ",.0f" if radix >= 10_000 else ",.2f" if radix > 1 else ".5f"
    data = stacked(drawn, "Sex")
    formats = dict.fromkeys(data.columns[2:], ".2f") | dict.fromkeys(["lx", "dx", "Lx", "Tx"], count)
    return Sheet(
        data,
        formats | {"mx": ".6f", "qx": ".6f"},
        title=title.format(found[0].label),
        sentences=[" · ".join(dict.fromkeys(used))],
        warnings=[note for note in notes if "absent" in note],
        notes=[note for note in notes if "absent" not in note],
    )
