from dataclasses import replace

import numpy as np
import pytest
from scipy.special import xlogy

import mortality_core as mc
from benchmarks.convergence import NAMES
from mortality_core.models import refit


def drawn(fit, count):
    return np.random.default_rng(1).poisson(fit.observed.response, (count, *fit.weights.shape)).astype(float)


@pytest.mark.parametrize("name", NAMES)
def test_each_replicate_equals_a_full_fit(rebuilt, name):
    table = mc.sample("denmark-single").select(sex="female", ages=(40, 79), years=(1990, 2009))
    table = table.regroup(mc.AgeGrid((40, 45, 50, 55, 60, 65, 70, 75), 80)) if name in ("lc2", "li_lee") else table
    table = replace(rebuilt(table, table.deaths * 100, table.exposure * 100), other_sex=table.other_sex)
    options = {"clip": 3, "leave_out_years": [2000]}
    fit = mc.fit(table, name, **options)
    deaths = drawn(fit, 3)
    refits = refit(fit, deaths)
    assert refits.converged.all()
    for place, each in enumerate(deaths):
        full = mc.fit(replace(rebuilt(table, each), other_sex=table.other_sex), name, **options)
        if name == "lcc":  # it has several optima, and a refit keeps to the fit's
            assert refits.deviance[place] <= full.deviance * (1 + 1e-7)
            continue
        assert refits.deviance[place] == pytest.approx(full.deviance, rel=1e-7)
        np.testing.assert_allclose(
            refits.terms.pick(place).predictor(table.ages, table.periods), full.predictor, atol=1e-6
        )
    if name in ("lc", "apc", "plat"):
        for term, values in fit.named_terms(refits.terms).items():
            np.testing.assert_allclose(values[-1], full.named_terms()[term], atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("link", ["log", "logit"])
def test_refitting_the_data_gives_the_fit(denmark, chile, name, link):
    for table in (denmark, chile):
        fit = mc.fit(table, name, link=link)
        assert refit(fit, fit.observed.response[None]).deviance[0] == pytest.approx(fit.deviance, rel=1e-7)


def test_failures_are_flagged_and_spoil_no_other_replicate(denmark):
    fit = mc.fit(denmark, "lc")
    deaths = drawn(fit, 200)
    clean, shares = refit(fit, deaths), []
    deaths[3, 0, 0], deaths[150, 1, 1] = np.nan, -1
    refits = refit(fit, deaths, shares.append)
    assert np.flatnonzero(~refits.converged).tolist() == [3, 150]
    assert np.isnan(refits.terms.kt[3]).all()
    np.testing.assert_allclose(refits.deviance[refits.converged], clean.deviance[refits.converged])
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("name", ["lc", "lc2"])
@pytest.mark.parametrize("size", [0.05, 1, 1e4])
def test_replicates_of_any_population_solve_the_likelihood_equations(denmark, rebuilt, name, size):
    """Single precision only finds the start, and the deviance's short cut gives that of its definition."""
    table = rebuilt(denmark, denmark.deaths * size, denmark.exposure * size)
    fit = mc.fit(table, name)
    deaths = drawn(fit, 60)
    refits = refit(fit, deaths)
    assert refits.converged.mean() > 0.9
    deaths, terms = deaths[refits.converged], refits.terms.pick(refits.converged)
    expected = table.exposure * np.exp(terms.predictor(table.ages, table.periods))
    assert (np.abs((deaths - expected).sum(axis=2)) / np.sqrt(expected.sum(axis=2))).max() < 1.01e-6
    deviance = 2 * (xlogy(deaths, deaths) - xlogy(deaths, expected + 1e-300) - deaths + expected).sum(axis=(1, 2))
    np.testing.assert_allclose(refits.deviance[refits.converged], deviance, rtol=1e-7)


def test_the_second_term_keeps_its_sign(denmark):
    fit = mc.fit(denmark, "lc2")
    assert np.all(refit(fit, drawn(fit, 50)).terms.bx[:, 1] @ fit.terms.bx[1] > 0)


def test_replicates_of_another_shape_are_refused(denmark):
    with pytest.raises(mc.DataError, match="replicate x age x period"):
        refit(mc.fit(denmark, "cbd"), denmark.deaths[None])
