"""Time-series models of period indexes and cohort effects, and their joint simulation."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.forecasting.draws import Draws
from mortality_core.forecasting.fans import LEVELS, Levels, fan
from mortality_core.forecasting.indexes.arima import Arima, auto_arima, fit_arima, standard_errors
from mortality_core.forecasting.indexes.diagnostics import Diagnostics, diagnose
from mortality_core.forecasting.indexes.predictors import Predictor, arima_predictor, random_walk
from mortality_core.forecasting.settings import Process, Settings

FEWEST_VALUES = 3
FEWEST_TO_SEARCH = 8  # with fewer, KPSS cannot tell a trend from noise, and would forecast a return to the mean
_NAMED_ORDERS = {"ar1": ((1, 0, 0), True), "level": ((0, 1, 0), False)}


@dataclass(frozen=True, eq=False)
class Index:
    """One period index or cohort effect, its time-series model and its simulated `paths` (path x future year).

    `history` holds the values that the model was fitted to. `coefficients` has a `value` and a `standard_error` a
    row. `expected` has the exact `mean` by future year, and the `sd` that innovations alone give it. `arima` is None
    for a random walk with drift, whose drift and sigma are per year; an ARIMA's are per step of `step` years.
    """

    name: str
    title: Message
    history: pd.Series
    residuals: pd.Series
    coefficients: pd.DataFrame
    expected: pd.DataFrame
    paths: Floats
    step: int
    arima: Arima | None = None

    def fan(self, levels: Levels = LEVELS, *, samples: int = 0) -> pd.DataFrame:
        """The median and interval limits of the paths, by year."""
        return fan(self.paths, self.expected.index, levels, samples)

    def diagnostics(self) -> Diagnostics:
        """ACF and PACF, ADF and KPSS tests, and tests of the residuals."""
        values = self.history.to_numpy()
        changes = np.diff(values) / np.diff(self.history.index)
        terms = 0 if self.arima is None else len(self.arima.ar) + len(self.arima.ma)
        return diagnose(values, changes, self.residuals.to_numpy(), terms)


@dataclass(frozen=True, eq=False)
class Projection:
    """An index, still without paths, and the means to simulate it. `known` marks the periods that it has values in."""

    index: Index
    predictor: Predictor
    known: Bools


def grid(*years: Ints) -> tuple[int, list[Ints]]:
    """The longest step that reaches all these years from the first, and each year's count of steps."""
    step = int(np.gcd.reduce(np.concatenate(years) - years[0][0]))
    return step, [(part - years[0][0]) // step for part in years]


def choose_arima(
    values: Floats, steps: Ints, process: Process, criterion: str, stationary: bool = False, drift: bool = True
) -> Arima:
    """The ARIMA that a name or an order asks for. A set order has a mean if d = 0 and may have a drift if d = 1."""
    if process == "auto":
        if len(values) >= FEWEST_TO_SEARCH:
            return auto_arima(values, steps, criterion, d=0 if stationary else None)
        process = "ar1" if stationary else (0, 1, 0)
    order, constant = _NAMED_ORDERS[process] if isinstance(process, str) else (process, process[1] < 1 + drift)
    return fit_arima(values, steps, order, constant)


def project(
    name: str,
    series: Floats,
    past: Periods,
    future: Periods,
    process: Process | Arima,
    settings: Settings,
    *,
    stationary: bool = False,
    axis: str = "year",
) -> Projection:
    """Fit a time-series model to the values of `series` that are not missing."""
    known = ~np.isnan(series)
    values, years = series[known], np.array(past.starts)[known]
    if len(values) < FEWEST_VALUES:
        problem = say.plural(
            "A forecast needs at least {needed} values of {index}, to measure how it varies, and there is {count}.",
            "A forecast needs at least {needed} values of {index}, to measure how it varies, and there are {count}.",
            len(values),
            needed=FEWEST_VALUES,
            index=name,
        )
        advice = say.advice("Use more years, or mark fewer as shocks.")
        raise DataError(say.advised(say.error("too-few-index-values", problem), advice))
    arima, rows = None, {}
    if process == "random_walk":
        step, predictor = 1, random_walk(past.midpoints[known], future.midpoints, settings.drift_window)
        title = _walk_title(round(predictor.constant_sd**-2), years)
    else:
        step, (steps, ahead) = grid(years, np.array(future.starts))
        if isinstance(process, Arima) and step != grid(years)[0]:
            process = process.order  # its coefficients are for a longer step than these future periods take
        if not isinstance(process, Arima):
            process = choose_arima(values, steps, process, settings.criterion, stationary, settings.drift)
        arima, title, predictor = process, process.title, arima_predictor(process, steps, ahead)
        names = [f"{kind}{i + 1}" for kind, part in (("ar", arima.ar), ("ma", arima.ma)) for i in range(len(part))]
        estimates = zip([*arima.ar, *arima.ma], standard_errors(arima, values, steps), strict=True)
        rows = dict(zip(names, estimates, strict=True))
    sigma = float(predictor.sigma(values))
    if predictor.constant_sd:
        rows["mean" if arima and arima.d == 0 else "drift"] = predictor.constant @ values, sigma * predictor.constant_sd
    rows["sigma"] = sigma, sigma / np.sqrt(2 * predictor.freedom)
    expected = np.column_stack([predictor.mean @ values, sigma * np.linalg.norm(predictor.innovations, axis=1)])
    seen, later = pd.Index(years, name=axis), pd.Index(np.array(future.starts), name=axis)
    index = Index(
        name,
        title,
        history=pd.Series(values, index=seen),
        residuals=pd.Series(predictor.whiten @ values, index=seen[-len(predictor.whiten) :]),
        coefficients=pd.DataFrame(np.array([*rows.values()]), _names(*rows), _names("value", "standard_error")),
        expected=pd.DataFrame(expected, later, _names("mean", "sd")),
        paths=np.empty((0, len(future))),
        step=step,
        arima=arima,
    )
    return Projection(index, predictor, known)


def _names(*names: str) -> pd.Index:
    """An index of texts takes pandas longer to make than all the arithmetic of a projection."""
    return _made_once(names).copy()


@lru_cache(maxsize=64)
def _made_once(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def _walk_title(span: int, years: Ints) -> Message:
    if span >= years[-1] - years[0]:
        return say.text("Random walk with the drift of all years")
    return say.plural(
        "Random walk with the drift of the last year", "Random walk with the drift of the last {count} years", span
    )


@dataclass(frozen=True, eq=False)
class Joint:
    """Several indexes whose innovations are correlated as their residuals are, for each replicate of them.

    `mean` is replicate x index x future period. `factor`, replicate x index x source, is a root of the covariance.
    """

    projections: tuple[Projection, ...]
    mean: Floats
    factor: Floats

    @classmethod
    def of(cls, projections: list[Projection], series: Floats) -> "Joint":
        """`series` is replicate x index x period. Each replicate gets its own constant and covariance."""
        means, residuals = [], np.zeros_like(series)
        for row, each in enumerate(projections):
            values, predictor = series[:, row, each.known], each.predictor
            means.append(values @ predictor.mean.T)
            columns = np.flatnonzero(each.known)[-len(predictor.whiten) :]
            residuals[:, row, columns] = values @ predictor.whiten.T / np.sqrt(predictor.freedom)
        # QR gives the Cholesky factor even where the covariance is singular, as with more indexes than years.
        root = np.asarray(np.linalg.qr(residuals.swapaxes(1, 2), mode="r"))
        root *= np.copysign(1.0, root.diagonal(axis1=1, axis2=2))[..., None]
        return cls(tuple(projections), np.stack(means, axis=1), root.swapaxes(1, 2))

    def draws(self, random: np.random.Generator) -> Draws:
        """For the constant, and then for each future period."""
        return Draws(random, 1 + self.mean.shape[-1])

    def draw(self, replicates: Ints, settings: Settings, draws: Draws) -> Floats:
        """One path for each of `replicates`: path x index x future period.

        The second half of the draws mirrors the first. That halves their cost and takes the noise out of medians.
        Uncertainty in the drift brings that in the variance with it, so the bands are Student's t: far wider than
        the normal ones when there are only a few periods.
        """
        count, predictors = len(replicates), [each.predictor for each in self.projections]
        factor = self.factor if len(self.factor) == 1 else self.factor[replicates]
        half = draws.normals((count + 1) // 2, factor.shape[-1]).transpose(1, 2, 0)
        shocks = factor @ np.ascontiguousarray(np.concatenate([half, -half])[:count])
        spread = _spreads([predictor.freedom for predictor in predictors], len(half), draws.other)
        if settings.drift_uncertainty:
            shocks *= np.concatenate([spread, spread])[:count, :, None]
        paths = self.mean[replicates]
        for row, predictor in enumerate(predictors):
            if settings.innovations:
                paths[:, row] += shocks[:, row, 1:] @ predictor.innovations.T
            if settings.drift_uncertainty:
                paths[:, row] += shocks[:, row, :1] * predictor.constant_error
        return paths

    def with_paths(self, paths: Floats) -> list[Index]:
        paths.flags.writeable = False
        return [replace(each.index, paths=paths[:, row]) for row, each in enumerate(self.projections)]


def _spreads(freedoms: list[int], count: int, random: np.random.Generator) -> Floats:
    """√(ν/χ²), draw x index, each index with its own ν: a short series must not give the others its heavy tails.

    Each χ² adds to the one with the next lower ν, so indexes that are alike stay correlated.
    """
    distinct, place = np.unique(freedoms, return_inverse=True)
    squares = random.chisquare(np.diff(distinct, prepend=0), (count, len(distinct))).cumsum(axis=1)
    return np.asarray(np.sqrt(distinct / squares)[:, place])
