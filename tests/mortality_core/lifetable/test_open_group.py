"""The closure of counts, and figures that cannot be true."""

from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc


@pytest.fixture(scope="module")
def women():
    return mc.sample("denmark-single").select(sex="female").regroup(mc.AgeGrid.abridged(90))


def with_deaths(table, deaths, rows=-1):
    """The last period alone, with other deaths in some groups."""
    last = table.select(years=(2012, 2012))
    changed = last.deaths.copy()
    changed[rows] = deaths
    return mc.Table.build(last.ages, last.periods, last.sex, deaths=changed, exposure=last.exposure)


def uploaded(frame, **hints):
    return mc.read(mc.File("t.csv", frame.to_csv(index=False).encode()), **hints)


def rows_of(table, **columns):
    frame = table.rates.iloc[:, -1].reset_index()[["age"]].assign(year=2012, sex=table.sex)
    return frame.assign(**{name: values[:, -1] for name, values in columns.items()})


def warned(notes):
    return {note.code: note for note in notes if note.severity == "warning"}


def noted(data):
    return {check.text.code: check.text for check in data.checks if check.status == "noted"}


@pytest.mark.parametrize(("age", "limit"), [(75, 0.2), (85, 0.05)])
def test_a_growing_population_gets_its_life_tables_expectancy(age, limit):
    """American rates of 1950 to 1990, which the regression never saw as a stable population."""
    rates = mc.sample("usa").select(sex="male", years=(1950, 1990))
    frames = [mc.life_table(rates, year).frame for year in rates.periods.starts[::5]]
    deaths, lived, ex = (np.column_stack([frame[name] for frame in frames]) for name in ("dx", "Lx", "ex"))
    size, periods = np.exp(-0.03 * rates.ages.midpoints)[:, None], mc.Periods(rates.periods.starts[::5])
    stable = mc.Table.build(rates.ages, periods, "male", deaths=deaths * size, exposure=lived * size)
    best, plain = (
        (mc.indicators(stable.select(open_age=age), "e0", **rule)["e0"] - ex[0]).abs().mean()
        for rule in ({}, {"closure": "open-rate"})
    )
    assert best < min(limit, plain)


@pytest.mark.parametrize("sex", ["female", "male", "total"])
def test_counts_closed_at_85_keep_the_whole_tables_expectancy(sex):
    whole = mc.sample("denmark-single").select(sex=sex, years=(2000, 2012))
    cut = mc.indicators(whole.select(open_age=85), "e0")["e0"]
    assert (cut - mc.indicators(whole, "e0")["e0"]).abs().mean() < 0.05
    abridged = mc.indicators(whole.regroup(mc.AgeGrid.abridged(85)), "e85")["e85"]
    assert abridged.to_numpy() == pytest.approx(mc.indicators(whole.select(open_age=85), "e85")["e85"], abs=0.05)


def test_rates_alone_keep_their_own_closure_and_counts_say_what_it_would_give(women):
    own = mc.life_table(uploaded(rows_of(women, mx=women.mx)).select())
    assert own.frame.loc[90, "ex"] == pytest.approx(1 / women.mx[-1, -1])
    found = mc.life_table(women)
    (note,) = (each for each in found.notes if each.code == "open-rate-would-give")
    assert (note.values["plain"], note.values["shown"]) == pytest.approx((own.frame["ex"][0], found.frame["ex"][0]))
    assert note.values["shown"] < note.values["plain"]


def test_every_table_of_one_population_has_the_same_closure(women):
    table = women.select(open_age=75)
    fit = mc.fit(table, "lc")
    forecast = mc.forecast(fit, 5, paths=41)
    for found, mx in ((mc.indicators(fit, "e0")["e0"], fit.mx.T), (mc.indicators(fit.fitted, "e0")["e0"], fit.mx.T)):
        assert found.to_numpy() == pytest.approx(
            mc.indicator_values(mx, table.ages, "female", closure="regression")["e0"]
        )
    observed = mc.indicators(table, "e0")["e0"]
    assert forecast.indicator("e0")["median"].iloc[0] == pytest.approx(observed.iloc[-1], abs=0.4)
    assert forecast.indicator("e0")["median"].to_numpy() == pytest.approx(mc.indicators(forecast, "e0")["e0"])
    assert mc.life_table(mc.expand(table).table).frame["ex"][0] == pytest.approx(observed.iloc[-1], abs=0.05)


@pytest.mark.parametrize("age", [65, 75, 85])
def test_the_regression_stays_sane_far_from_its_data(women, age):
    table = women.select(open_age=age)
    mx = np.geomspace(4, 0.1, 200)[:, None] * table.mx[:, -1]
    e0 = mc.indicator_values(mx, table.ages, "female", ["e0"], closure="regression")["e0"]
    assert 0 < np.diff(e0).min() <= np.diff(e0).max() < 0.6
    assert e0[-1] < 105


def test_the_closure_that_ran_is_the_one_reported(women):
    found = mc.life_table(women, open_age=65, closure="kannisto")
    assert found.settings == mc.life_table(women, open_age=65).settings
    assert "regression" in found.settings["Closure"]
    assert {note.code for note in found.notes} >= {"closure-not-possible", "open-group-estimated"}
    assert "indicator-absent" not in {note.code for note in found.notes}
    assert "Kannisto" in mc.life_table(with_deaths(women, 3)).settings["Closure"]


