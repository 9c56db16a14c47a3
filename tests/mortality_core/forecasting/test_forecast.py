import json
import subprocess
import sys

import numpy as np
import pytest

import mortality_core as mc
from mortality_core.lifetable import values_like

CENTRAL = {"innovations": False, "drift_uncertainty": False, "age_errors": False, "paths": 1}


def width(forecast, age=65):
    fan = np.log(forecast.rate(age, 95).iloc[-1])
    return fan["upper95"] - fan["lower95"]


def test_twenty_year_indexes_match_stmomo(shared):
    cases = json.loads((shared / "reference" / "gapc_fits.json").read_text())
    cases = [case for case in (cases if isinstance(cases, list) else cases["cases"]) if "kt_rwd_h20" in case]
    assert len(cases) == 5
    for case in cases:
        table = mc.read(shared / "reference" / case["data"]).select(ages=case["ages"], years=case["years"])
        index = mc.forecast(mc.fit(table, "lc", link=case["link"]), 20, paths=4000, textbook=True).index()
        mean, sd = index.expected.iloc[-1]
        expected = [case["kt_rwd_h20"][name] for name in ("mean", "lo95", "hi95")]
        assert [mean, mean - 1.959964 * sd, mean + 1.959964 * sd] == pytest.approx(expected, rel=1e-4)
        assert index.fan(95).iloc[-1].tolist() == pytest.approx(expected, abs=0.12 * sd)


def test_textbook_lee_carter_has_its_closed_form(lee_carter):
    terms, forecast = lee_carter.named_terms(), mc.forecast(lee_carter, 20, paths=20_000, textbook=True)
    steps = np.diff(terms["kt"])
    kt = terms["kt"][-1] + 20 * steps.mean() + np.array([0, -1, 1]) * 1.959964 * steps.std(ddof=1) * 20**0.5
    row = forecast.ages.index(65)
    expected = np.exp(terms["ax"][row] + terms["bx"][row] * kt)
    assert forecast.rate(65, 95).loc[2032].to_numpy() == pytest.approx(expected, rel=0.005)
    assert forecast.rates.loc[65, 2032] == pytest.approx(expected[0], rel=1e-6)


