"""Sentences for the user: how tables were closed, and why an indicator is absent.

A reason is a whole sentence, which follows "because" once its first letter is lowered.
"""

from collections.abc import Sequence

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import either
from mortality_core.lifetable.catalogue import Indicator, splits_infancy
from mortality_core.lifetable.closure import EXTEND_FROM, EXTEND_TO, LAW_FROM, TOP_RATE, first_replaced, with_open_group
from mortality_core.lifetable.lives import SHAPE_FROM, Schedules

_MODAL = ("modal_age", "modal_group", "sd_above_mode")
_DOUBTFUL_BELOW = 80


def closure_notes(schedules: Schedules, labels: Sequence[str]) -> list[Message]:
    """What was assumed at the highest ages of period x age schedules."""
    ages, grid = schedules.ages, with_open_group(schedules.ages)
    first = first_replaced(_by_age(schedules), grid, schedules.closure)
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
                say.warning(
                    "old-ages-extrapolated",
                    "Every rate from age {age} up is extrapolated, so life expectancy can be off by a year or two. "
                    "Include older ages if you have them.",
                    age=age,
                )
            )
    if ages.is_open and ages.starts[-1] < 90 and (~replaced & (schedules.mx[:, -1] > 0)).any():
        notes.append(
            say.note(
                "open-group-expectancy",
                "Life expectancy in the group {group} is taken as 1/m. That is too high where the very old are "
                "growing in number; data with a higher open age avoid this.",
                group=ages.labels[-1],
            )
        )
    return notes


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
    missing[-1] |= (mx[-1] == 0) | (schedules.closure == "kannisto")
    replaced = np.arange(len(grid))[:, None] >= first_replaced(mx, grid, schedules.closure)
    needed = (grid.first + grid.widths > start) & (grid.first < (stop or np.inf))
    gaps = missing & ~replaced & needed[:, None]
    if not gaps.any():
        return None
    row = int(gaps.any(axis=1).argmax())
    group, periods = grid.labels[row], _periods(gaps[row], labels)
    if row == len(grid) - 1:
        if periods:
            return say.note(
                "rates-stop-early",
                "The rates stop at age {age} in {periods}, and must reach {needed} to be extended. Include older ages.",
                age=grid.starts[row],
                periods=periods,
                needed=EXTEND_FROM,
            )
        return say.note(
            "rates-stop-early",
            "The rates stop at age {age}, and must reach {needed} to be extended. Include older ages.",
            age=grid.starts[row],
            needed=EXTEND_FROM,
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
    schedules: Schedules, labels: Sequence[str], indicators: Sequence[Indicator], values: dict[str, Floats]
) -> tuple[Message, ...]:
    """The closure, each reason for an absence with the indicators that it takes away, and what rests on the curve."""
    grid = with_open_group(schedules.ages)
    given = [each for each in indicators if not np.isnan(values[each.name]).all()]
    notes = closure_notes(schedules, labels) if any((each.stop or np.inf) > EXTEND_FROM for each in given) else []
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
