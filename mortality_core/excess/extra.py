"""Extra mortality: how far each cause's corrected rate stands above its baseline."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.excess.causes import PER, CauseYear
from mortality_core.reading.vocabulary.words import fold

Completeness = float | Mapping[int, float] | None

# Sanchez-Cespedes (2025) takes these from the rates of European and other high-income countries.
_USUAL_BASELINES = {
    r"homicid|assault|murder|agres[is]|violen": 1.0,
    r"road|traffic|transport|transit|trafico|\brtas?\b": 5.0,
}


@dataclass(frozen=True, eq=False)
class Extra:
    """One year on the method's age groups: all-cause `mx`, `population`, and extra m as age x cause."""

    mx: Floats
    population: Floats
    by_cause: pd.DataFrame

    @property
    def total(self) -> Floats:
        return np.asarray(self.by_cause.to_numpy().sum(axis=1))


def usual_baselines(causes: Sequence[str]) -> dict[str, float]:
    """Rates per 100,000 that count as no excess: 1 for homicide, 5 for road traffic, and 0 for any other cause.

    >>> usual_baselines(["Homicidios", "Road traffic", "Drowning"])
    {'Homicidios': 1.0, 'Road traffic': 5.0, 'Drowning': 0.0}
    """
    return {
        cause: next((rate for words, rate in _USUAL_BASELINES.items() if re.search(words, fold(cause))), 0.0)
        for cause in causes
    }


def cause_key(name: str) -> str:
    """A cause's name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", fold(name)) or name


def choose_baselines(causes: Sequence[str], given: Mapping[str, float]) -> tuple[dict[str, float], list[Message]]:
    """The usual baselines with the user's in their place, and a note on the causes that have none."""
    baselines, names = usual_baselines(causes), {cause_key(cause): cause for cause in causes}
    unset = [cause for cause, rate in baselines.items() if rate == 0 and cause_key(cause) not in map(cause_key, given)]
    for name, rate in given.items():
        if cause_key(name) not in names:
            raise DataError(
                say.error(
                    "unknown-cause",
                    "There is no cause {name!r} to give a baseline to. The causes are: {causes}.",
                    name=name,
                    causes=", ".join(causes),
                )
            )
        if not 0 <= rate < np.inf:
            raise DataError(
                say.error(
                    "bad-baseline",
                    "The baseline of {cause} is {rate:g}. Give a rate per 100,000 of 0 or more.",
                    cause=name,
                    rate=rate,
                )
            )
        baselines[names[cause_key(name)]] = float(rate)
    notes = (
        [
            say.note(
                "no-baseline",
                "No baseline is set for {causes}, so all of those deaths count as excess.",
                causes=", ".join(unset),
            )
        ]
        if unset
        else []
    )
    return baselines, notes


def completeness_of(part: CauseYear, given: Completeness) -> Floats | None:
    """The share of deaths registered in each group: as given for this year, or else the file's, or else None."""
    if isinstance(given, Mapping):
        given = None if part.year is None else given.get(part.year)
    if given is None:
        return None if np.isnan(part.completeness).all() else part.completeness
    if not 0 < given <= 1:
        advice = completeness_advice(given)
        if part.year is None:
            raise DataError(
                say.error(
                    "bad-cause-completeness",
                    "Completeness is {value:g} at all ages. {advice}",
                    value=given,
                    advice=advice,
                )
            )
        raise DataError(
            say.error(
                "bad-cause-completeness",
                "Completeness is {value:g} at all ages in {year}. {advice}",
                value=given,
                year=part.year,
                advice=advice,
            )
        )
    return np.full(len(part.ages), float(given))


def completeness_advice(value: float) -> Message:
    """What to give in place of a value that is no share. One that looks like a percentage serves as the example."""
    percent = value if 10 <= value <= 100 else 77
    return say.text(
        "Give the share of deaths that are registered, above 0 and at most 1, such as {share:g} for {percent:g}%.",
        share=percent / 100,
        percent=percent,
    )


def extra_of(part: CauseYear, ages: AgeGrid, sex: str, completeness: Floats, baselines: Mapping[str, float]) -> Extra:
    """Extra m = max(rate / C − baseline, 0) / 100,000 for each cause, after pooling to `ages`.

    Where the file's last group is closed, the open group of `ages` has no all-cause rate and no extra mortality.
    """
    pooled = _pool(part, ages, sex, np.column_stack([part.mx, part.rates.to_numpy() / completeness[:, None]]))
    extra = np.maximum(pooled[:, 1:] - np.array([baselines[cause] for cause in part.rates.columns]), 0) / PER
    extra = np.nan_to_num(extra)  # a group with nobody in it, or beyond the last closed one
    population = _sums(part, ages, part.population[:, None])[:, 0]
    index = pd.Index(ages.starts, name="age")
    result = Extra(pooled[:, 0], population, pd.DataFrame(extra, index=index, columns=part.rates.columns))
    _check_within_all_deaths(result, ages, part.year)
    return result


