import json
import warnings

import numpy as np
import pytest

import mortality_core as mc
from mortality_core.forecasting.indexes.arima import auto_arima, fit_arima, kpss_lags, kpss_statistic, standard_errors
from mortality_core.forecasting.indexes.arma import autocovariance
from mortality_core.forecasting.indexes.diagnostics import diagnose, dickey_fuller
from mortality_core.forecasting.indexes.predictors import arima_predictor, random_walk


def series(seed, size=60, ar=0.6, ma=0.3, d=1, constant=-0.4):
    noise, values = np.random.default_rng(seed).normal(size=size + 50), [0.0]
    for now, before in zip(noise[1:], noise, strict=False):
        values.append(ar * values[-1] + now + ma * before)
    values = np.array(values[-size:]) + constant
    for _ in range(d):
        values = values.cumsum()
    return values


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "auto_arima.json").read_text())


def test_given_orders_match_r(reference):
    for case in reference:
        values, steps = np.array(case["values"]), np.arange(len(case["values"]))
        model = fit_arima(values, steps, tuple(case["order"]), case["constant"])
        assert model.log_likelihood == pytest.approx(case["log_likelihood"], abs=0.01), case["name"]
        assert model.aicc == pytest.approx(case["aicc"], abs=0.02)
        predictor = arima_predictor(model, steps, len(steps) + np.arange(20))
        mean, sd = predictor.mean[-1] @ values, predictor.sigma(values) * np.linalg.norm(predictor.innovations[-1])
        assert [mean, mean + 1.959964 * sd] == pytest.approx(
            [case["step20"]["mean"], case["step20"]["upper95"]], abs=5e-3
        )


def test_chosen_orders_match_r(reference):
    models = [auto_arima(np.array(case["values"]), np.arange(len(case["values"]))) for case in reference]
    pairs = list(zip(models, reference, strict=True))
    assert sum(model.d == case["order"][1] for model, case in pairs) >= 28
    assert sum(list(model.order) == case["order"] or model.aicc < case["aicc"] for model, case in pairs) >= 26


@pytest.mark.parametrize("order", [(1, 0, 1), (2, 1, 0), (1, 1, 2), (0, 2, 1)])
@pytest.mark.parametrize("missing", [[], [20, 21, 40, 59]])
def test_likelihood_and_forecasts_match_a_kalman_filter(order, missing):
    from statsmodels.tsa.arima.model import ARIMA

    values, d = series(3, d=order[1]), order[1]
    values[missing] = np.nan
    steps = np.flatnonzero(~np.isnan(values))
    model = fit_arima(values[steps], steps, order, constant=d < 2)
    predictor = arima_predictor(model, steps, np.arange(60, 70))
    peer = ARIMA(values, order=order, trend="ctn"[d])
    variance = predictor.sigma(values[steps]) ** 2 * predictor.freedom / model.size
    ours = [*([predictor.constant @ values[steps]] if d < 2 else []), *model.ar, *model.ma, variance]
    filtered = peer.filter(ours)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert filtered.llf >= peer.fit().llf - 1e-3
    forecast = filtered.get_forecast(10)
    assert predictor.mean @ values[steps] == pytest.approx(forecast.predicted_mean, rel=1e-4, abs=1e-4)
    assert variance**0.5 * np.linalg.norm(predictor.innovations, axis=1) == pytest.approx(forecast.se_mean, rel=1e-4)


def test_autocovariance_matches_statsmodels():
    from statsmodels.tsa.arima_process import arma_acovf

    ar, ma = np.array([0.5, -0.3]), np.array([0.4, 0.2, -0.1, 0.3])
    assert autocovariance(ar, ma, 12) == pytest.approx(arma_acovf([1, *-ar], [1, *ma], 12))


def test_standard_error_of_an_autoregression():
    values, steps = series(1, size=300, ma=0, d=0), np.arange(300)
    model = fit_arima(values, steps, (1, 0, 0), constant=True)
    assert standard_errors(model, values, steps) == pytest.approx(np.sqrt((1 - model.ar**2) / 300), rel=0.05)


@pytest.mark.parametrize(("size", "constant"), [(14, False), (14, True), (60, True)])
def test_standard_errors_match_the_curvature_of_a_kalman_filters_likelihood(size, constant):
    from statsmodels.tools.numdiff import approx_hess
    from statsmodels.tsa.arima.model import ARIMA

    values, steps = series(5, size, ar=0.3, ma=0.9, constant=-2), np.arange(size)
    model = fit_arima(values, steps, (0, 1, 1), constant)
    predictor = arima_predictor(model, steps, steps[-1:] + 1)
    peer = ARIMA(np.diff(values), order=(0, 0, 1), trend="nc"[constant], enforce_invertibility=False)
    variance = predictor.sigma(values) ** 2 * predictor.freedom / model.size
    at = np.array([*[predictor.constant @ values] * constant, *model.ma, variance])
    expected = np.sqrt(np.linalg.inv(-approx_hess(at, peer.loglike))[-2, -2])
    assert standard_errors(model, values, steps) == pytest.approx([expected], rel=0.01)


