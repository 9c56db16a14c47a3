"""What the outlook says of its fit and its forecast."""

from collections.abc import Iterator

import numpy as np

from mortality_core.data.arrays import Bools
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.forecasting.outlook.result import OutlookFit
from mortality_core.forecasting.settings import Settings
from mortality_core.forecasting.shocks import PANDEMIC, shock_periods, year_ranges
from mortality_core.models import listed

_RECENT = 30  # years. What was set aside before then has no bearing on the forecast.
_WIDE, _NARROW = 1.3, 0.8


def of_gross_errors(table: Table, aside: Bools, used: Bools) -> Iterator[Message]:
    """`aside` and `used` are age x period."""
    labels, last = np.array(table.periods.names), np.flatnonzero(used.any(axis=0))[-1]
    whole = aside.any(axis=0) & (aside == used).all(axis=0)
    if whole[last]:
        yield say.advised(
            say.warning(
                "last-year-set-aside",
                "The rates of {year} are so far from those before that the outlook does not start from them.",
                year=labels[last],
            ),
            say.advice(
                "Check that year's deaths and population. If the change is real and lasting, start from the "
                "observed rates."
            ),
        )
    recent = table.periods.first > table.periods.starts[last] - _RECENT
    if (years := whole & recent & (np.arange(len(whole)) != last)).any():
        text = say.plural(
            "This period is far out of line, and is taken as a passing shock: {years}.",
            "These periods are far out of line, and are taken as passing shocks: {years}.",
            years.sum(),
            years=listed(labels[years]),
        )
        yield say.note("years-set-aside", text)
    if cells := [*zip(*np.nonzero((aside & recent & ~whole).T), strict=True)][::-1]:
        named = [say.text("{ages} in {year}", ages=table.ages.labels[row], year=labels[year]) for year, row in cells]
        text = say.plural(
            "{count} cell is far out of line, and is set aside: {cells}.",
            "{count:,} cells are far out of line, and are set aside: {cells}.",
            len(cells),
            cells=say.listing(named, 4),
        )
        yield say.note("cells-set-aside", text)


def of_old_ages(table: Table, too_low: Bools) -> Iterator[Message]:
    """`too_low` is age x period."""
    periods = np.flatnonzero(too_low.any(axis=0))
    if periods.size and table.periods.starts[periods[-1]] > table.periods.starts[-1] - _RECENT:
        text = say.plural(
            "From age {age} up, the deaths of {last} are too few to be true. The outlook sets them aside, as life "
            "tables do.",
            "From age {age} up, the deaths of {count} periods from {first} to {last} are too few to be true. The "
            "outlook sets them aside, as life tables do.",
            len(periods),
            age=table.ages.starts[int(too_low.any(axis=1).argmax())],
            first=table.periods.names[periods[0]],
            last=table.periods.names[periods[-1]],
        )
        yield say.note("old-ages-set-aside", text)


def of_pandemic(table: Table, pandemic: Bools, is_passing: bool, wanted: bool) -> Iterator[Message]:
    if not pandemic.any():
        return
    held = np.array(table.periods.starts)[pandemic].tolist()
    years = year_ranges([year for year in PANDEMIC if set(shock_periods(table, [year])) & set(held)])
    if is_passing:
        yield say.note(
            "pandemic-passing",
            "The pandemic ({years}) is taken as a passing shock: it bends neither the level nor the pace.",
            years=years,
        )
    elif wanted:
        yield say.advised(
            say.warning(
                "only-pandemic-years",
                "The data hold nothing but the pandemic ({years}), so its loss cannot be told from the usual "
                "level and is carried on.",
                years=years,
            ),
            say.advice("Add earlier or later years."),
        )
    else:
        yield say.note("pandemic-ordinary", "The pandemic ({years}) counts like any other time, as asked.", years=years)


def of_no_loss(period: str) -> Message:
    return say.note(
        "pandemic-no-loss",
        "Mortality in {year} was far lower than the years before would give, so it counts in spite of the pandemic.",
        year=period,
    )


def of_sources(table: Table, together: bool, vintage: int, link: str) -> Iterator[Message]:
    if table.periods.starts[-1] + table.periods.widths[-1] < vintage:
        yield say.note(
            "world-from-later",
            "The world's pace is the earliest estimate there is, from the United Nations' figures for 1950 to {year}. "
            "That is after this table ends, so a backtest sees something of its future.",
            year=vintage,
        )
    else:
        yield say.note(
            "world-pace",
            "The population's own pace fades to the world's, which is estimated from the United Nations' figures for "
            "1950 to {year}.",
            year=vintage,
        )
    if together:
        yield say.note("sexes-together", "Women and men are fitted and forecast together.")
    if link != "log":
        yield say.note("link-ignored", "The outlook is a model of log m, whichever link is chosen.")


def of_forecast(fit: OutlookFit, settings: Settings) -> Iterator[Message]:
    if settings.start != "observed":
        yield from _of_loss(fit, settings)
    if not _NARROW < (scale := float(np.exp(np.log(fit.scale).mean()))) < _WIDE:
        yield say.note(
            "own-volatility",
            "These rates have moved {scale:.1f} times as much as a national population's usually do, and the bands "
            "allow for that.",
            scale=scale,
        )
    standard = Settings()
    if any(getattr(settings, name) != getattr(standard, name) for name in ("index_model", "cohort_model")):
        yield say.note("index-options-ignored", "The outlook has no indexes, so their models do not apply to it.")
    if settings.drift_years != standard.drift_years:
        yield say.note("drift-years-ignored", "The outlook weighs the years itself, so the drift's years do not apply.")


def _of_loss(fit: OutlookFit, settings: Settings) -> Iterator[Message]:
    if fit.loss.any() and settings.lasting:
        yield say.note(
            "loss-stays",
            "{share:.0%} of the loss seen in {year} is taken to stay for good.",
            share=settings.lasting,
            year=fit.table.periods.names[-1],
        )
    elif fit.loss.any():
        yield say.note(
            "loss-passes",
            "None of the loss seen in {year} is taken to stay: the forecast goes on from the years before the shock.",
            year=fit.table.periods.names[-1],
        )
    elif settings.lasting:
        yield say.note("loss-known", "The data do not end in a shock, so they show how much of any loss has stayed.")
