"""Tables as they come: gaps, no rate at the top, odd first groups, given a and q."""

from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc


@pytest.fixture(scope="module")
def women():
    return mc.sample("denmark").select(sex="female", years=(2008, 2012))


def changed(table, row, column, value):
    mx = table.mx.copy()
    mx[row, column] = value
    return replace(mc.Table.build(table.ages, table.periods, table.sex, mx=mx), basis=table.basis)


def said(frame):
    return " ".join(frame.attrs["notes"])


def test_a_worked_table():
    table = mc.Table.build(mc.AgeGrid((60, 61, 62)), mc.Periods((2000,)), "male", mx=[[0.1], [0.0], [0.25]])
    frame = mc.life_table(table, radix=1050).frame
    assert frame[["lx", "dx", "Lx", "Tx", "ax"]].to_numpy() == pytest.approx(
        np.array([[1050, 100, 1000, 5750, 0.5], [950, 0, 950, 4750, 0.5], [950, 950, 3800, 3800, 4]])
    )


@pytest.mark.parametrize("rule", ["andreev-kingkade", "coale-demeny"])
def test_chile_keeps_its_q_and_is_extended(rule):
    table = mc.sample("chile").select(sex="male")
    found = mc.life_table(table, 1950, infant_rule=rule)
    assert found.frame["qx"].to_numpy()[:17] == pytest.approx(table.qx[:17, 0], rel=1e-12)
    assert found.ages.labels[-1] == "110+"
    assert "80+ has no usable rate" in found.notes[0]
    assert "Kannisto" in found.settings["Closure"]
    assert mc.indicators(table).notna().all(axis=None)


def test_given_a_and_q_come_back_unchanged(women):
    ax = np.tile(0.4 * women.ages.spans[:, None], 5)
    qx = women.qx.round(5)
    table = mc.Table.build(women.ages, women.periods, "female", mx=women.mx.round(5), qx=qx, ax=ax)
    found = mc.life_table(table)
    assert found.frame["qx"].to_numpy() == pytest.approx(qx[:, -1], rel=1e-12)
    assert found.frame["ax"].to_numpy()[:-1] == pytest.approx(ax[:-1, -1])
    assert "given" in found.settings["Infant rule"]


def test_rounded_m_beside_q_does_not_spoil_the_person_years(women):
    table = mc.Table.build(women.ages, women.periods, "female", mx=women.mx.round(5), qx=women.qx.round(5))
    unrounded = mc.indicators(women, closure="open-rate")["e0"].to_numpy()
    assert mc.indicators(table)["e0"].to_numpy() == pytest.approx(unrounded, abs=0.005)


def test_a_gap_takes_away_only_what_needs_it(women):
    whole, found = mc.indicators(women), mc.indicators(changed(women, 3, 1, np.nan))
    lost = {"e0", "gini0", "c50", "iqr", "median_age", "e_dagger", "gini_grouped", "gini_ratio"}
    assert set(found.columns[found.loc[2009].isna()]) == lost
    kept = found.notna().to_numpy()
    assert found.to_numpy()[kept] == pytest.approx(whole.to_numpy()[kept], rel=1e-5)
    assert "no rate at age 10–14 in 2009" in said(found)
    curve = mc.survival_curves(changed(women, 3, 1, np.nan), [2009]).set_index("age")
    assert curve["lx"].notna().sum() == 11
    assert mc.lorenz_curves(changed(women, 3, 1, np.nan), [2009])["dead"].isna().all()


@pytest.mark.parametrize("value", [0.0, np.nan, 1e-9])
def test_an_empty_top_group_is_extended(value):
    table = mc.sample("usa").select(sex="male", years=(2000, 2002))
    whole, found = mc.indicators(table), mc.indicators(changed(table, -1, 1, value))
    assert found["e0"].to_numpy() == pytest.approx(whole["e0"].to_numpy(), abs=0.005)
    assert found.loc[2000].tolist() == pytest.approx(whole.loc[2000].tolist())
    assert "100+ has no usable rate in 2001" in said(found)


def test_a_closed_last_group_is_extended_only_from_old_age(women):
    found = mc.indicators(women.select(ages=(0, 80)))
    assert found["e0"].to_numpy() == pytest.approx(mc.indicators(women)["e0"].to_numpy(), abs=0.6)
    assert "stop at age 85" in said(found)
    young = mc.indicators(women.select(ages=(0, 55)))
    assert set(young.columns[young.notna().any()]) == {"infant_mortality", "under5_mortality", "adult_mortality"}
    assert "stop at age 60" in said(young)


