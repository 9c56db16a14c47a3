"""From head counts, at censuses or on 1 January, to the person-years of each period that has deaths."""

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.censuses import YEARLY
from mortality_core.data.counts import OPEN, add_up, shared_groups
from mortality_core.data.errors import DataError
from mortality_core.data.exposures import mid_year_populations
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.time_labels import moment_of

_DATES = {"mid-year": 0.5, "1-january": 0.0, "31-december": 1.0}
_DATE_CHOICES = {
    "mid-year": say.text("in the middle of the year"),
    "1-january": say.text("on 1 January"),
    "31-december": say.text("on 31 December"),
}
_ASSUMED_DATES = {
    "mid-year": say.text("Populations were taken to be counted in the middle of the year."),
    "1-january": say.text("Populations were taken to be counted on 1 January."),
    "31-december": say.text("Populations were taken to be counted on 31 December."),
}
_ESTIMATED = {
    "linear": say.text("Populations between counts were estimated by linear interpolation of each age group."),
    "geometric": say.text("Populations between counts were estimated by geometric interpolation of each age group."),
}
_METHODS = {
    "linear": say.text("by linear interpolation"),
    "geometric": say.text("by geometric interpolation"),
    "none": say.text("not at all"),
}
_PERIOD = ["population", "sex", "year", "last"]
_COLUMNS = [*_PERIOD, "age", "end", "value"]


def exposures_from(counts: pd.DataFrame, deaths: pd.DataFrame, ledger: Ledger) -> tuple[pd.DataFrame, bool]:
    """Person-years for the periods of `deaths` that the counts reach, and whether all were made at a year's end."""
    parts, at_year_ends = [], False
    counts = _centred(counts, deaths)
    if (of_period := counts["last"] > counts["year"]).any():
        question = say.note(
            "which-period-population", "The populations are for periods of several years. What do they count?"
        )
        choices = {
            "mean": say.text("the mean population; the deaths are the period's total"),
            "person-years": say.text("person-years, or the deaths are yearly means too"),
        }
        whole = counts[of_period]
        years = (
            whole["last"] - whole["year"] + 1 if ledger.settle("period_population", question, choices) == "mean" else 1
        )
        parts.append(whole.assign(value=whole["value"] * years)[_COLUMNS])
        counts = counts[~of_period]
    if len(counts):
        if ledger.given("population_date") not in (None, "1-january"):
            counts = counts[~(counts["moment"] < 0)]  # of a year counted in two territories, keep the new one
        _settle_dates(counts, ledger)
        counts = counts.assign(time=counts["year"] + _moments(counts, ledger))
        at_year_ends = bool(((counts["time"] - counts["time"].round()).abs() < 1e-3).all())
        periods = deaths[_PERIOD].drop_duplicates()
        direct = counts.loc[counts["time"] == counts["year"] + 0.5, _COLUMNS]
        parts.append(direct)
        periods = periods[
            ~pd.MultiIndex.from_frame(periods).isin(pd.MultiIndex.from_frame(direct[_PERIOD].drop_duplicates()))
        ]
        parts += _between(counts, periods, ledger) if len(periods) else []
    return pd.concat(parts, ignore_index=True), at_year_ends


def _centred(counts: pd.DataFrame, deaths: pd.DataFrame) -> pd.DataFrame:
    """One count in the middle year of the only period of deaths stands for that period, as around a census."""
    periods = deaths[["year", "last"]].drop_duplicates().to_numpy()
    if len(periods) != 1 or periods[0, 0] == periods[0, 1] or counts["moment"].nunique(dropna=False) > 1:
        return counts
    is_middle = (2 * counts["year"] == periods[0].sum()) & (counts["last"] == counts["year"])
    return counts.assign(year=periods[0, 0], last=periods[0, 1]) if is_middle.all() else counts


def dated_counts(facts: pd.DataFrame, ledger: Ledger) -> pd.DataFrame | None:
    """The head counts that a dataset keeps as its `censuses`. Yearly ones say no more than the exposures do."""
    counts = facts[facts["measure"] == "population_count"]
    counts = counts[(counts["last"] == counts["year"]) & counts["value"].notna() & ~(counts["moment"] < 0)]
    if counts.empty:
        return None
    time = counts["year"] + _moments(counts, ledger)
    dates = pd.DataFrame({"population": counts["population"], "time": time}).drop_duplicates().sort_values("time")
    gaps = dates.groupby("population", observed=True)["time"].diff().groupby(dates["population"], observed=True)
    kept = counts["population"].isin(gaps.median().loc[lambda gap: gap > YEARLY].index)
    if not kept.any():
        return None
    counts = counts[kept]
    columns = {
        "population": counts["population"].astype(str),
        "sex": counts["sex"].astype(str),
        "time": time[kept].astype(np.float64),
        "age": counts["age"],
        "age_width": (counts["end"] - counts["age"]).where(counts["end"] != OPEN).astype(np.float64),
        "people": counts["value"],
    }
    return pd.DataFrame(columns).sort_values(["population", "sex", "time", "age"], ignore_index=True)