@pytest.mark.parametrize("model", mc.MODELS)
@pytest.mark.parametrize(("sample", "link", "step"), [("denmark", "log", 1), ("chile", "logit", 5)])
def test_every_model_goes_on_from_the_data(model, sample, link, step):
    fit = mc.fit(mc.sample(sample).select(sex="male"), model, link=link)
    forecast, last = mc.forecast(fit, 20, paths=120), fit.table.periods.starts[-1]
    assert forecast.periods.starts == tuple(range(last + step, last + 21, step))
    assert forecast.paths.shape == (120, len(fit.table.ages), 20 // step)
    assert np.isfinite(np.log(forecast.paths)).all()
    assert forecast.rates.loc[65].iloc[0] == pytest.approx(
        fit.table.rates.loc[65, last], rel=0.08 if step == 1 else 0.25
    )
    fan = forecast.indicator("e65")
    assert (np.diff(fan[["lower95", "lower80", "lower67", "median", "upper67", "upper80", "upper95"]]) > 0).all()


@pytest.mark.parametrize(
    ("bootstrapped", "options"), [(False, {}), (True, {"textbook": True, "drift_uncertainty": True})]
)
def test_bands_cover_95_percent_under_a_known_model(simulated, bootstrapped, options):
    rates, expectancy = [], []
    for seed in range(150):
        table, true = simulated(seed)
        fit = mc.fit(table.select(years=(1980, 2009)))
        source = mc.bootstrap(fit, 50, seed=seed) if bootstrapped else fit
        forecast = mc.forecast(source, 10, paths=400, seed=seed, **options)
        low, high = np.quantile(forecast.paths, [0.025, 0.975], axis=0)
        rates.append(np.mean((low <= true[:, 30:]) & (true[:, 30:] <= high)))
        fan, e0 = forecast.indicator("e0", 95), values_like(table, true[:, 30:].T, ["e0"])["e0"]
        expectancy.append(np.mean((fan["lower95"] <= e0) & (e0 <= fan["upper95"])))
    assert np.mean(rates) == pytest.approx(0.95, abs=0.025)
    assert np.mean(expectancy) == pytest.approx(0.95, abs=0.025)


def test_each_source_of_uncertainty_adds_what_it_should(lee_carter):
    def only(**switches):
        return mc.forecast(lee_carter, 30, **CENTRAL | {"paths": 20_000, "drift_years": 10} | switches)

    assert width(only()) == 0
    # Over 30 years, a drift from 10 has √3 times the innovations' spread; Student's t with 37 degrees adds 3.4%.
    assert width(only(drift_uncertainty=True)) / width(only(innovations=True)) == pytest.approx(
        1.034 * 3**0.5, rel=0.04
    )
    assert width(only(age_errors=True)) > 0.1


def test_a_walk_planted_at_one_age_widens_that_age_alone(simulated):
    table, mx = simulated(1, exposure=3e6)
    mx[10] *= np.exp(np.random.default_rng(2).normal(0, 0.05, 40).cumsum())
    deaths = np.random.default_rng(3).poisson(mx * table.exposure)
    fit = mc.fit(mc.Table.build(table.ages, table.periods, "male", deaths=deaths, exposure=table.exposure))
    forecast = mc.forecast(fit, 1, **CENTRAL | {"age_errors": True, "paths": 2000})
    spread = np.log(forecast.paths[:, :, 0]).std(axis=0)
    assert spread[10] == pytest.approx(0.05, rel=0.3)
    assert np.delete(spread, 10).max() < 0.02


def test_starts_and_recent_drift(lee_carter, denmark):
    terms = lee_carter.named_terms()
    change = np.exp(terms["bx"] * (terms["kt"][-1] - terms["kt"][-11]) / 10)
    for start, rates in (("observed", denmark.mx), ("fitted", lee_carter.mx)):
        first = mc.forecast(lee_carter, 1, start=start, drift_years=10, **CENTRAL).paths[0, :, 0]
        assert first == pytest.approx(rates[:, -1] * change)


def test_the_smoothed_start_is_nearer_the_truth_than_the_last_counts(simulated):
    table, true = simulated(4, exposure=20_000.0, sigma=0.01)
    fit = mc.fit(table.select(years=(1980, 2018)))
    smoothed, observed = (
        np.abs(np.log(mc.forecast(fit, 1, start=start, **CENTRAL).paths[0, :, 0] / true[:, -1])).mean()
        for start in ("smoothed", "observed")
    )
    assert smoothed < 0.6 * observed


def test_indexes_keep_the_correlation_of_their_changes(denmark):
    fit = mc.fit(denmark, "cbd")
    forecast = mc.forecast(fit, 1, paths=20_000, textbook=True)
    simulated = np.cov([index.paths[:, 0] for index in forecast.indexes.values()])
    assert simulated == pytest.approx(np.cov(np.diff(fit.terms.kt)), rel=0.08)


def test_a_cohort_effect_ages_with_its_cohort():
    ages, periods = mc.AgeGrid(tuple(range(40, 90, 5)), end=90), np.arange(1970, 2020)
    single = np.arange(40, 90)[:, None]
    log = -9.5 + 0.09 * single - 0.015 * (periods - 1970) + 0.2 * np.exp(-(((periods - single - 1940) / 8) ** 2))
    true = np.exp(log.reshape(10, 5, -1).mean(axis=1))
    table = mc.Table.build(ages, mc.Periods(tuple(periods[:35])), "male", mx=true[:, :35])
    apc, lc = (
        np.abs(np.log(mc.forecast(mc.fit(table, model), 15, **CENTRAL).paths[0] / true[:, 35:]))[3:].max()
        for model in ("apc", "lc")
    )
    assert apc < 0.03
    assert lc > 0.15


def test_briefly_seen_cohorts_are_forecast():
    forecast = mc.forecast(mc.fit(mc.sample("denmark-single").select(sex="male", ages=(60, 89)), "apc"), 3, paths=10)
    cohorts = forecast.index("gc")
    assert (cohorts.history.index[-1], cohorts.expected.index[0]) == (2012 - 60 - 4, 2012 - 60 - 3)
    assert cohorts.title == "ARIMA(1, 0, 0) with a mean"


@pytest.mark.parametrize("model", ["lc", "lc_svd", "lc2", "cbd", "arima", "ensemble"])
def test_census_years_forecast_by_the_calendar(simulated, model):
    table, true = simulated(1, years=[1964, 1973, 1985, 1993, 2005, 2018, 2028], exposure=1e9, sigma=1e-6)
    forecast = mc.forecast(mc.fit(table.select(years=(1964, 2018)), model), 10, paths=200)
    assert forecast.periods.starts == tuple(range(2019, 2029))
    assert forecast.rates.loc[65, 2028] == pytest.approx(true[table.ages.index(65), -1], rel=0.01)


def test_the_ensemble_pools_and_names_its_members(denmark, simulated):
    fit = mc.fit(denmark, "ensemble")
    pooled = mc.forecast(fit, 10, **CENTRAL | {"paths": 3})
    assert "The ensemble is Lee-Carter, Age-period-cohort and Plat, in equal shares." in pooled.notes
    for path, name in zip(pooled.paths, ("lc", "apc", "plat"), strict=True):
        own = mc.forecast(mc.fit(denmark, name), 10, cohort_model="trend", **CENTRAL).paths[0]
        assert path[:-1] == pytest.approx(own[:-1])
        last = mc.fit(denmark, "ensemble").mx[-1, -1]
        fall = np.log(last / own[-1])
        assert 1 / path[-1] == pytest.approx(np.where(fall > 0, (1 + fall) / last, 1 / own[-1]))
    censuses = mc.fit(simulated(1, years=[1973, 1985, 1993, 2005])[0], "ensemble")
    assert censuses.notes[0] == "The ensemble is Lee-Carter alone."
    assert "Plat is not a member here" in censuses.notes[2]


@pytest.mark.parametrize("ages", [(0, 1), (60, 70), (0, 90)])
@pytest.mark.parametrize("first_year", [2010, 2009, 2007, 2003])
def test_the_ensemble_works_wherever_lee_carter_does(denmark, ages, first_year):
    forecast = mc.forecast(mc.fit(denmark.select(ages=ages, years=(first_year, 2012)), "ensemble"), 10, paths=60)
    assert np.isfinite(np.log(forecast.paths)).all()


def test_li_lee_keeps_the_sexes_together_where_lee_carter_crosses():
    usa = mc.sample("usa")
    drifts = {}
    for model in ("lc", "li_lee"):
        women, men = (
            mc.forecast(mc.fit(usa.select(sex=sex, years=(1980, 2010)), model), 300, **CENTRAL)
            for sex in ("female", "male")
        )
        ratio = np.log(men.paths[0] / women.paths[0])
        drifts[model] = np.abs(ratio[:, -1] - ratio[:, -51]).max()
        assert women.crossings(men) == men.crossings(women)
        if model == "lc":
            crossed = (ratio[:, :1] > 0) & (ratio < 0)
            assert f"first in {2011 + crossed.any(axis=0).argmax()}" in women.crossings(men)[0]
    assert drifts["li_lee"] < 0.01 < 0.5 < drifts["lc"]


def test_arima_by_age_is_each_ages_own_series(denmark):
    from statsmodels.tsa.arima.model import ARIMA

    fit, row = mc.fit(denmark, "arima"), denmark.ages.index(40)
    forecast, model = mc.forecast(fit, 10, **CENTRAL), fit.series[row]
    peer = ARIMA(np.log(denmark.mx[row]), order=model.order, trend="ct"[model.d] if model.constant else "n")
    values = forecast.index("age 40–44").coefficients["value"]
    peer = peer.filter([*values.filter(regex="drift|mean"), *model.ar, *model.ma, values["sigma"] ** 2])
    assert np.log(forecast.paths[0, row]) == pytest.approx(peer.forecast(10), abs=1e-4)
    assert fit.predictor[row, -10:] == pytest.approx(peer.fittedvalues[-10:], abs=0.02)


def test_the_seed_fixes_the_numbers(lee_carter):
    first, again, other = (mc.forecast(lee_carter, 120, paths=50, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.paths, again.paths)
    assert not np.array_equal(first.paths, other.paths)
    assert not first.paths.flags.writeable


def test_fans_are_quantiles_of_the_paths(lee_carter):
    forecast = mc.forecast(lee_carter, 5, paths=301)
    fan = forecast.indicator("gini0", [99.5, 50], samples=2)
    values = mc.indicator_values(forecast.paths.swapaxes(1, 2), forecast.ages, "male", ["gini0"], closure="regression")[
        "gini0"
    ]
    assert list(fan.columns) == ["median", "lower50", "upper50", "lower99.5", "upper99.5", "path1", "path2"]
    expected = [*np.quantile(values, [0.5, 0.25, 0.75, 0.0025, 0.9975], axis=0), *values[:2]]
    assert pytest.approx(np.array(expected)) == fan.to_numpy().T
    assert forecast.to_frame().set_index(["age", "year"]).loc[65].equals(forecast.rate(65))


def test_doubtful_forecasts_say_so(denmark):
    women = mc.sample("denmark").select(sex="female")
    for change, warning in ((0.85, "fall by up to"), (1.3, "more than double")):
        mx = women.mx * np.where(women.periods.first == 2012, change, 1)
        fit = mc.fit(mc.Table.build(women.ages, women.periods, "female", mx=mx))
        assert f"Warning: median rates {warning}" in " ".join(mc.forecast(fit, 30, paths=200, drift_years=1).notes)
    assert "Warning: 4 periods" in " ".join(mc.forecast(mc.fit(denmark.select(years=(2009, 2012))), 5).notes)
    assert "too narrow" in " ".join(mc.forecast(mc.fit(women), 5, textbook=True).notes)
    assert not any("Warning" in note for note in mc.forecast(mc.fit(denmark, "ensemble"), 30, paths=200).notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 301}, "from 1 to 300"),
        ({"horizon": 2.5}, "whole number"),
        ({"paths": 10**9}, "from 1 to 100,000"),
        ({"paths": 100_000, "horizon": 300}, "Use at most 21,929 paths"),
        ({"seed": -1}, "seed is -1"),
        ({"start": "last"}, "smoothed, observed, fitted"),
        ({"index_model": (1, 3, 0)}, "order d"),
        ({"index_model": "ets"}, "random_walk, auto"),
        ({"shocks": 2020}, "list of years"),
        ({"shocks": range(1900, 2011)}, "at least"),
        ({"innovations": "no"}, "True or False"),
    ],
)
def test_bad_settings_are_refused(lee_carter, options, message):
    with pytest.raises(mc.DataError, match=message):
        mc.forecast(lee_carter, **options)


