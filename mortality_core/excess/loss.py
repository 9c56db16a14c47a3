"""The life expectancy that extra mortality takes, and the curves with and without it by single age."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, Progress, ratio
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.messages import Message
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.lifetable.decomposition import arriaga
from mortality_core.lifetable.expansion import expand_qx


@dataclass(frozen=True, eq=False)
class Loss:
    """e0 with and without excess, and the years between them as first age x cause."""

    with_excess: float
    without_excess: float
    parts: pd.DataFrame

    @property
    def years(self) -> float:
        return self.without_excess - self.with_excess

    @property
    def by_cause(self) -> "pd.Series[float]":
        return self.parts.sum()


def loss_of(without: Floats, extra: pd.DataFrame, ages: AgeGrid, sex: str) -> Loss:
    """Split the loss by age as Arriaga (1984) does, and within a group in proportion to each cause's extra m."""
    by_cause = extra.to_numpy()
    total = by_cause.sum(axis=1)
    split = arriaga(one_period(without + total, ages, sex), one_period(without, ages, sex))
    # A group with no extra can still shift a little, as the a of ages 1–4 follows infant mortality. That goes to
    # the last younger group that has extra, so that the parts add up.
    owner = np.maximum.accumulate(np.where(total > 0, np.arange(len(ages)), 0))
    by_age = np.bincount(owner, split.frame["total"].to_numpy(), len(ages))
    parts = np.nan_to_num(ratio(by_cause, total[:, None])) * by_age[:, None]
    return Loss(split.first, split.second, pd.DataFrame(parts, index=extra.index, columns=extra.columns))


def single_ages(
    curves: Mapping[Hashable, Floats], ages: AgeGrid, sex: str, progress: Progress | None = None
) -> pd.DataFrame:
    """q at each single age below the open group, by Kostaki's method, with a column per curve of m."""
    columns, notes = {}, list[Message]()
    for done, (name, mx) in enumerate(curves.items()):
        if progress:
            progress(done / len(curves))
        expansion = expand_qx(qx_from_mx(mx, ages, sex), ages)
        columns[name] = expansion.qx[:-1]
        notes += expansion.notes
    frame = pd.DataFrame(columns).rename_axis("age")
    frame.attrs["notes"] = tuple(dict.fromkeys(notes))
    return frame


def one_period(mx: Floats, ages: AgeGrid, sex: str) -> Table:
    """A curve as a table, for the functions that take one."""
    return Table.build(ages, Periods((0,)), sex, mx=mx[:, None])
