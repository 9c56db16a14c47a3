"""Longevity risk: what a cohort will live, and what a life annuity will cost, against today's period table."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.annuities import Terms
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.cohorts import FOLLOW_TO, Timeline
from mortality_core.lifetable.lives import sum_upward
from mortality_core.lifetable.sources import Simulated, Source, warnings_of
from mortality_core.lifetable.tables import interval


@dataclass(frozen=True, eq=False)
class Annuity:
    """1 a year, bought at `age` on 1 January of `year`.

    `values` and `expectancies` hold the cohort's present value and years left on each path. `period_value` and
    `period_expectancy` are the same on the last complete observed table that the fit used, that of `period`.
    """

    age: int
    year: int
    interest: float
    values: Floats
    expectancies: Floats
    period: str
    period_value: float
    period_expectancy: float
    notes: tuple[Message, ...] = ()

    @property
    def mean(self) -> float:
        """The best estimate of the cost."""
        return float(self.values.mean())

    @property
    def percentile_995(self) -> float:
        """The cost that one path in 200 exceeds."""
        return float(np.percentile(self.values, 99.5))

    @property
    def shortfall(self) -> float:
        """How much more than the period table's price the annuity is expected to cost, as a share of that price."""
        return self.mean / self.period_value - 1

    @property
    def summary(self) -> pd.DataFrame:
        """The value, the years left and the shortfall in per cent: on the period table, and over the paths."""
        points = {
            say.text("2.5th percentile"): 2.5,
            say.text("Median"): 50,
            say.text("97.5th percentile"): 97.5,
            say.text("99.5th percentile"): 99.5,
        }
        names = [say.text("Period table of {period}", period=self.period), say.text("Mean over the paths"), *points]
        value, years = (
            np.array([today, paths.mean(), *np.percentile(paths, list(points.values()))])
            for today, paths in ((self.period_value, self.values), (self.period_expectancy, self.expectancies))
        )
        columns = {"value": value, "life_expectancy": years, "shortfall_percent": 100 * (value / self.period_value - 1)}
        return pd.DataFrame(columns, index=pd.Index(names, dtype=object, name="basis"))

    def histogram(self, bins: int = 40) -> pd.DataFrame:
        """The share of paths whose value lies from `low` to `high`."""
        counts, edges = np.histogram(self.values, bins)
        return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "share": counts / len(self.values)})


@dataclass(frozen=True, eq=False)
class _Buyer:
    """Those who buy as `year` begins. `table` is their q and L/l, as 2 x single age x path."""

    year: int
    table: Floats
    fitted_years: list[int]


@dataclass(frozen=True, eq=False)
class FollowedCohorts:
    """The cohorts of a forecast, followed from `age` on every path. What is read from it makes no more life tables."""

    age: int
    notes: tuple[Message, ...]
    _timeline: Timeline = field(repr=False)
    _lived: Floats = field(repr=False)
    _by_period: Floats = field(repr=False)
    _buyer: _Buyer = field(repr=False)

    @on_one_thread
    def cohort_expectancy(self, level: float = 95) -> pd.DataFrame:
        """As the function `cohort_expectancy` gives it."""
        return _beside_period(self._timeline, self.age, self._lived, self._by_period, level, self.notes)

    @on_one_thread
    def annuity(
        self,
        *,
        interest: float = 0.03,
        timing: str = "advance",
        deferred: int = 0,
        term: int | None = None,
        frequency: int = 1,
    ) -> Annuity:
        """As the function `annuity` gives it."""
        terms = Terms(interest, timing, deferred, term, frequency)
        _require_deferral(self.age, deferred)
        return _valued(self._buyer, self._timeline, self.age, terms, self.notes)


@on_one_thread
def follow_cohorts(
    forecast: Simulated, *, age: int = 65, infant_rule: str = DEFAULT_INFANT_RULE, closure: str = DEFAULT_CLOSURE
) -> FollowedCohorts:
    """Follow a forecast's cohorts once, for their life expectancy and for annuities on any number of terms.

    The forecast must run until those who are `age` as it begins are 100.
    """
    _require_forecast(forecast)
    timeline, year = _timeline(forecast, age, infant_rule, closure), forecast.periods.starts[0]
    timeline.require(year - age)
    found = timeline.diagonals(_followed(timeline, age), age, table_of=year - age, by_period=True)
    buyer, outline = _Buyer(year, found.table, _fitted_years(forecast)), replace(timeline, future=None)
    return FollowedCohorts(age, warnings_of(forecast), outline, found.expectancies, found.by_period, buyer)


