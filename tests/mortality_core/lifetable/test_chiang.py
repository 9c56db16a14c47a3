"""Chiang's interval, against other software and against deaths drawn at random."""

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc

LIMITS = ["ex_lower", "ex_upper"]
DANES = mc.sample("denmark").select(sex="male", years=(2010, 2010))


def counted(ages, deaths, exposure, **more):
    rows = pd.DataFrame({"year": 2010, "sex": "male", "age": ages, "deaths": deaths, "exposure": exposure, **more})
    return mc.read(mc.File("counts.csv", rows.to_csv(index=False).encode())).select()


def towns(size, count, seed=1):
    """A table whose years are draws of one town with Danish rates."""
    exposure = np.repeat(DANES.exposure * size / DANES.exposure.sum(), count, axis=1)
    deaths = np.random.default_rng(seed).poisson(exposure * DANES.mx)
    years = mc.Periods(tuple(range(2010, 2010 + count)), (1,) * count)
    return mc.Table.build(DANES.ages, years, sex="male", deaths=deaths, exposure=exposure)


def test_the_reference_limits_are_reproduced(shared):
    theirs = pd.read_csv(shared / "reference/life_expectancy_interval.csv")
    given = theirs.startage, theirs.deaths, theirs.pops
    their_a = [0.1, *np.diff(theirs.startage)[1:] / 2, np.nan]
    frame = mc.life_table(counted(*given, ax=their_a), closure="open-rate").frame
    assert frame[["ex", *LIMITS]].to_numpy() == pytest.approx(theirs.iloc[:, 3:].to_numpy(), abs=1e-5)
    widths = (theirs.uppercl - theirs.lowercl).to_numpy()
    ours = mc.life_table(counted(*given), closure="open-rate").frame
    assert np.diff(ours[LIMITS]).ravel() == pytest.approx(widths, rel=0.02)
    usual = mc.indicators(counted(*given), ["e0"], level=95)
    assert (usual.e0_upper - usual.e0_lower).item() == pytest.approx(widths[0], rel=0.02)


@pytest.mark.parametrize("size", [5_000, 100_000])
def test_the_interval_holds_the_true_value_as_often_as_it_says(size):
    names = ["e0", "e65", "e62", "adult_mortality"]
    true, found = mc.indicators(DANES, names).iloc[0], mc.indicators(towns(size, 150), names, level=80)
    for name in names:
        held = (found[f"{name}_lower"] <= true[name]) & (true[name] <= found[f"{name}_upper"])
        assert held.mean() == pytest.approx(0.8, abs=0.09), name


def test_the_table_and_the_indicator_agree_however_the_rows_are_grouped():
    limits = mc.indicators(DANES, ["e65"], level=90)[["e65_lower", "e65_upper"]].iloc[0].tolist()
    for choices in ({}, {"groups": [0, 15, 65]}, {"open_age": 110}):
        assert mc.life_table(DANES, level=90, **choices).frame.loc[65, LIMITS].tolist() == pytest.approx(limits)
    assert mc.life_table(DANES, open_age=110).frame.loc[110, LIMITS].isna().all()


def test_rates_alone_and_fitted_rates_have_no_interval():
    fit = mc.fit(mc.sample("denmark").select(sex="male"), "lc")
    for source in (mc.sample("usa").select(sex="male"), fit):
        assert "ex_lower" not in mc.life_table(source).frame
        assert list(mc.indicators(source, ["e0"], level=95)) == ["e0"]
    assert list(mc.indicators(DANES, ["e0"])) == ["e0"]


def test_a_village_is_warned_and_a_bad_level_is_refused():
    assert "interval-rough" in {note.code for note in mc.life_table(towns(3000, 1)).notes}
    assert "interval-rough" not in {note.code for note in mc.life_table(DANES).notes}
    with pytest.raises(mc.DataError, match="level is 100"):
        mc.life_table(DANES, level=100)


def test_an_open_rate_that_is_too_low_sets_no_limits_but_the_official_figure_keeps_it():
    deaths = 0.3 * DANES.deaths
    deaths[-1] = 0.05 * DANES.exposure[-1]
    table = mc.life_table(mc.Table.build(DANES.ages, DANES.periods, "male", deaths=deaths, exposure=DANES.exposure))
    last = table.frame.iloc[-1]
    assert last.ex < 12
    assert last.ex_upper - last.ex == pytest.approx(1.96 * last.ex / deaths[-1, 0] ** 0.5, rel=1e-3)
    (official,) = (note for note in table.notes if note.code == "open-rate-would-give")
    assert official.values["plain_last"] == pytest.approx(1 / 0.05)