def test_a_falling_index_without_drift_has_the_boundary_coefficient_that_gomez_moreno_prints():
    fit = mc.fit(mc.sample("denmark").select(sex="female", years=(1999, 2012)), "lc")
    steady = np.cumsum(np.random.default_rng(1).normal(-5.7, 0.57, 14))
    model = fit_arima(steady, np.arange(14), (0, 1, 1), constant=False)
    assert [*model.ma, *standard_errors(model, steady, np.arange(14))] == pytest.approx([1.0, 0.189], abs=0.01)
    index = mc.forecast(fit, 10, index_model=(0, 1, 1), drift=False, paths=20).index()
    assert (index.title, list(index.coefficients.index)) == ("ARIMA(0, 1, 1)", ["ma1", "sigma"])
    assert np.ptp(index.expected["mean"]) < 1e-9


def test_no_drift_needs_an_order_and_leaves_the_cohorts_theirs(denmark):
    fit = mc.fit(denmark, "apc")
    made = mc.forecast(fit, 5, index_model=(0, 1, 0), cohort_model=(0, 1, 0), drift=False, paths=20)
    assert [index.arima.constant for index in made.indexes.values()] == [False, True]
    with pytest.raises(mc.DataError, match="Give index_model an order"):
        mc.forecast(fit, drift=False)


@pytest.mark.parametrize(("size", "lags"), [(14, 2), (60, 3)])
def test_dickey_fuller_has_a_trend_and_fixed_lags(size, lags):
    from statsmodels.tsa.stattools import adfuller

    values = series(4, size)
    peer = adfuller(values, maxlag=lags, regression="ct", autolag=None, result_object=True)
    assert dickey_fuller(values) == pytest.approx(peer.statistic)
    assert dickey_fuller(values + 3 * np.arange(size)) == pytest.approx(peer.statistic)


def test_bic_chooses_no_more_terms_than_aicc():
    counts = [
        [auto_arima(series(seed), np.arange(60), criterion).n_coefficients for seed in range(12)]
        for criterion in ("bic", "aicc")
    ]
    assert sum(counts[0]) < sum(counts[1])


def test_a_straight_line_is_a_drift_without_noise():
    model = auto_arima(-0.3 * np.arange(30.0), np.arange(30))
    assert (model.order, model.constant) == ((0, 1, 0), True)


def test_a_random_walk_over_uneven_years_is_an_arima_with_gaps():
    steps, future = np.array([0, 9, 21, 29, 41]), np.arange(42, 50)
    values = series(2)[steps]
    walk = random_walk(steps.astype(float), future.astype(float))
    arima = arima_predictor(fit_arima(values, steps, (0, 1, 0), constant=True), steps, future)
    assert walk.constant @ values == pytest.approx((values[-1] - values[0]) / 41)
    for name in ("mean", "innovations", "constant_error", "whiten"):
        assert getattr(walk, name) == pytest.approx(getattr(arima, name), abs=1e-9)


def test_too_high_an_order_is_refused():
    with pytest.raises(mc.DataError, match="needs at least 7 values and there are 6"):
        fit_arima(series(1)[:6], np.arange(6), (2, 1, 2), constant=True)


def rejections(spoil):
    """In how many of 12 random walks each test rejects, when the residuals are `spoil` of its noise."""
    counts = 0
    for seed in range(12):
        noise = np.random.default_rng(seed).normal(size=150)
        tests = diagnose((noise - 0.5).cumsum(), noise, spoil(noise), 0).tests.set_index(["test", "series"])
        counts += (tests["p_value"] < 0.05).astype(int)
    return counts


def test_diagnostics_find_what_was_planted_and_little_else():
    clean, expected = rejections(lambda noise: noise), [("KPSS", "index"), ("ADF", "changes")]
    assert clean[expected].tolist() == [12, 12]
    assert clean.drop(expected).max() <= 3
    assert rejections(lambda noise: noise + 0.7 * np.roll(noise, 1))["Ljung-Box", "residuals"] == 12
    assert rejections(lambda noise: np.where(np.arange(150) == 70, 9, noise))["Jarque-Bera", "residuals"] == 12
    assert rejections(lambda noise: noise * np.linspace(0.3, 3, 150))["Breusch-Pagan", "residuals"] == 12


def test_diagnostics_read_plainly_and_agree_with_the_search(lee_carter):
    index = mc.forecast(lee_carter, 5, paths=2).index()
    found, values = index.diagnostics(), index.history.to_numpy()
    kpss = found.tests.set_index(["test", "series"]).loc["KPSS", "index"]
    assert kpss_lags(len(values)) == 1
    assert kpss["statistic"] == pytest.approx(kpss_statistic(values))
    assert kpss["reading"] == "A steady level is rejected: it trends or wanders."
    centred = np.diff(values) - np.diff(values).mean()
    first = found.correlations.set_index(["series", "lag"]).loc["changes", 1]
    assert [first["acf"], first["pacf"]] == pytest.approx([centred[1:] @ centred[:-1] / (centred @ centred)] * 2)


def test_diagnostics_of_too_few_periods_are_refused(denmark):
    with pytest.raises(mc.DataError, match="at least 8 periods"):
        mc.forecast(mc.fit(denmark.select(years=(2007, 2012))), 5, paths=2).index().diagnostics()
