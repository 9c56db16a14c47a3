"""From facts to cells: deaths matched with their exposures, and rates where there are no counts."""

import numpy as np
import pandas as pd

from mortality_core.data.counts import OPEN, add_up, group_ids, shared_groups
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.assembly.censuses import exposures_from
from mortality_core.reading.assembly.gaps import gaps_are_zeros
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK, SEX_NAMES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.age_labels import NO_AGE

PERIOD = ["population", "sex", "year", "last"]
CELL = [*PERIOD, "age", "end"]
# A smaller share moves no rate in its third digit, so the counts are better left as they were published.
_WORTH_SPREADING = 0.001
_RATES = ("mx", "qx", "lx", "ex", "log_mx", "log10_mx")


def prefer_counts(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the rates of periods that have deaths and an exposure, and head counts where there are person-years."""
    measure, known = frame["measure"], frame["value"].notna()
    if not (measure == "deaths").any() or measure.nunique() < 3:
        return frame
    series = group_ids(frame, PERIOD)

    def beside(*names: str) -> "pd.Series[bool]":
        return (measure.isin(names) & known).groupby(series).transform("any")

    unused = measure.isin(_RATES) & beside("deaths") & beside(*AT_RISK) & ~beside("lx") | (
        measure == "population_count"
    ) & beside("exposure")
    return frame[~unused]


def cells_from(frame: pd.DataFrame, marks: set[str], ledger: Ledger) -> pd.DataFrame:
    """One row for each population, sex, period and age group that has something to compute mortality from.

    `marks` are what the files write where they give no deaths.
    """
    parts = {str(name): _where(frame, frame["measure"] == name) for name in frame["measure"].unique().sort_values()}
    parts = {name: rows for name, rows in parts.items() if rows["value"].notna().any()}
    counted = _counted(parts, marks, ledger)
    if counted is not None and "initial_exposure" in parts and parts.keys() & {"exposure", "population_count"}:
        # Some periods may have an initial exposure alone.
        rest = {name: parts[name][~_among(parts[name], counted)] for name in ("deaths", "initial_exposure")}
        rest |= {"ax": parts["ax"]} if "ax" in parts else {}
        counted = pd.concat([counted, _counted(rest, marks, ledger)], ignore_index=True)
    cells = [] if counted is None else [counted]
    if "mx" in parts or "qx" in parts:
        rates = _side_by_side(_where(frame, frame["measure"].isin(("mx", "qx", "ax"))))
        for name in ("deaths", "exposure"):
            rates = _attach(rates, parts.get(name), name)
        rates = _where(rates, _has_any(rates, [name for name in ("mx", "qx") if name in parts]))
        cells.append(rates[~_among(rates, cells[0])] if cells else rates)
    if not sum(map(len, cells)):
        raise DataError(_what_is_lacking(parts, frame))
    joined = pd.concat(cells, ignore_index=True)
    _report_unmatched(frame, parts, joined, ledger)
    joined = joined.sort_values(CELL[:-1], ignore_index=True, kind="stable")
    widths = {
        "year_width": joined["last"] - joined["year"] + 1,
        "age_width": (joined["end"] - joined["age"]).where(joined["end"] != OPEN).astype(np.float64),
    }
    return joined.assign(**widths).drop(columns=["last", "end"])


def _counted(parts: dict[str, pd.DataFrame], marks: set[str], ledger: Ledger) -> pd.DataFrame | None:
    if "deaths" not in parts or not parts.keys() & set(AT_RISK):
        return None
    deaths = _with_figures(parts["deaths"])
    at_risk = {name: _with_figures(rows) for name, rows in parts.items() if name in ("exposure", "initial_exposure")}
    shifts = None
    if "population_count" in parts and not ("exposure" in at_risk and _among(deaths, at_risk["exposure"]).all()):
        derived, at_year_ends = exposures_from(_with_figures(parts["population_count"]), deaths, ledger)
        shifts = parts.get("exposure_adjustment") if at_year_ends else None
        given = at_risk.get("exposure")
        at_risk["exposure"] = derived if given is None else pd.concat([given, derived[~_among(derived, given)]])
    main = "exposure" if "exposure" in at_risk else "initial_exposure"
    people = at_risk[main]
    deaths, people = deaths[_among(deaths, people)], people[_among(people, deaths)]
    if deaths.empty:
        initial = {name: rows for name, rows in parts.items() if name not in ("exposure", "population_count")}
        return _counted(initial, marks, ledger) if main == "exposure" else None
    columns = [*CELL, "value"]
    wide_deaths, wide_people = shared_groups([deaths[columns], people[columns]], PERIOD)
    if any((rows["covers"] < rows["end"] - rows["age"]).any() for rows in (wide_deaths, wide_people)):
        if main == "initial_exposure":
            raise DataError(
                say.error(
                    "initial-exposure-groups-differ",
                    "Deaths and initial exposures have different age groups. Give both in the same groups.",
                )
            )
        ledger.remark(
            topics.AGES,
            say.note(
                "age-groups-pooled",
                "Where deaths and populations have different age groups, both were pooled to those they share.",
            ),
        )
    cells = _with_deaths(add_up(wide_people, PERIOD).rename(columns={"value": main}), wide_deaths, main, marks, ledger)
    if main == "initial_exposure":
        ledger.remark(
            topics.EXPOSURE,
            say.note("exposure-from-initial", "Person-years were derived from the initial exposure and the deaths."),
        )
    else:
        cells = cells if shifts is None else _adjust(cells, wide_people, shifts, ledger)
        cells = _attach(cells, parts.get("initial_exposure"), "initial_exposure")
    return _attach(cells, parts.get("ax"), "ax")


def _with_deaths(
    cells: pd.DataFrame, wide_deaths: pd.DataFrame, main: str, marks: set[str], ledger: Ledger
) -> pd.DataFrame:
    cells = cells.merge(add_up(wide_deaths, PERIOD).rename(columns={"value": "deaths"}), "outer", CELL)
    if gaps_are_zeros(cells, main, marks, ledger):
        zeroed = add_up(wide_deaths, PERIOD, absent_is_zero=True)
        cells = _attach(cells.drop(columns="deaths"), zeroed, "deaths").fillna({"deaths": 0})
        ledger.remark(
            topics.VALUES,
            say.note("missing-deaths-as-zero", "Cells without a figure for deaths were taken to have none."),
        )
    return cells


def _adjust(cells: pd.DataFrame, people: pd.DataFrame, shifts: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """With individual records and populations at each year's start and end, exposure = P(t)/2 + P(t+1)/2 + Σδ.

    Debón, Martínez-Ruiz and Montes (2012), equation 6.
    """
    widened = shared_groups([shifts[[*CELL, "value"]], people[[*CELL, "value"]]], PERIOD)[0]
    shifts = add_up(widened, PERIOD, absent_is_zero=True)
    cells = _attach(cells, shifts, "shift")
    ledger.remark(
        topics.EXPOSURE,
        say.note(
            "exposure-adjusted", "Exposures were corrected for the time between each death and that year's birthday."
        ),
    )
    return cells.assign(exposure=(cells["exposure"] + cells["shift"].fillna(0)).clip(lower=0)).drop(columns="shift")


def settle_unknown_ages(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Spread counts of unknown age over the known ages, pro rata."""
    unknown = frame["age"] == NO_AGE
    if not unknown.any():
        return frame
    series = group_ids(frame, [*PERIOD, "moment", "measure"])
    counts = frame["value"].where(frame["measure"].isin(("deaths", "exposure", "population_count")), 0).fillna(0)
    lost, known = (counts.where(rows, 0).groupby(series).transform("sum") for rows in (unknown, ~unknown))
    is_total = lost >= 0.9 * known
    if (is_total & (lost > 0)).any():
        ledger.remark(
            topics.AGES,
            say.note(
                "ageless-totals-left-out",
                "Rows without an age that are as large as all the ages together were left out as totals.",
            ),
        )
    share = (lost / known).where(~is_total, 0)
    if share.any():
        question = say.note("which-unknown-ages", "Some counts are of unknown age. What is done with them?")
        choices = {"spread": say.text("spread over the known ages in proportion"), "drop": say.text("left out")}
        default = "spread" if share.max() >= _WORTH_SPREADING else "drop"
        answer = ledger.settle("unknown_ages", question, choices, default=default)
        only_deaths = bool((frame["measure"][share > 0] == "deaths").all())
        largest = share.max() / (1 + share.max())
        ledger.remark(topics.AGES, _unknown_ages_note(answer, 100 * largest, only_deaths=only_deaths))
        frame = frame.assign(value=frame["value"] * (1 + share * (answer == "spread")))
    return frame[~unknown]


def _unknown_ages_note(answer: str, percent: float, *, only_deaths: bool) -> Message:
    if answer == "spread":
        deaths = say.text(
            "Deaths of unknown age, up to {percent:.2g}% of a period's, were spread over the known ages in proportion.",
            percent=percent,
        )
        counts = say.text(
            "Counts of unknown age, up to {percent:.2g}% of a period's, were spread over the known ages in proportion.",
            percent=percent,
        )
        return say.note("unknown-ages-spread", deaths if only_deaths else counts)
    deaths = say.text("Deaths of unknown age, up to {percent:.2g}% of a period's, were left out.", percent=percent)
    counts = say.text("Counts of unknown age, up to {percent:.2g}% of a period's, were left out.", percent=percent)
    return say.note("unknown-ages-left-out", deaths if only_deaths else counts)


def _side_by_side(facts: pd.DataFrame) -> pd.DataFrame:
    names = facts["measure"].unique()
    if len(names) == 1 and facts["moment"].isna().all():
        return facts[[*CELL, "value"]].rename(columns={"value": names[0]})
    ids = group_ids(facts, CELL)
    cells = facts[CELL].iloc[np.unique(ids, return_index=True)[1]].copy()
    for name in names:
        values, rows = np.full(len(cells), np.nan), (facts["measure"] == name).to_numpy()
        values[ids[rows]] = facts["value"].to_numpy()[rows]
        cells[name] = values
    return cells


def _attach(cells: pd.DataFrame, facts: pd.DataFrame | None, name: str) -> pd.DataFrame:
    return (
        cells if facts is None else cells.merge(facts[[*CELL, "value"]].rename(columns={"value": name}), "left", CELL)
    )


def _has_any(rows: pd.DataFrame, names: list[str]) -> "pd.Series[bool]":
    """Whether each row's period has a figure in any of the columns `names`."""
    known = rows[names].notna().any(axis=1)
    return known if known.all() else known.groupby(group_ids(rows, PERIOD)).transform("any")


def _with_figures(facts: pd.DataFrame) -> pd.DataFrame:
    return _where(facts, _has_any(facts, ["value"]))


def _where(rows: pd.DataFrame, wanted: "pd.Series[bool]") -> pd.DataFrame:
    """Without a copy, if all are wanted."""
    return rows if wanted.all() else rows[wanted]


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> "np.typing.NDArray[np.bool_]":
    """Whether each row's population, sex and period are in `others`."""
    ids = group_ids(pd.concat([rows[PERIOD], others[PERIOD]]), PERIOD)
    return np.isin(ids[: len(rows)], ids[len(rows) :])


def _what_is_lacking(parts: dict[str, pd.DataFrame], frame: pd.DataFrame) -> Message:
    people = [parts[name] for name in AT_RISK if name in parts]
    if "deaths" in parts and people:
        return say.error(
            "deaths-and-populations-apart",
            "Deaths and populations have no population, sex and year in common: the deaths are for {deaths}; "
            "the populations are for {populations}. Give files that match, correct the sex, year or name that was "
            "read, or say that the populations are for mid-year.",
            deaths=_extent(parts["deaths"]),
            populations=_extent(people[0]),
        )
    if "deaths" in parts:
        return say.error(
            "deaths-without-population",
            "There are deaths ({extent}) but no population or exposure. Add it as a column or a file.",
            extent=_extent(frame),
        )
    if people:
        return say.error(
            "population-without-deaths",
            "There is a population ({extent}) but no deaths. Add them as a column or a file.",
            extent=_extent(frame),
        )
    return say.error(
        "no-usable-measure",
        "There is nothing to compute mortality from. Give deaths with exposure or population, or mx, or qx.",
    )


def _extent(rows: pd.DataFrame) -> Message:
    names = say.listing(filter(None, rows["population"].unique()), 2)
    years = "–".join(map(str, sorted({rows["year"].min(), rows["last"].max()})))
    return say.joined([names, _sexes(rows), years], "; ")


def _sexes(rows: pd.DataFrame) -> Message:
    return say.listing(SEX_NAMES[sex] for sex in rows["sex"].unique())


def _report_unmatched(frame: pd.DataFrame, parts: dict[str, pd.DataFrame], cells: pd.DataFrame, ledger: Ledger) -> None:
    usable = set(cells["population"].unique())
    for name, rows in frame[~frame["population"].isin(usable)].groupby("population", observed=True):
        own = {str(measure): each for measure, each in rows.dropna(subset="value").groupby("measure", observed=True)}
        ledger.refuse(str(name), _what_is_lacking(own, rows))
    if "deaths" in parts:
        deaths = _with_figures(parts["deaths"])
        lost = deaths[deaths["population"].isin(usable) & ~_among(deaths, cells)].drop_duplicates(PERIOD)
        for name, rows in lost.groupby("population", observed=True):
            years, sexes = say.listing(sorted(set(rows["year"])), 5), _sexes(rows)
            text = say.note(
                "unmatched-deaths-left-out",
                "Deaths in {years} ({sexes}) were left out: they have no population.",
                years=years,
                sexes=sexes,
            )
            ledger.remark(topics.YEARS, text, str(name) if len(usable) > 1 else None)
