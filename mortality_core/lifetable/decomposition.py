"""Arriaga's (1984) decomposition by age of a difference in life expectancy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.closure import DEFAULT_CLOSURE, with_open_group
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Lives
from mortality_core.lifetable.notes import closure_notes, gap_note
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of
from mortality_core.lifetable.tables import central_schedules, only


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`frame` gives, by first age and in years, each group's `direct` and `indirect` effect and their `total`.

    The totals add up to `second` − `first`, the two life expectancies at the first age of `ages`.
    """

    ages: AgeGrid
    first: float
    second: float
    frame: pd.DataFrame
    notes: tuple[Message, ...] = ()

    @property
    def difference(self) -> float:
        return self.second - self.first


@on_one_thread
def arriaga(
    first: Source,
    second: Source,
    first_year: int | None = None,
    second_year: int | None = None,
    *,
    age: int = 0,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> Decomposition:
    """Which ages make life expectancy at `age` differ between two years, sexes or populations.

    With l = 1 at `age`, a group's direct effect is l¹·(L²/l² − L¹/l¹), and its indirect effect with the interaction
    is l¹·(p² − p¹)·e² at the group's end. Tables on different grids are compared on the groups they share.
    Years default to the last; a forecast stands for its median rates.
    """
    sides = [_side(first, first_year, age, infant_rule, closure), _side(second, second_year, age, infant_rule, closure)]
    edges = [set(with_open_group(rates_of(source).ages).starts) for source in (first, second)]
    grid = AgeGrid((age, *sorted(edge for edge in edges[0] & edges[1] if edge > age)))
    one, two = (lives.regroup(grid) for lives, _ in sides)
    alive = np.cumprod(np.append(1, one.px[:-1, 0]))
    direct = alive * (two.lived - one.lived)[:, 0]
    indirect = alive * (one.qx - two.qx)[:, 0] * np.append(two.ex[1:, 0], 0)
    columns = {"group": grid.labels, "direct": direct, "indirect": indirect, "total": direct + indirect}
    frame = pd.DataFrame(columns, index=pd.Index(grid.starts, name="age"))
    notes = [note for _, said in sides for note in said]
    if edges[0] != edges[1]:
        notes.append(
            say.note(
                "compared-on-shared-groups",
                "The two tables have different age groups, so they are compared on those they share.",
            )
        )
    return Decomposition(grid, float(one.ex[0, 0]), float(two.ex[0, 0]), frame, tuple(dict.fromkeys(notes)))


def _side(source: Source, year: int | None, age: int, infant_rule: str, closure: str) -> tuple[Lives, list[Message]]:
    periods = rates_of(source).periods
    column = len(periods) - 1 if year is None else periods.index(year)
    schedules, label = central_schedules(schedules_of(source, infant_rule, closure, [column])), periods.names[column]
    lives, start = only(schedules), schedules.ages.starts[0]
    if age < start:
        raise DataError(
            say.error(
                "age-below-table",
                "The table starts at age {first}, so it has no life expectancy at {age}. Choose {first} or more.",
                first=start,
                age=age,
            )
        )
    doubts = doubts_of(schedules, [label])
    if doubts.at(age).any():
        raise DataError(doubts.notes[0])
    if np.isnan(lives.expectancy(age)).any():
        reason = gap_note(schedules, [label], age, None) or say.note(
            "inside-open-group", "That age lies inside the open group."
        )
        raise DataError(
            say.error(
                "no-life-expectancy",
                "{period} has no life expectancy at age {age}, because {reason}",
                period=label,
                age=age,
                reason=say.lower(reason),
            )
        )
    return lives, [*warnings_of(source), *closure_notes(schedules, [label], doubts)]
