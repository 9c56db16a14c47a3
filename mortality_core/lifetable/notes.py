"""Sentences for the user: how tables were closed, and why an indicator is absent.

A reason is a whole sentence, which follows "because" once its first letter is lowered.
"""

from collections.abc import Sequence

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.limits import possible_expectancy
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import either
from mortality_core.lifetable.catalogue import Indicator, splits_infancy
from mortality_core.lifetable.closure import CLOSURES, EXTEND_FROM, EXTEND_TO, LAW_FROM, TOP_RATE, with_open_group
from mortality_core.lifetable.doubts import CENTENARIANS, Doubts, doubts_of, whose
from mortality_core.lifetable.lives import SHAPE_FROM, Schedules
from mortality_core.lifetable.open_group import too_low, usual_error

_MODAL = ("modal_age", "modal_group", "sd_above_mode")
_DOUBTFUL_BELOW = 80
_REGRESSION_DOUBTFUL_BELOW = 75


def closure_name(schedules: Schedules) -> Message:
    """The closure that ran on period x age schedules."""
    grid, law = with_open_group(schedules.ages), say.text("Kannisto's logistic law")
    mx = _by_age(schedules)
    replaced, has_rate = schedules.replaced_from(mx) < len(grid), mx[-1] > 0
    if not (has_rate & ~replaced).any():
        if not replaced.any():
            return say.text("none is possible")
        return CLOSURES["kannisto"] if has_rate.any() else law
    if replaced.any():
        return say.text("{closure}; in some periods, {other}", closure=CLOSURES[schedules.closure], other=law)
    return CLOSURES[schedules.closure]


def closure_notes(schedules: Schedules, labels: Sequence[str], doubts: Doubts | None = None) -> list[Message]:
    """What was assumed at the highest ages of period x age schedules, and what is doubtful in them."""
    ages, grid = schedules.ages, with_open_group(schedules.ages)
    first, doubts = schedules.replaced_from(_by_age(schedules)), doubts or doubts_of(schedules, labels)
    replaced, notes = first < len(grid), []
    if replaced.any():
        age = grid.starts[first.min()]
        notes.append(_extension_note(schedules, age, _periods(replaced, labels)))
        if age < LAW_FROM:
            notes.append(
                say.note(
                    "closure-anchored",
                    "That is early for the law, so it is made to reach a rate of {rate} or more at {age}.",
                    rate=TOP_RATE,
                    age=EXTEND_TO,
                )
            )
        if age < _DOUBTFUL_BELOW:
            notes.append(
                say.advised(
                    say.warning(
                        "old-ages-extrapolated",
                        "Every rate from age {age} up is extrapolated, so life expectancy can be off by a year or two.",
                        age=age,
                    ),
                    say.advice("Include older ages if you have them."),
                )
            )
    if ages.is_open:
        has_rate = schedules.mx[:, -1] > 0
        # Where every rate is wrong, the open group's is not the one to blame.
        set_aside = has_rate & schedules.guarded & too_low(schedules.mx.T, ages) & ~doubts.at(ages.starts[0])
        set_aside &= replaced | (schedules.closure == "regression")
        if set_aside.any() and schedules.closure != "kannisto" and ages.starts[-1] < CENTENARIANS:
            notes += _set_aside_notes(schedules, labels, set_aside)
        if (has_rate & ~replaced).any():
            notes += _open_group_notes(schedules)
    return [*notes, *doubts.notes]


def _set_aside_notes(schedules: Schedules, labels: Sequence[str], chosen: Bools) -> list[Message]:
    """Name the observed cell with the lowest of the open rates that were not believed."""
    table, years = schedules.observed, schedules.years
    if table is None or years is None:
        return []
    column = int(np.where(chosen, schedules.mx[:, -1], np.inf).argmin())
    rate = schedules.mx[column, -1]
    cell = {"group": table.ages.labels[-1], "period": labels[column], "rate": rate, "years": 1 / rate}
    deaths = np.nan if table.deaths is None else table.deaths[-1, table.periods.index(int(years[column]))]
    if np.isnan(deaths):
        found = say.text(
            "The rate of the group {group} in {period} is {rate:.2g}, which would leave it {years:,.0f} years of life.",
            **cell,
        )
    else:
        found = say.plural(
            "The group {group} has {count:,} death in {period}: a rate of {rate:.2g}, which would leave it "
            "{years:,.0f} years of life.",
            "The group {group} has {count:,} deaths in {period}: a rate of {rate:.2g}, which would leave it "
            "{years:,.0f} years of life.",
            round(deaths),
            **cell,
        )
    mended = say.text("That cannot be true, so it is estimated from the rates before it.")
    if (others := int(chosen.sum()) - 1) > 0:
        mended = say.plural(
            "That cannot be true, so it is estimated from the rates before it, there and in {count} other period.",
            "That cannot be true, so it is estimated from the rates before it, there and in {count} other periods.",
            others,
        )
    gross = 1 / rate > possible_expectancy(table.ages.starts[-1], years[column])  # else chance may well explain it
    said = (say.error if gross else say.note)("open-rate-set-aside", say.joined([found, mended]))
    return [say.about(whose(schedules), said)]


