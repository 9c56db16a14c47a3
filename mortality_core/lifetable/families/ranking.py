"""Ranking the families by how closely each follows a curve, once all are matched to the same value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.families.family import Families, Family, all_families, range_notes, shared_ages
from mortality_core.lifetable.families.matching import Measure, match
from mortality_core.lifetable.summary import indicators

CRITERIA = {"log": "log_error", "squares": "squared_error"}


@dataclass(frozen=True, eq=False)
class FamilyRanking:
    """Families matched to one `value`, described by `matched`, and compared with the rates in `observed`.

    `scores` has a row per family, best first: `squared_error` = Σ(model m − m)², `log_error` = the root mean square
    of ln(model m / m), and the model's `e0` and `level`. `curves` holds each family's m by first age. `compared` are
    the first ages of the groups that count. `unreachable` says why a family is absent, and `warnings` that
    the best one is extrapolated.
    """

    ages: AgeGrid
    observed: "pd.Series[float]"
    matched: Message
    value: float
    compared: tuple[int, ...]
    scores: pd.DataFrame
    curves: pd.DataFrame
    unreachable: dict[str, Message]
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()

    @property
    def family(self) -> str:
        """The family that fits best."""
        best: str = self.scores.index[0]
        return best


@on_one_thread
def rank_families(
    table: Table,
    *,
    year: int | None = None,
    measure: str = "e0",
    age: int | None = None,
    ages: tuple[int, int] = (0, 75),
    criterion: str = "log",
    families: Families | None = None,
) -> FamilyRanking:
    """Match every family to one value of one year (the last, by default), and rank them on the other ages.

    `measure` and `age` are those of `model_life_table`. The groups compared are those whose first age is in `ages`;
    the default stops where the Coale-Demeny tables do. `criterion` is "log", which weighs all ages alike, or
    "squares", which the oldest ages dominate.
    """
    year = table.periods.starts[-1] if year is None else year
    table.periods.index(year)
    table = replace(table, other_sex=None).select(years=(year, year))
    members = all_families(table.sex, families)
    grid = shared_ages(table.ages, members)
    mx, qx = _on_grid(table, grid)
    kind, notes = Measure(measure, grid, age), []
    if measure == "e0":
        observed = indicators(table, ["e0"])
        value, notes = float(observed["e0"].iloc[0]), list(observed.attrs["notes"])
    else:
        value = float(kind.of(mx, table.sex, qx))
    if np.isnan(value):
        label = table.periods.names[0]
        raise DataError(
            say.advised(
                say.error(
                    "measure-not-in-data",
                    "The data for {period} do not give the {measure}.",
                    period=label,
                    measure=kind.title,
                ),
                say.advice("Match another measure, or add ages."),
            )
        )
    if not set(table.ages.starts) <= set(grid.starts):
        notes.append(pooling_note(grid))
    ranking = rank(members, kind, value, mx, ages, criterion)
    return replace(ranking, notes=(*notes, *ranking.notes))


def rank(
    members: Sequence[Family], measure: Measure, value: float, mx: Floats, ages: tuple[int, int], criterion: str
) -> FamilyRanking:
    """Match each family to the value, and order them by their distance from `mx` over a range of first ages."""
    if criterion not in CRITERIA:
        raise DataError(
            say.error(
                "unknown-criterion",
                "There is no criterion {criterion!r}. Use one of: {choices}.",
                criterion=criterion,
                choices=", ".join(CRITERIA),
            )
        )
    grid = measure.ages
    compared, notes = _compared(mx, measure, ages, criterion)
    tables, unreachable = {}, {}
    for family in members:
        try:
            tables[family] = match(family, measure, value)
        except DataError as error:
            unreachable[family.name] = error.message
    if not tables:
        raise DataError(
            say.error(
                "no-family-matches", "No family can be matched. {reason}", reason=next(iter(unreachable.values()))
            )
        )

    names = pd.Index([family.name for family in tables], dtype=object, name="family")
    index = pd.Index(grid.starts, name="age")
    curves = np.array([table.mx for table in tables.values()])
    positive = compared & (mx > 0)
    log_error = np.sqrt(np.mean(np.log(curves[:, positive] / mx[positive]) ** 2, axis=1)) if positive.any() else np.nan
    scores = pd.DataFrame(
        {
            "squared_error": ((curves - mx)[:, compared] ** 2).sum(axis=1),
            "log_error": log_error,
            "e0": [table.e0 for table in tables.values()],
            "level": [table.level for table in tables.values()],
        },
        index=names,
    ).sort_values(CRITERIA[criterion], kind="stable")
    best = scores.index[0]
    notes += [*unreachable_notes(unreachable), *(note for table in tables.values() for note in table.notes)]
    notes += range_notes((family, table.e0) for family, table in tables.items())
    return FamilyRanking(
        ages=grid,
        observed=pd.Series(mx, index=index, name="mx"),
        matched=measure.title,
        value=value,
        compared=tuple(index[compared]),
        scores=scores,
        curves=pd.DataFrame(curves.T, index=index, columns=names)[scores.index],
        unreachable=unreachable,
        warnings=tuple(range_notes((family, table.e0) for family, table in tables.items() if family.name == best)),
        notes=tuple(notes),
    )


def unreachable_notes(unreachable: Mapping[str, Message]) -> list[Message]:
    """Why each family is absent. Among other families that is a note, not an error."""
    return [say.note("family-out-of-reach", reason) for reason in unreachable.values()]


def pooling_note(ages: AgeGrid) -> Message:
    return say.note(
        "ages-pooled-for-families",
        "The ages are pooled to the groups that the families have: {groups}.",
        groups=groups_in_brief(ages),
    )


def groups_in_brief(ages: AgeGrid) -> str:
    return ", ".join(ages.labels if len(ages) < 5 else (*ages.labels[:3], "…", ages.labels[-1]))


def _compared(mx: Floats, measure: Measure, ages: tuple[int, int], criterion: str) -> tuple[Bools, list[Message]]:
    """The groups that count, and a note on those in the range that cannot."""
    grid = measure.ages
    within = (grid.first >= ages[0]) & (grid.first <= ages[1])
    usable = mx > 0 if criterion == "log" else ~np.isnan(mx)
    if not (within & usable & (grid.first != measure.age)).any():
        raise DataError(
            say.error(
                "no-groups-to-compare",
                "From age {low} to {high} there is no group to compare the families on, other than any that they "
                "are matched to. Widen the range of ages.",
                low=ages[0],
                high=ages[1],
            )
        )
    left_out = [label for label, out in zip(grid.labels, within & ~usable, strict=True) if out]
    notes = (
        [
            say.note(
                "groups-not-compared",
                "Left out of the comparison, for want of a rate or of deaths: {groups}.",
                groups=", ".join(left_out),
            )
        ]
        if left_out
        else []
    )
    return within & usable, notes


def _on_grid(table: Table, grid: AgeGrid) -> tuple[Floats, Floats]:
    """m and q of a one-period table in the grid's groups; missing in those that the table does not cover."""
    starts = [age for age in grid.starts if age in table.ages.starts]
    end = None if table.ages.is_open else grid.starts[-1]
    starts = [age for age in starts if age != end]
    if not starts:
        raise DataError(
            say.error(
                "groups-unlike-families",
                "The table's age groups do not start where the families' do: at 0, 1, 5, 10 and so on.",
            )
        )
    pooled = table.regroup(AgeGrid(tuple(starts), end))
    mx, qx = np.full((2, len(grid)), np.nan)
    rows = [grid.index(age) for age in starts]
    mx[rows], qx[rows] = pooled.mx[:, 0], pooled.qx[:, 0]
    return mx, qx
