import numpy as np
import pytest

import mortality_core as mc


def with_more_deaths(table, years, factor):
    deaths = table.deaths * np.where(np.isin(table.periods.starts, years), factor, 1)
    return mc.Table.build(table.ages, table.periods, table.sex, deaths=deaths, exposure=table.exposure)


@pytest.mark.parametrize("model", ["lc", "plat", "arima", "ensemble"])
def test_what_happened_in_a_shock_year_changes_nothing(denmark, model):
    table, shocks = denmark.select(ages=(50, 90)), [1990, 2011, 2012]
    calm, struck = (
        mc.forecast(mc.fit(each, model), 10, paths=30, shocks=shocks)
        for each in (table, with_more_deaths(table, shocks, 1.5))
    )
    assert struck.periods.starts[0] == 2013
    assert struck.paths == pytest.approx(calm.paths)


def test_a_bootstrap_is_made_again_without_the_shocks(lee_carter):
    before = mc.forecast(mc.bootstrap(lee_carter, 10, shocks=[2012]), 5, paths=20)
    after = mc.forecast(mc.bootstrap(lee_carter, 10), 5, paths=20, shocks=[2012])
    assert np.array_equal(before.paths, after.paths)
    assert before.notes == after.notes


def test_shocks_are_suggested_and_never_dropped_unasked(denmark):
    assert mc.suggest_shocks(mc.fit(denmark)) == ()
    fit = mc.fit(with_more_deaths(denmark, [1985, 1986, 2012], 1.25))
    assert mc.suggest_shocks(fit) == (1985, 1986, 2012)
    forecast = mc.forecast(fit, 5, paths=20)
    assert forecast.fit is fit
    assert "looks like a shock" in forecast.notes[0]
    assert mc.suggest_shocks(mc.fit(with_more_deaths(denmark, range(1990, 2013), 1.4))) == ()


def ending_in(table, last):
    periods = mc.Periods(tuple(table.periods.first - table.periods.starts[-1] + last))
    return mc.Table.build(table.ages, periods, table.sex, deaths=table.deaths, exposure=table.exposure)


@pytest.mark.parametrize(("last", "years"), [(2019, ()), (2020, (2020,)), (2022, (2020, 2021, 2022)), (2023, ())])
def test_data_that_end_in_the_pandemic_always_suggest_it(denmark, last, years):
    table = ending_in(denmark, last)
    fit = mc.fit(table)
    assert mc.suggest_shocks(fit) == years
    assert mc.suggest_shocks(mc.fit(table.select(years=(last - 5, last)))) == years
    warnings = [note for note in mc.forecast(fit, 1, paths=20).notes if note.code == "starts-from-shock"]
    assert ["does not stand out" in note for note in warnings] == [True] * bool(years)
    assert "starts-from-shock" not in [note.code for note in mc.forecast(fit, 1, paths=20, shocks=years).notes]


def test_the_outlook_is_not_offered_the_years_that_it_leaves_out(denmark):
    table = with_more_deaths(ending_in(denmark, 2021), [1999, 2020, 2021], 1.25)
    assert mc.suggest_shocks(mc.fit(table, "outlook")) == (1999,)
    assert mc.suggest_shocks(mc.fit(table, "outlook", pandemic_shock=False)) == (1999, 2020, 2021)


def test_a_year_of_record_low_mortality_is_never_suggested(denmark):
    """A steady fall of 3% a year is set back by 5% in 2008, and sets records again from 2009."""
    log = -0.03 * np.arange(len(denmark.periods)) + 0.05 * (denmark.periods.first >= 2008)
    table = mc.Table.build(denmark.ages, denmark.periods, "male", mx=denmark.mx[:, :1] * np.exp(log))
    assert mc.suggest_shocks(mc.fit(table)) == (2008,)


def test_a_shock_year_takes_its_five_year_period_with_it():
    forecast = mc.forecast(mc.fit(mc.sample("chile").select(sex="male")), 5, paths=20, shocks=[1973, 2020])
    assert 1970 not in forecast.index().history.index
    assert "Shock years outside the fitted years change nothing: 2020." in forecast.notes


@pytest.mark.parametrize("country", ["ESP", "USA"])
@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("model", ["lc", "ensemble"])
def test_the_pandemic_does_not_bend_the_forecast(shared, country, sex, model):
    folder = shared / "files" / "hmd" / country
    data = mc.read(folder / "Deaths_5x1.txt", folder / "Exposures_5x1.txt")

    def e0_in_2040(last, shocks=()):
        fit = mc.fit(data.select(sex=sex, open_age=85, years=(1990, last)), model)
        return mc.forecast(fit, 2040 - last, paths=600, shocks=shocks).indicator("e0", 95).loc[2040]

    before, marked, unmarked = e0_in_2040(2019), e0_in_2040(2021, [2020, 2021]), e0_in_2040(2021)
    assert marked["median"] == pytest.approx(before["median"], abs=0.1)
    assert abs(unmarked["median"] - before["median"]) > 0.8
    assert 2020 in mc.suggest_shocks(mc.fit(data.select(sex=sex, open_age=85, years=(1990, 2021))))
