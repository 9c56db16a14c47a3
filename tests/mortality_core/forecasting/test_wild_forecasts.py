"""Forecasts that go astray must say so, and sparse cells must not spoil the other ages."""

import numpy as np
import pytest

import mortality_core as mc


@pytest.fixture(scope="module")
def women():
    return mc.sample("denmark").select(sex="female")


def warnings_of(table, model, horizon):
    notes = mc.forecast(mc.fit(table, model), horizon, paths=400).notes
    return " ".join(note for note in notes if note.startswith("Warning: "))


def test_a_short_series_does_not_widen_the_bands_of_other_ages(women):
    adults = women.select(ages=(70, 85))
    mx = adults.mx.copy()
    mx[-1, :-3] = np.nan
    widths = []
    for rates in (adults.mx, mx):
        fit = mc.fit(mc.Table.build(adults.ages, adults.periods, "female", mx=rates), "arima")
        band = mc.forecast(fit, 5, paths=4000).rate(70, [95]).iloc[-1]
        widths.append(np.log(band["upper95"] / band["lower95"]))
    assert widths[1] == pytest.approx(widths[0], rel=0.1)


@pytest.mark.parametrize("model", ["lcc", "rh"])
def test_unsteady_models_warn_beyond_ten_years(women, model):
    assert "unreliable beyond 10 years" in warnings_of(women, model, 11)
    assert "unreliable" not in warnings_of(women, model, 10)


def test_a_gain_beyond_the_record_warns(women):
    tens = women.regroup(mc.AgeGrid(tuple(range(0, 80, 10))))
    assert "median life expectancy at 65 rises" in warnings_of(tens, "lcc", 30)
    assert not warnings_of(tens, "lc", 30)


def test_a_band_beyond_human_life_warns(women, thinned):
    assert "95% band of life expectancy at 65" in warnings_of(thinned(women, 0.01), "cbd", 30)
    assert not warnings_of(women, "cbd", 30)


def test_a_fit_that_ran_away_is_refused_a_bootstrap(women):
    observed = mc.fit(women).observed
    runaway = mc.Fit.of("lc", observed, np.full(women.mx.shape, 100.0))
    with pytest.raises(mc.DataError, match="far too large"):
        mc.bootstrap(runaway, 5)


@pytest.mark.parametrize(("model", "counts"), [("arima", True), ("lc_svd", True), ("lc", False), ("ensemble", False)])
def test_a_method_that_zero_deaths_bias_says_so(women, thinned, model, counts):
    def warned(table):
        table = table if counts else mc.Table.build(table.ages, table.periods, table.sex, mx=table.mx)
        return "life expectancy too low" in " ".join(mc.fit(table, model).notes)

    assert warned(thinned(women, 0.003))
    assert not warned(thinned(women, 0.1))


def test_zero_deaths_do_not_bias_a_poisson_fit(women, thinned):
    assert "too low" not in " ".join(mc.fit(thinned(women, 0.003)).notes)
