"""What the Indicators and Life tables pages share: the life table's rules, and years from the past or the future."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Choices, Option, Whole
from components.declaring.view import View
from components.options import fits, forecasts
from components.options.selection import Series, first_table, nearest, year_choices
from mortality_core import DataError, Periods, Table
from mortality_core.data import DEFAULT_INFANT_RULE, INFANT_RULES, period_label, say
from mortality_core.forecasting import MAX_HORIZON
from mortality_core.lifetable import DEFAULT_CLOSURE, closure_for
from services.recipes import Recipe, engine

YEARS_AHEAD = 50
_LIFE_TABLE = say.text("Life table")
NO_MODEL: dict[str, str] = {"model": say.text("Observed rates need no model.")}


def _folded(*options: Option[Any]) -> tuple[Option[Any], ...]:
    return tuple(
        option if option.expert or option is forecasts.LASTING else replace(option, expert=True) for option in options
    )


# These pages are about life tables, so the model's own options wait under "More options". The pandemic's do not.
FITTING = fits.FOLDED_FIT_OPTIONS
SIMULATING = (*FITTING, *_folded(*forecasts.SIMULATION_OPTIONS, forecasts.PATHS))
FANS = (forecasts.HORIZON, *_folded(forecasts.LEVELS), *SIMULATING)


def no_infant_rule(table: Table) -> str | None:
    if table.ages.labels[0] != "0":
        return say.text("The table has no group for infants alone.")
    return say.text("The data give their own a.") if table.ax is not None and (table.ax[0] > 0).all() else None


def no_closure(table: Table) -> str | None:
    has_rate = table.ages.is_open and (table.mx[-1] > 0).any()
    return None if has_rate else say.text("With no open group's rate, Kannisto's law closes the table.")


CLOSURES = {
    "regression": say.text("Regression on the oldest rates"),
    "open-rate": say.text("L = l/m, rising hazard"),
    "kannisto": say.text("Kannisto's law"),
    "constant": say.text("L = l/m, constant hazard"),
}


def _closure_that_runs(view: View, asked: str = DEFAULT_CLOSURE) -> str:
    table = view.once(first_table)
    return closure_for(asked, table.ages, table.basis)


INFANT_RULE = Choice(
    name="infant_rule",
    label=say.text("Infant rule"),
    help=say.text("Gives the mean age of the infants who die."),
    default=DEFAULT_INFANT_RULE,
    choices={rule: rule.title() for rule in INFANT_RULES},
    unless=lambda view: no_infant_rule(view.once(first_table)),
    expert=True,
    group=_LIFE_TABLE,
    width=190,
)
CLOSURE = Choice(
    name="closure",
    label=say.text("Closure"),
    help=say.text("How the oldest ages are filled in. Official tables use L = l/m."),
    default=_closure_that_runs,
    choices=lambda view: {name: label for name, label in CLOSURES.items() if _closure_that_runs(view, name) == name},
    unless=lambda view: no_closure(view.once(first_table)),
    expert=True,
    group=_LIFE_TABLE,
    width=270,
)
RULES = (INFANT_RULE, CLOSURE)


def rules_between(view: View, start: int, stop: int | None = None) -> list[Choice]:
    """The rules that bear on a span of ages."""
    reaches_top = stop is None or stop > view.once(first_table).ages.starts[-1]
    return [rule for rule, applies in ((INFANT_RULE, start == 0), (CLOSURE, reaches_top)) if applies]


def rules(view: View, start: int = 0, stop: int | None = None) -> dict[str, Any]:
    """The keywords for those of them that differ from the engine's defaults."""
    return {
        option.name: view[option]
        for option in rules_between(view, start, stop)
        if view[option] != option.fallback(view)
    }


def _first_age(view: View) -> int:
    first = view.once(first_table).ages.starts[0]
    return min(max(first, 65), 95) if first else 0


AT_AGE = Whole(
    name="at_age",
    label=say.text("From age"),
    help=say.text("0 is birth. Counts those who reach this age."),
    default=_first_age,
    low=0,
    high=95,
)


def rules_from_age(view: View) -> Sequence[Choice]:
    try:
        return rules_between(view, view[AT_AGE])
    except DataError:  # its control says what is wrong, and must stay on the page
        return RULES


def _horizon(view: View) -> int:
    """That of the address, also on a tab that has no control for it, so that the cards of a page end together."""
    try:
        return View(view.query, wait=view.wait)[forecasts.HORIZON]
    except DataError:  # its own control says what is wrong
        return forecasts.USUAL_HORIZON


def all_years(view: View) -> dict[str, str]:
    """The selected periods, then those that a forecast can give."""
    future = view.once(first_table).periods.future(max(YEARS_AHEAD, view.once(_horizon)))
    ahead = {
        str(year): say.text("{period}, forecast", period=label)
        for year, label in zip(future.starts, future.names, strict=True)
    }
    return year_choices(view) | ahead


def last_year(view: View) -> int:
    """The first year of the last selected period."""
    return view.once(first_table).periods.starts[-1]


CURVE_YEARS = Choices(
    name="curve_years",
    label=say.text("Years of the curves"),
    help=say.text("Future years are drawn from the forecast's median rates."),
    default=lambda view: nearest(all_years(view), 0, last_year(view), last_year(view) + view.once(_horizon)),
    choices=all_years,
    most=6,
    width=330,
)