@pytest.mark.parametrize("closure", ["auto", "open-rate", "constant"])
@pytest.mark.parametrize("first", [0, 60])
def test_an_open_group_with_next_to_no_deaths_is_mended_and_named(women, closure, first):
    found = mc.life_table(with_deaths(women, 3).select(ages=(first, 90)), closure=closure)
    assert found.frame.loc[[first, 90], "ex"].tolist() == pytest.approx(
        mc.life_table(women).frame.loc[[first, 90], "ex"].tolist(), abs=0.4
    )
    assert "90+ has 3 deaths in 2012" in warned(found.notes)["open-rate-set-aside"]


def test_closed_groups_that_collapse_with_it_are_mended_too(women):
    found = mc.life_table(with_deaths(women, [[2], [0]], slice(-2, None)))
    assert found.frame.loc[85, "ex"] == pytest.approx(mc.life_table(women).frame.loc[85, "ex"], abs=0.7)


def test_the_upload_names_a_low_open_rate_and_raises_no_alarm_at_none(women):
    few, none = (with_deaths(women, deaths) for deaths in (3, 0))
    found = noted(uploaded(rows_of(few, deaths=few.deaths, exposure=few.exposure)))
    assert "women, 2012, age 90+" in found["open-rate-too-low"]
    assert "life-expectancy-implausible" not in found
    found = noted(uploaded(rows_of(none, deaths=none.deaths, exposure=none.exposure)))
    assert not {"life-expectancy-implausible", "open-rate-too-low"} & found.keys()


def test_exposure_in_months_is_withheld_everywhere(women):
    old = women.select(ages=(60, 90))
    data = uploaded(rows_of(old, deaths=old.deaths, exposure=12 * old.exposure))
    table = data.select()
    assert "life-expectancy-implausible" in noted(data)
    assert "not months" in warned(mc.life_table(table).notes)["impossible-expectancy"]
    for values in (
        mc.life_table(table).frame[["ex", "Tx"]],
        mc.indicators(table, ["e65", "gini65", "modal_age"]),
        mc.period_annuity(table),
        mc.survival_curves(table)[["lx"]],
    ):
        assert values.isna().all(axis=None)
    with pytest.raises(mc.DataError, match="cannot be true"):
        mc.arriaga(old, table, age=65)
    file = mc.File("t.csv", rows_of(old, deaths=old.deaths, exposure=12 * old.exposure).to_csv(index=False).encode())
    assert "exposure_in" in {question.hint for question in mc.examine(file).settled}
    assert mc.read(file, exposure_in="months").select().mx[:, 0] == pytest.approx(old.mx[:, -1])


def test_only_the_faulty_year_is_withheld(women):
    exposure = women.exposure * np.where(women.periods.first == 1990, 12, 1)
    table = mc.Table.build(women.ages, women.periods, "female", deaths=women.deaths, exposure=exposure)
    found = mc.indicators(table, "e0")
    assert found.index[found["e0"].isna()].tolist() == [1990]
    assert "In 1990" in warned(found.attrs["notes"])["impossible-expectancy"]


def test_one_year_q_at_every_fifth_age_is_caught():
    single = mc.sample("denmark-single").select(sex="female", ages=(60, 95))
    data = uploaded(rows_of(single, qx=single.qx).iloc[::5])
    assert "one-year-q-in-groups" in noted(data)
    assert np.isnan(mc.indicators(data.select(), "e65")["e65"].item())
    mended = uploaded(rows_of(single, qx=single.qx).iloc[::5], q_span="one-year")
    assert mc.indicators(mended.select(), "e65")["e65"].item() == pytest.approx(20.0, abs=0.4)


def test_flat_rates_that_stop_at_85_do_not_stay_flat():
    table = mc.Table.build(mc.AgeGrid((65, 70, 75, 80), 85), mc.Periods((2000,)), "male", mx=np.full((4, 1), 0.069))
    assert mc.life_table(table).frame.loc[110, "ex"] < 2


@pytest.mark.parametrize("name", ["denmark", "denmark-single", "chile", "usa"])
def test_real_tables_raise_no_alarm(name):
    data = mc.sample(name)
    for sex in data.sexes():
        assert not warned(mc.indicator_notes(data.select(sex=sex), ["e0"]))


def test_both_sexes_are_the_sum_of_their_counts():
    data = mc.sample("denmark")
    women, men, both = (data.select(sex=sex, years=(2000, 2005)) for sex in ("female", "male", "total"))
    assert both.mx == pytest.approx((women.deaths + men.deaths) / (women.exposure + men.exposure))
    assert (data.sexes(), data.sexes(derived=True)[-1]) == (("female", "male"), "total")
    rows = data.cells
    ragged = replace(data, cells=rows[(rows["sex"] == "female") | (rows["year"] > 2003)])
    assert ragged.select(sex="total", years=(2000, 2005)).mx == pytest.approx(both.mx[:, -2:])
    assert ragged.periods(sex="total").starts[0] == 2004
    with pytest.raises(mc.DataError, match="only from deaths and exposures"):
        mc.sample("usa").select(sex="total")
