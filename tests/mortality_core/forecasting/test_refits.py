from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc
from mortality_core.forecasting import refits as module
from mortality_core.forecasting.resampling import KINDS, deaths_with_residuals, resample


@pytest.mark.parametrize("model", mc.MODELS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_model_takes_every_bootstrap(denmark, model, kind):
    fit = mc.fit(denmark.select(ages=(50, 90)), model, link="logit" if kind == "residual" else "log")
    refits = mc.bootstrap(fit, 12, kind=kind)
    assert len(refits.deviance) == 12 - refits.failed >= 10
    only = {"innovations": False, "drift_uncertainty": False, "age_errors": False}
    paths = np.log(mc.forecast(refits, 10, paths=36, **only).paths[:: len(fit.members) or 1, :, -1])
    assert 1e-3 < paths.std(axis=0).max() < 1
    bands = refits.parameters().dropna(subset="value")
    assert len(bands) == fit.parameters()["value"].count()
    assert (bands["lower95"] <= bands["upper95"]).all()


@pytest.mark.parametrize("kind", KINDS[:2])
def test_parameter_bands_have_the_spread_of_repeated_samples(simulated, kind):
    table, true = simulated(1)
    random, estimates = np.random.default_rng(0), []
    for _ in range(150):
        deaths = random.poisson(true * table.exposure)
        again = mc.Table.build(table.ages, table.periods, "male", deaths=deaths, exposure=table.exposure)
        estimates.append(np.concatenate(list(mc.fit(again).named_terms().values())))
    bands = mc.bootstrap(mc.fit(table), 400, kind=kind).parameters()
    ratios = (bands["upper95"] - bands["lower95"]) / (2 * 1.96 * np.std(estimates, axis=0))
    assert ratios.groupby(bands["term"]).mean().tolist() == pytest.approx([1, 1, 1], abs=0.12)


@pytest.mark.parametrize("link", ["log", "logit"])
def test_residuals_turn_back_into_deaths(link):
    fit = mc.fit(mc.sample("denmark-single").select(sex="female"), link=link)
    observed, residuals = fit.observed, fit.observed.residuals(fit.predictor)
    assert (observed.response == 0).any()
    assert deaths_with_residuals(observed, fit.predictor, residuals) == pytest.approx(observed.response, abs=1e-3)
    assert (deaths_with_residuals(observed, fit.predictor, np.full_like(residuals, -99)) == 0).all()


def test_link_residuals_are_drawn_from_the_fits_own():
    fit = mc.fit(mc.sample("chile").select(sex="male"), link="logit")
    own = (fit.observed.crude - fit.predictor).ravel()
    drawn = (resample(fit, "link_residual", 3, np.random.default_rng(1)) - fit.predictor).ravel()
    assert np.abs(drawn[:, None] - own).min(axis=1).max() < 1e-6
    assert mc.bootstrap(fit, 5).kind == "link_residual"
    with pytest.raises(mc.DataError, match="Use link_residual"):
        mc.bootstrap(fit, 5, kind="semiparametric")


def test_each_replicate_is_a_full_refit(lee_carter, denmark, monkeypatch):
    drawn = resample(lee_carter, "semiparametric", 4, np.random.default_rng(1))
    monkeypatch.setattr(module, "resample", lambda *_: drawn)
    tables = [
        mc.Table.build(denmark.ages, denmark.periods, "male", deaths=each, exposure=denmark.exposure) for each in drawn
    ]
    assert mc.bootstrap(lee_carter, 4).deviance[:, 0] == pytest.approx(
        [mc.fit(each).deviance for each in tables], rel=1e-7
    )


def test_failed_replicates_are_counted_and_left_out(lee_carter, monkeypatch):
    def spoilt(*arguments):
        responses = resample(*arguments)
        responses[::4] = np.nan
        return responses

    monkeypatch.setattr(module, "resample", spoilt)
    refits = mc.bootstrap(lee_carter, 20)
    assert (refits.failed, len(refits.terms[0].kt)) == (5, 15)
    forecast = mc.forecast(refits, 5, paths=40)
    assert np.isfinite(forecast.paths).all()
    assert "5 did not converge and are left out" in " ".join(forecast.notes)
    with pytest.raises(mc.DataError, match="leaves no bands"):
        mc.bootstrap(lee_carter, 2)


def test_progress_rises_to_one_and_can_stop_the_work(denmark):
    fit, shares = mc.fit(denmark, "ensemble"), []
    mc.bootstrap(fit, 200, progress=shares.append)
    assert shares == sorted(shares)
    assert (len(shares) > 5, shares[-1]) == (True, 1)
    with pytest.raises(ZeroDivisionError):
        mc.forecast(fit, progress=lambda _: 1 / 0)


def test_limits_and_wrong_arguments(lee_carter, denmark):
    with pytest.raises(mc.DataError, match="from 2 to 20,000"):
        mc.bootstrap(lee_carter, 10**7)
    with pytest.raises(mc.DataError, match="semiparametric, residual, link_residual"):
        mc.bootstrap(lee_carter, kind="block")
    for function in (mc.bootstrap, mc.forecast):
        with pytest.raises(mc.DataError, match="starts from a fitted model"):
            function(denmark)


def test_a_fit_that_has_not_converged_says_so_in_its_forecast(lee_carter):
    fit = replace(lee_carter, converged=False, notes=("Lee-Carter has not converged.",))
    assert mc.forecast(fit, 2, paths=2).notes[0] == "Lee-Carter has not converged."


@pytest.mark.parametrize("link", ["log", "logit"])
def test_deaths_are_drawn_around_the_fitted_or_the_observed_ones(denmark, link):
    fit = mc.fit(denmark, "lc", link=link)
    centres = {"semiparametric": fit.observed.expected(fit.predictor), "observed_deaths": fit.observed.response}
    for kind, centre in centres.items():
        drawn = resample(fit, kind, 400, np.random.default_rng(1))
        scores = (drawn.mean(axis=0) - centre) / np.sqrt(fit.observed.variance(centre) / 400)
        assert scores.std() == pytest.approx(1, abs=0.1)
