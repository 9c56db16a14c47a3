"""Figures that cannot be true, or are beyond any on record: which to withhold, and what to say of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from mortality_core.data import limits
from mortality_core.data.ages import AgeGrid, age_label
from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import people_name
from mortality_core.data.table import Table
from mortality_core.lifetable.closure import DEFAULT_CLOSURE, with_open_group
from mortality_core.lifetable.lives import Schedules
from mortality_core.lifetable.sources import schedules_of

_FELT = 0.1  # years that an impossible life expectancy may add to a younger age's before that is withheld too
CENTENARIANS = 100  # a handful of people make the rates from here up, so a fault that stays there is no alarm


@dataclass(frozen=True, eq=False)
class Doubts:
    """`withheld` marks the life expectancies that cannot be true, as group x period, and `notes` say why."""

    ages: AgeGrid
    withheld: Bools
    notes: tuple[Message, ...] = ()

    def at(self, age: int | Floats) -> Bools:
        """By period, whether what runs from `age` to the end of life is withheld."""
        return np.asarray(self.withheld[np.maximum(np.searchsorted(self.ages.first, age, side="right") - 1, 0)])


# A page asks about a table's last period for each fan that it draws.
_examined: WeakKeyDictionary[Table, dict[int, Doubts]] = WeakKeyDictionary()


def doubts_of(schedules: Schedules, labels: Sequence[str]) -> Doubts:
    """Examine period x age schedules as they are shown: after their closure, and at every age."""
    ages, years = with_open_group(schedules.ages), schedules.years
    count, first = len(ages), ages.first[:, None]
    if years is None:
        return Doubts(ages, np.zeros((count, len(labels)), dtype=bool))
    both = schedules.measure(lambda lives: np.vstack([lives.ex[:count], lives.px[:count]]), 2 * count)
    ex, px, record = both[:count], both[count:], limits.record_expectancy(first, years)
    over = np.where(ex > limits.possible_expectancy(first, years), ex - record, 0)
    carried = over.copy()
    for row in range(count - 2, -1, -1):
        carried[row] = np.fmax(over[row], px[row] * carried[row + 1])
    share = _share_of_lowest(schedules, years)
    length = ex[0] / record[0] if ages.starts[0] <= limits.SHORT_UP_TO else np.ones(len(years))
    impossible = (over > 0) | (carried > _FELT) | (share < limits.IMPOSSIBLE_RATES) | (length < limits.IMPOSSIBLE_LIFE)
    withheld = impossible & schedules.guarded & ~np.isnan(ex)

    notes, grave = [], np.asarray(impossible.any(axis=0))
    beyond = impossible | (ex > record) | (share < limits.LOW_RATES) | (length < limits.SHORT_LIFE)
    doubtful, felt = np.asarray(beyond.any(axis=0)), np.asarray(beyond[ages.first < CENTENARIANS].any(axis=0))
    # A model's own warnings cover what is merely beyond the records.
    for chosen in (grave, doubtful & ~grave & (schedules.observed is not None)):
        if not chosen.any():
            continue
        alarming = chosen & felt
        column = int((alarming if alarming.any() else chosen).argmax())
        if share[column] < limits.LOW_RATES:
            found = _low_rates(schedules.ages, labels[column], share[column])
        else:
            found = _expectancy(ages, labels[column], ex[:, column], record[:, column])
        cause = _cause(schedules, column, short=length[column] < limits.SHORT_LIFE)
        parts = [found, _others(chosen, labels), cause if felt[column] else say.advice("A lower open age avoids this.")]
        if withheld[:, chosen].any():
            parts.insert(2, say.text("That cannot be true, so the figures that rest on it are withheld."))
        code = "impossible-expectancy" if chosen is grave else "doubtful-expectancy"
        said = (say.error if felt[column] else say.note)(code, say.joined(parts))
        notes.append(say.about(whose(schedules), said))
    return Doubts(ages, withheld, tuple(notes))


def impossible_start(table: Table, age: int = 0, left_out: Collection[int] = ()) -> Message | None:
    """Why life expectancy at `age` cannot be true in the last period that holds no year `left_out`, if it cannot.

    Chance alone can do that to a period of few deaths, and a model smooths chance away. So such a period counts
    only if the fault remains once it is pooled with the periods before it.
    """
    spans = enumerate(zip(table.periods.starts, table.periods.widths, strict=True))
    kept = [column for column, (start, width) in spans if not any(start <= year < start + width for year in left_out)]
    if not kept or not (reason := _why_withheld(table, kept[-1], age)):
        return None
    if table.deaths is None or table.exposure is None or not table.has_counts:
        return reason
    deaths, exposure = table.deaths[:, kept[::-1]], table.exposure[:, kept[::-1]]
    known = ~np.isnan(deaths + exposure)
    deaths, exposure = (np.where(known, counts, 0).cumsum(axis=1) for counts in (deaths, exposure))
    # Enough deaths, counted at the usual rates: a period is not small merely because its deaths are missing.
    usual = deaths[:, -1] / np.where(exposure[:, -1] > 0, exposure[:, -1], np.inf)
    back = min(int(np.searchsorted(usual @ exposure, limits.FEW_DEATHS)), len(kept) - 1)
    if back == 0:
        return reason
    last = table.periods.part(kept[-1], kept[-1] + 1)
    pooled = Table.build(table.ages, last, table.sex, deaths=deaths[:, [back]], exposure=exposure[:, [back]])
    return reason if _why_withheld(pooled, 0, age) else None


def _why_withheld(table: Table, column: int, age: int) -> Message | None:
    examined = _examined.setdefault(table, {})
    if column not in examined:
        schedules = schedules_of(table, DEFAULT_INFANT_RULE, DEFAULT_CLOSURE, [column])
        examined[column] = doubts_of(schedules, [table.periods.names[column]])
    return examined[column].notes[0] if examined[column].at(age)[0] else None


def whose(schedules: Schedules) -> Message:
    """The population and sex, to stand before a finding."""
    population = schedules.observed.population if schedules.observed else ""
    sex = people_name(schedules.sex)
    return say.joined([population, sex], ", ") if population else say.upper(sex)


def _share_of_lowest(schedules: Schedules, years: Floats) -> Floats:
    """The old-age rates over the lowest on record; NaN unless they cover ten years of age."""
    ages, mx = schedules.ages, schedules.mx.T
    lowest = limits.lowest_hazard(ages.first[:, None], ages.widths[:, None], years) * ~np.isnan(mx)
    widths = np.where(lowest > 0, ages.widths[:, None], 0)
    return ratio((widths * np.nan_to_num(mx)).sum(axis=0), lowest.sum(axis=0) * (widths.sum(axis=0) >= 10))


def _low_rates(ages: AgeGrid, period: str, share: float) -> Message:
    inside = limits.lowest_hazard(ages.first, ages.widths, 0) > 0
    return say.text(
        "In {period} the death rates at ages {ages} are {share:.0%} of the lowest on record.",
        period=period,
        ages=age_label(int(ages.first[inside][0]), int((ages.first + ages.widths)[inside][-1])),
        share=share,
    )


def _expectancy(ages: AgeGrid, period: str, ex: Floats, record: Floats) -> Message:
    """Of the age that is furthest beyond the record, since the fault lies there or above; else of the first."""
    if not (ex > record).any():
        return say.text(
            "In {period} the rates give a life expectancy of only {years:.1f} years at age {age}.",
            period=period,
            years=ex[0],
            age=ages.starts[0],
        )
    row = int(np.nanargmax(ex / record))
    return say.text(
        "In {period} the rates from the group {group} up give a life expectancy of {years:,.1f} years at age {age}, "
        "where no population passes {record:.3g}.",
        period=period,
        group=ages.labels[row],
        years=ex[row],
        age=ages.starts[row],
        record=record[row],
    )


def _others(chosen: Bools, labels: Sequence[str]) -> Message | None:
    if chosen.sum() == 1:
        return None
    return say.plural(
        "This concerns {count} period, from {first} to {last}.",
        "This concerns {count} periods, from {first} to {last}.",
        int(chosen.sum()),
        first=labels[int(chosen.argmax())],
        last=labels[np.flatnonzero(chosen)[-1]],
    )


def _cause(schedules: Schedules, column: int, *, short: bool) -> Message | None:
    table, years = schedules.observed, schedules.years
    if table is None or years is None:
        return None
    if short:
        return say.advice("Unless there was a disaster, check the scale of the rates and the units of the counts.")
    if table.deaths is not None and table.has_counts:
        if np.nansum(table.deaths[:, table.periods.index(int(years[column]))]) < limits.FEW_DEATHS:
            return say.advised(
                say.text("The deaths are few."), say.advice("Pool several years, or use a lower open age.")
            )
        return say.advice("Check that exposures are in person-years, not months, and that no deaths are missing.")
    if table.from_qx and not table.ages.is_single:
        return say.advice(
            "If each q is for one year of age and not for its whole group, say so on reading the file (q_span)."
        )
    return say.advice("Check the scale of the rates.")
