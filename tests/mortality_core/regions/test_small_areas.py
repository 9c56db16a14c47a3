import json

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from benchmarks.regions import made_up
from benchmarks.small_areas import SEXES, errors, thinned
from mortality_core.regions.alike import tables_like
from mortality_core.regions.topals import KNOTS, fit_topals, hats

YEARS = range(2017, 2020)


def read(rows):
    return mc.read(mc.File("towns.csv", rows.to_csv(index=False).encode()))


def summed(rows, name):
    sums = rows.groupby(["sex", "year", "age"], sort=False)[["deaths", "population"]].sum()
    return sums.reset_index().assign(region=name)


@pytest.mark.parametrize("number", range(11))
def test_topals_agrees_with_its_authors_code(shared, number):
    case = json.loads((shared / "reference/topals.json").read_text())[number]
    ages, bounds, steps = np.arange(100.0), np.array(case["bounds"]), np.diff(np.eye(7), axis=0)
    member = (ages >= bounds[:-1, None]) & (ages < bounds[1:, None])
    counts = np.array([case["deaths"]]), np.array([case["exposure"]])
    basis, weights = hats(ages, np.array(KNOTS)), member / member.sum(axis=1, keepdims=True)
    found = fit_topals(*counts, np.array(case["standard"]), basis, 2 * steps.T @ steps, weights, tolerance=1e-10)
    assert found.alpha[0] == pytest.approx(case["alpha"], abs=1e-6)
    assert np.sqrt(found.covariance[0].diagonal()) == pytest.approx(case["se"], abs=1e-6)


def test_mexicos_states_thinned_are_nearer_the_truth_and_their_intervals_hold_it(shared):
    data = mc.read(shared / "files/regions/mexico_states.csv")
    found = errors(pd.concat(thinned(data, sex, year, 10_000, range(2)) for sex in SEXES for year in (2000, 2019)))
    assert found["smoothed"] < 0.9 * found["raw"]
    assert 0.9 <= found["held"] <= 0.99


@pytest.mark.parametrize("sex", SEXES)
def test_every_department_of_colombia_has_a_plausible_table(shared, sex):
    found = mc.regions(mc.read(shared / "files/regions/colombia_departments.csv"), sex=sex, years=(2017, 2019))
    tables, rows = found.life_tables().groupby("population"), found.frame.set_index("population")
    assert len(tables) == 33
    for name, table in tables:
        assert (table["mx"] > 0).all() and (np.diff(table["lx"]) < 0).all(), name
        assert table["ex"].iloc[0] == pytest.approx(rows["e0"][name])
        assert 70 < rows["e0"][name] < 88 and 3 < table["ex"].iloc[-1] < 10.5, name
        assert table["mx"][table["age"] >= 55].is_monotonic_increasing, name
        assert table["ex"].between(table["ex_lower"], table["ex_upper"]).all(), name
    widths = rows["upper95"] - rows["lower95"]
    assert widths["VAUPES"] > 10 * widths["BOGOTA"]
    assert rows["doubtful"][["CHOCO", "BOGOTA", "ANTIOQUIA"]].tolist() == [True, False, False]
    assert "raised" in rows["note"]["VAUPES"]


def test_the_raw_figure_is_the_regions_own_and_a_large_region_keeps_it():
    data = read(made_up(5, YEARS, people=3e6))
    rows = mc.regions(data, sex="male", years=(2019, 2019), indicator="e65").frame
    own = [mc.indicators(data.select(population=name, sex="male"))["e65"][2019] for name in rows["population"]]
    assert rows["raw"].tolist() == pytest.approx(own)
    assert rows["e65"].tolist() == pytest.approx(own, abs=0.05)


