"""Forecasts of one series as linear maps, so that the same few matrices serve every path and bootstrap replicate."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from mortality_core.data.arrays import Floats, Ints
from mortality_core.forecasting.indexes.arima import Arima
from mortality_core.forecasting.indexes.arma import Differences, autocovariance, lag_matrix, summing


@dataclass(frozen=True, eq=False)
class Predictor:
    """For values y and standard normal z: future = mean·y + σ·(innovations·z + constant_error·z₀).

    The model's drift or mean is constant·y, with standard error σ·`constant_sd`. Its residuals are whiten·y, and
    σ² is their sum of squares over `freedom`.
    """

    mean: Floats
    innovations: Floats
    constant_error: Floats
    constant: Floats
    constant_sd: float
    whiten: Floats
    freedom: int

    def sigma(self, values: Floats) -> Floats:
        """σ of each series on the last axis."""
        return np.asarray(np.sqrt(np.sum((values @ self.whiten.T) ** 2, axis=-1) / self.freedom))


def random_walk(times: Floats, future: Floats, drift_years: float | None = None) -> Predictor:
    """A random walk with drift in continuous time, so that years may be missing or unevenly spaced.

    The drift a year is the change over the last `drift_years` divided by the time it took, or over all years if None.
    σ, a year, always comes from all of them.
    """
    identity, gaps, ahead = np.eye(len(times)), np.diff(times), future - times[-1]
    first = 0 if drift_years is None else int(np.flatnonzero(times <= max(times[-1] - drift_years, times[0]))[-1])
    span = times[-1] - times[first]
    drift, overall = (identity[-1] - identity[first]) / span, (identity[-1] - identity[0]) / (times[-1] - times[0])
    return Predictor(
        mean=identity[-1] + np.outer(ahead, drift),
        innovations=np.tri(len(ahead)) * np.sqrt(np.diff(ahead, prepend=0)),
        constant_error=ahead / np.sqrt(span),
        constant=drift,
        constant_sd=float(1 / np.sqrt(span)),
        whiten=(np.diff(identity, axis=0) - np.outer(gaps, overall)) / np.sqrt(gaps)[:, None],
        freedom=len(times) - 2,
    )


def arima_predictor(model: Arima, steps: Ints, future: Ints) -> Predictor:
    """The Gaussian distribution of the values at the `future` steps, given those at `steps`."""
    size, differences = int(future[-1]) + 1, Differences(steps, model.d)
    process = autocovariance(model.ar, model.ma, size)[lag_matrix(size)]
    sums = summing(size, model.d)
    # Taking out the polynomial through the last d values leaves something that the starting level does not affect.
    carried = np.zeros((len(future), len(steps)))
    if model.d:
        known = np.vander(steps[-model.d :] - steps[-1], model.d)
        carried[:, -model.d :] = np.vander(future - steps[-1], model.d) @ np.linalg.inv(known)
    past, ahead = differences.of_values @ sums[steps], sums[future] - carried @ sums[steps]

    inverse = solve_triangular(np.linalg.cholesky(past @ process @ past.T), np.eye(len(past)), lower=True)
    white, ones, gain = inverse @ differences.of_values, inverse.sum(axis=1), ahead @ process @ past.T @ inverse.T
    constant_sd = float(1 / np.linalg.norm(ones)) if model.constant else 0.0
    constant = constant_sd**2 * ones @ white
    effect = ahead.sum(axis=1) - gain @ ones
    return Predictor(
        mean=carried + gain @ white + np.outer(effect, constant),
        innovations=np.linalg.cholesky(ahead @ process @ ahead.T - gain @ gain.T),
        constant_error=effect * constant_sd,
        constant=constant,
        constant_sd=constant_sd,
        whiten=white - np.outer(ones, constant),
        freedom=model.size - model.n_coefficients,
    )
