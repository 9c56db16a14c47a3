"""The Kalman filter of level and own pace, with Poisson deaths."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.spreads import Covariances, Step
from mortality_core.forecasting.outlook.world import World

GROSS_CELL = 6.0  # standard deviations
GROSS_YEAR = 3.5  # the root mean square of a year's errors, each counted up to that
_NEWTON_STEPS = 30
_SETTLED = 0.02  # Newton's next step would be about half the square of this


@dataclass(frozen=True, eq=False)
class State:
    """The log rates, then the entries z of the own pace: their mean and covariance."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Filtered:
    """Period x series: the `levels` after each period's data, and the standardised one-step `errors` before them.

    `aside` marks the cells that were too far out to use. `likelihoods` are each period's, as logarithms.
    """

    levels: Floats
    errors: Floats
    aside: Bools
    last: State
    likelihoods: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """All that is settled before the filter runs. `noise` is the population's own, beyond counts and weather."""

    world: World
    covariances: Covariances
    noise: Floats

    def passing(self, width: float) -> Floats:
        """The covariance of a period's passing changes."""
        return self.covariances.weather / width + self.noise

    def carried(self, mean: Floats, years: float) -> Floats:
        """A state's mean after some years."""
        shapes, step = self.covariances.shapes, Step.of(self.covariances.fading, years)
        level, pace = mean[: len(shapes)], mean[len(shapes) :]
        return np.concatenate([self.world.carried(level, years) + step.moved * shapes @ pace, step.kept * pace])

    def advance(self, state: State, years: float) -> State:
        shapes, step = self.covariances.shapes, Step.of(self.covariances.fading, years)
        size, moved = len(shapes), step.moved * shapes
        covariance = state.covariance.copy()
        covariance[:size] += moved @ covariance[size:]
        covariance[:, :size] += covariance[:, size:] @ moved.T
        covariance[size:] *= step.kept
        covariance[:, size:] *= step.kept
        covariance[:size, :size] += self.covariances.walk * years + step.strayed * shapes @ shapes.T
        covariance[:size, size:] += step.shared * shapes
        covariance[size:, :size] += step.shared * shapes.T
        covariance[size:, size:] += step.renewed * np.eye(shapes.shape[1])
        return State(self.carried(state.mean, years), covariance)

    def first_state(self, log_rates: Floats) -> State:
        size, count = self.covariances.shapes.shape
        covariance = np.eye(size + count)
        covariance[:size, :size] = self.covariances.first
        return State(np.concatenate([log_rates, np.zeros(count)]), covariance)


def run(model: Model, evidence: Evidence, used: Bools, start: Floats) -> Filtered:
    """One pass over the periods. `start` is the mean of the first log rates.

    A cell or a year that is grossly out is set aside. If the next is out too, on the same side, the change has
    lasted: the level is let jump to it, which leaves the pace alone.
    """
    size = used.shape[1]
    levels, errors, aside = np.empty(used.shape), np.full(used.shape, np.nan), np.zeros_like(used)
    state, total, was_out = model.first_state(start), np.zeros(len(used)), np.zeros(size)
    started, crude = np.zeros(size, dtype=bool), evidence.crude
    for row, years in enumerate(np.diff(evidence.times, prepend=evidence.times[0])):
        state = model.advance(state, years) if row else state
        passing, cells = model.passing(evidence.widths[row]), used[row]
        if cells.any():
            surprise = _surprise(state, passing, evidence, row) * cells
            errors[row, cells] = surprise[cells]
            is_gross = np.sum(np.minimum(surprise[started] ** 2, GROSS_CELL**2)) > GROSS_YEAR**2 * np.sum(
                cells & started
            )
            out = np.sign(surprise) * (is_gross | (np.abs(surprise) > GROSS_CELL))
            lasted = (out * was_out > 0) | ((out != 0) & ~started)
            if is_gross:
                lasted = cells & (surprise @ was_out > np.abs(surprise).sum() / 2)
            if lasted.any():
                state = _loosened(state, np.where(lasted, crude[row] - state.mean[:size], 0.0))
            aside[row] = (out != 0) & ~lasted
            was_out = np.where(cells, out * aside[row], was_out)
            if (cells := cells & ~aside[row]).any():
                state, total[row] = update(state, passing, evidence, row, cells)
                started |= cells
        levels[row] = state.mean[:size]
    return Filtered(levels, errors, aside, state, total)


def update(state: State, passing: Floats, evidence: Evidence, row: int, cells: Bools) -> tuple[State, float]:
    """The state after one period's cells, and their log-likelihood up to a constant.

    Poisson deaths enter as normal values about the mode, which Newton's method finds (Durbin and Koopman).
    """
    from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

    seen = np.flatnonzero(cells)
    deaths, exposure, counted = evidence.deaths[row, seen], evidence.exposure[row, seen], evidence.counted[seen]
    linked = state.covariance[seen]
    prior, spread = state.mean[seen], linked[:, seen] + passing[seen][:, seen]
    worth = counted / spread.diagonal()  # the prior, as a number of deaths
    mode = np.log((deaths + worth) / (exposure + worth * np.exp(-prior)))
    for _ in range(_NEWTON_STEPS):
        expected = exposure * np.exp(mode)
        counting, error = counted / expected, mode + deaths / expected - 1 - prior
        factor = dpotrf(spread + np.diag(counting), lower=1, overwrite_a=1)[0]
        solved = dpotrs(factor, error, lower=1)[0]
        change = prior + spread @ solved - mode
        if np.abs(change).max() < _SETTLED:
            break
        mode += np.clip(change, -1, 1)
    whitened = dtrtri(factor, lower=1)[0] @ linked
    likelihood = -error @ solved / 2 - np.log(factor.diagonal()).sum()
    return State(state.mean + solved @ linked, state.covariance - whitened.T @ whitened), float(likelihood)


def _surprise(state: State, passing: Floats, evidence: Evidence, row: int) -> Floats:
    """Each cell's error over its standard deviation. For counts, the deviance residual with the level's variance."""
    size = len(passing)
    variance = state.covariance.diagonal()[:size] + passing.diagonal()
    deaths, expected = evidence.deaths[row], evidence.exposure[row] * np.exp(state.mean[:size])
    excess = np.log(np.maximum(deaths, 1e-300) / np.maximum(expected, 1e-300))
    deviance = np.maximum(2 * (deaths * excess - deaths + expected), 0)
    of_counts = np.sign(excess) * np.sqrt(deviance / (1 + variance * expected))
    return np.asarray(np.where(evidence.counted, of_counts, excess / np.sqrt(variance)))


def _loosened(state: State, jump: Floats) -> State:
    covariance, size = state.covariance.copy(), len(jump)
    covariance[:size, :size] += np.outer(jump, jump) + np.diag(jump**2) / 4
    return State(state.mean, covariance)
