"""A dataset with the unregistered deaths put back."""

import pandas as pd
import pytest

import mortality_core as mc
from tests.censuses import deaths_between, read, two_censuses, yearly


def deaths(data, population=None, sex="female"):
    return data.select(population=population, sex=sex).deaths


def test_only_adults_of_populations_found_incomplete_are_corrected_and_each_says_what_was_done():
    data = read(two_censuses(Low=0.7, Full=1, Over=1.3))
    before = data.cells.copy()
    corrected = mc.correct_deaths(data)
    pd.testing.assert_frame_equal(data.cells, before)
    assert deaths(corrected, "Low")[1:] == pytest.approx(deaths(data, "Full")[1:], rel=0.02)
    assert deaths(corrected, "Low")[0] == deaths(data, "Low")[0]
    notes = {}
    for name in data.populations:
        notes[name] = {note.code: note for note in corrected.select(population=name, sex="male").notes}
        assert "from age 5" in notes[name]["deaths-corrected"]
        assert name == "Low" or (deaths(corrected, name) == deaths(data, name)).all()
    divisor = (deaths(data, "Low") / deaths(corrected, "Low"))[5, 0]
    assert f"women {divisor:.3f}" in notes["Low"]["deaths-divided"]
    assert notes["Over"]["deaths-not-corrected"].severity == "warning"


def test_children_are_corrected_if_asked():
    corrected = mc.correct_deaths(read(two_censuses(Low=0.7)), children=True)
    assert deaths(corrected)[:, 0] == pytest.approx(deaths_between(2000.5, 2010.5).to_numpy(), rel=0.02)


def test_several_intervals_follow_a_completeness_that_changes():
    data = mc.read(*yearly(lambda year: 0.5 + 0.01 * (year - 1980), [1980.5, 1990.5, 2000.5, 2010.5]))
    shares = (deaths(data) / deaths(mc.correct_deaths(data)))[10]
    assert shares[[0, 5, 12, 20, 25, 30]] == pytest.approx([0.55, 0.55, 0.62, 0.7, 0.75, 0.75], abs=0.015)


def test_chosen_years_are_all_that_is_kept():
    data = mc.read(*yearly(lambda year: 0.7, [1990.5, 2000.5, 2010.5]))
    assert mc.correct_deaths(data, years=(2000, 2010)).periods(sex="male").starts == tuple(range(2000, 2011))


def test_the_total_stays_the_sum_of_the_sexes():
    rows = two_censuses(Low=0.6)
    rows.loc[rows.sex == "male", "deaths"] *= 1.3
    total = rows.groupby(["region", "age", "year1", "year2"], as_index=False)[["pop1", "pop2", "deaths"]].sum()
    corrected = mc.correct_deaths(read(pd.concat([rows, total.assign(sex="total")])))
    assert deaths(corrected, sex="total") == pytest.approx(deaths(corrected) + deaths(corrected, sex="male"))


def test_complete_or_corrected_deaths_are_refused():
    corrected = mc.correct_deaths(read(two_censuses(Low=0.7)))
    for data, code in ((mc.sample("denmark"), "nothing-to-correct"), (corrected, "corrected-twice")):
        with pytest.raises(mc.DataError) as refusal:
            mc.correct_deaths(data)
        assert refusal.value.code == code


def test_a_total_is_corrected_by_itself_where_each_sex_has_too_few_deaths_to_tell():
    rows = two_censuses(Low=0.7)
    rows[["pop1", "pop2", "deaths"]] *= 300 / rows.query("age >= 30").deaths.sum()
    total = rows.groupby(["region", "age", "year1", "year2"], as_index=False)[["pop1", "pop2", "deaths"]].sum()
    data = read(pd.concat([rows, total.assign(sex="total")]))
    shares = deaths(data, sex="total") / deaths(mc.correct_deaths(data), sex="total")
    assert shares[10].item() == pytest.approx(0.7, abs=0.02)


def test_a_comparison_of_regions_warns_where_only_some_could_be_corrected():
    for others, warned in (({"Over": 1.3}, True), ({"Lower": 0.6}, False)):
        corrected = mc.correct_deaths(read(two_censuses(Low=0.7, Full=1, **others)))
        assert ("corrected-unevenly" in {note.code for note in mc.regions(corrected, sex="male").notes}) == warned
