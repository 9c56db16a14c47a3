"""Bringing values to plain units: rates per person, counts of persons, and m in place of log m."""

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.counts import OPEN, group_ids
from mortality_core.data.messages import say
from mortality_core.reading.assembly.age_groups import SERIES
from mortality_core.reading.assembly.merging import Origins, without_refused
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK, MEASURES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.meaning.facts import Facts
from mortality_core.reading.meaning.grid import COUNTS
from mortality_core.reading.vocabulary.labels import describe

_SCALES = {1: say.text("per person")} | {
    per: say.text("per {people:,}", people=per) for per in (100, 1000, 10_000, 100_000, 1_000_000)
}
_UNSTATED = (1, 1000, 100_000)
_UNITS = {1: say.text("in persons"), 1000: say.text("in thousands"), 1_000_000: say.text("in millions")}


def to_plain_units(frame: pd.DataFrame, file: str, tables: dict[int, Facts], ledger: Ledger) -> pd.DataFrame:
    """The facts of one file, with each measure's scale taken out. Tables that state different scales keep their own."""
    value, measure = frame["value"].to_numpy().copy(), frame["measure"].copy()
    for name in (names := list(frame["measure"].unique())):
        alike: dict[tuple[int | None, bool], dict[int, Facts]] = {}
        for i, table in tables.items():
            if name in table.texts:
                alike.setdefault(_stated(table, name), {})[i] = table
        for (per, in_thousands), own in (alike or {(None, False): {}}).items():
            rows = (frame["measure"] == name).to_numpy()
            keys: tuple[str, ...] = (f"{file}: {name}", name, file)
            if len(alike) > 1:
                rows = rows & frame["table"].isin(list(own)).to_numpy()
                first = next(iter(own.values())).block
                keys = (f"{first.sheet.key}, row {first.rows[0] + 1} on: {name}", *keys)  # not shown
            if name in ("mx", "qx", "log_mx", "log10_mx"):
                facts = frame.loc[rows, ["age", "end", "value"]]
                value[rows], measure[rows] = _plain_rates(facts, name, per, keys, ledger, has_q="qx" in names)
            elif name in COUNTS and (in_thousands or ledger.given("unit", *keys)):
                value[rows] *= _unit(list(own.values()), name, keys, ledger)
    return frame.assign(value=value, measure=measure)


