"""The tab that draws any one indicator over time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from components.declaring.option import Choice, Option, Whole
from components.declaring.page import Card, Result, Tab
from components.declaring.view import View
from components.figures.bands import band_sheet
from components.options import selection
from components.options.lives import (
    AT_AGE,
    RULES,
    rules_between,
)
from components.options.selection import COMPARE
from mortality_core import DataError
from mortality_core.data import say
from mortality_core.lifetable import OLDEST
from pages.indicators.history import OBSERVED_ONLY, described, fan_of, forecast_options, ignores, no_forecast, over_time
from pages.indicators.inequality import FORMULAS

_KINDS = {
    "e": say.text("Life expectancy"),
    "lived": say.text("Years lived between two ages"),
    "infant_mortality": say.text("Infant mortality"),
    "under5_mortality": say.text("Under-five mortality"),
    "adult_mortality": say.text("Adult mortality, 45q15"),
    "dying": say.text("Probability of dying between two ages"),
    "modal_age": say.text("Modal age at death"),
    "modal_group": say.text("Modal age group"),
    "median_age": say.text("Median age at death"),
    "sd_above_mode": say.text("Standard deviation above the mode"),
    "c": say.text("C50 and other shares"),
    "iqr": say.text("Interquartile range"),
    "e_dagger": say.text("Life disparity, e†"),
    "gini": say.text("Gini coefficient"),
    "gini_grouped": say.text("Grouped Gini"),
    "gini_ratio": say.text("Gini ratio"),
}


TO_AGE = Whole(
    name="to_age",
    label=say.text("To age"),
    help=say.text("The exact age at which the span ends."),
    default=lambda view: 65 if view[AT_AGE] < 65 else 100,
    low=1,
    high=OLDEST,
)
SHARE = Whole(
    name="share",
    label=say.text("Share of deaths (%)"),
    help=say.text("50 gives C50."),
    default=50,
    low=1,
    high=99,
    width=150,
)
KIND = Choice(name="indicator", label=say.text("Indicator"), default="modal_age", choices=_KINDS, width=300)


def _name(view: View) -> str:
    kind = view[KIND]
    if kind in ("lived", "dying"):
        if view[TO_AGE] <= view[AT_AGE]:
            raise DataError(
                say.error(
                    "empty-age-span",
                    "The span runs from age {start} to {stop}. Choose a higher age to end at.",
                    start=view[AT_AGE],
                    stop=view[TO_AGE],
                )
            )
        return f"{'e' if kind == 'lived' else 'q'}{view[AT_AGE]}_{view[TO_AGE]}"
    if kind == "c":
        return f"c{view[SHARE]}"
    return f"{kind}{view[AT_AGE]}" if kind == "e" or kind in FORMULAS else kind


def bands(view: View) -> Result:
    about, fans, warnings = described(view, _name(view)), dict[str, Any](), []
    view.prepare(lambda each: fan_of(view, each, about), selection.compared(view))
    for each in selection.compared(view):
        try:
            fan = view.get(fan_of(view, each, about))
        except DataError as error:
            warnings.append(no_forecast(each, error))
        else:
            fans |= {each.label: fan} if fan["median"].notna().any() else {}
    if not fans:
        return Result(reading="", sentences=[say.text("There is no forecast to list. The chart above says why.")])
    most = 2 if about.unit.code == "years" else None
    periods = {each.label: view.peek(each.table).periods for each in selection.compared(view)}
    return replace(band_sheet(view, fans, periods, say.text("Series"), about.title, most), warnings=warnings)


BANDS = Card(
    "indicator-bands",
    say.text("The forecast, year by year"),
    say.advised(say.text("To the digits that the simulation supports."), say.advice("More paths give more.")),
    bands,
    span=6,
    hidden=lambda view: view[OBSERVED_ONLY],
)
ANY = Card("indicator", say.text("Indicator"), "", lambda view: over_time(view, _name(view)), span=6)


def _any_options(view: View) -> list[Option[Any]]:
    kind = view[KIND]
    own = {"lived": [AT_AGE, TO_AGE], "dying": [AT_AGE, TO_AGE], "c": [SHARE]}
    asked = [AT_AGE] if kind == "e" or kind in FORMULAS else own.get(kind, [])
    applying: Sequence[Option[Any]] = RULES
    with suppress(DataError):  # the card says what is wrong with the ages
        about = described(view, _name(view))
        applying = rules_between(view, about.start, about.stop)
    return [KIND, *asked, COMPARE, *applying, *forecast_options(view)]


TAB = Tab("any", say.text("Any indicator"), [ANY, BANDS], _any_options, ignores)
