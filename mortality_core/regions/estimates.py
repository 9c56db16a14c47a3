"""An indicator for every region: smoothed and raw, each with its interval, and set against the whole's."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.messages import Message, say
from mortality_core.forecasting.fans import quantiles
from mortality_core.lifetable.catalogue import parse
from mortality_core.lifetable.chiang import indicator_errors, limits_of
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Lives, Schedules
from mortality_core.regions.chance import FALSE_SHARE, adjusted, deviates
from mortality_core.regions.pooled import Pooled, Rules, Smoothed
from mortality_core.regions.stack import Figures, Stack

DRAWS = 1000
TAILS = (0.025, 0.975)
_AT_ONCE = 50  # regions whose draws are in memory


def estimates(stack: Stack, pooled: Pooled, rules: Rules, name: str, draws: int = DRAWS) -> pd.DataFrame:
    """The rows of `Regions.frame`."""
    count, year = len(stack.names), pooled.last
    raw, impossible = np.full((3, count), np.nan), np.zeros(count, dtype=bool)
    for counted in (True, False):
        if (rows := pooled.usable & (stack.counted == counted)).any():
            raw[:, rows], impossible[rows] = observed(stack, pooled.own.take(rows), rules, name, year, counted=counted)
    whole = np.full(count, np.nan)
    if (rows := pooled.usable).any():
        beside = rules.observed(stack, pooled.beside.take(rows), year, counted=stack.has_counts)
        whole[rows] = believable(beside, name)[0]

    shown, chance = raw.copy(), np.full(count, np.nan)
    differs = np.full(count, "", dtype=object)
    if (smoothed := pooled.smoothed) is not None:
        rows = smoothed.rows
        shown[:, rows], weights = _smoothed_values(stack, smoothed, rules, name, year, draws)
        deaths = np.where(smoothed.expected > 0, pooled.own.deaths[rows], 0)
        shares = smoothed.expected / np.maximum(smoothed.among, 1e-12)
        deviate = deviates(deaths, smoothed.among, shares, weights)
        chance[rows] = np.where(np.isnan(shown[0, rows]), np.nan, adjusted(deviate))
        sure = chance[rows] <= FALSE_SHARE
        differs[rows[sure & (deviate > 0) & (shown[1, rows] > whole[rows])]] = "higher"
        differs[rows[sure & (deviate < 0) & (shown[2, rows] < whole[rows])]] = "lower"

    notes = [
        say.joined([*said, _absence(shown[0, row], raw[0, row], impossible[row]) if pooled.usable[row] else None])
        for row, said in enumerate(pooled.remarks)
    ]
    columns = {
        "population": pd.Series(stack.names, dtype="str"),
        **dict(zip((name, "lower95", "upper95"), shown, strict=True)),
        **dict(zip(("raw", "raw_lower95", "raw_upper95"), raw, strict=True)),
        "whole": whole,
        "differs": pd.Series(differs, dtype="str"),
        "p_value": chance,
        "doubtful": pooled.doubtful,
        "deaths": _sum(pooled.own.deaths),
        "exposure": _sum(pooled.own.exposure),
        "note": pd.Series(notes, dtype=object),
    }
    return pd.DataFrame(columns)


def observed(
    stack: Stack, figures: Figures, rules: Rules, name: str, year: int, *, counted: bool
) -> tuple[Floats, Bools]:
    """The value and Chiang's limits, as 3 x population; and which were withheld because they cannot be true."""
    schedules = rules.observed(stack, figures, year, counted=counted)
    values, impossible = believable(schedules, name)
    errors = indicator_errors(schedules, figures.deaths, [name])[name] if counted else np.nan * values
    return np.array([values, *limits_of(name, values, errors)]), impossible


def believable(schedules: Schedules, name: str) -> tuple[Floats, Bools]:
    """An indicator of each table, NaN where it cannot be true, and where that is."""
    indicator, values = parse(name)[0], measured(schedules, name)
    impossible = doubts_of(schedules, [""] * len(values)).at(indicator.start) & (indicator.stop is None)
    return np.where(impossible, np.nan, values), impossible


def measured(schedules: Schedules, name: str) -> Floats:
    measure = parse(name)[1]
    return np.asarray(schedules.measure(lambda lives: measure(lives)[None], 1)[0])


def drawn(
    stack: Stack,
    smoothed: Smoothed,
    rules: Rules,
    year: int,
    draws: int,
    measure: Callable[[Lives], Floats],
    count: int,
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For some regions at a time: their errors as draw x region x age, and count x draw x region measures of them."""
    rates = smoothed.rates
    for start in range(0, len(rates), _AT_ONCE):
        rows = slice(start, start + _AT_ONCE)
        errors = smoothed.ratios.draws(rows, draws)
        yield (
            rows,
            errors,
            rules.schedules(stack, rates[rows] * np.exp(errors), year, counted=True).measure(measure, count),
        )


def _smoothed_values(
    stack: Stack, smoothed: Smoothed, rules: Rules, name: str, year: int, draws: int
) -> tuple[Floats, Floats]:
    """The value and its limits as 3 x region, and what a death at each age does to the value."""
    values = believable(rules.schedules(stack, smoothed.rates, year, counted=True), name)[0]
    limits, weights, measure = np.empty((2, len(values))), np.empty_like(smoothed.standard), parse(name)[1]
    for rows, errors, (found,) in drawn(stack, smoothed, rules, year, draws, lambda lives: measure(lives)[None], 1):
        limits[:, rows] = quantiles(found, TAILS)
        # How an estimate follows the data is its covariance with their log rates.
        weights[rows] = np.einsum("dr,dra->ra", found - found.mean(axis=0), errors) / draws
    return np.array([values, np.minimum(limits[0], values), np.maximum(limits[1], values)]), weights


def _absence(shown: float, raw: float, impossible: bool) -> Message | None:
    if not np.isnan(raw):
        return None
    if impossible:
        return say.note("raw-impossible", "The raw figure cannot be true, so it is withheld.")
    if np.isnan(shown):
        return say.note("indicator-absent", "Its rates do not cover the ages that this indicator needs.")
    return say.note("raw-absent", "Some age groups have no rate, so there is no raw figure.")


def _sum(counts: Floats) -> Floats:
    return np.where(np.isnan(counts).all(axis=1), np.nan, np.nansum(counts, axis=1))
