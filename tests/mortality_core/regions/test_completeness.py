"""The three methods against other software and a stable population, and what is concluded from them."""

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from tests.censuses import deaths_between, read, stable, two_censuses, yearly

FIRST, SECOND, DEATHS = stable(2000)[0], stable(2010)[0], deaths_between(2000, 2010) / 10
ECUADOR = "files/regions/ecuador_provinces_two_censuses.csv"


def test_every_reference_result_is_reproduced(shared):
    inputs = dict(list(pd.read_csv(shared / "reference/two_census_inputs.csv", index_col="age").groupby("id")))
    results = pd.read_csv(shared / "reference/two_census_results.csv")
    assert len(results) == 306
    for row in results.itertuples():
        own = inputs[row.id]
        chosen = {"ages": (row.lower, row.upper), "migrants": own.mig, "e_open": row.e_open}
        found = mc.completeness(own.pop1, own.pop2, own.deaths, own.t.iloc[0], **chosen)
        ours = (found.ggb, found.seg, found.ggb_seg, found.intercept, found.slope, found.coverage)
        theirs = (row.ggb, row.seg, row.ggbseg, row.ggb_a, row.ggb_b, row.k1_over_k2)
        assert ours == pytest.approx(theirs, abs=1e-9), row.id


def test_the_upload_of_ecuadors_provinces_gives_the_reference_growth_balance(shared):
    frame = mc.completeness_of(mc.read(shared / ECUADOR, census_deaths="total")).frame
    theirs = pd.read_csv(shared / "reference/two_census_results.csv").query("lower == 30").set_index("id")
    ids = [f"ECU_{name}_{sex[0]}" for name, sex in zip(frame.population, frame.sex, strict=True)]
    assert len(ids) == 46
    assert frame.ggb.to_numpy() == pytest.approx(theirs.ggb[ids].to_numpy(), abs=1e-3)
    assert set(frame.query("population == 'National'").verdict) == {"incomplete"}
    assert "migration" in frame.query("population == 'Orellana'").sentence.iloc[0]


def test_removing_30_percent_of_complete_countries_deaths_gives_07_and_they_are_not_accused_before(shared):
    def found(data, share):
        thinned = mc.Dataset(data.cells.assign(deaths=share * data.cells["deaths"]))
        return [each for each in mc.completeness_of(thinned, years=(1950, 2030)).findings if each.sex != "total"]

    countries = {"DNK": mc.sample("denmark")}
    for code in ("ESP", "EST", "JPN", "SWE", "USA"):
        countries[code] = mc.read(*(shared / f"files/hmd/{code}/{kind}_5x1.txt" for kind in ("Deaths", "Exposures")))
    errors = []
    for code, data in countries.items():
        assert not any(each.falls_short or each.verdict == "incomplete" for each in found(data, 1))
        thinned = found(data, 0.7)
        assert all(each.falls_short for each in thinned)
        own = [[getattr(each.result, name) - 0.7 for name in ("ggb", "seg", "ggb_seg")] for each in thinned]
        assert code == "USA" or np.abs(np.median(own, axis=0)).max() < 0.03  # immigration lowers its growth balance
        errors += own
    assert np.median(np.abs(errors), axis=0).max() < 0.03


def test_a_stable_population_gives_back_its_share_and_its_open_life_expectancy():
    found = mc.completeness(FIRST, SECOND, 0.7 * DEATHS, 10)
    assert (found.ggb, found.seg, found.ggb_seg) == pytest.approx([0.7] * 3, abs=0.015)
    age = np.arange(85.005, 130, 0.01)
    e85 = 0.01 * np.exp(-0.002 * (age - 85) - 3e-4 * (np.exp(0.1 * age) - np.exp(8.5))).sum()
    assert found.e_open == pytest.approx(e85, abs=0.2)


def test_a_first_census_that_misses_people_misleads_seg_alone_and_the_divisor_restores_the_rates():
    found = mc.completeness(0.9 * FIRST, SECOND, 0.7 * DEATHS, 10)
    assert found.coverage == pytest.approx(0.9, abs=0.005)
    assert (found.ggb, found.ggb_seg) == pytest.approx([0.7, 0.7], abs=0.015)
    assert found.seg > 0.85
    # The exposure is too low by the root of 0.9, and so the registered rates are that much less too low.
    assert [found.divisor(name) for name in ("ggb", "ggb_seg")] == pytest.approx([0.7 / 0.9**0.5] * 2, abs=0.015)


