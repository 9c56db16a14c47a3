"""Finding the years in which mortality jumped off its trend."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.continuity import years_lived
from mortality_core.lifetable import indicator_values
from mortality_core.models import Fit

PANDEMIC = (2020, 2021, 2022)
_FEWEST_PERIODS = 10
_JUMP = 3.5  # robust standard deviations: Iglewicz and Hoaglin's limit for an outlier
_LEAST_JUMP = 0.03  # smoothed tables vary so little that any ripple would pass the limit
_LONGEST = 7  # years: a change that lasts longer is a new level, not a shock


@on_one_thread
def suggest_shocks(fit: Fit) -> tuple[int, ...]:
    """The first years of the periods to mark as shocks. Nothing is left out until `forecast` is given them.

    They are those in which mortality jumped off its trend, unless it was the lowest yet. Where the data end in
    2020-22, those years are among them whatever they show. Years that the fit already leaves out, as the outlook does
    the pandemic's, are not.

    >>> import mortality_core as mc
    >>> mc.suggest_shocks(mc.fit(mc.sample("usa").select(sex="male", years=(1970, 2021))))
    (2020, 2021)
    """
    if not isinstance(fit, Fit):
        raise DataError(
            say.error(
                "not-a-fit", "Shock years are suggested for a fitted model. Fit one first, as in fit(table, 'lc')."
            )
        )
    return tuple(sorted({*detected_shocks(fit), *pandemic_ending(fit)}))


def pandemic_ending(fit: Fit) -> list[int]:
    """The fitted periods that hold a year of the pandemic, if the data end in one."""
    periods = fit.table.periods
    if periods.starts[-1] + periods.widths[-1] - 1 not in PANDEMIC:
        return []
    return [start for start in shock_periods(fit.table, PANDEMIC) if fit.weights[:, periods.index(start)].any()]


def detected_shocks(fit: Fit) -> tuple[int, ...]:
    """The first years of the periods that look like shocks.

    The index examined is the level of observed mortality: its change is the mean change of the ages' log rates,
    weighted by the root of their deaths. A shock starts with a rise of over 3.5 robust standard deviations and 3%.
    It lasts until the index is within a third of the rise from its trend, or the data end.
    """
    used = fit.weights.any(axis=0)
    years = np.array(fit.table.periods.starts)[used]
    if len(years) < _FEWEST_PERIODS:
        return ()
    changes, gaps = _level_changes(fit), np.diff(years)
    surprises = changes - np.median(changes / gaps) * gaps
    limit = np.maximum(_JUMP * 1.4826 * np.median(np.abs(surprises) / np.sqrt(gaps)) * np.sqrt(gaps), _LEAST_JUMP)
    found: list[int] = []
    for first in np.flatnonzero(surprises > limit):
        above = np.cumsum(surprises[first:])
        back = np.flatnonzero(above < np.maximum.accumulate(above) / 3)
        episode = years[first + 1 :][: back[0] if back.size else None]
        if episode[-1] - episode[0] < _LONGEST:
            found += episode.tolist()
    return tuple(sorted({*found} - {*years[_record_lows(fit, changes)].tolist()})) if found else ()


def shock_periods(table: Table, shocks: Sequence[int]) -> list[int]:
    """The first years of the periods that hold any of these calendar years."""
    spans = zip(table.periods.starts, table.periods.widths, strict=True)
    return [start for start, width in spans if any(start <= year < start + width for year in shocks)]


def year_ranges(years: Sequence[int]) -> str:
    """Years in order, with runs joined.

    >>> year_ranges([1918, 2020, 2021, 2022])
    '1918, 2020–2022'
    """
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _record_lows(fit: Fit, changes: Floats) -> Bools:
    """Which of the fit's periods beat every earlier one: by the level of mortality, or by life expectancy."""
    table, name = fit.table, f"e{fit.table.ages.starts[0]}"
    rates = table.mx[:, fit.weights.any(axis=0)].T
    expectancy = indicator_values(rates, table.ages, table.sex, [name])[name]
    measures = np.array([-np.cumsum([0.0, *changes]), years_lived(rates, table.ages), expectancy])
    return np.asarray(np.any(measures >= np.fmax.accumulate(measures, axis=1), axis=0))


def _level_changes(fit: Fit) -> Floats:
    """From each period that the fit uses to the next."""
    observed, used = fit.observed, fit.weights.any(axis=0)
    steps = np.diff(observed.crude[:, used], axis=1)
    weight = np.sqrt(observed.response.sum(axis=1, keepdims=True)) if observed.has_counts else 1.0
    return np.nan_to_num(ratio(np.nansum(weight * steps, axis=0), np.sum(weight * ~np.isnan(steps), axis=0)))
