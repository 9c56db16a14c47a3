"""The outlook on the tables that people have."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mortality_core as mc
from benchmarks.outlook.steadiness import thinned
from services.packing import pack, unpack

sample = cache(mc.sample)


def ahead(table, horizon=10, fitting=None, **options):
    return mc.forecast(mc.fit(table, "outlook", **fitting or {}), horizon, **{"paths": 400} | options)


def e0(forecast, year=None):
    fan = forecast.indicator("e0", [95])
    return fan.loc[year or fan.index[-1]]


def width(row):
    return row["upper95"] - row["lower95"]


def codes(result, severity=None):
    return [note.code for note in result.notes if severity in (None, note.severity)]


def with_deaths(table, change):
    deaths = table.deaths.copy()
    change(deaths)
    return mc.Table.build(table.ages, table.periods, table.sex, deaths=deaths, exposure=table.exposure)


@pytest.fixture(scope="module")
def women():
    return replace(sample("denmark").select(sex="female"), other_sex=None)


def usa(last=2022, sex="male"):
    return sample("usa").select(sex=sex, years=(1980, last))


def test_it_forecasts_twenty_danish_years_better_than_textbook_lee_carter():
    table, options = sample("denmark").select(sex="male"), {"train": 0.5, "paths": 200}
    ours, theirs = mc.backtest(table, ["outlook"], **options), mc.backtest(table, ["lc"], textbook=True, **options)
    assert ours.summary["error"].item() < 0.9 * theirs.summary["error"].item()
    assert ours.summary["coverage"].item() > 0.85


@pytest.mark.parametrize("last", [2020, 2021, 2022])
def test_the_pandemic_passes_and_the_forecast_says_so(last):
    before, after = ahead(usa(2019), 31), ahead(usa(last), 2050 - last)
    assert e0(after)["median"] == pytest.approx(e0(before)["median"], abs=0.15)
    assert {"pandemic-passing", "loss-passes"} <= set(codes(after))
    assert not codes(after, "warning")


def test_the_user_chooses_how_much_of_the_loss_stays():
    observed = mc.indicators(usa(2021), ["e0"])["e0"][2021]
    none, half, whole = (e0(ahead(usa(2021), 1, lasting=share))["median"] for share in (0, 0.5, 1))
    assert none > observed + 2.5
    assert whole == pytest.approx(observed, abs=0.4)
    assert half == pytest.approx((none + whole) / 2, abs=0.1)
    ordinary = ahead(usa(2021), 1, {"pandemic_shock": False})
    assert e0(ordinary)["median"] == pytest.approx(observed, abs=0.8)
    assert "loss-known" in codes(ahead(usa(2019), lasting=0.5))


def test_a_table_of_the_pandemic_alone_is_forecast_with_a_warning():
    assert codes(ahead(usa().select(years=(2020, 2022))), "warning") == ["only-pandemic-years"]


def test_a_pandemic_year_far_better_than_the_earthquake_before_it_counts():
    table = sample("latin-america").select(population="Haiti", sex="male")
    forecast = ahead(table)
    assert "pandemic-no-loss" in codes(forecast)
    assert 0 < e0(forecast)["median"] - mc.indicators(table, ["e0"])["e0"][2020] < 6


def test_a_marked_war_changes_nothing_however_bad_it_was(women):
    war = with_deaths(women, lambda deaths: np.multiply(deaths[4:9, -3:], 4, out=deaths[4:9, -3:]))
    calm, marked = (ahead(table, shocks=[2010, 2011, 2012]) for table in (women, war))
    assert marked.paths == pytest.approx(calm.paths)


def test_a_gross_last_year_is_set_aside_with_a_warning_but_a_lasting_break_is_followed(women):
    usual = e0(ahead(women))["median"]
    once = ahead(with_deaths(women, lambda deaths: np.divide(deaths[:, -1], 2, out=deaths[:, -1])))
    assert codes(once, "warning") == ["last-year-set-aside"]
    assert e0(once)["median"] == pytest.approx(usual, abs=0.5)
    broken = with_deaths(women, lambda deaths: np.multiply(deaths[:, -4:], 2, out=deaths[:, -4:]))
    forecast, observed = ahead(broken), mc.indicators(broken, ["e0"])["e0"][2012]
    assert e0(forecast, 2013)["median"] == pytest.approx(observed + 0.2, abs=0.5)
    assert e0(forecast)["median"] > observed + 1  # the jump is no pace


@pytest.mark.parametrize(("row", "named"), [(-2, "80–84 in 2012"), (-1, "85 up, the deaths of 2012")])
def test_one_impossible_cell_is_named_and_does_no_harm(women, row, named):
    forecast = ahead(with_deaths(women, lambda deaths: deaths.__setitem__((row, -1), 3)))
    (note,) = (note for note in forecast.notes if note.code.endswith("-set-aside"))
    assert named in note
    assert e0(forecast)["median"] == pytest.approx(e0(ahead(women))["median"], abs=0.15)


def village(table, people, seed, oldest=1):
    """Twelve years to 85+. The census counts `oldest` times as many in the open group as there are."""
    table = table.select(years=(2000, 2011)).regroup(mc.AgeGrid.abridged(85))
    exposure = table.exposure * people / table.exposure.sum(axis=0)
    deaths = np.random.default_rng(seed).poisson(table.mx * exposure)
    exposure[-1] *= oldest
    return mc.Table.build(table.ages, table.periods, table.sex, deaths=deaths, exposure=exposure)


@pytest.mark.parametrize("sexes", [("female",), ("female", "male")])
def test_an_open_rate_that_life_tables_set_aside_does_not_lengthen_life(sexes):
    def fitted(seed, oldest):
        own, *other = (village(sample("denmark").select(sex=sex), 1500, seed, oldest) for sex in sexes)
        return mc.fit(replace(own, other_sex=other[0] if other else None), "outlook")

    pairs = [(fitted(seed, 1), fitted(seed, 8)) for seed in range(6)]
    gaps = [mc.indicators(wrong, ["e65"])["e65"] - mc.indicators(true, ["e65"])["e65"] for true, wrong in pairs]
    assert abs(np.mean(gaps)) < 0.5
    assert all("old-ages-set-aside" in codes(wrong) and not wrong.weights[-1].any() for _, wrong in pairs)


def test_years_with_no_death_in_the_open_group_by_chance_still_count(women):
    tables = [village(women, people, seed) for people in (50, 150) for seed in range(10)]
    assert all((table.deaths[-1] == 0).any() for table in tables)
    assert all(mc.fit(table, "outlook").weights[-1].all() for table in tables)


def test_a_shorter_forecast_is_the_start_of_a_longer_one(women):
    assert np.array_equal(ahead(women, 18, paths=2101).paths, ahead(women, 30, paths=2101).paths[:, :, :18])


@pytest.mark.parametrize("people", [5_000, 170_000])
def test_a_small_town_gets_its_nations_forecast_with_a_wider_band(women, people):
    nation, towns = e0(ahead(women)), [e0(ahead(thinned(women, people, seed))) for seed in range(6)]
    assert np.mean([abs(town["median"] - nation["median"]) for town in towns]) < 1
    assert all(town["lower95"] < nation["median"] < town["upper95"] and width(town) < 8 for town in towns)
    assert np.mean([width(town) for town in towns]) > width(nation)


def test_a_towns_rates_alone_with_their_zeros_give_what_its_counts_give(women):
    town = thinned(women, 20_000, 1)
    assert (town.mx == 0).mean() > 0.1
    alone = mc.Table.build(town.ages, town.periods, town.sex, mx=town.mx)
    assert np.log(ahead(alone).rates[2013]).to_numpy() == pytest.approx(np.log(ahead(town).rates[2013]), abs=0.3)
    assert e0(ahead(alone))["median"] == pytest.approx(e0(ahead(town))["median"], abs=0.7)


def test_single_ages_adults_alone_and_sparse_years_agree_with_the_whole_table(women):
    def e65(table):
        return ahead(table, 20).indicator("e65", [95]).loc[2032]

    whole, single = e65(women), sample("denmark-single").select(sex="female")
    kept = [0, 11, 21, 30, 38]
    years = mc.Periods(tuple(women.periods.starts[place] for place in kept))
    censuses = mc.Table.build(
        women.ages, years, "female", deaths=women.deaths[:, kept], exposure=women.exposure[:, kept]
    )
    for table in (single, single.select(ages=(60, 99)), censuses, women.select(years=(2011, 2012))):
        assert e65(table)["median"] == pytest.approx(whole["median"], abs=0.7)
        assert width(e65(table)) == pytest.approx(width(whole), rel=0.35)


def test_men_do_not_come_to_outlive_women():
    for name in ("chile", "denmark"):
        women, men = (ahead(sample(name).select(sex=sex), 110, paths=20).indicator("e0") for sex in ("female", "male"))
        assert (women["median"] > men["median"] + 1).all()


def test_parameters_give_the_pace_of_the_first_step_beside_the_worlds(women):
    fit = mc.fit(women, "outlook")
    terms = fit.parameters().pivot(index="at", columns="term", values="value")
    assert list(terms) == ["level", "pace", "world_level", "world_pace"]
    first = np.log(mc.forecast(fit, 1, paths=2).paths[:, :-1, 0]).mean(axis=0)
    assert first == pytest.approx((terms["level"] + terms["pace"]).iloc[:-1], abs=5e-3)
    assert (terms["world_pace"] < 0).all()
    bands = mc.bootstrap(fit, 2).parameters().query("term == 'pace'")
    assert (bands["upper95"] - bands["value"]).to_numpy() == pytest.approx(1.96 * bands["standard_error"], rel=1e-3)


def test_residuals_are_one_step_errors_of_about_unit_size(women):
    residuals = mc.fit(women, "outlook").residuals
    assert residuals.iloc[:, 1:].stack().std() == pytest.approx(1, abs=0.15)
    worse = with_deaths(women, lambda deaths: np.multiply(deaths[-3:, -1], 1.08, out=deaths[-3:, -1]))
    assert (mc.fit(worse, "outlook").residuals[2012] - residuals[2012]).iloc[-3:].min() > 1


@pytest.mark.parametrize("off", ["innovations", "drift_uncertainty", "age_errors"])
def test_each_source_of_uncertainty_widens_the_band(women, off):
    horizon = 1 if off == "age_errors" else 20
    assert width(e0(ahead(women, horizon, **{off: False}))) < 0.95 * width(e0(ahead(women, horizon)))


def test_a_forecast_from_the_cached_fit_is_the_same(women):
    fit = mc.fit(women, "outlook")
    assert np.array_equal(mc.forecast(unpack(pack(fit)), 5, paths=10).paths, mc.forecast(fit, 5, paths=10).paths)
    assert f"φ = {fit.system.covariances.fading:g}" in " ".join(fit.methods())


def test_bad_input_is_refused(women):
    attempts = {
        "no-deaths-to-fit": lambda: mc.fit(with_deaths(women, lambda deaths: deaths.fill(0)), "outlook"),
        "option-of-other-model": lambda: mc.fit(women, "lc", pandemic_shock=False),
        "bad-share": lambda: ahead(women, lasting=50),
        "no-indexes": lambda: ahead(women).index(),
    }
    for code, attempt in attempts.items():
        with pytest.raises(mc.DataError) as raised:
            attempt()
        assert raised.value.code == code