def test_ages_may_be_text_in_any_order_and_finer_than_five_years():
    split = pd.concat([pd.Series({0: DEATHS[0] / 2, 1: DEATHS[0] / 2}), DEATHS[1:]]).rename(str).sort_index()
    assert mc.completeness(FIRST, SECOND[::-1], split, 10).ggb_seg == mc.completeness(FIRST, SECOND, DEATHS, 10).ggb_seg


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"years": 0}, "bad-census-gap"),
        ({"ages": (30, 35)}, "bad-completeness-ages"),
        ({"ages": (30, 85)}, "completeness-ages-outside"),
        ({"e_open": -1}, "bad-open-expectancy"),
        ({"first": FIRST.rename("{}+".format)}, "not-by-age"),
        ({"first": FIRST.groupby(FIRST.index // 10 * 10).sum()}, "needs-five-year-groups"),
        ({"second": SECOND.mask(SECOND.index == 40, 0)}, "census-group-empty"),
        ({"deaths": DEATHS.mask(DEATHS.index == 40)}, "census-deaths-unknown"),
        ({"deaths": 0 * DEATHS}, "no-deaths-between-censuses"),
    ],
)
def test_bad_series_are_refused(changes, code):
    with pytest.raises(mc.DataError) as refusal:
        mc.completeness(**{"first": FIRST, "second": SECOND, "deaths": DEATHS, "years": 10} | changes)
    assert refusal.value.code == code


def test_each_population_gets_its_own_verdict_and_a_bad_one_does_not_stop_the_others():
    rows = two_censuses(Low=0.7, Full=1, Over=1.3, Arrivals=1, Tiny=0.7, Empty=0.7, Deathless=0, Broken=0.7)
    rows.loc[(rows.region == "Arrivals") & rows.age.between(20, 50), "pop2"] *= 1.25
    rows.loc[rows.region == "Tiny", ["pop1", "pop2", "deaths"]] /= 2000
    rows.loc[(rows.region == "Empty") & (rows.age == 40), "pop1"] = 0
    rows.loc[(rows.region == "Broken") & (rows.age == 40), "pop1"] = -5
    found = {each.population: (each.verdict, each.sentence.code) for each in mc.completeness_of(read(rows)).findings}
    assert found.pop("Broken")[0] == "unusable"
    assert found == {
        "Low": ("incomplete", "registration-incomplete"),
        "Full": ("complete", "registration-complete"),
        "Over": ("above", "completeness-above-one"),
        "Arrivals": ("unclear", "methods-disagree"),
        "Tiny": ("unclear", "too-few-to-tell"),
        "Empty": ("unusable", "census-group-empty"),
        "Deathless": ("unusable", "no-deaths-between-censuses"),
    }


def test_rates_alone_and_one_count_say_what_is_needed():
    for data, years in ((mc.sample("usa"), None), (mc.sample("denmark"), (2000, 2000))):
        assert {each.sentence.code for each in mc.completeness_of(data, years=years).findings} == {"needs-two-counts"}


def test_yearly_deaths_use_the_censuses_at_their_own_dates():
    files = yearly(lambda year: 0.6 if year < 2000 else 0.8, [1990.1, 2000.0, 2010.9])
    data = mc.read(*files, census_dates=["1990-02-06", "2000-01-01", "2010-11-25"])
    found = mc.completeness_of(data, sex="male")
    assert [each.end for each in found.findings] == pytest.approx([2000, 2010.9], abs=0.01)
    assert found.frame.ggb_seg.tolist() == pytest.approx([0.6, 0.8], abs=0.015)
    assert "populations-not-censuses" not in {note.code for note in found.notes}
    assert mc.completeness_of(data, sex="total", years=(2000, 2010)).frame.ggb.tolist() == pytest.approx(
        [0.8], abs=0.02
    )


def test_deaths_of_one_end_are_carried_by_their_rates_with_a_warning():
    data = mc.read(*yearly(lambda year: 0.7, [2000.5, 2010.5]), years=[2009, 2010])
    found = mc.completeness_of(data, sex="female")
    assert found.frame.ggb_seg.item() == pytest.approx(0.7, abs=0.015)
    assert "deaths-at-one-end" in {note.code for note in found.notes}


def test_yearly_populations_are_called_estimates():
    assert "populations-not-censuses" in {note.code for note in mc.completeness_of(mc.sample("denmark")).notes}


def test_an_interval_beside_an_impossible_one_cannot_tell():
    data = mc.read(*yearly(lambda year: 1.6 if year < 2000 else 0.7, [1990.5, 2000.5, 2010.5]))
    later = mc.completeness_of(data, sex="female").findings[1]
    assert (later.verdict, later.sentence.code, later.falls_short) == ("unclear", "intervals-disagree", True)