def test_a_table_from_55_has_no_e0(women):
    whole, found = mc.indicators(women), mc.indicators(women.select(ages=(55, 85)))
    kept = ["e65", "gini65", "modal_age", "sd_above_mode", "modal_group", "gini_grouped65", "gini_ratio65"]
    assert list(found.columns[found.notna().any()]) == kept
    assert found[kept].to_numpy() == pytest.approx(whole[kept].to_numpy(), rel=1e-3)
    assert "starts at age 55" in said(found)
    with pytest.raises(mc.DataError, match="starts at age 55"):
        mc.lorenz_curves(women.select(ages=(55, 85)))


def test_a_first_group_of_five_years():
    table = mc.sample("chile").select(sex="female")
    wide = table.regroup(mc.AgeGrid(tuple(range(0, 85, 5))))
    wide = mc.Table.build(wide.ages, wide.periods, "female", qx=wide.qx)
    whole, found = mc.indicators(table), mc.indicators(wide)
    assert found["e0"].to_numpy() == pytest.approx(whole["e0"].to_numpy(), abs=0.05)
    assert found["gini0"].to_numpy() == pytest.approx(whole["gini0"].to_numpy(), abs=0.001)
    assert found["infant_mortality"].isna().all()
    assert "does not tell infants from children" in said(found)


def test_open_age_pools_counts_or_splits_the_open_group(women):
    lower = mc.life_table(women, open_age=75, closure="open-rate").frame
    assert lower["mx"].iloc[-1] == pytest.approx(women.deaths[-3:, -1].sum() / women.exposure[-3:, -1].sum())
    whole, higher = mc.life_table(women).frame, mc.life_table(women, open_age=100).frame
    assert higher["ex"].loc[:85].to_numpy() == pytest.approx(whole["ex"].to_numpy())
    assert (np.diff(higher["mx"].loc[80:]) > 0).all()
    assert np.ptp(mc.life_table(women, open_age=100, closure="constant").frame["mx"].loc[85:]) < 1e-6


def test_wider_groups_keep_survivors_and_life_expectancy(women):
    whole, wide = mc.life_table(women).frame, mc.life_table(women, groups=[15, 42, 65]).frame
    assert wide["group"].tolist() == ["0–14", "15–64", "65+"]
    assert wide[["lx", "ex"]].to_numpy() == pytest.approx(whole.loc[[0, 15, 65], ["lx", "ex"]].to_numpy())
    assert wide.loc[15, "mx"] == pytest.approx(whole.loc[15:60, "dx"].sum() / whole.loc[15:60, "Lx"].sum())


def test_many_tables_at_once_equal_each_alone(women):
    paths = women.mx.T * np.exp(np.random.default_rng(1).normal(0, 0.2, (700, 5, 19)))
    paths[::3, :, -1] = np.nan
    together = mc.indicator_values(paths, women.ages, "female")
    for index in [(0, 0), (350, 2), (698, 4), (699, 4)]:
        alone = mc.indicator_values(paths[index], women.ages, "female")
        assert [values[index] for values in together.values()] == pytest.approx([*map(float, alone.values())])


def test_arriaga_puts_a_change_at_its_age_and_shares_grids(women):
    parts = mc.arriaga(women, changed(women, 9, -1, 0.01))
    assert parts.frame.loc[40, "total"] == pytest.approx(parts.difference)
    assert parts.difference < -1
    mixed = mc.arriaga(mc.sample("chile").select(sex="male"), mc.sample("denmark-single").select(sex="male"))
    assert mixed.ages == mc.AgeGrid.abridged(80)
    assert mixed.frame["total"].sum() == pytest.approx(mixed.difference)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda table: mc.indicators(table, ["e65_20"]), "no indicator"),
        (lambda table: mc.indicators(table, closure="other"), "no closure"),
        (lambda table: mc.indicators("table"), "not from a str"),
        (lambda table: mc.life_table(table, 1900), "No period"),
        (lambda table: mc.life_table(table, radix=0), "radix"),
        (lambda table: mc.life_table(table, open_age=72), "70 or 75"),
        (lambda table: mc.indicator_values(table.mx, table.ages, "female"), "shape"),
        (lambda table: mc.indicator_values(-table.mx.T, table.ages, "female"), "0 or more"),
        (lambda table: mc.arriaga(table, changed(table, 3, -1, np.nan)), "no rate at age 10–14"),
        (lambda table: mc.expand(table.select(ages=(0, 15))), "Include more ages"),
    ],
)
def test_bad_requests_get_a_sentence(women, call, words):
    with pytest.raises(mc.DataError, match=words):
        call(women)
