"""The exact Gaussian likelihood of a short ARIMA series with gaps, and its maximum.

Mortality indexes have tens of values, so the covariance matrix of their differences is small enough to factorise
directly. That is about ten times faster than a Kalman filter, and a missing year is one more row left out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from mortality_core.data.arrays import Floats, Ints

_EDGE = 0.99999  # partial autocorrelations stay inside this, so that the covariance can be factorised


@dataclass(frozen=True, eq=False)
class Differences:
    """The d-th differences of a series seen at whole `steps` from 0. Across a gap they are divided differences."""

    steps: Ints
    d: int

    @cached_property
    def of_values(self) -> Floats:
        """The matrix that takes the values to their differences."""
        matrix = np.eye(len(self.steps))
        for order in range(1, self.d + 1):
            matrix = np.diff(matrix, axis=0) * order / (self.steps[order:] - self.steps[:-order])[:, None]
        return matrix

    @cached_property
    def of_process(self) -> Floats:
        """The matrix that takes the stationary process, at every step, to the same differences."""
        return np.asarray(self.of_values @ summing(int(self.steps[-1]) + 1, self.d)[self.steps])

    @cached_property
    def _lags(self) -> Ints:
        return lag_matrix(int(self.steps[-1]) + 1)

    def covariance(self, ar: Floats, ma: Floats) -> Floats:
        """The covariance of the differences, for innovations of variance 1."""
        full = autocovariance(ar, ma, len(self._lags))[self._lags]
        if len(self.steps) == len(full):
            return full[self.d :, self.d :]
        return self.of_process @ full @ self.of_process.T


def summing(size: int, d: int) -> Floats:
    """The matrix that sums a series d times."""
    return np.linalg.matrix_power(np.tri(size), d)


def lag_matrix(size: int) -> Ints:
    return np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def autocovariance(ar: Floats, ma: Floats, size: int) -> Floats:
    """Lags 0 to size − 1 of w_t = Σ ar_i·w_{t−i} + e_t + Σ ma_j·e_{t−j}, with var e = 1.

    The first few solve a small linear system, and the rest follow the autoregression.

    >>> autocovariance(np.array([0.5]), np.array([]), 3).round(4).tolist()
    [1.3333, 0.6667, 0.3333]
    """
    p, q = len(ar), len(ma)
    phi, theta = ar.tolist(), [1.0, *ma.tolist()]
    psi: list[float] = []
    for j in range(q + 1):
        psi.append(theta[j] + sum(phi[i] * psi[j - 1 - i] for i in range(min(j, p))))
    gamma = np.zeros(max(size, p + 1, q + 1))
    gamma[: q + 1] = [sum(theta[j] * psi[j - lag] for j in range(lag, q + 1)) for lag in range(q + 1)]
    if p:
        system = np.eye(p + 1)
        for lag in range(p + 1):
            for i in range(p):
                system[lag, abs(lag - 1 - i)] -= phi[i]
        first = lapack.dgesv(system, gamma[: p + 1])[2]
        polynomial = np.array([1.0, *(-ar)])
        gamma[: p + 1] = np.convolve(polynomial, first)[: p + 1]
        gamma = lapack.dtbtrs(np.repeat(polynomial[:, None], len(gamma), axis=1), gamma, uplo="L")[0]
    return gamma[:size]


def coefficients(free: Floats, p: int) -> tuple[Floats, Floats]:
    """Stationary AR and invertible MA coefficients from any real numbers, taken as partial autocorrelations."""
    partial = (_EDGE * np.sin(free)).tolist()
    return _from_partial(partial[:p]), -_from_partial(partial[p:])


def scaled_residuals(differences: Differences, columns: Floats, ar: Floats, ma: Floats) -> Floats:
    """Residuals whose sum of squares S gives the log-likelihood: −n/2·(ln(2π·S/n) + 1).

    `columns` holds the differences and, if there is a constant, a column of ones. The constant and the variance are
    at their best values for these coefficients.
    """
    factor, failed = lapack.dpotrf(differences.covariance(ar, ma), lower=True, clean=False)
    if failed:
        return np.full(len(columns), 1e6)
    white = lapack.dtrtrs(factor, columns, lower=True)[0]
    residuals: Floats = white[:, 0]
    if columns.shape[1] > 1:
        ones = white[:, 1]
        residuals = residuals - ones * (ones @ residuals / (ones @ ones))
    return np.asarray(residuals * np.exp(np.log(factor.diagonal()).sum() / len(columns)))


def maximise(
    differences: Differences, columns: Floats, p: int, start: Floats, tolerance: float
) -> tuple[Floats, float]:
    """The free parameters at the maximum nearest to `start`, and the sum of squares there."""

    def residuals(free: Floats) -> Floats:
        return scaled_residuals(differences, columns, *coefficients(free, p))

    free = start
    if len(start):
        from scipy.optimize import leastsq

        # Whole turns change nothing, and keep the relative step of the finite differences away from zero.
        shifted, budget = start + 2 * np.pi, 60 * (len(start) + 1)
        free = leastsq(residuals, shifted, ftol=tolerance, maxfev=budget, factor=0.1, full_output=True)[0] - 2 * np.pi
    return free, float(np.sum(residuals(free) ** 2))


def _from_partial(partial: list[float]) -> Floats:
    """The Durbin-Levinson recursion."""
    values: list[float] = []
    for last in partial:
        values = [value - last * mirror for value, mirror in zip(values, reversed(values), strict=True)] + [last]
    return np.array(values)
