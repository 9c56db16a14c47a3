"""What a card says and offers about shocks and narrow bands."""

from collections.abc import Sequence

from components.declaring.page import Action
from components.declaring.view import View
from components.options import fits
from components.options.fits import PANDEMIC_YEARS, is_outlook
from components.options.forecasts.options import INNOVATIONS, LASTING, LEVELS, SHOCKS, ends_in, shocks
from components.options.selection import first_table
from mortality_core.data import Message, say
from mortality_core.forecasting import year_ranges
from services.recipes import Recipe, engine

_REMEMBERED = 15  # years after which a shock is not worth marking for the outlook


def unmarked_shocks(view: View, tables: Sequence[Recipe]) -> list[int]:
    """The years to offer as shocks: jumps, and a pandemic that ends the data whatever the test finds."""
    return sorted({*jumps(view, tables), *unmarked_pandemic(view)})


def jumps(view: View, tables: Sequence[Recipe], model: str | None = None) -> list[int]:
    """The years that look like shocks in any of the tables, and are not marked as such.

    The outlook has its own control for the pandemic, and soon forgets any other shock.
    """
    found = view.peek([engine("suggest_shocks", fits.fit(view, table, model)) for table in tables])
    years = {year for years in found for year in years}
    if model is None and is_outlook(view):
        last = view.once(first_table).periods.starts[-1]
        years = {year for year in years if year > last - _REMEMBERED} - {*fits.pandemic_years(view)}
    return sorted(years - {*shocks(view)})


def unmarked_pandemic(view: View) -> list[int]:
    """The years of 2020-22 that are not marked, if the data end in them and the model would take them for trend."""
    if is_outlook(view) or not ends_in(view, years := fits.pandemic_years(view)):
        return []
    return sorted({*years} - {*shocks(view)})


def pandemic_assumed(view: View) -> list[Message]:
    """What a card has taken the pandemic to be, as parts of the line under its title."""
    if PANDEMIC_YEARS not in view.values or view.why_not(PANDEMIC_YEARS):
        return []
    if view.values.get(fits.TICKED) or view.values.get(fits.OVERLAY):  # it would not be true of the other models
        return []
    years = year_ranges(fits.pandemic_years(view))
    if view[PANDEMIC_YEARS] == "ordinary":
        return [say.text("{years} not taken as a shock", years=years)]
    if share := next((value for option, value in view.values.items() if option.name == LASTING.name), 0):
        return [say.text("{years} as a shock, of which {share}% stays", years=years, share=share)]
    return [say.text("{years} as a passing shock", years=years)]


def narrow_bands(view: View) -> list[Message]:
    """A warning for a card whose bands hold no random changes."""
    if view.values.get(INNOVATIONS, True) or LEVELS not in view.values:
        return []
    return [say.text("These bands leave out the random changes to come, so they are far too narrow for a forecast.")]


def marking(view: View, years: Sequence[int]) -> Action:
    """The button that adds these years to the shocks."""
    marked = year_ranges(sorted({*years, *shocks(view)})).replace("–", "-")
    label = say.plural("Mark {years} as a shock", "Mark {years} as shocks", len(years), years=year_ranges(years))
    return Action(label, {SHOCKS.name: marked}, mends=frozenset({"starts-from-shock"}))
