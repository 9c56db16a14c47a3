import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from mortality_core import samples


@pytest.mark.parametrize(
    ("name", "last_age", "first", "last", "counts"),
    [
        ("denmark", "85+", "1974", "2012", True),
        ("denmark-single", "99+", "1974", "2012", True),
        ("chile", "80+", "1950–1954", "1990–1994", False),
        ("usa", "100+", "1933", "2022", False),
    ],
)
@pytest.mark.parametrize("sex", ["female", "male"])
def test_each_sample_is_complete(name, last_age, first, last, counts, sex):
    table = mc.sample(name).select(sex=sex)
    assert (table.ages.labels[-1], table.periods.labels[0], table.periods.labels[-1]) == (last_age, first, last)
    assert table.periods.is_even
    assert table.has_counts == counts
    assert np.isfinite(table.mx[:-1]).all()
    assert np.isnan(table.mx[-1]).all() == (name == "chile")


def test_the_abridged_danish_sample_is_the_sum_of_the_single_ages():
    abridged = mc.sample("denmark").select(sex="male")
    summed = mc.sample("denmark-single").select(sex="male").regroup(abridged.ages)
    np.testing.assert_array_equal(abridged.deaths, summed.deaths)
    np.testing.assert_allclose(abridged.exposure, summed.exposure, atol=0.08)
    assert abridged.deaths[:, -1].sum() == 25_911


def test_usa_agrees_with_the_abridged_tables_of_its_source(shared):
    published = pd.read_csv(shared / "files/hmd/USA/mltper_5x1.txt", sep=r"\s+", skiprows=2)
    published = published[published["Year"] == 1990]["mx"].to_numpy()
    rates = mc.sample("usa").select(sex="male").rates[1990].to_numpy()
    np.testing.assert_allclose(rates[:20], published[:20], rtol=0.005, atol=1e-5)


def test_the_united_nations_sample_is_whole_and_names_the_pandemic():
    sample = mc.sample("latin-america")
    assert {"Colombia", "Ecuador", "Spain"} < set(sample.populations)
    assert len(sample.to_frame().query("mx > 0")) == 21 * 2 * 8 * 22
    table = sample.select(population="Ecuador", sex="male")
    assert (table.periods.starts, set(table.periods.widths)) == (tuple(range(1950, 2021, 10)), {1})
    assert "sample-ends-in-pandemic" in [note.code for note in table.notes]
    e0 = mc.indicators(table, ["e0"])["e0"]
    assert (
        e0[2020] < e0[2010] - 3 < e0[2010] < mc.forecast(mc.fit(table, "outlook"), paths=50).indicator("e0").iloc[0, 0]
    )


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_united_nations_spain_is_near_the_human_mortality_databases(shared, sex):
    published = pd.read_csv(shared / f"files/hmd/ESP/{sex[0]}ltper_5x1.txt", sep=r"\s+", skiprows=2)
    e0 = mc.indicators(mc.sample("latin-america").select(population="Spain", sex=sex), ["e0"])["e0"].loc[1980:]
    np.testing.assert_allclose(e0, published.groupby("Year")["ex"].first()[e0.index], atol=0.35)


def test_an_unknown_sample_lists_the_known_ones():
    with pytest.raises(mc.DataError, match="denmark, denmark-single, chile, usa"):
        mc.sample("atlantis")


def test_an_installed_package_finds_the_samples_inside_itself(tmp_path, monkeypatch):
    (tmp_path / "_app" / "data").mkdir(parents=True)
    monkeypatch.setattr(samples, "__file__", str(tmp_path / "samples.py"))
    assert samples.sample_path("usa") == tmp_path / "_app" / "data" / "usa.csv"
