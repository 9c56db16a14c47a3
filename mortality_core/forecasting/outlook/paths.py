"""The outlook's future: the central path of log rates, and simulated paths about it."""

from itertools import accumulate

import numpy as np

from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.periods import Periods
from mortality_core.forecasting.outlook.filtering import Model, State
from mortality_core.forecasting.outlook.spreads import Step, root
from mortality_core.forecasting.settings import Settings
from mortality_core.forecasting.simulation import ageing_open_group

_BATCH = 2000
_HIGHEST = 5.0  # log m


def central(model: Model, mean: Floats, gaps: Floats) -> Floats:
    """Log rates after each of these gaps in years, from a state's mean: period x series."""
    means = accumulate(gaps, model.carried, initial=mean)
    return np.array(list(means))[1:, : len(model.covariances.shapes)]


def simulate(
    model: Model, state: State, own: slice, now: float, future: Periods, settings: Settings, progress: Progress | None
) -> Floats:
    """Rates of the series in `own`: path x age x period. `now` is the time of the state.

    Each batch has a stream of its own and draws a period at a time, so a longer horizon leaves the earlier years as
    they were. Every other path mirrors the one before it, which makes the median rates exact.
    """
    covariances, gaps = model.covariances, np.diff(future.midpoints, prepend=now)
    middle, shapes = central(model, state.mean, gaps)[:, own], covariances.shapes[own]
    ages, count = shapes.shape
    kept = np.r_[own, len(covariances.shapes) : len(state.mean)]
    start = root(state.covariance[np.ix_(kept, kept)])
    world = root(covariances.world[own, own]) * settings.drift_uncertainty
    walk = root(covariances.walk[own, own]) * settings.innovations
    passing = {width: root(model.passing(width)[own, own]) * settings.age_errors for width in set(future.widths)}

    paths = np.empty((settings.paths, ages, len(future)))
    for first in range(0, settings.paths, _BATCH):
        batch = paths[first : first + _BATCH]
        random, pairs = np.random.default_rng([settings.seed, 3, first]), (len(batch) + 1) // 2
        level, pace = np.split(start @ random.standard_normal((len(kept), pairs)), [ages])
        misjudged, strays = world @ random.standard_normal((ages, pairs)), np.empty((len(future), ages, pairs))
        for place, (years, width) in enumerate(zip(gaps, future.widths, strict=True)):
            step = Step.of(covariances.fading, years)
            renewal, rest = random.standard_normal((2, count, pairs)) * settings.innovations
            lasting, weather = random.standard_normal((2, ages, pairs))
            with_renewal = step.shared / np.sqrt(step.renewed)
            moved = step.moved * pace + with_renewal * renewal + np.sqrt(step.strayed - with_renewal**2) * rest
            level = level + shapes @ moved + misjudged * years + np.sqrt(years) * walk @ lasting
            pace = step.kept * pace + np.sqrt(step.renewed) * renewal
            strays[place] = level + passing[width] @ weather
        batch[::2], batch[1::2] = middle.T + strays.T, middle.T - strays.T[: len(batch) // 2]
        np.exp(np.minimum(batch, _HIGHEST, out=batch), out=batch)
        if model.world.ages.is_open:
            batch[:, -1] = ageing_open_group(batch[:, -1], np.exp(middle[:, -1]))
        if progress:
            progress((first + len(batch)) / settings.paths)
    paths.flags.writeable = False
    return paths