def forecast_to(view: View, table: Recipe, year: int, horizon: int | None = None) -> Recipe:
    """A forecast that reaches `year`: that of the usual horizon if it does, so that its paths are shared."""
    selected: Table = view.peek(table)
    usual = horizon or forecasts.USUAL_HORIZON
    return forecasts.forecast(view, table, horizon=min(max(usual, year - selected.periods.starts[-1]), MAX_HORIZON))


def on_every_path(view: View, recipe: Recipe, seconds_a_table: float, label: str) -> Recipe:
    """A function of a table or a forecast, marked with its time: a forecast has a life table a path and period."""
    source = recipe.args[0]
    if source.name != "forecast":
        return recipe
    tables = source.options["paths"] * source.options["horizon"] / view.once(first_table).periods.step
    return recipe.taking(tables * seconds_a_table, label)


def source_of(view: View, table: Recipe, year: int, *, fitted: bool = False) -> Recipe:
    """The table, fit or forecast that holds `year`."""
    if year > view.peek(table).periods.starts[-1]:
        return forecast_to(view, table, year)
    return fits.fit(view, table) if fitted else table


def curves(
    view: View,
    function: str,
    series: Sequence[Series],
    years: Sequence[int],
    horizon: int | None = None,
    **options: Any,
) -> tuple[list[tuple[Series, pd.DataFrame]], list[str]]:
    """Each series' rows of `survival_curves` or `lorenz_curves`, with their period, and why any are absent."""
    drawn, absent, chosen = [], list[str](), options | rules(view, options.get("age", 0))
    for each in series:
        periods = view.peek(each.table).periods
        future = periods.future(max(max(years) - periods.starts[-1], 1))
        past, ahead = _holding(periods, years), _holding(future, years)
        if not past and not ahead:
            absent.append(say.text("{series} has no rates for these years.", series=each.label))
        frames = [view.get(engine(function, each.table, list(past), **chosen))] if past else []
        if ahead:
            try:
                forecast = forecast_to(view, each.table, max(ahead), horizon)
                frames.append(view.get(engine(function, forecast, list(ahead), **chosen)))
            except DataError as error:
                absent.append(say.text("No forecast curves. {reason}", reason=error.message))
        if frames:
            rows = pd.concat(frames, ignore_index=True)
            rows.insert(1, "period", rows["year"].map(past | ahead))
            drawn.append((each, rows))
            absent += [note for frame in frames for note in frame.attrs["absent"]]
    if not any(frame.iloc[:, -1].notna().any() for _, frame in drawn):
        raise DataError(say.error("no-curves", say.joined(dict.fromkeys(absent))))
    return drawn, list(dict.fromkeys(absent))


def _holding(periods: Periods, years: Sequence[int]) -> dict[int, str]:
    """The periods that hold any of these years: a compared population may have longer ones."""
    spans = zip(periods.starts, periods.widths, periods.names, strict=True)
    return {start: label for start, width, label in spans if any(start <= year < start + width for year in years)}


def stacked(drawn: Sequence[tuple[Series, pd.DataFrame]], heading: str = "series") -> pd.DataFrame:
    """Frames of flat columns, one below the other, each row marked with its series."""
    return pd.concat([frame.assign(**{heading: each.label})[[heading, *frame.columns]] for each, frame in drawn])


def named_periods(starts: pd.Series, periods: Sequence[Periods]) -> tuple[str, pd.Series]:
    """The heading and cells for a column of first years, each of its own axis. Single years stay numbers."""
    widths = [
        each.widths[each.index(start)] if start in each.starts else each.widths[-1]
        for start, each in zip(starts, periods, strict=True)
    ]
    if set(widths) <= {1}:
        return say.text("Year"), starts
    return say.text("Period"), pd.Series(list(map(period_label, starts, widths)), starts.index)


def model_options(view: View, years: Sequence[int], *, fitted: bool = False) -> list[Option[Any]]:
    """The options of the fit and the forecast, if these years call for them."""
    if max(years) > last_year(view):
        return [*SIMULATING]
    return [*FITTING] if fitted else []


def curve_years(view: View) -> list[int]:
    return sorted(map(int, view[CURVE_YEARS]))


def curve_ignores(view: View) -> dict[str, str]:
    return {} if max(curve_years(view)) > last_year(view) else NO_MODEL


YEAR = Choice(
    name="table_year", label=say.text("Year"), default=lambda view: str(last_year(view)), choices=all_years, width=190
)
RATES = Choice(
    name="kind",
    label=say.text("Rates"),
    help=say.text("The year's own rates, or the model's for that year."),
    default="observed",
    choices={"observed": say.text("Observed"), "fitted": say.text("Fitted")},
    unless=lambda view: say.text("This year is forecast.") if int(view[YEAR]) > last_year(view) else None,
)


def rates_word(view: View) -> str:
    """Whether the rates of the chosen year are observed, fitted or forecast."""
    return "forecast" if view.why_not(RATES) else view[RATES]


def chosen_source(view: View, each: Series) -> Recipe:
    return source_of(view, each.table, int(view[YEAR]), fitted=view[RATES] == "fitted")


def chosen_options(view: View) -> list[Option[Any]]:
    return model_options(view, [int(view[YEAR])], fitted=view[RATES] == "fitted")


def chosen_ignores(view: View) -> dict[str, str]:
    return NO_MODEL if rates_word(view) == "observed" else {}
