"""ARIMA models: of a set order, or chosen as Hyndman and Khandakar do (KPSS tests for d, then a stepwise search)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.indexes.arma import Differences, coefficients, maximise, scaled_residuals
from mortality_core.forecasting.settings import MAX_ORDER

_KPSS_5_PERCENT = 0.463
_LEAST_ROOT = 1.01  # the search passes over models this close to a unit root, whose forecasts are unstable
_CURVATURE_STEP = 1e-4
_Shape = tuple[int, int, bool]  # p, q, and whether there is a constant


@dataclass(frozen=True, eq=False)
class Arima:
    """A fitted ARIMA(p, d, q). The constant is a mean if d = 0 and a drift if d = 1; `size` counts the differences."""

    ar: Floats
    d: int
    ma: Floats
    constant: bool
    log_likelihood: float
    size: int

    @property
    def order(self) -> tuple[int, int, int]:
        return len(self.ar), self.d, len(self.ma)

    @property
    def n_coefficients(self) -> int:
        return len(self.ar) + len(self.ma) + self.constant

    @property
    def aicc(self) -> float:
        k = self.n_coefficients + 1
        return -2 * self.log_likelihood + 2 * k * self.size / (self.size - k - 1) if self.size > k + 1 else math.inf

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + (self.n_coefficients + 1) * math.log(self.size)

    @property
    def title(self) -> Message:
        p, d, q = self.order
        if not self.constant:
            return say.text("ARIMA({p}, {d}, {q})", p=p, d=d, q=q)
        if d == 0:
            return say.text("ARIMA({p}, {d}, {q}) with a mean", p=p, d=d, q=q)
        return say.text("ARIMA({p}, {d}, {q}) with drift", p=p, d=d, q=q)


def fit_arima(values: Floats, steps: Ints, order: tuple[int, int, int], constant: bool) -> Arima:
    """Maximum likelihood for values seen at whole `steps` from 0, taking the best of several starts."""
    p, d, q = order
    if len(values) < (needed := p + d + q + constant + 1):
        problem = say.plural(
            "An ARIMA({p}, {d}, {q}) needs at least {needed} values and there is {count}.",
            "An ARIMA({p}, {d}, {q}) needs at least {needed} values and there are {count}.",
            len(values),
            p=p,
            d=d,
            q=q,
            needed=needed,
        )
        advice = say.advice("Lower the order, or use more years.")
        raise DataError(say.advised(say.error("order-too-high", problem), advice))
    search = _Search(values, steps, d, tolerance=1e-10)
    starts = [(0.0, 0.0), (0.8, 0.0), (0.8, 0.8), (-0.5, -0.5)] if q else [(0.0, 0.0)]
    fits = [
        search.fit((p, q, constant), np.concatenate([_resized([ar], p), _resized([ma], q)]))[0] for ar, ma in starts
    ]
    return max(fits, key=lambda fit: fit.log_likelihood)


@on_one_thread
def auto_arima(values: Floats, steps: Ints, criterion: str = "aicc", d: int | None = None) -> Arima:
    """The model that a stepwise search finds best by "aicc" or "bic". KPSS tests choose d unless it is given."""
    d = differences_needed(values, steps) if d is None else d
    search = _Search(values, steps, d, tolerance=1e-6)
    most, constant = min(MAX_ORDER, len(values) // 3), d < 2
    scores: dict[_Shape, float] = {}
    best, free = search.fit((0, 0, constant), np.empty(0))
    least = scores[0, 0, constant] = getattr(best, criterion)

    def improves(shape: _Shape, from_best: bool) -> bool:
        nonlocal best, free, least
        p, q, _ = shape
        if shape in scores or not (0 <= p <= most and 0 <= q <= most) or sum(shape) + 3 > len(values) - d:
            return False
        known = free if from_best else np.empty(0)
        start = np.concatenate([_resized(known[: len(best.ar)], p), _resized(known[len(best.ar) :], q)])
        fit, found = search.fit(shape, start)
        scores[shape] = getattr(fit, criterion) if _is_stable(fit) else math.inf
        if better := bool(scores[shape] < least):
            best, free, least = fit, found, scores[shape]
        return better

    for shape in ((2, 2, constant), (1, 0, constant), (0, 1, constant), (0, 0, False)):
        improves(shape, from_best=False)
    while any(improves(shape, from_best=True) for shape in _neighbours(best)):
        pass
    return best


def differences_needed(values: Floats, steps: Ints) -> int:
    """The least d, up to 2, at which a KPSS test at 5% does not reject a stationary level."""
    for d in (0, 1):
        if kpss_statistic(Differences(steps, d).of_values @ values) <= _KPSS_5_PERCENT:
            return d
    return 2


def kpss_lags(size: int) -> int:
    return int(3 * math.sqrt(size) / 13)


def kpss_statistic(values: Floats) -> float:
    """Σ(partial sums)² / (n²·long-run variance), with Bartlett weights; 0 for a constant series."""
    n, lags, centred = len(values), kpss_lags(len(values)), values - values.mean()
    if np.ptp(values) <= 1e-10 * np.abs(values).max():
        return 0.0
    cross = sum((1 - lag / (lags + 1)) * centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1))
    return float(np.sum(centred.cumsum() ** 2) / n / (centred @ centred + 2 * cross))


def standard_errors(model: Arima, values: Floats, steps: Ints) -> Floats:
    """Of the AR and then the MA coefficients, from the curvature of the log-likelihood; NaN where it has no peak.

    The slopes of the residuals would not do. The likelihood is the same at an MA root and at its inverse, so on the
    unit circle they all vanish.
    """
    search, p = _Search(values, steps, model.d, tolerance=0.0), len(model.ar)
    centre, columns = np.concatenate([model.ar, model.ma]), search.columns(model.constant)
    if not len(centre):
        return centre

    def loss(point: Floats) -> float:
        residuals = scaled_residuals(search.differences, columns, point[:p], point[p:])
        return model.size / 2 * math.log(max(float(residuals @ residuals), 1e-300))

    room = 1 - np.abs(np.roots([1, *-model.ar])).max(initial=0.0)  # an AR step must not cross the unit circle
    sizes = np.where(np.arange(len(centre)) < p, min(_CURVATURE_STEP, room / 100), _CURVATURE_STEP)
    moves, curvature = np.diag(sizes), np.empty((len(centre), len(centre)))
    for i, j in combinations_with_replacement(range(len(centre)), 2):
        corners = (a * b * loss(centre + a * moves[i] + b * moves[j]) for a, b in product((-1, 1), repeat=2))
        curvature[i, j] = curvature[j, i] = sum(corners) / (4 * sizes[i] * sizes[j])
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] <= 0:
        return np.full(len(centre), np.nan)
    return np.asarray(np.sqrt(np.linalg.inv(curvature).diagonal()))


class _Search:
    """One series, differenced and scaled once for all the orders tried on it."""

    def __init__(self, values: Floats, steps: Ints, d: int, tolerance: float) -> None:
        self.differences, self.tolerance = Differences(steps, d), tolerance
        changes = self.differences.of_values @ values
        self.scale = float(np.abs(changes).max()) or 1.0
        self.changes = changes / self.scale

    def columns(self, constant: bool) -> Floats:
        return np.column_stack([self.changes, np.ones_like(self.changes)][: 1 + constant])

    def fit(self, shape: _Shape, start: Floats) -> tuple[Arima, Floats]:
        (p, _, constant), n = shape, len(self.changes)
        free, squares = maximise(self.differences, self.columns(constant), p, start, self.tolerance)
        # The floor makes exact fits tie, so that the simplest wins.
        likelihood = -n / 2 * (math.log(2 * math.pi * max(squares / n, 1e-20) * self.scale**2) + 1)
        ar, ma = coefficients(free, p)
        return Arima(ar, self.differences.d, ma, constant, likelihood, n), free


def _neighbours(model: Arima) -> Iterator[_Shape]:
    p, d, q = model.order
    for more_p, more_q in ((-1, 0), (0, -1), (1, 0), (0, 1), *product((-1, 1), repeat=2)):
        yield p + more_p, q + more_q, model.constant
    if d < 2:
        yield p, q, not model.constant


def _is_stable(model: Arima) -> bool:
    inverse_roots = np.concatenate([np.roots([1, *-model.ar]), np.roots([1, *model.ma])])
    return bool(np.all(np.abs(inverse_roots) < 1 / _LEAST_ROOT))


def _resized(values: Floats | list[float], size: int) -> Floats:
    return np.concatenate([values, np.zeros(size)])[:size]