def _open_group_notes(schedules: Schedules) -> list[Message]:
    """How far the closure of an open group can be trusted, and why it is not the one asked for."""
    age, group, notes = schedules.ages.starts[-1], schedules.ages.labels[-1], []
    if schedules.asked in CLOSURES and schedules.asked != schedules.closure:
        notes.append(
            say.note(
                "closure-not-possible",
                "The chosen closure does not apply to the group {group} of this table. In its place: {closure}.",
                group=group,
                closure=CLOSURES[schedules.closure],
            )
        )
    if age >= 90:
        return notes
    if schedules.closure == "regression":
        text = say.text(
            "Life expectancy in the group {group} is estimated from its rate and those before it. In national data "
            "that puts life expectancy at birth out by {error:.2f} years on average.",
            group=group,
            error=usual_error(age),
        )
        doubtful = age < _REGRESSION_DOUBTFUL_BELOW
        said = (say.warning if doubtful else say.note)("open-group-estimated", text)
        return [*notes, say.advised(said, say.advice("A higher open age lessens this."))]
    if schedules.basis == "counts":
        text = say.text(
            "Life expectancy in the group {group} is taken as 1/m. That is too high where the very old are growing in "
            "number: at birth, by some 0.2 years with 85+, 1 with 75+ and 3 with 65+.",
            group=group,
        )
        return [*notes, (say.warning if age < _DOUBTFUL_BELOW else say.note)("open-group-expectancy", text)]
    text = say.text(
        "Life expectancy in the group {group} is taken as 1/m, which is right for a life table's own rate. If the "
        "rates are deaths over population, it is too high.",
        group=group,
    )
    remedy = say.advice("In that case, choose the regression closure.")
    return [*notes, say.advised(say.note("open-group-expectancy", text), remedy)]


def _extension_note(schedules: Schedules, age: int, periods: Message | None) -> Message:
    """Why Kannisto's law takes over at `age`."""
    grid, top = with_open_group(schedules.ages), max(EXTEND_TO, age)
    group = grid.labels[-1]
    if age == schedules.ages.end:
        return say.note(
            "kannisto-closure",
            "The rates stop at age {age}, so Kannisto's logistic law carries the table on to {top}+.",
            age=age,
            top=top,
        )
    if age == grid.starts[-1]:
        if schedules.closure == "kannisto":
            return say.note(
                "kannisto-closure",
                "The rate of the group {group} is set aside, so Kannisto's logistic law carries the table on to "
                "{top}+.",
                group=group,
                top=top,
            )
        if periods:
            return say.note(
                "kannisto-closure",
                "The group {group} has no usable rate in {periods}, so Kannisto's logistic law carries the table on "
                "to {top}+.",
                group=group,
                periods=periods,
                top=top,
            )
        return say.note(
            "kannisto-closure",
            "The group {group} has no usable rate, so Kannisto's logistic law carries the table on to {top}+.",
            group=group,
            top=top,
        )
    if periods:
        return say.note(
            "kannisto-closure",
            "Usable rates stop at age {age} or later in {periods}, so Kannisto's logistic law carries the table "
            "on to {top}+.",
            age=age,
            periods=periods,
            top=top,
        )
    return say.note(
        "kannisto-closure",
        "Usable rates stop at age {age} or later, so Kannisto's logistic law carries the table on to {top}+.",
        age=age,
        top=top,
    )


def gap_note(schedules: Schedules, labels: Sequence[str], start: int, stop: int | None) -> Message | None:
    """Why period x age schedules lack a rate from age `start` up to `stop`, if they do."""
    grid, mx = with_open_group(schedules.ages), _by_age(schedules)
    missing = np.isnan(mx)
    missing[-1] |= mx[-1] == 0
    replaced = np.arange(len(grid))[:, None] >= schedules.replaced_from(mx)
    needed = (grid.first + grid.widths > start) & (grid.first < (stop or np.inf))
    gaps = missing & ~replaced & needed[:, None]
    if not gaps.any():
        return None
    row = int(gaps.any(axis=1).argmax())
    group, periods = grid.labels[row], _periods(gaps[row], labels)
    if row == len(grid) - 1:
        if periods:
            return say.advised(
                say.note(
                    "rates-stop-early",
                    "The rates stop at age {age} in {periods}, and must reach {needed} to be extended.",
                    age=grid.starts[row],
                    periods=periods,
                    needed=EXTEND_FROM,
                ),
                say.advice("Include older ages."),
            )
        return say.advised(
            say.note(
                "rates-stop-early",
                "The rates stop at age {age}, and must reach {needed} to be extended.",
                age=grid.starts[row],
                needed=EXTEND_FROM,
            ),
            say.advice("Include older ages."),
        )
    if gaps.any(axis=1).sum() > 1:
        if periods:
            return say.note(
                "no-rate-at-age",
                "There is no rate at age {age} in {periods} and at other ages.",
                age=group,
                periods=periods,
            )
        return say.note("no-rate-at-age", "There is no rate at age {age} and at other ages.", age=group)
    if periods:
        return say.note("no-rate-at-age", "There is no rate at age {age} in {periods}.", age=group, periods=periods)
    return say.note("no-rate-at-age", "There is no rate at age {age}.", age=group)


