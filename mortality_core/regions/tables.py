"""The regions' full life tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, Ints
from mortality_core.lifetable.chiang import expectancy_errors, normal_limit
from mortality_core.lifetable.closure import with_open_group
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Lives, Schedules
from mortality_core.lifetable.tables import table_frame, withhold
from mortality_core.regions.estimates import DRAWS, TAILS, drawn
from mortality_core.regions.pooled import Pooled, Rules, Smoothed
from mortality_core.regions.stack import Figures, Stack


def region_tables(stack: Stack, pooled: Pooled, rules: Rules, rows: Ints, radix: float) -> dict[int, pd.DataFrame]:
    """The tables of the usable regions among `rows`, by position: smoothed, or else from the rates as they are."""
    tables: dict[int, pd.DataFrame] = {}
    if pooled.smoothed is not None and (chosen := np.isin(pooled.smoothed.rows, rows)).any():
        part = pooled.smoothed.take(np.flatnonzero(chosen))
        schedules = rules.schedules(stack, part.rates, pooled.last, counted=True)
        frames = _frames(schedules, _limits(stack, part, rules, pooled.last), radix)
        tables |= dict(zip(part.rows.tolist(), frames, strict=True))
    for counted in (True, False):
        if rest := [
            int(row) for row in rows if pooled.usable[row] and row not in tables and stack.counted[row] == counted
        ]:
            frames = observed_tables(stack, pooled.own.take(rest), rules, pooled.last, radix, counted=counted)
            tables |= dict(zip(rest, frames, strict=True))
    return dict(sorted(tables.items()))


def observed_tables(
    stack: Stack, figures: Figures, rules: Rules, year: int, radix: float, *, counted: bool
) -> list[pd.DataFrame]:
    """From the rates as they are, with Chiang's interval if they come from counts."""
    schedules, limits = rules.observed(stack, figures, year, counted=counted), None
    if counted:
        count, reach = len(stack.ages), normal_limit(95) * expectancy_errors(schedules, figures.deaths)
        ex = schedules.measure(lambda lives: lives.ex[:count], count)
        limits = np.array([np.maximum(ex - reach, 0), ex + reach])
    return _frames(schedules, limits, radix)


def _limits(stack: Stack, smoothed: Smoothed, rules: Rules, year: int) -> Floats:
    """Those of e: 2 x age x region."""
    count = len(stack.ages)
    parts = drawn(stack, smoothed, rules, year, DRAWS, lambda lives: lives.ex[:count], count)
    return np.concatenate([np.quantile(found, TAILS, axis=1) for _, _, found in parts], axis=2)


def _frames(schedules: Schedules, limits: Floats | None, radix: float) -> list[pd.DataFrame]:
    """All in the data's own groups, though a law may have carried some further."""
    grid: AgeGrid = with_open_group(schedules.ages)
    withheld = doubts_of(schedules, [""] * len(schedules.mx)).at(grid.first)
    frames: dict[int, pd.DataFrame] = {}
    for positions, batch in schedules.batches():
        lives: Lives = batch.regroup(grid)
        for column, position in enumerate(positions):
            one = replace(lives, qx=lives.qx[:, [column]], lived=lives.lived[:, [column]])
            frame = frames[position] = table_frame(one, schedules.sex, schedules.infant_rule, radix)
            if limits is not None:
                beyond = [(0, 0), (0, len(grid) - limits.shape[1])]
                frame["ex_lower"], frame["ex_upper"] = np.pad(limits[..., position], beyond, constant_values=np.nan)
            if withheld[:, position].any():
                withhold(frame, withheld[:, position])
    return [frames[position] for position in range(len(frames))]