def _settle_dates(counts: pd.DataFrame, ledger: Ledger) -> None:
    """Check the census dates that were given, and note the date that is assumed for counts without one."""
    dates = ledger.given("census_dates") or []
    if unmatched := [day.isoformat() for day in dates if not (counts["year"] == day.year).any()]:
        raise DataError(
            say.error(
                "census-without-population",
                "There is no population for the census of {dates}. Give dates in the years counted.",
                dates=say.listing(unmatched, 5),
            )
        )
    stated = counts.loc[_own_moments(counts, ledger).isna(), "stated"]
    if len(stated):
        default = next((name for name, share in _DATES.items() if (stated == share).any()), "mid-year")
        question = say.note("which-population-date", "When in the year were the populations counted?")
        note = say.note("assumed-population-date", _ASSUMED_DATES[default]) if stated.isna().any() else None
        ledger.settle("population_date", question, _DATE_CHOICES, default=default, note=note)


def _own_moments(counts: pd.DataFrame, ledger: Ledger) -> "pd.Series[float]":
    moments = counts["moment"]
    if ledger.given("population_date"):
        moments = moments.where(moments.abs() < 1e-3 * (ledger.given("population_date") == "1-january"))
    for day in ledger.given("census_dates") or []:
        moments = moments.mask(counts["year"] == day.year, moment_of(day))
    return moments


def _moments(counts: pd.DataFrame, ledger: Ledger) -> "pd.Series[float]":
    """When in its year each count was made: by the census dates, its label, the hint, or its title."""
    given = ledger.given("population_date")
    return _own_moments(counts, ledger).fillna(_DATES[given] if given else counts["stated"].fillna(0.5))


def _between(counts: pd.DataFrame, periods: pd.DataFrame, ledger: Ledger) -> list[pd.DataFrame]:
    """Person-years for periods without a mid-year count of their own, in the age groups that all the counts share."""
    series = ["population", "sex"]
    counts = counts.assign(time=counts["time"].round(7))[[*series, "time", "age", "end", "value"]]
    counts = add_up(shared_groups([counts], series)[0], [*series, "time"]).dropna(subset="value")
    figures, spans = counts[["time", "age", "end", "value"]].to_numpy(), periods[["year", "last"]].to_numpy()
    rows_of, found = counts.groupby(series, observed=True).indices, []
    for key, wanted in periods.groupby(series, observed=True).indices.items():
        if key in rows_of:
            cells = _person_years(figures[rows_of[key]], spans[wanted], ledger)
            found.append(np.column_stack([wanted[cells[:, 0].astype(int)], cells[:, 1:]]))
    if not found:
        return []
    period, age, end, value = np.concatenate(found).T
    return [periods.iloc[period.astype(int)].assign(age=age.astype(np.int16), end=end.astype(np.int16), value=value)]


def _person_years(counts: Floats, spans: Ints, ledger: Ledger) -> Floats:
    """From rows of time, age, end and count to rows of position in `spans`, age, end and person-years."""
    times, columns = np.unique(counts[:, 0], return_inverse=True)
    ages, firsts, rows = np.unique(counts[:, 1], return_index=True, return_inverse=True)
    table = np.full((len(ages), len(times)), np.nan)
    table[rows, columns] = counts[:, 3]
    years = np.arange(spans.min(), spans.max() + 1, dtype=np.float64)
    within = (spans[:, :1] <= years) & (years <= spans[:, 1:])
    reached, method = _reach(times, years, np.asarray(within.any(axis=0)), ledger)
    yearly = mid_year_populations(times, table, years, geometric=method == "geometric")
    cells = [
        np.column_stack([np.full(len(ages), i), ages, counts[firsts, 2], yearly[:, own].sum(axis=1)])
        for i, own in enumerate(within)
        if reached[own].all()
    ]
    return np.concatenate(cells) if cells else np.empty((0, 4))


def _reach(times: Floats, years: Floats, needed: Bools, ledger: Ledger) -> tuple[Bools, str]:
    """The years that get a population, and how. A census reaches the middle of its own year."""
    middle = years + 0.5
    after = np.searchsorted(times, middle)
    inside = (after > 0) & (after < len(times))
    gap = np.where(inside, times[np.minimum(after, len(times) - 1)] - times[after - 1], np.inf)
    near = np.abs(middle[:, None] - times).min(axis=1) < 0.499
    reached, method = near | (gap < 1.01), "linear"
    if (gap[~near] < 1.01).any():
        ledger.remark(
            topics.EXPOSURE,
            say.note(
                "exposure-from-year-ends",
                "Each year's exposure is the mean of the populations at its start and at its end.",
            ),
        )
    if (needed & inside & ~reached).any() or (
        len(times) > 1 and np.diff(times).min() > 1.01 and (needed & ~reached).any()
    ):
        question = say.note(
            "which-interpolation", "Some years with deaths have no population. How are the years between counts filled?"
        )
        method = ledger.settle("interpolation", question, _METHODS, default="linear")
        if method != "none":
            ledger.remark(topics.EXPOSURE, say.note("populations-interpolated", _ESTIMATED[method]))
            reached |= inside
    if (needed & ~inside & ~reached).any() and len(times) > 1 and method != "none":
        question = say.note(
            "whether-to-extrapolate",
            "Some years with deaths lie before the first or after the last count. Are populations carried to them?",
        )
        if ledger.settle(
            "extrapolate",
            question,
            {False: say.text("no, leave them out"), True: say.text("yes, extrapolate")},
            default=False,
        ):
            ledger.remark(
                topics.EXPOSURE,
                say.note(
                    "populations-extrapolated",
                    "Populations before the first and after the last count were extrapolated.",
                ),
            )
            reached |= ~inside
    return reached, method
