"""Solving many replicates at once. They lie close together, so one inverse of the information serves them all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.models.likelihoods import POISSON
from mortality_core.models.solving.design import Design, Point
from mortality_core.models.solving.estimation import deviance
from mortality_core.models.solving.information import information_at
from mortality_core.models.solving.solver import LEAST_DAMPING, solve, tolerance

_MOST_STEPS = 60
_NEARLY, _FAR = 25, 300  # scores of these many times the negligible are about one step from it, and two
_FEW = 0.2  # the share of a batch that is not worth another step of the whole


@dataclass(frozen=True, eq=False)
class SharedStart:
    """A solution near all the replicates, with the inverse of its information and the score that counts as zero."""

    design: Design
    point: Point
    expected: Floats
    inverse: Floats
    negligible: Floats

    @classmethod
    def of(cls, design: Design, start: Floats) -> "SharedStart":
        point = solve(design, start).point
        expected = design.observed.expected(point.predictor)
        fisher = information_at(design, point, design.observed.variance(expected))
        hessian = fisher.observed(design, point, design.observed.response - expected)
        factor = hessian.factor(LEAST_DAMPING) or fisher.factor(1e-8)
        inverse = np.zeros((design.size, design.size)) if factor is None else factor.solve(np.eye(design.size))
        return cls(design, point, expected, inverse, tolerance(design.observed) * np.sqrt(fisher.diagonal))

    def solved(self, responses: Floats) -> tuple[Floats, Floats]:
        """Each replicate's vector, and its deviance if it has converged. Those that do not settle go to `solve`."""
        design, vectors = self.design, np.tile(self.point.vector, (len(responses), 1))
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if design.observed.likelihood == POISSON and design.cohort is None and design.model.free_terms:
                vectors += self._approach(responses)
            deviances = self._settle(responses, vectors)
        for row in np.flatnonzero(np.isnan(deviances)):
            solution = solve(design.fitted_to(responses[row]), self.point.vector)
            vectors[row], deviances[row] = solution.point.vector, deviance(solution) if solution.converged else np.nan
        return vectors, deviances

    def _settle(self, responses: Floats, vectors: Floats) -> Floats:
        """Step the vectors until each score is zero, giving up on a replicate once its score grows."""
        design, count = self.design, len(responses)
        deviances, moving, least, ratios = np.full(count, np.nan), np.arange(count), np.full(count, np.inf), None
        for step in range(_MOST_STEPS):
            point = design.at(vectors[moving])
            expected = design.observed.expected(point.predictor)
            score = design.score(point, responses - expected)
            largest = (np.abs(score) / self.negligible).max(axis=1)
            if (done := largest <= 1).any():
                rows = slice(None) if done.all() else done
                settled = replace(design.observed, response=responses[rows])
                deviances[moving[rows]] = settled.deviances(point.predictor[rows], expected[rows])
            going = (largest > 1) & (largest < 10 * least)
            least = np.minimum(least, largest)
            if not going.any():
                break
            if step == 1 and design.model.has_level:
                ratios = self._ratios(point.by_period, expected)
            if ratios is not None:
                _rescale(score, ratios)
            if not going.all():
                moving, responses, score, least = moving[going], responses[going], score[going], least[going]
                ratios = None if ratios is None else ratios[:, :, going]
            vectors[moving] += score @ self.inverse
        return deviances

    def _approach(self, responses: Floats) -> Floats:
        """The same steps for Lee-Carter's Poisson models, in single precision, which takes a third of the time.

        Every array is a change from the shared point, so its seven digits are all beyond that point's own. The result
        is only a start: `_settle` judges it in double precision.
        """
        count, split, (rows, n_periods) = len(responses), self.design.edges[0], self.point.by_period.shape
        expected, inverse, negligible, b, k = self._singles
        misses = residual = (responses - self.expected).astype(np.float32)
        # The predictor's change is Δa + Δb·k + b·Δk with the new k and the old b: one product of `left` and `right`.
        left, right = (np.zeros((count, 2 * rows - 1, size), np.float32) for size in expected.shape)
        left[:, rows:], right[:, 0], right[:, 1:rows] = b, 1, k
        change, score = np.zeros((2, count, len(inverse)), np.float32)
        least, ratios = np.full(count, np.inf), None
        for step in range(_MOST_STEPS):
            score[:, :split] = (right[:, :rows] @ residual.swapaxes(1, 2)).reshape(count, -1)
            score[:, split:] = ((left[:, 1:rows] + b) @ residual).swapaxes(1, 2).reshape(count, -1)
            largest = (np.abs(score) / negligible).max(axis=1)
            if step == 1:
                ratios = self._ratios(right[:, :rows], expected + misses - residual)
            if ratios is not None:
                _rescale(score, ratios)
            change += score @ inverse
            if np.count_nonzero((largest > _NEARLY) & (largest < least)) < _FEW * count:
                break
            least = np.minimum(least, largest)
            left[:, :rows] = change[:, :split].reshape(count, rows, -1)
            right[:, rows:] = change[:, split:].reshape(count, n_periods, -1).swapaxes(1, 2)
            right[:, 1:rows] = k + right[:, rows:]
            gain = _expm1(left.swapaxes(1, 2) @ right, roughly=bool(np.mean(largest > _FAR) > 0.5))
            gain *= expected
            residual = np.subtract(misses, gain, out=gain)
        return np.where((largest < 10 * least)[:, None], change, 0.0)

    @cached_property
    def _singles(self) -> list[Floats]:
        parts = self.expected, self.inverse, self.negligible, self.point.by_age[1:], self.point.by_period[1:]
        return [part.astype(np.float32) for part in parts]

    def _ratios(self, by_period: Floats, expected: Floats) -> Floats:
        """Each age's shared information over each replicate's own: row x row x replicate x age.

        An age with few deaths is where a replicate differs most. Scaling its score by this saves a third of the steps.
        """
        own = self._by_age(by_period, expected)
        ratios = np.empty_like(own)
        ratios[:] = self._by_age(self.point.by_period[None], self.expected[None])
        # Gauss-Jordan on all blocks at once: LAPACK would spend its time being called.
        for row in range(len(own)):
            ratios[row] /= own[row, row]
            own[row] /= own[row, row].copy()
            for other in {*range(len(own))} - {row}:
                ratios[other] -= own[other, row] * ratios[row]
                own[other] -= own[other, row] * own[row]
        return ratios.swapaxes(0, 1)

    def _by_age(self, by_period: Floats, expected: Floats) -> Floats:
        slopes = by_period[:, self.design.free]
        count, rows, n_periods = slopes.shape
        products = (slopes[:, None] * slopes[:, :, None]).reshape(count, -1, n_periods)
        blocks = products @ self.design.observed.variance(expected).swapaxes(-1, -2)
        return np.ascontiguousarray(blocks.swapaxes(0, 1)).reshape(rows, rows, count, -1)


def _rescale(score: np.ndarray, ratios: Floats) -> None:
    rows, _, count, n_ages = ratios.shape
    by_age = score[:, : rows * n_ages].reshape(count, rows, n_ages).swapaxes(0, 1)
    by_age[:] = (ratios * by_age).sum(axis=1)


def _expm1(x: Floats, *, roughly: bool) -> Floats:
    """exp(x) − 1, in place. NumPy's own is not vectorised. `roughly` loses digits where x is small."""
    if roughly:
        return np.subtract(np.exp(x, out=x), 1, out=x)
    x /= 2
    half = np.tanh(x, out=x)
    return np.divide(half, 0.5 - half / 2, out=x)