def test_levels_are_percentages(lee_carter):
    with pytest.raises(mc.DataError, match="such as 80 or 95"):
        mc.forecast(lee_carter, 2, paths=10).rate(65, [0.95])


def test_the_default_forecast_imports_nothing_slow():
    script = (
        "import sys, mortality_core as mc;"
        "mc.forecast(mc.fit(mc.sample('denmark').select(sex='male'), 'ensemble'), paths=30).indicator('e0');"
        "print([name for name in ('statsmodels', 'scipy.stats', 'scipy.optimize') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize("model", ["lc", "ensemble"])
def test_a_tiny_population_with_holes_is_refused(denmark, model):
    random = np.random.default_rng(2)
    deaths = np.where(random.random(denmark.mx.shape) < 0.1, np.nan, random.poisson(denmark.deaths / 500))
    table = mc.Table.build(denmark.ages, denmark.periods, "male", deaths=deaths, exposure=denmark.exposure / 500)
    with pytest.raises(mc.DataError, match="too few deaths"):
        mc.forecast(mc.fit(table.select(years=(2000, 2012)), model), 10, paths=60)


def test_the_ensemble_keeps_lives_in_an_open_group_from_85_within_human_reach():
    forecast = mc.forecast(mc.fit(mc.sample("denmark").select(sex="female"), "ensemble"), horizon=45, paths=1000)
    assert 65 + forecast.indicator("e65")["upper95"].iloc[-1] < 105
    assert any("85+ falls ever more slowly" in note for note in forecast.notes)
