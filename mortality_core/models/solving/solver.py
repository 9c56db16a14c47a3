"""The one fitter: damped Newton steps on all parameters at once (Levenberg-Marquardt)."""

from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.models.likelihoods import Observations
from mortality_core.models.solving.by_age import AgeFactor, AgeInformation
from mortality_core.models.solving.design import Design, Point
from mortality_core.models.solving.information import Factor, Information, information_at

MOST_STEPS = 300
LEAST_DAMPING = 1e-12
_FIRST_DAMPING = 1e-7
_OPENING_DAMPING = 1e-3  # without cohorts there is no flat valley, so less would hardly change a failed first step
_MOST_DAMPING = 1e8
_LARGEST_PARAMETER = 1e10
_SATURATED, _LONGEST_LEAP = 30.0, 10.0  # on the scale of the predictor


@dataclass(frozen=True, eq=False)
class Solution:
    """`score` is the largest derivative of the log-likelihood, each over the root of its information."""

    design: Design
    point: Point
    loss: float
    score: float
    steps: int

    @property
    def converged(self) -> bool:
        return self.score <= tolerance(self.design.observed)


@dataclass(frozen=True, eq=False)
class _Trial:
    point: Point
    expected: Floats
    loss: float


def tolerance(observed: Observations) -> float:
    """The score that counts as zero. Least squares has no natural unit, and residuals nearer 0.01 than 1."""
    return 1e-6 if observed.has_counts else 1e-8


def solve(design: Design, start: Floats, most_steps: int = MOST_STEPS) -> Solution:
    """Minimise the deviance from `start`. It never rises by more than rounding."""
    observed, damping, steps = design.observed, LEAST_DAMPING, 0
    factor: Factor | AgeFactor | None = None
    before = np.inf
    with np.errstate(over="ignore", invalid="ignore"):
        current = _try(design, start)
        rounding = 1e-14 * float(np.abs(observed.response * current.point.predictor).sum())
        while True:
            residual = observed.response - current.expected
            score = design.score(current.point, residual)
            fisher = information_at(design, current.point, observed.variance(current.expected))
            largest = float(np.max(np.abs(score) / np.sqrt(fisher.diagonal)))
            if not largest > tolerance(observed) or steps == most_steps:
                break
            # The last factor would shrink the score about as much again. If that is enough, it saves a new one.
            if factor is not None and 2 * largest * (largest / before) < tolerance(observed):
                trial, factor = _try(design, current.point.vector + factor.solve(score)), None
                if _acceptable(trial, current, rounding):
                    current, steps = trial, steps + 1
                    continue
            hessian = fisher.observed(design, current.point, residual)
            least = _FIRST_DAMPING if steps or design.cohort else _OPENING_DAMPING
            if (found := _step(design, current, score, (hessian, fisher), (damping, least), rounding)) is None:
                break
            (current, factor, damping), steps, before = found, steps + 1, largest
    return Solution(design, current.point, current.loss, largest, steps)


def _step(
    design: Design,
    current: _Trial,
    score: Floats,
    matrices: tuple[Information | AgeInformation, ...],
    dampings: tuple[float, float],
    rounding: float,
) -> tuple[_Trial, Factor | AgeFactor, float] | None:
    """The first step that lowers the loss as the damping rises, its factor, and the damping to try next.

    `dampings` are the first to try, and the least that may follow it. The exact Hessian converges quadratically. Far
    from the optimum it may not be definite, and Fisher's stands in.
    """
    damping, least = dampings
    while damping < _MOST_DAMPING:
        factor = next((factor for matrix in matrices if (factor := matrix.factor(damping))), None)
        if factor is not None:
            trial = _try(design, current.point.vector + factor.solve(score))
            if not (is_better := _acceptable(trial, current, rounding)):
                trial = _projected(design, current, trial)
            if is_better or _acceptable(trial, current, rounding):
                return trial, factor, max(damping / 10, LEAST_DAMPING)
        damping = max(damping * 10, least)
    return None


def _acceptable(trial: _Trial, current: _Trial, rounding: float) -> bool:
    """A lower loss is not enough: a leap can throw an age with few deaths to where its cells say nothing more."""
    if not (trial.loss <= current.loss + rounding and np.abs(trial.point.vector).max() < _LARGEST_PARAMETER):
        return False
    if np.abs(trial.point.predictor - current.point.predictor).max() < _LONGEST_LEAP:
        return True
    before, after = (np.clip(each.point.predictor, -_SATURATED, _SATURATED) for each in (current, trial))
    return bool(np.abs(after - before).max() < _LONGEST_LEAP)


def _projected(design: Design, current: _Trial, trial: _Trial) -> _Trial:
    """The trial's b and b0 with the a, k and g that suit them best (variable projection, Golub and Pereyra 1973).

    Where parameters multiply, the deviance has curved valleys. A straight step leaves them, and this returns to them.
    """
    variance = design.observed.variance(current.expected)
    moved = trial.point.predictor - current.point.predictor
    score = design.score(trial.point, design.observed.response - current.expected - variance * moved)
    factor = information_at(design, trial.point, variance).holding(design.multipliers).factor(LEAST_DAMPING)
    return trial if factor is None else _try(design, trial.point.vector + factor.solve(score))


def _try(design: Design, vector: Floats) -> _Trial:
    point = design.at(vector)
    expected = design.observed.expected(point.predictor)
    return _Trial(point, expected, design.observed.loss(point.predictor, expected) + design.penalty(vector))
