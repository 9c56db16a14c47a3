from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc


def changed_after(table, origin):
    factor = np.where(table.periods.first > origin, 1.7, 1.0)
    other = table.other_sex and changed_after(table.other_sex, origin)
    counts = {"deaths": table.deaths * factor**2, "exposure": table.exposure * factor}
    return replace(mc.Table.build(table.ages, table.periods, table.sex, **counts), other_sex=other)


@pytest.mark.parametrize("options", [{}, {"index_model": "auto", "cohort_model": "auto", "start": "observed"}])
@pytest.mark.parametrize("run", [mc.backtest, lambda *args, **kw: mc.rolling_backtest(*args, origins=[2002], **kw)])
def test_nothing_after_the_origin_reaches_the_forecast(denmark, run, options):
    table, models = denmark.select(ages=(60, 90)), ["lc", "li_lee", "arima", "ensemble"]
    first, second = (run(each, models, paths=30, **options) for each in (table, changed_after(table, 2002)))
    assert (first.origins, first.failures) == ((2002,), {})
    assert first.values["predicted"].equals(second.values["predicted"])
    assert (second.summary["error"] > 2 * first.summary["error"].max()).all()
    earlier = run(changed_after(table, 2001), models[:1], paths=30, **options)
    assert not np.allclose(earlier.predictions("m")["predicted"], first.predictions("m")["predicted"][:60])


def test_hold_out_scores_by_hand(denmark):
    result = mc.backtest(denmark, ["lc"], train=0.75, textbook=True)
    past, later = denmark.select(years=(1974, 2002)), denmark.select(years=(2003, 2012))
    fit = mc.fit(past)
    median = mc.Table.build(later.ages, later.periods, "male", mx=mc.forecast(fit, 10, textbook=True).rates)
    median = replace(median, basis="counts")
    scores = result.scores.set_index(["measure", "sample"])
    assert len(scores) == 10
    for sample, observed, predicted in (("training", past, fit.fitted), ("validation", later, median)):
        pairs = {
            name: [mc.indicators(each)[name].to_numpy() for each in (observed, predicted)] for name in ("e0", "e65")
        }
        for measure, (seen, said) in (pairs | {"q": (observed.qx[:-1], predicted.qx[:-1])}).items():
            expected = [np.sqrt(np.mean((seen - said) ** 2)), 100 * np.mean(np.abs(seen - said) / seen), seen.size]
            assert scores.loc[(measure, sample), ["rmse", "mape", "values"]].tolist() == pytest.approx(
                expected, rel=1e-4
            )
    assert result.summary["error"].item() == pytest.approx(np.abs(np.log(median.mx / later.mx)).mean(), rel=1e-5)


def test_cells_without_deaths_stay_out_of_mape_and_are_counted():
    table = mc.sample("denmark-single").select(sex="female", ages=(0, 30))
    scores = mc.backtest(table, ["lc"], paths=20).scores.query("measure == 'q'")
    assert scores["zeros"].sum() == (table.deaths == 0).sum() > 0
    assert np.isfinite(scores["mape"]).all()


def test_rolling_origins_by_horizon_and_age(denmark):
    result = mc.rolling_backtest(denmark, ["lc", "ensemble"], origins=4, horizon=10, paths=200)
    assert result.origins == (1993, 1996, 1999, 2002)
    horizons = result.by("horizon").query("model == 'lc'")
    assert horizons["horizon"].tolist() == list(range(1, 11))
    assert set(horizons["cells"]) == {4 * 19}
    assert horizons["error"].iloc[-1] > 1.5 * horizons["error"].iloc[0]
    by_age = result.by("age").groupby("model")[["error", "coverage"]].mean()
    pd.testing.assert_frame_equal(by_age, result.summary.set_index("model").sort_index()[["error", "coverage"]])


def test_coverage_allows_for_the_noise_of_the_counts(simulated):
    results = [mc.backtest(simulated(seed, exposure=30_000.0)[0], ["lc"], paths=300, level=80) for seed in range(12)]
    assert np.mean([result.summary["coverage"].item() for result in results]) == pytest.approx(0.8, abs=0.06)


def test_the_verdict_ranks_only_models_of_the_same_ages(denmark):
    result = mc.backtest(denmark, ["cbd", "lc", "ensemble"], paths=300)
    assert result.summary.set_index("model")["error"].idxmin() == "cbd"
    assert result.verdict.startswith("Ensemble did best here of the models for ages 0 to 85+")
    assert "far too narrow" in mc.backtest(denmark, "lc", textbook=True).verdict


def test_a_model_that_fails_gives_its_reason_and_the_rest_go_on(simulated):
    censuses = simulated(1, years=[1951, 1964, 1973, 1985, 1993, 2005, 2018])[0]
    result = mc.backtest(censuses, ["apc", "lc", "arima"], paths=100)
    assert "evenly spaced" in result.failures["apc"]
    assert result.by("horizon")["horizon"].tolist() == [12, 25] * 2
    assert mc.rolling_backtest(censuses, ["lc"], paths=100).origins == (1985, 1993, 2005)


def test_shock_years_are_not_scored(denmark):
    result = mc.backtest(denmark, ["lc"], paths=20, shocks=[1990, 2002, 2010])
    assert set(range(1974, 2013)) - set(result.predictions("q")["year"]) == {1990, 2002, 2010}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"train": 75}, "between 0 and 1"),
        ({"train": 0.03}, "at least 3"),
        ({"models": ["lee"]}, "no model 'lee'"),
        ({"models": []}, "at least one model"),
        ({"colour": 1}, "no option colour"),
    ],
)
def test_bad_requests_are_refused(denmark, options, message):
    with pytest.raises(mc.DataError, match=message):
        mc.backtest(denmark, **options)


def test_the_ensemble_meets_its_targets_on_the_panel(shared, monkeypatch):
    from benchmarks import accuracy

    monkeypatch.setattr(accuracy, "REFERENCE", shared)
    figures = accuracy.measure(list(accuracy.SETS["panel"]()), "ensemble")
    assert (figures["forecasts"], figures["failed"]) == (30, 0)
    assert figures["error"] <= 0.112
    assert 0.93 <= figures["coverage"] <= 0.97
    assert figures["e0_coverage"] >= 0.89