@on_one_thread
def annuity(
    forecast: Simulated,
    *,
    age: int = 65,
    interest: float = 0.03,
    timing: str = "advance",
    deferred: int = 0,
    term: int | None = None,
    frequency: int = 1,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> Annuity:
    """Σ vᵏ·ₖpₓ on every path, with v = 1/(1 + interest), for someone who is `age` as the forecast begins.

    The sum starts at k = 0 for payments in "advance", and at 1 for "arrears". `deferred`, `term` and `frequency`
    are as in `period_annuity`. The forecast must run until the buyer is 100.
    The spread is that of the rates, as for a large pool; it leaves out the luck of single lives.
    """
    _require_forecast(forecast)
    terms = Terms(interest, timing, deferred, term, frequency)
    timeline, year = _timeline(forecast, age, infant_rule, closure), forecast.periods.starts[0]
    _require_deferral(age, deferred)
    timeline.require(year - age)
    table = timeline.diagonals([year - age], age, table_of=year - age).table
    return _valued(_Buyer(year, table, _fitted_years(forecast)), timeline, age, terms, warnings_of(forecast))


def _require_forecast(forecast: object) -> None:
    if not isinstance(forecast, Simulated):
        raise DataError(
            say.error(
                "annuity-needs-forecast",
                "This annuity is valued on future rates. Give a forecast, or use period_annuity for one table.",
            )
        )


def _require_deferral(age: int, deferred: int) -> None:
    if age + deferred >= FOLLOW_TO:
        text = say.text(
            "Payments would start at age {age}. Choose an age and a deferral that add up to {most} or less.",
            age=age + deferred,
            most=FOLLOW_TO - 1,
        )
        raise DataError(say.error("bad-deferral", text))


def _valued(buyer: _Buyer, timeline: Timeline, age: int, terms: Terms, warnings: tuple[Message, ...]) -> Annuity:
    past, year, interest = timeline.past_years(age), buyer.year, terms.interest
    complete = ~np.isnan(past).any(axis=(0, 1))
    usable = complete & np.isin(timeline.past_periods.starts, buyer.fitted_years)
    latest = int(np.flatnonzero(complete).max(initial=-1))
    last = int(np.flatnonzero(usable)[-1]) if usable.any() else latest
    today, labels = past[..., [last]], timeline.past_periods.names
    qx, lived = np.concatenate([today, buyer.table], axis=2)
    years = sum_upward(lived, 1 - qx)[0]
    if np.isnan(years).any():
        raise DataError(
            say.error(
                "annuity-not-valued",
                "The annuity cannot be valued, because {reason}",
                reason=say.lower(timeline.gap(age)),
            )
        )
    values = terms.present_values(qx, lived)
    notes, period = [*warnings, *timeline.notes(year - age)], labels[last]
    if last != latest:
        notes.append(
            say.note(
                "period-table-before-shock",
                "The period table is that of {period}, since the fit leaves out {last}.",
                period=period,
                last=labels[latest],
            )
        )
    elif period != labels[-1]:
        notes.append(
            say.note(
                "earlier-period-table",
                "The period table is that of {period}, the last with every rate from age {age} up.",
                period=period,
                age=age,
            )
        )
    if (paths := len(values) - 1) < 2000:
        notes.append(
            say.note(
                "few-paths-in-tail",
                say.plural(
                    "The 99.5th percentile rests on the {highest} highest of {count:,} path.",
                    "The 99.5th percentile rests on the {highest} highest of {count:,} paths.",
                    paths,
                    highest=max(paths // 200, 1),
                ),
            )
        )
    return Annuity(
        age, year, interest, frozen(values[1:]), frozen(years[1:]), period, float(values[0]), float(years[0]), (*notes,)
    )


def _fitted_years(forecast: Simulated) -> list[int]:
    """The first years of the periods that the forecast's fit used: shocks are not among them."""
    if (fit := getattr(forecast, "fit", None)) is None:
        return list(forecast.table.periods.starts)
    return [year for year, used in zip(fit.table.periods.starts, fit.weights.any(axis=0), strict=True) if used]


@on_one_thread
def cohort_expectancy(
    source: Source,
    *,
    age: int = 65,
    level: float = 95,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> pd.DataFrame:
    """By the year in which they reach `age`: the years that a `cohort` goes on to live, beside the `period` value.

    Both are medians over a forecast's paths; `lower` and `upper` are the cohort's `level`% limits. A cohort that
    does not turn 100 within the rates is NaN.
    """
    timeline = _timeline(source, age, infant_rule, closure)
    timeline.require(timeline.periods.starts[0] - age)
    found = timeline.diagonals(_followed(timeline, age), age, by_period=True)
    return _beside_period(timeline, age, found.expectancies, found.by_period, level, warnings_of(source))


def _followed(timeline: Timeline, age: int) -> list[int]:
    """The cohorts that reach `age` as a period starts, and are followed far enough."""
    return [year - age for year in timeline.periods.starts if year - age <= timeline.last_cohort]


def _beside_period(
    timeline: Timeline, age: int, lived: Floats, ahead: Floats, level: float, warnings: tuple[Message, ...]
) -> pd.DataFrame:
    past, years = (
        timeline.past.measure(lambda lives: lives.expectancy(age)[None], 1)[0],
        list(timeline.periods.starts[: len(lived)]),
    )
    frame = pd.DataFrame({"period": np.append(past, ahead)}, index=pd.Index(timeline.periods.starts, name="year"))
    if np.isnan(lived).all():
        raise DataError(
            say.error(
                "no-cohort-followed",
                "No cohort can be followed from age {age}, because {reason}",
                age=age,
                reason=say.lower(timeline.gap(age)),
            )
        )
    lower, upper = interval(lived, level)
    frame = frame.join(pd.DataFrame({"cohort": np.median(lived, axis=1), "lower": lower, "upper": upper}, index=years))
    gaps = (
        [say.note("indicator-absent", "Some cohorts are absent, because {reason}", reason=say.lower(timeline.gap(age)))]
        if np.isnan(lived).any()
        else []
    )
    frame.attrs["notes"] = (*warnings, *timeline.notes(years[-1] - age), *gaps)
    return frame


def _timeline(source: Source, age: int, infant_rule: str, closure: str) -> Timeline:
    timeline = Timeline.of(source, infant_rule, closure)
    if age not in range(timeline.first_age, FOLLOW_TO):
        raise DataError(
            say.error(
                "bad-cohort-age",
                "The age is {age}. Choose a whole age from {first} to {last}.",
                age=age,
                first=timeline.first_age,
                last=FOLLOW_TO - 1,
            )
        )
    return timeline
