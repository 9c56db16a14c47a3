"""The tab with the table of all indicators, year by year."""

from components.declaring.page import Card, OnSlide, Sheet, Tab
from components.declaring.view import View
from components.figures import digits
from components.figures.digits import Simulation
from components.options import forecasts, selection
from components.options.lives import (
    RULES,
    SIMULATING,
    named_periods,
    on_every_path,
    rules,
    stacked,
)
from components.options.remedies import remedies
from components.options.selection import COMPARE
from mortality_core import DataError
from mortality_core.data import say
from mortality_core.lifetable import DEFAULT_INDICATORS
from pages.indicators.history import absences, described, no_forecast
from services.recipes import Recipe, engine

_HEADINGS = {  # in the order of the columns
    "year": say.text("Year"),
    "rates": say.text("Rates"),
    "e0": "e0",
    "e0_lower": say.text("Observed e0, lower 95%"),
    "e0_upper": say.text("Observed e0, upper 95%"),
    "e65": "e65",
    "gini0": say.text("Gini at {age}", age=0),
    "gini65": say.text("Gini at {age}", age=65),
    "modal_age": say.text("Mode"),
    "modal_group": say.text("Modal group"),
    "sd_above_mode": say.text("sd above mode"),
    "median_age": say.text("Median"),
    "c50": "C50",
    "iqr": say.text("IQR"),
    "e_dagger": "e†",
    "e20_65": say.text("Years lived 20 to 65"),
    "infant_mortality": "1q0",
    "under5_mortality": "5q0",
    "adult_mortality": "45q15",
    "gini_grouped": say.text("Grouped at {age}", age=0),
    "gini_ratio": say.text("Ratio at {age}", age=0),
    "gini_grouped65": say.text("Grouped at {age}", age=65),
    "gini_ratio65": say.text("Ratio at {age}", age=65),
}


def _medians(view: View, each: selection.Series) -> Recipe:
    medians = engine("indicators", forecasts.forecast(view, each.table), **rules(view))
    return on_every_path(view, medians, 1e-5, say.text("Computing life tables"))


def by_year(view: View) -> Sheet:
    parts, warnings, decimals = [], [], []
    most = {
        name: {"years": 2, "probability": 5}.get(described(view, name).unit.code, 4) for name in DEFAULT_INDICATORS
    } | {"modal_group": 0}
    view.prepare(lambda each: _medians(view, each), selection.compared(view))
    for each in selection.compared(view):
        observed = view.get(engine("indicators", each.table, **rules(view)))
        chance = view.get(engine("indicators", each.table, ["e0"], level=95, **rules(view))).drop(columns="e0")
        parts.append((each, observed.join(chance).assign(rates=say.text("observed"))))
        decimals.append({name: [each] * len(observed) for name, each in most.items()})
        warnings += absences(observed)
        try:
            forecast = forecasts.forecast(view, each.table)
            ahead = view.get(_medians(view, each))
        except DataError as error:
            warnings.append(no_forecast(each, error))
        else:
            parts.append((each, ahead.assign(rates=say.text("forecast"))))
            decimals.append(Simulation.of(view).of_medians(forecasts.outline(view, forecast), most, **rules(view)))
            warnings += [
                say.text("In the forecast: {reason}", reason=note) for note in absences(ahead) if note not in warnings
            ]
    rows = stacked(
        [(each, frame.rename_axis("year").reset_index().reindex(columns=list(_HEADINGS))) for each, frame in parts],
        say.text("Series"),
    )
    periods = [own for each, frame in parts for own in [view.peek(each.table).periods] * len(frame)]
    year, named = named_periods(rows["year"], periods)
    rows["year"], headings = named.to_numpy(), _HEADINGS | {"year": year}
    formats: dict[str, str | list[str]] = {"year": "d"} if named.dtype.kind == "i" else {}
    formats |= {"e0_lower": ".2f", "e0_upper": ".2f"}
    formats |= {name: digits.formats([each for part in decimals for each in part[name]]) for name in most}
    data = rows.dropna(axis=1, how="all")
    shown = {headings[name]: form for name, form in formats.items() if name in data}
    warnings, actions = list(dict.fromkeys(warnings)), remedies(view, view.notes())
    on_slide = OnSlide(
        [_HEADINGS[name] for name in ("e0", "e65", "gini0", "modal_age")],
        across=say.text("Series"),
        rows=[_HEADINGS["year"], _HEADINGS["rates"]],
    )
    return Sheet(
        data.rename(columns=headings), shown, sortable=True, on_slide=on_slide, warnings=warnings, actions=actions
    )


BY_YEAR = Card(
    "indicator-table",
    say.text("All indicators by year"),
    say.text(
        "Lengths of life are in years, and nqx is the probability of dying within n years of age x. "
        "A forecast year shows the median over the paths."
    ),
    by_year,
    span=6,
    height=370,
)
TAB = Tab("by-year", say.text("All by year"), [BY_YEAR], [COMPARE, forecasts.HORIZON, *RULES, *SIMULATING])
