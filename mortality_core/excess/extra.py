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


def choose_baselines(causes: Sequence[str], given: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    """The usual baselines with the user's in their place, and a note on the causes that have none."""
    baselines, names = usual_baselines(causes), {cause_key(cause): cause for cause in causes}
    unset = [cause for cause, rate in baselines.items() if rate == 0 and cause_key(cause) not in map(cause_key, given)]
    for name, rate in given.items():
        if cause_key(name) not in names:
            raise DataError(f"There is no cause {name!r} to give a baseline to. The causes are: {', '.join(causes)}.")
        if not 0 <= rate < np.inf:
            raise DataError(f"The baseline of {name} is {rate:g}. Give a rate per 100,000 of 0 or more.")
        baselines[names[cause_key(name)]] = float(rate)
    notes = [f"No baseline is set for {', '.join(unset)}, so all of those deaths count as excess."] if unset else []
    return baselines, notes


def completeness_of(part: CauseYear, given: Completeness) -> Floats | None:
    """The share of deaths registered in each group: as given for this year, or else the file's, or else None."""
    if isinstance(given, Mapping):
        given = None if part.year is None else given.get(part.year)
    if given is None:
        return None if np.isnan(part.completeness).all() else part.completeness
    check_completeness(given, f"at all ages{part.when}")
    return np.full(len(part.ages), float(given))


def check_completeness(value: float, where: str) -> None:
    if not 0 < value <= 1:
        example = f"{value / 100:g} for {value:g}%" if 1 < value <= 100 and value >= 10 else "0.77 for 77%"
        raise DataError(
            f"Completeness is {value:g} {where}. Give the share of deaths that are registered, "
            f"above 0 and at most 1, such as {example}."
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
    _check_within_all_deaths(result, ages, part.when)
    return result


def _pool(part: CauseYear, ages: AgeGrid, sex: str, rates: Floats) -> Floats:
    """Means of age x column rates over each wider group, weighted by population or else by life-table person-years."""
    weights = part.population
    if set(part.ages.starts) <= set(ages.starts):
        return _sums(part, ages, rates)
    if np.isnan(weights).any():
        if np.isnan(part.mx).any():
            raise DataError(
                f"The age groups{part.when} are finer than those of the families, and there is nothing to pool them "
                f"by. Add a population column, or give the groups {', '.join(ages.labels[:3])} … {ages.labels[-1]}."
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


def _check_within_all_deaths(extra: Extra, ages: AgeGrid, when: str) -> None:
    over = extra.total > extra.mx * (1 + 1e-9)
    over[-1] |= 0 < extra.mx[-1] <= extra.total[-1] * (1 + 1e-9)  # with no deaths left, nobody would ever die
    if not over.any():
        return
    at = int(over.argmax())
    counted = np.isfinite(extra.population[at])
    scale, unit = (extra.population[at], "") if counted else (PER, " per 100,000")
    others = [label for label, wrong in zip(ages.labels[at + 1 :], over[at + 1 :], strict=True) if wrong]
    raise DataError(
        f"At age {ages.labels[at]}{when} the extra deaths, {extra.total[at] * scale:,.1f}{unit}, exceed the deaths "
        f"from all causes, {extra.mx[at] * scale:,.1f}{unit}"
        + (f"; likewise at {', '.join(others)}" if others else "")
        + ". Check the completeness, that the all-cause deaths are already corrected for it, "
        "and that cause rates are per 100,000."
    )