def shape_gap(schedules: Schedules, labels: Sequence[str], start: int) -> Message:
    """Why the smooth curve from age `start` has gaps: a missing rate, or else an open group that starts too young."""
    hidden = say.note(
        "open-group-too-young",
        "The group {group} hides the ages at which most people die.",
        group=schedules.ages.labels[-1],
    )
    return gap_note(schedules, labels, start, None) or hidden


def indicator_notes_for(
    schedules: Schedules,
    labels: Sequence[str],
    indicators: Sequence[Indicator],
    values: dict[str, Floats],
    doubts: Doubts,
) -> tuple[Message, ...]:
    """The closure, each reason for an absence with the indicators that it takes away, and what rests on the curve."""
    grid = with_open_group(schedules.ages)
    given = [each for each in indicators if not np.isnan(values[each.name]).all()]
    reach_top = any((each.stop or np.inf) > min(EXTEND_FROM, grid.starts[-1]) for each in given)
    notes = closure_notes(schedules, labels, doubts) if reach_top else list(doubts.notes)
    reasons: dict[Message, list[Message]] = {}
    for each in indicators:
        if (absent := np.isnan(values[each.name])).any():
            reasons.setdefault(_reason(schedules, labels, each, absent), []).append(each.title)
    notes += [
        say.note(
            "indicator-absent",
            "{indicators}: absent, because {reason}",
            indicators=say.joined(titles, "; "),
            reason=say.lower(reason),
        )
        for reason, titles in reasons.items()
    ]
    limits = {age for each in given if each.name not in _MODAL for age in (each.start, each.stop) if age}
    if inside := sorted(limits - set(grid.starts)):
        notes.append(
            say.note(
                "cut-along-curve",
                "No group starts at age {ages}, so the table is cut there along a smooth curve.",
                ages=either(inside),
            )
        )
    modes = [values[name] for name in _MODAL[:2] if name in values]
    if modes and (late := modes[0] >= grid.starts[-1]).any():
        if periods := _periods(late, labels):
            notes.append(
                say.note(
                    "mode-in-open-group",
                    "The mode lies in the group {group} in {periods}, so it rests on the closure.",
                    group=grid.labels[-1],
                    periods=periods,
                )
            )
        else:
            notes.append(
                say.note(
                    "mode-in-open-group",
                    "The mode lies in the group {group}, so it rests on the closure.",
                    group=grid.labels[-1],
                )
            )
    return tuple(notes)


def _reason(schedules: Schedules, labels: Sequence[str], indicator: Indicator, absent: Bools) -> Message:
    ages = schedules.ages
    if indicator.start < ages.starts[0] and indicator.name not in _MODAL:
        return say.note("table-starts-later", "The table starts at age {age}.", age=ages.starts[0])
    if splits_infancy(indicator, with_open_group(ages).starts):
        return say.note(
            "wide-first-group", "The first group, {group}, does not tell infants from children.", group=ages.labels[0]
        )
    if gap := gap_note(schedules, labels, indicator.start, indicator.stop):
        return gap
    if ages.is_open and ages.starts[-1] < SHAPE_FROM:
        return shape_gap(schedules, labels, indicator.start)
    periods = _periods(absent, labels)
    if indicator.name in _MODAL:
        if periods:
            return say.note(
                "no-adult-peak",
                "The curve of deaths has no adult peak within these ages in {periods}.",
                periods=periods,
            )
        return say.note("no-adult-peak", "The curve of deaths has no adult peak within these ages.")
    if periods:
        return say.note("too-few-deaths-for-indicator", "There are too few deaths in {periods}.", periods=periods)
    return say.note("too-few-deaths-for-indicator", "There are too few deaths.")


def _by_age(schedules: Schedules) -> Floats:
    rows = schedules.mx.T
    return rows if schedules.ages.is_open else np.vstack([rows, np.full_like(rows[0], np.nan)])


def _periods(chosen: Bools, labels: Sequence[str]) -> Message | None:
    """The chosen periods by name, or None if all are chosen."""
    if chosen.all():
        return None
    named = [label for label, is_chosen in zip(labels, chosen, strict=True) if is_chosen]
    if len(named) <= 3:
        return say.joined(named, ", ")
    return say.plural(
        "{count} period from {first} to {last}",
        "{count} periods from {first} to {last}",
        len(named),
        first=named[0],
        last=named[-1],
    )
