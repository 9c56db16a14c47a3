"""What the filter sees of a table and of the other sex's: period x series, one sex after the other."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.table import Table


@dataclass(frozen=True, eq=False)
class Evidence:
    """`exposure` is 0 in a cell that is not known. In a series not `counted`, it is 1 and `deaths` is the rate."""

    deaths: Floats
    exposure: Floats
    counted: Bools
    times: Floats
    widths: Floats

    @classmethod
    def of(cls, tables: list[Table]) -> "Evidence":
        deaths, exposure, counted = (np.concatenate(part).T for part in zip(*map(_cells, tables), strict=True))
        known, periods = np.isfinite(deaths + exposure) & (exposure > 0), tables[0].periods
        deaths, exposure = (np.where(known, part, 0.0) for part in (deaths, exposure))
        return cls(deaths, exposure, counted, periods.midpoints, np.array(periods.widths, dtype=np.float64))

    def without(self, cells: Bools) -> "Evidence":
        return replace(self, deaths=self.deaths * ~cells, exposure=self.exposure * ~cells)

    @property
    def known(self) -> Bools:
        return self.exposure > 0

    @property
    def crude(self) -> Floats:
        """Log rates, missing where a cell is not known. No deaths count as half a death."""
        return np.log(ratio(np.where(self.deaths > 0, self.deaths, 0.5), self.exposure))


def _cells(table: Table) -> tuple[Floats, Floats, Bools]:
    """Deaths, exposure, and which ages have counts.

    A rate of zero has no logarithm, and leaving it out would bias the rest upwards. But an age that has years without
    a death has years with one, so its least positive rate is about 1/exposure, and that gives counts back.
    """
    if table.deaths is not None and table.exposure is not None:
        return table.deaths, table.exposure, np.ones(len(table.ages), dtype=bool)
    least = np.min(table.mx, axis=1, initial=np.inf, where=table.mx > 0)
    counted, some = (table.mx == 0).any(axis=1), np.isfinite(least)
    size = np.ones(len(least))
    if counted.any() and some.any():
        guide = counted & some if (counted & some).any() else some
        per_year = np.interp(table.ages.midpoints, table.ages.midpoints[guide], (1 / (least * table.ages.spans))[guide])
        size = np.where(counted, per_year * table.ages.spans, 1.0)
    return table.mx * size[:, None], np.broadcast_to(size[:, None], table.mx.shape), counted


def both_sexes(table: Table) -> list[Table]:
    """The table with the other sex's, if that has any rates. Women come first, whichever was asked for."""
    other = table.other_sex
    if other is None or not (other.mx > 0).any():
        return [table]
    return sorted([table, other], key=lambda each: each.sex)
