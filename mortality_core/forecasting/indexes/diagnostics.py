"""Tests of an index and of its model's residuals, each with a plain reading."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.indexes.arima import kpss_lags

LEAST_VALUES = 8
_FEW_VALUES = 20
_LEVEL = 0.05
# Quantiles of the Dickey-Fuller t with a constant and a trend, by share and sample size, as R's adf.test has them.
_ADF_SIZES = (25, 50, 100, 250, 500, 100_000)
_ADF_QUANTILES = {
    0.01: (-4.38, -4.15, -4.04, -3.99, -3.98, -3.96),
    0.025: (-3.95, -3.80, -3.73, -3.69, -3.68, -3.66),
    0.05: (-3.60, -3.50, -3.45, -3.43, -3.42, -3.41),
    0.10: (-3.24, -3.18, -3.15, -3.13, -3.13, -3.12),
    0.90: (-1.14, -1.19, -1.22, -1.23, -1.24, -1.25),
    0.95: (-0.80, -0.87, -0.90, -0.92, -0.93, -0.94),
    0.975: (-0.50, -0.58, -0.62, -0.64, -0.65, -0.66),
    0.99: (-0.15, -0.24, -0.28, -0.31, -0.32, -0.33),
}
# What each test says when its p-value is below the level, and when it is not.
_READINGS = {
    "ADF": (
        say.text("A unit root is rejected: it returns to a straight trend."),
        say.text("A unit root is not rejected: it may wander for good."),
    ),
    "KPSS": (
        say.text("A steady level is rejected: it trends or wanders."),
        say.text("A steady level is not rejected."),
    ),
    "Jarque-Bera": (
        say.advised(
            say.text("They are not normal, so the outer bands may be too narrow."), say.advice("Look for shock years.")
        ),
        say.text("No sign that they are not normal."),
    ),
    "Ljung-Box": (
        say.advised(
            say.text("They are autocorrelated: the model misses a pattern."),
            say.advice("Try an ARIMA, or another order."),
        ),
        say.text("No sign of autocorrelation."),
    ),
    "Breusch-Pagan": (
        say.advised(
            say.text("Their variance changes with time, so the bands may not suit the recent years."),
            say.advice("Try fewer years."),
        ),
        say.text("No sign that their variance changes with time."),
    ),
}


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`tests` has a row a test. `correlations` has the ACF and PACF by series and lag, with the 95% limit for noise."""

    tests: pd.DataFrame
    correlations: pd.DataFrame
    notes: tuple[Message, ...] = ()


@on_one_thread
def diagnose(values: Floats, changes: Floats, residuals: Floats, n_coefficients: int) -> Diagnostics:
    """Stationarity of an index and of its changes; normality, autocorrelation and variance of the residuals.

    `n_coefficients` counts the AR and MA terms, which the Ljung-Box test loses as degrees of freedom.
    """
    if len(values) < LEAST_VALUES:
        raise DataError(
            say.advised(
                say.error(
                    "too-few-to-test",
                    "The tests need at least {needed} periods and the index has {count}.",
                    needed=LEAST_VALUES,
                    count=len(values),
                ),
                say.advice("Use more."),
            )
        )
    if np.ptp(residuals) <= 1e-9 * np.abs(values).max():
        raise DataError(say.error("exact-fit", "The model fits the index exactly, which leaves nothing to test."))
    rows = [*_stationarity("index", values), *_stationarity("changes", changes)]
    rows += _residual_tests(residuals, n_coefficients)
    tests = pd.DataFrame(rows, columns=["test", "series", "statistic", "p_value"])
    tests["reading"] = pd.Series([_READINGS[test][0 if p < _LEVEL else 1] for test, _, _, p in rows], dtype=object)
    named = {"index": values, "changes": changes, "residuals": residuals}
    correlations = pd.concat([_correlations(name, series) for name, series in named.items()], ignore_index=True)
    notes = [
        say.note(
            "test-level",
            "Readings are at the 5% level. The ADF test allows for a straight trend. P-values come from tables, which "
            "end at 0.01 and 0.99 for ADF, and at 0.01 and 0.1 for KPSS.",
        )
    ]
    if len(values) < _FEW_VALUES:
        notes.append(
            say.note(
                "weak-tests",
                "With only {periods} periods the tests are weak: finding nothing says little.",
                periods=len(values),
            )
        )
    return Diagnostics(tests, correlations, tuple(notes))


_Row = tuple[str, str, float, float]


def dickey_fuller(series: Floats) -> float:
    """The t of the level before, with each change regressed on it, a line and ∛(n − 1) earlier changes."""
    lags = int((len(series) - 1) ** (1 / 3))
    changes = np.lib.stride_tricks.sliding_window_view(np.diff(series), lags + 1)
    design = np.column_stack([series[lags:-1], np.vander(np.arange(len(changes)), 2), changes[:, :-1]])
    weights = np.linalg.pinv(design)
    estimates = weights @ changes[:, -1]
    sigma = np.linalg.norm(changes[:, -1] - design @ estimates) / np.sqrt(len(design) - len(estimates))
    return float(ratio(estimates[0], sigma * np.linalg.norm(weights[0])))


def dickey_fuller_p(statistic: float, size: int) -> float:
    """For a series of `size` values. Gómez Moreno (2025, figure 8) prints this one:

    >>> round(dickey_fuller_p(-2.0246, 14), 3)
    0.563
    """
    quantiles = [np.interp(size - 1, _ADF_SIZES, row) for row in _ADF_QUANTILES.values()]
    return float(np.interp(statistic, quantiles, list(_ADF_QUANTILES)))


def _stationarity(name: str, series: Floats) -> list[_Row]:
    from statsmodels.tsa.stattools import kpss

    dickey = dickey_fuller(series)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns when its p-value is off the end of its table, as a note says
        level = kpss(series, nlags=kpss_lags(len(series)), result_object=True)
    return [("ADF", name, dickey, dickey_fuller_p(dickey, len(series))), ("KPSS", name, level.statistic, level.pvalue)]


def _residual_tests(residuals: Floats, n_coefficients: int) -> list[_Row]:
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_breuschpagan
    from statsmodels.stats.stattools import jarque_bera

    n = len(residuals)
    lags = min(max(min(10, n // 5), n_coefficients + 3), n - 1)
    box = acorr_ljungbox(residuals, lags=[lags], model_df=min(n_coefficients, lags - 1)).iloc[0]
    normal, variance = jarque_bera(residuals), het_breuschpagan(residuals, np.vander(np.arange(n), 2))
    return [
        ("Jarque-Bera", "residuals", normal[0], normal[1]),
        ("Ljung-Box", "residuals", box["lb_stat"], box["lb_pvalue"]),
        ("Breusch-Pagan", "residuals", variance[0], variance[1]),
    ]


def _correlations(name: str, series: Floats) -> pd.DataFrame:
    from statsmodels.tsa.stattools import acf, pacf

    lags = min(15, len(series) // 2 - 1)
    return pd.DataFrame(
        {
            "series": name,
            "lag": np.arange(1, lags + 1),
            "acf": acf(series, nlags=lags, fft=False)[1:],
            "pacf": pacf(series, nlags=lags, method="ldb")[1:],
            "limit": 1.96 / np.sqrt(len(series)),
        }
    )
