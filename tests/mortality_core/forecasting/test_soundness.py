"""A forecast goes on from its data, is the same whatever the horizon, and is refused where it would be absurd."""

from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc
from mortality_core import models
from mortality_core.forecasting import simulation
from mortality_core.forecasting.misses import Misses
from mortality_core.forecasting.settings import Settings


def codes(result):
    return [note.code for note in result.notes]


@pytest.fixture(scope="module")
def adults(denmark):
    return denmark.select(ages=(55, 85), years=(1995, 2012))


def assert_first_part(source, monkeypatch, **options):
    monkeypatch.setattr(simulation, "_BATCH_CELLS", 2000)  # the batches then differ between the horizons
    short, long = (mc.forecast(source, horizon, paths=131, seed=3, **options) for horizon in (3, 17))
    np.testing.assert_allclose(short.paths, long.paths[..., :3], rtol=1e-7)


@pytest.mark.parametrize("model", mc.MODELS)
def test_a_shorter_forecast_is_the_first_part_of_a_longer_one(adults, model, monkeypatch):
    fit = mc.fit(adults, model)
    assert_first_part(fit, monkeypatch)
    assert_first_part(mc.bootstrap(fit, 3), monkeypatch)


@pytest.mark.parametrize(
    "options",
    [
        {"index_model": "auto", "cohort_model": "auto"},
        {"index_model": (1, 1, 1), "cohort_model": (1, 1, 0), "shocks": [2003, 2012]},
        {"cohort_model": "level", "textbook": True},
    ],
)
def test_the_horizon_does_not_matter_to_any_index_model(adults, options, monkeypatch):
    assert_first_part(mc.fit(adults, "apc", link="logit"), monkeypatch, **options)


def test_a_trial_of_the_two_ends_is_the_same_forecast(adults):
    fit, central = mc.fit(adults, "ensemble"), {"innovations": False, "drift_uncertainty": False, "age_errors": False}
    whole = mc.forecast(fit, 30, paths=3, **central)
    ends = simulation.first_and_last(fit, whole.periods, Settings(**central))
    np.testing.assert_allclose(ends[:3], whole.paths[..., [0, -1]])


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize(("deaths", "miss"), [(7, 3.1), (0.8, 5.0), (7, -3.0), (60, 2.5)])
def test_the_start_finds_the_rates_however_far_the_model_is_from_them(link, deaths, miss):
    ages, years, exposure = mc.AgeGrid(tuple(range(5, 11)), end=11), mc.Periods(tuple(range(1960, 2020))), 1e5
    counts = np.random.default_rng(1).poisson(deaths, (6, 60))
    table = mc.Table.build(ages, years, "female", deaths=counts, exposure=np.full(counts.shape, exposure))
    predictor = np.full(counts.shape, np.log(deaths / exposure) - miss)
    offset = Misses.of(models.Observations.of(table, link), predictor, "smoothed").offset
    assert offset.mean() == pytest.approx(miss, abs=0.15)


def test_the_start_finds_a_q_near_one():
    ages, years = mc.AgeGrid((95, 100, 105), end=110), mc.Periods(tuple(range(1960, 2020)))
    table = mc.Table.build(ages, years, "female", deaths=np.ones((3, 60)), exposure=np.ones((3, 60)))
    size = np.full((3, 60), 100.0)
    observed = models.Observations(
        table, "logit", "binomial", np.random.default_rng(1).binomial(100, 0.95, (3, 60)), size
    )
    offset = Misses.of(observed, np.full((3, 60), 9.0), "smoothed").offset
    assert 9 + offset.mean() == pytest.approx(np.log(0.95 / 0.05), abs=0.15)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("people", [1.0, 0.5, 0.035])
def test_a_whole_file_of_centuries_is_continued(shared, thinned, people, link):
    folder = shared / "files" / "hmd" / "SWE"
    table = mc.read(folder / "Deaths_5x1.txt", folder / "Exposures_5x1.txt").select(sex="female")
    forecast = mc.forecast(mc.fit(thinned(table, people), link=link), 1, paths=100)
    assert forecast.indicator("e0")["median"].iloc[0] == pytest.approx(85, abs=0.6)
    assert "breaks-from-data" not in codes(forecast)


def test_a_start_far_from_the_data_warns(denmark):
    fit = mc.fit(denmark)
    off = replace(fit, terms=replace(fit.terms, ax=fit.terms.ax + 0.3))
    assert "breaks-from-data" in codes(mc.forecast(off, 5, paths=50, start="fitted"))
    assert "breaks-from-data" not in codes(mc.forecast(off, 5, paths=50))


@pytest.mark.parametrize("model", ["lc", "lc_svd", "cbd", "ensemble"])
def test_a_town_is_pointed_to_the_outlook(denmark, thinned, model):
    town = thinned(denmark, 0.001)
    with pytest.raises(mc.DataError, match="Use the outlook") as raised:
        mc.forecast(mc.fit(town, model), 30, paths=200)
    assert raised.value.message.code == "too-few-deaths"
    assert mc.forecast(mc.fit(town, "outlook"), 30, paths=200).indicator("e0")["lower95"].min() > 70


def test_few_deaths_are_no_reason_to_refuse_a_sensible_forecast(denmark, thinned):
    city = thinned(denmark, 0.04)
    assert np.median(city.deaths[:, -15:]) < 20
    assert mc.forecast(mc.fit(city), 10, paths=200).indicator("e0")["lower95"].min() > 70


def test_lee_carter_too_leaves_the_ensemble_if_it_has_not_converged(adults, monkeypatch):
    fit = models.fit
    monkeypatch.setattr(models, "fit", lambda table, name, **rest: replace(fit(table, name), converged=name != "lc"))
    ensemble = mc.fit(adults, "ensemble")
    assert ensemble.converged and [member.model for member in ensemble.members] == ["apc", "plat"]
    assert "Lee-Carter is not a member here. It did not converge." in mc.forecast(ensemble, 5, paths=20).notes


def test_an_ensemble_of_wild_members_says_so(adults):
    rising = adults.mx * np.exp(0.09 * np.arange(len(adults.periods)))
    fit = mc.fit(mc.Table.build(adults.ages, adults.periods, "male", mx=rising), "ensemble")
    assert "members-wild" in codes(mc.forecast(fit, 5, paths=20))


def test_a_wild_member_is_left_out_and_named(shared):
    table = mc.read(shared / "files" / "un_wpp" / "mxM.txt").select(population="Colombia", years=(1950, 2015))
    forecast = mc.forecast(mc.fit(table, "ensemble"), 30, paths=600)
    (note,) = (note for note in forecast.notes if note.code == "not-a-member")
    assert (note.values["model"], note.values["reason"].code) == ("Plat", "member-wild")
    assert forecast.rate(0)["upper95"].max() < 2 * table.mx[0, -1]


def test_men_do_not_outlive_women_unremarked():
    usa, warned = mc.sample("usa"), []
    women, men = (mc.fit(usa.select(sex=sex, years=(1980, 2010))) for sex in ("female", "male"))
    for horizon in (20, 120):
        hers, his = (mc.forecast(fit, horizon, paths=200) for fit in (women, men))
        ahead = his.indicator("e0")["median"].iloc[-1] > hers.indicator("e0")["median"].iloc[-1]
        warned.append(("men-outlive-women" in codes(his), ahead))
    assert warned == [(False, False), (True, True)]