def test_among_equal_towns_only_the_one_that_differs_is_named():
    rows = made_up(150, YEARS, people=1000)
    rates = summed(rows, "").eval("rate = deaths / population").drop(columns=["deaths", "population", "region"])
    rows = rows.merge(rates).assign(population=lambda rows: rows["population"] * (1 + 9 * (rows.index < 57)))
    odd = rows["region"] == "Town 0001"
    rows["deaths"] = np.random.default_rng(1).poisson(rows["population"] * rows["rate"] * (1 + odd))
    found = mc.regions(read(rows.drop(columns="rate").query("deaths <= population")), sex="female")
    named = found.frame[found.frame["differs"] != ""]
    assert named[["population", "differs"]].to_numpy().tolist() == [["Town 0001", "lower"]]
    assert "Town 0001 is below the whole" in found.summary
    assert not found.frame["doubtful"].any()


def test_hamlets_are_not_suspected_of_missing_deaths_by_chance():
    assert not mc.regions(read(made_up(12, range(2015, 2020), people=60)), sex="total").frame["doubtful"].any()


@pytest.mark.parametrize("totals", [{"Total": range(1, 7)}, {"Ruritania": range(1, 7), "The North": range(1, 4)}])
def test_a_total_is_not_counted_twice(totals):
    rows = made_up(6, YEARS)
    more = [summed(rows[rows["region"].str[-1].astype(int).isin(parts)], name) for name, parts in totals.items()]
    plain, found = (mc.regions(read(each), sex="female") for each in (rows, pd.concat([*more, rows])))
    assert set(found.totals) == set(totals) and found.whole_name == next(iter(totals))
    pd.testing.assert_frame_equal(found.frame, plain.frame)


def test_a_bad_region_gets_a_sentence_and_the_others_go_on():
    rows = made_up(9, YEARS)
    town = rows["region"].str[-1].astype(int)
    rows.loc[town == 1, "deaths"] = 0
    rows.loc[town == 2, ["deaths", "population"]] = 0
    rows.loc[(town == 3) & (rows["age"] == "85+"), "deaths"] = -3
    rows = rows[~((town == 4) & (rows["sex"] == "male")) & ~((town == 5) & (rows["year"] == 2019))]
    found = mc.regions(read(rows), sex="male")
    frame = found.frame.set_index("population").sort_index()
    for note, words in zip(frame["note"], ["no deaths", "population is 0", "-3", "this sex", "2017 and"], strict=False):
        assert words in note
    assert frame["e0"].notna().tolist() == [False] * 4 + [True] * 5
    assert len(found.forecast(5).populations) == found.life_tables()["population"].nunique() == 5
    with pytest.raises(mc.DataError, match="Town 0001: It has no deaths"):
        found.life_table("Town 0001")


def test_rates_alone_are_shown_as_they_are():
    data = mc.sample("latin-america")
    found = mc.regions(data, sex="male")
    chile = found.frame.set_index("population").loc["Chile"]
    assert chile["e0"] == pytest.approx(mc.indicators(data.select(population="Chile", sex="male"))["e0"][2020])
    assert found.frame[["lower95", "p_value"]].isna().all(axis=None)
    assert "regions-rates-alone" in {note.code for note in found.notes}


@pytest.mark.parametrize("sex", ["female", "total"])
def test_tables_made_together_are_those_made_one_by_one(sex):
    cells = read(made_up(5, YEARS, people=200)).cells
    cells.loc[(cells["population"] == "Town 0002") & (cells["age"] == 85), ["deaths", "exposure"]] = 0
    cells.loc[(cells["population"] == "Town 0003") & (cells["age"] == 85), "deaths"] = np.nan
    data = mc.Dataset(
        cells[(cells["population"] != "Town 0004") | (cells["year"] > 2017)].sample(frac=1, random_state=0)
    )
    tables = tables_like(data.select(population="Town 0001", sex=sex), data.cells)
    assert sorted(tables) == ["Town 0001", "Town 0002", "Town 0005"]
    for name, table in tables.items():
        for measure in ("deaths", "exposure", "mx", "qx"):
            np.testing.assert_allclose(getattr(table, measure), getattr(data.select(population=name, sex=sex), measure))
