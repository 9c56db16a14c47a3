"""Where each region stands against the whole at each age, and how far that may drift."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Floats, Ints, ratio
from mortality_core.data.table import Table
from mortality_core.forecasting import PANDEMIC
from mortality_core.forecasting.shocks import shock_periods
from mortality_core.regions.pooled import Pooled, pool
from mortality_core.regions.stack import Stack

RECENT_YEARS, HALF_LIFE = 5, 1.0
KEPT = 0.97  # the correlation of a log ratio's drift with that of the year before
_LOOK_BACK = 20  # years
_GROSS, _LEAST_LOSS = 6, 2.0  # standard deviations, and years: the limits that the outlook sets for the whole


@dataclass(frozen=True, eq=False)
class Standing:
    """The log ratios of the regions at the positions `rows`, as region x age, around the time `centre`.

    `errors` (region x age x factor) are roots of their covariances.
    """

    pooled: Pooled
    centre: float
    rows: Ints
    logs: Floats
    errors: Floats


def standing(stack: Stack, whole: Table, last: int) -> Standing:
    """From the five years up to the period that starts in `last`. Each weighs half as much as the next."""
    columns = _recent(whole, last)
    middles = whole.periods.midpoints[columns]
    weights = 0.5 ** ((middles[-1] - middles) / HALF_LIFE)
    # At this scale a weighted count has the variance of a Poisson count.
    pooled = pool(stack, columns, weights * weights.sum() / (weights**2).sum())
    return Standing(pooled, float(np.average(middles, weights=weights)), *_logs(stack, pooled))


def without_disasters(
    stack: Stack, whole: Table, now: Standing, expectancy: Callable[[Floats], Floats]
) -> tuple[Standing, Ints]:
    """A region whose last period is grossly worse than those before, beside the others' changes, stands as it did.

    `expectancy` gives the life expectancy that log ratios lead to. The positions of those regions come back too.
    """
    starts = whole.periods.first[whole.periods.first <= now.pooled.last]
    if len(starts) < 2:
        return now, now.rows[:0]
    before = standing(stack, whole, int(starts[-2]))
    both, here, there = np.intersect1d(now.rows, before.rows, return_indices=True)
    if len(both) < 3 or before.errors.shape[2] != now.errors.shape[2]:
        return now, now.rows[:0]
    losses = expectancy(before.logs[there]) - expectancy(now.logs[here])
    usual = np.median(losses)
    hit = losses - usual > max(_LEAST_LOSS, _GROSS * 1.4826 * np.median(np.abs(losses - usual)))
    logs, errors = now.logs.copy(), now.errors.copy()
    logs[here[hit]], errors[here[hit]] = before.logs[there[hit]], before.errors[there[hit]]
    return replace(now, logs=logs, errors=errors), both[hit]


def reach(years: Floats | float) -> Floats:
    """The standard deviation of the drift after some years, as a share of that in the long run."""
    return np.asarray(np.sqrt(1 - KEPT ** (2 * years)))


def drift_of(stack: Stack, whole: Table, now: Standing) -> Floats:
    """A root (age x factor) of the covariance of the drift in the long run.

    A region may stray as far as the regions now lie from the whole; less at ages where their ratios have changed
    less than that implies, over the last twenty years.
    """
    covariance = _second_moment(now.logs, now.errors)
    earlier = whole.periods.first[whole.periods.first < now.pooled.first]
    if len(earlier):
        aim = max(now.pooled.last - _LOOK_BACK, earlier[0] + RECENT_YEARS - 1)
        then = standing(stack, whole, int(earlier[np.abs(earlier - aim).argmin()]))
        both, here, there = np.intersect1d(now.rows, then.rows, return_indices=True)
        if len(both):
            errors = np.concatenate([now.errors[here], then.errors[there]], axis=2)
            changes = _second_moment(now.logs[here] - then.logs[there], errors) / reach(now.centre - then.centre) ** 2
            scale = np.sqrt(np.minimum(changes.diagonal() / np.maximum(covariance.diagonal(), 1e-12), 1))
            covariance = covariance * np.outer(scale, scale)
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]


def _second_moment(logs: Floats, errors: Floats) -> Floats:
    """Of the true values about 0, over the regions: age x age."""
    return np.asarray((logs.T @ logs + np.tensordot(errors, errors, ([0, 2], [0, 2]))) / len(logs))


def _recent(whole: Table, last: int) -> Ints:
    """The periods of five years, without those of the pandemic, which the outlook takes as passing."""
    starts, widths = whole.periods.first, np.array(whole.periods.widths)
    known = starts <= last
    ordinary = known & ~np.isin(starts, shock_periods(whole, PANDEMIC))
    kept, ends = np.flatnonzero(ordinary if ordinary.any() else known), starts + widths
    years = np.cumsum(widths[kept[::-1]])[::-1]
    recent = (years <= RECENT_YEARS) & (ends[kept] > ends[kept[-1]] - RECENT_YEARS - len(PANDEMIC))
    return np.asarray(kept[recent | (kept == kept[-1])])


def _logs(stack: Stack, pooled: Pooled) -> tuple[Ints, Floats, Floats]:
    """With rates alone they have no error, and an age without a rate takes its neighbours'."""
    if (smoothed := pooled.smoothed) is not None:
        errors = smoothed.ratios.basis @ np.linalg.cholesky(smoothed.ratios.covariance)
        return smoothed.rows, np.log(smoothed.rates / smoothed.standard), errors
    logs, first = np.log(ratio(np.where(pooled.own.mx > 0, pooled.own.mx, np.nan), pooled.beside.mx)), stack.ages.first
    rows = np.flatnonzero(pooled.usable & np.isfinite(logs).any(axis=1))
    filled = [np.interp(first, first[np.isfinite(own)], own[np.isfinite(own)]) for own in logs[rows]]
    return rows, np.array(filled).reshape(len(rows), len(first)), np.zeros((len(rows), len(first), 0))