def _pool(part: CauseYear, ages: AgeGrid, sex: str, rates: Floats) -> Floats:
    """Means of age x column rates over each wider group, weighted by population or else by life-table person-years."""
    weights = part.population
    if set(part.ages.starts) <= set(ages.starts):
        return _sums(part, ages, rates)
    if np.isnan(weights).any():
        if np.isnan(part.mx).any():
            groups = f"{', '.join(ages.labels[:3])} … {ages.labels[-1]}"
            if part.year is None:
                raise DataError(
                    say.error(
                        "nothing-to-pool-by",
                        "The age groups are finer than those of the families, and there is nothing to pool them "
                        "by. Add a population column, or give the groups {groups}.",
                        groups=groups,
                    )
                )
            raise DataError(
                say.error(
                    "nothing-to-pool-by",
                    "The age groups in {year} are finer than those of the families, and there is nothing to pool them "
                    "by. Add a population column, or give the groups {groups}.",
                    year=part.year,
                    groups=groups,
                )
            )
        qx = qx_from_mx(part.mx, part.ages, sex)
        weights = np.cumprod(np.append(1, 1 - qx[:-1])) * np.where(part.mx > 0, ratio(qx, part.mx), part.ages.spans)
    weighted = np.where(weights[:, None] > 0, rates * weights[:, None], 0)
    return ratio(_sums(part, ages, weighted), _sums(part, ages, weights[:, None]))


def _sums(part: CauseYear, ages: AgeGrid, values: Floats) -> Floats:
    """Sums over each wider group. The open one is unknown if the file's last group is closed."""
    if not part.ages.is_open:
        values = np.vstack([values, np.full(values.shape[1], np.nan)])
    return np.add.reduceat(values, np.searchsorted(part.ages.first, ages.first), axis=0)


def _check_within_all_deaths(extra: Extra, ages: AgeGrid, year: int | None) -> None:
    over = extra.total > extra.mx * (1 + 1e-9)
    over[-1] |= 0 < extra.mx[-1] <= extra.total[-1] * (1 + 1e-9)  # with no deaths left, nobody would ever die
    if not over.any():
        return
    at = int(over.argmax())
    age, population = ages.labels[at], extra.population[at]
    excess, total = (_deaths(rate[at], population) for rate in (extra.total, extra.mx))
    others = ", ".join(label for label, wrong in zip(ages.labels[at + 1 :], over[at + 1 :], strict=True) if wrong)
    advice = say.text(
        "Check the completeness, that the all-cause deaths are already corrected for it, and that cause "
        "rates are per 100,000."
    )
    if year is None and others:
        raise DataError(
            say.error(
                "extra-exceeds-all-deaths",
                "At age {age} the extra deaths, {extra}, exceed the deaths from all causes, {total}; likewise at "
                "{others}. {advice}",
                age=age,
                extra=excess,
                total=total,
                others=others,
                advice=advice,
            )
        )
    if year is None:
        raise DataError(
            say.error(
                "extra-exceeds-all-deaths",
                "At age {age} the extra deaths, {extra}, exceed the deaths from all causes, {total}. {advice}",
                age=age,
                extra=excess,
                total=total,
                advice=advice,
            )
        )
    if others:
        raise DataError(
            say.error(
                "extra-exceeds-all-deaths",
                "At age {age} in {year} the extra deaths, {extra}, exceed the deaths from all causes, {total}; "
                "likewise at {others}. {advice}",
                age=age,
                year=year,
                extra=excess,
                total=total,
                others=others,
                advice=advice,
            )
        )
    raise DataError(
        say.error(
            "extra-exceeds-all-deaths",
            "At age {age} in {year} the extra deaths, {extra}, exceed the deaths from all causes, {total}. {advice}",
            age=age,
            year=year,
            extra=excess,
            total=total,
            advice=advice,
        )
    )


def _deaths(rate: float, population: float) -> Message:
    """A number of deaths, or their rate where the population is not known."""
    if np.isfinite(population):
        return say.text("{deaths:,.1f}", deaths=rate * population)
    return say.text("{rate:,.1f} per 100,000", rate=rate * PER)
