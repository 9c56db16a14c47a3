"""Tests of an index and of its model's residuals, from statsmodels, each with a plain reading."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.forecasting.indexes.arima import kpss_lags

LEAST_VALUES = 8
_FEW_VALUES = 20
_LEVEL = 0.05
# What each test says when its p-value is below the level, and when it is not.
_READINGS = {
    "ADF": (
        say.text("A unit root is rejected: it returns to a level."),
        say.text("A unit root is not rejected: it may wander for good."),
    ),
    "KPSS": (
        say.text("A steady level is rejected: it trends or wanders."),
        say.text("A steady level is not rejected."),
    ),
    "Jarque-Bera": (
        say.text("They are not normal. Look for shock years; the outer bands may be too narrow."),
        say.text("No sign that they are not normal."),
    ),
    "Ljung-Box": (
        say.text("They are autocorrelated: the model misses a pattern. Try an ARIMA, or another order."),
        say.text("No sign of autocorrelation."),
    ),
    "Breusch-Pagan": (
        say.text("Their variance changes with time, so the bands may not suit the recent years. Try fewer years."),
        say.text("No sign that their variance changes with time."),
    ),
}


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`tests` has a row a test. `correlations` has the ACF and PACF by series and lag, with the 95% limit for noise."""

    tests: pd.DataFrame
    correlations: pd.DataFrame
    notes: tuple[Message, ...] = ()


def diagnose(values: Floats, changes: Floats, residuals: Floats, n_coefficients: int) -> Diagnostics:
    """Stationarity of an index and of its changes; normality, autocorrelation and variance of the residuals.

    `n_coefficients` counts the AR and MA terms, which the Ljung-Box test loses as degrees of freedom.
    """
    if len(values) < LEAST_VALUES:
        raise DataError(
            say.error(
                "too-few-to-test",
                "The tests need at least {needed} periods and the index has {count}. Use more.",
                needed=LEAST_VALUES,
                count=len(values),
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
            "test-level", "Readings are at the 5% level. KPSS p-values come from a table that ends at 0.01 and 0.1."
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


def _stationarity(name: str, series: Floats) -> list[_Row]:
    from statsmodels.tsa.stattools import adfuller, kpss

    dickey = adfuller(series, maxlag=min(int((len(series) - 1) ** (1 / 3)), len(series) // 2 - 2), result_object=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns when its p-value is off the end of its table, as a note says
        level = kpss(series, nlags=kpss_lags(len(series)), result_object=True)
    return [("ADF", name, dickey.statistic, dickey.pvalue), ("KPSS", name, level.statistic, level.pvalue)]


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