def ask_for_unstated_units(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Ask about populations that give human mortality only if they are in thousands or millions."""
    measure = frame["measure"]
    if not (measure == "deaths").any() or not measure.isin(AT_RISK).any():
        return frame
    deaths, value = frame[measure == "deaths"], frame["value"].to_numpy().copy()
    for file, own in origins.of_file().items():
        for name in AT_RISK:
            rows = ((measure == name) & frame["table"].isin(own)).to_numpy()
            keys = (f"{file}: {name}", name, file)
            if not rows.any() or ledger.given("unit", *keys) or ("unit", keys[0]) in ledger.questions:
                continue
            rates = rough_rates(deaths, frame[rows])
            age, width = rates.index.to_numpy(dtype=np.float64), np.full(len(rates), 10.0)
            fitting = [unit for unit in _UNITS if _plausible(rates.to_numpy() / unit, age, width)]
            if len(rates) > 2 and rates.max() > 1 and fitting and 1 not in fitting:
                question = say.note(
                    "which-unit-fits-deaths",
                    "The {measure} in {file} is far too small for the deaths. In which unit is it?",
                    measure=MEASURES[name],
                    file=file,
                )
                # Head counts are often published in thousands. Odd exposures are only flagged.
                default = None if name == "population_count" else 1
                value[rows] *= ledger.settle("unit", question, _UNITS, default=default, keys=keys, suggested=fitting[0])
    return frame.assign(value=value)


def rough_rates(deaths: pd.DataFrame, people: pd.DataFrame) -> "pd.Series[float]":
    """Deaths over people by ten years of age, in the populations that have both."""
    deaths = deaths[deaths["population"].isin(people["population"].unique())]
    people = people[people["population"].isin(deaths["population"].unique())]
    return _mean_by_decade(deaths).div(_mean_by_decade(people)).dropna()


def _mean_by_decade(counts: pd.DataFrame) -> "pd.Series[float]":
    """The count of an average year in each ten years of age, so that different groups and periods can be compared."""
    counts = counts[(counts["age"] >= 0) & (counts["value"] > 0)]
    years = (counts["last"] - counts["year"] + 1).where(counts["measure"] != "population_count", 1)
    sums = (counts["value"] / years).groupby(np.minimum(counts["age"] // 10 * 10, 80)).sum()
    return sums.div(int(group_ids(counts, SERIES).max(initial=0)) + 1)


def _stated(table: Facts, name: str) -> tuple[int | None, bool]:
    """What a table says its rates are per, and whether it says that its counts are in thousands."""
    said = [*map(describe, table.texts[name][:50]), *(meaning for meaning, _ in table.titles.said)]
    if name in COUNTS:
        return None, any(each.in_thousands for each in said)
    return next((each.per for each in said if each.per), None), False


def _unit(tables: list[Facts], name: str, keys: tuple[str, ...], ledger: Ledger) -> float:
    """A title's "in thousands" over both deaths and populations may mean either or both."""
    is_headed = any(describe(text).in_thousands for table in tables for text in table.texts[name][:50])
    is_sure = is_headed or all(len(table.texts) == 1 for table in tables)
    places = {"file": keys[-1], "measure": MEASURES[name]}
    question = say.note("which-unit", "In which unit does {file} give {measure}?", **places)
    note = say.note("assumed-unit", "{file} gives its {measure} in thousands.", **places)
    return float(ledger.settle("unit", question, _UNITS, default=1000 if is_sure else None, keys=keys, note=note))


def _plain_rates(
    facts: pd.DataFrame, name: str, stated: int | None, keys: tuple[str, ...], ledger: Ledger, *, has_q: bool
) -> tuple[Floats, str]:
    """The values as m or q for one person, and which of the two they are."""
    value, file = facts["value"].to_numpy(), keys[-1]
    known = value[~np.isnan(value)]
    if name == "mx" and len(known) and (known < 0).mean() > 0.8 and np.median(known) > -12:
        ledger.remark(
            topics.UNITS,
            say.note(
                "rates-read-as-logs", "The death rates in {file} are negative, so they were read as logs.", file=file
            ),
        )
        name = "log_mx"
    # Hardly any people lose 1% a year at ages 5 to 29, but logs to base 10 taken for natural ones say that they do.
    if name == "log_mx" and facts["value"][facts["age"].between(5, 29)].median() > np.log(0.01):
        choices = {"log_mx": say.text("natural logs"), "log10_mx": say.text("logs to base 10")}
        about = (f"{file}: logs", file)  # not shown
        answer = ledger.settle(
            "measure", say.note("which-logs", "Which logs does {file} give?", file=file), choices, keys=about
        )
        name = answer if answer in choices else name
    if name in ("log_mx", "log10_mx"):
        return np.exp(np.minimum(value * (np.log(10) if name == "log10_mx" else 1), 50)), "mx"
    if not len(known):
        return value, name
    if name == "mx" and not has_q and _ends_in_certainty(facts):
        question = say.note(
            "which-rate", "The rates in {file} are exactly 1 in the open age group, as q is. What are they?", file=file
        )
        choices = {each: MEASURES[each] for each in ("qx", "mx")}
        note = say.note(
            "rate-taken-as-q",
            "Being 1 in the open group, the rate in {file} was taken to be probability of dying q.",
            file=file,
        )
        about = (f"{file}: rates", file)  # not shown
        answer = ledger.settle("measure", question, choices, default="qx", keys=about, note=note)
        name = "qx" if answer == "qx" else name
    return value / _scale(facts, name, stated, keys, ledger), name


def _ends_in_certainty(rates: pd.DataFrame) -> bool:
    """Whether the open group alone has the highest value, which is 1 on some scale. Above 100, m may be capped at 1."""
    is_top = (rates["end"] == OPEN) & rates["age"].between(65, 100)
    tops, others = rates["value"][is_top].dropna().unique(), rates["value"][~is_top]
    return len(tops) == 1 and tops[0] in _UNSTATED and bool(others.max() < tops[0])


def _scale(facts: pd.DataFrame, name: str, stated: int | None, keys: tuple[str, ...], ledger: Ledger) -> float:
    """The stated scale if the rates bear it out, else the only plausible one."""
    facts = facts[(facts["age"] >= 0) & (facts["value"] > 0) & ((facts["end"] != OPEN) | (name == "mx"))]
    facts = facts.iloc[:: len(facts) // 20_000 + 1]
    age, end, value = (facts[column].to_numpy(dtype=np.float64) for column in ("age", "end", "value"))
    width = np.where(end == OPEN, 10, end - age)
    fitting = [
        per for per in {*_UNSTATED, stated or 1} if _plausible(value / per / (width if name == "qx" else 1), age, width)
    ]
    default: int | None = None
    if stated and (stated in fitting or not fitting):
        default = stated
    elif len(fitting) == 1 and not stated:
        default = fitting[0]
    elif (
        not stated
        and (not len(value) or np.quantile(value, 0.75) < 1)
        and (not fitting or (1 in fitting and value.max(initial=0) < 0.1) or not len(value))
    ):
        default = 1  # odd rates are flagged later, not refused
    likely = min(fitting or [per for per in _UNSTATED if value.max(initial=0) <= per], default=None)
    places = {"file": keys[-1], "measure": MEASURES[name]}
    question, note = say.note("which-scale", "On which scale does {file} give the {measure}?", **places), None
    if default is not None and default != 1:
        places["scale"] = _SCALES[default]
        if stated:
            note = say.note("scale-as-stated", "The {measure} in {file} was read {scale}.", **places)
        else:
            note = say.note("scale-inferred", "The {measure} in {file} was inferred to be {scale}.", **places)
    return float(ledger.settle("per", question, _SCALES, default=default, keys=keys, note=note, suggested=likely))


def _plausible(rates: Floats, age: Floats, width: Floats) -> bool:
    """Whether most rates, and most of those at old ages, lie between the best and the worst that people have known."""
    middle = age + width / 2
    low = np.where(
        age == 0, 5e-4 / width, np.minimum(1e-5 + np.where(age < 65, 1e-6, 3e-6) * np.exp(0.1 * middle), 0.05)
    )
    high = np.where(age == 0, 0.9, np.where(age < 5, 0.3, 0.1 + 0.001 * np.exp(0.07 * middle)))
    inside, old = (low <= rates) & (rates <= high), (age >= 65) & (age < 95)
    return bool(inside.sum() >= 0.8 * len(inside) and inside[old].sum() >= 0.7 * old.sum())


def refuse_impossible(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Refuse negative values, and a q above 1 unless it is of no consequence."""
    negative = frame[(frame["value"] < 0) & (frame["measure"] != "exposure_adjustment")]
    for _, fact in negative.drop_duplicates("population").iterrows():
        places = {"where": origins.where(fact), "value": origins.written(fact), "measure": MEASURES[fact["measure"]]}
        text = say.error(
            "negative-value",
            "{where}: {value} is negative, which {measure} cannot be. Correct it, or leave the cell empty.",
            **places,
        )
        ledger.refuse(fact["population"], text)
    above = (frame["measure"] == "qx") & (frame["value"] > 1)
    if above.any():
        with_rates = frame["population"].isin(frame.loc[frame["measure"] == "mx", "population"].unique())
        harmless = above & (with_rates | (frame["end"] == OPEN))
        for _, fact in frame[above].assign(harmless=harmless).drop_duplicates(["population", "harmless"]).iterrows():
            finding = say.text(
                "{where}: the column of qx has {value}, and a probability cannot exceed 1.",
                where=origins.where(fact),
                value=origins.written(fact),
            )
            if fact["harmless"]:
                whose = fact["population"] if frame["population"].nunique() > 1 else None
                sequel = say.text("Such values were left out, and q follows from m or the open group.")
                ledger.remark(topics.VALUES, say.note("q-above-one-left-out", say.joined([finding, sequel])), whose)
            else:
                sequel = say.text("Correct it, or give the scale.")
                ledger.refuse(fact["population"], say.error("q-above-one", say.joined([finding, sequel])))
        frame = frame.assign(value=frame["value"].mask(above))
    return without_refused(frame, ledger)
