import numpy as np
import pytest

from mortality_core import AgeGrid, DataError, Periods, Table

AGES, YEARS = AgeGrid((60, 65, 70, 75)), Periods((2000, 2001))


def counts():
    return Table.build(AGES, YEARS, "male", deaths=[[1, 2], [3, 4], [5, 6], [7, 8]], exposure=np.full((4, 2), 100))


def test_selection_keeps_first_ages_in_range_and_closes_the_last_group():
    table = counts().select(ages=(61, 70), years=(2001, 2010))
    assert table.ages.labels == ("65–69", "70–74")
    assert table.rates.to_dict() == {2001: {65: 0.04, 70: 0.06}}


def test_an_open_age_sums_counts():
    table = counts().select(open_age=70)
    assert table.ages.labels[-1] == "70+"
    assert table.mx[-1].tolist() == [12 / 200, 14 / 200]


def test_pooling_a_constant_rate_keeps_it():
    table = Table.build(AgeGrid.single(70, first=60), YEARS, "female", mx=np.full((11, 2), 0.05))
    pooled = table.regroup(AgeGrid((60, 65)))
    np.testing.assert_allclose(pooled.mx, 0.05)
    np.testing.assert_allclose(pooled.qx[0], 1 - np.exp(-0.25), rtol=1e-3)


def test_pooling_does_not_invent_a_missing_open_rate():
    table = Table.build(AGES, YEARS, "male", qx=[[0.1] * 2, [0.2] * 2, [0.3] * 2, [1] * 2])
    assert table.qx[:, 0].tolist() == [0.1, 0.2, 0.3, 1]
    assert np.isnan(table.select(open_age=70).mx[-1]).all()


def test_initial_exposure_gives_q_directly_and_person_years_for_a_single_age():
    table = Table.build(AgeGrid((60, 61)), YEARS, "male", deaths=[[10, 0]] * 2, initial_exposure=[[100, 100]] * 2)
    assert table.qx[0].tolist() == [0.1, 0]
    np.testing.assert_allclose(table.exposure, [[95, 100]] * 2)


def test_results_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        counts().mx[0, 0] = 1


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: counts().select(ages=(0, 10)), "Choose ages from 60 to 75"),
        (lambda: counts().select(open_age=72), "70 or 75"),
        (lambda: counts().select(ages=(60, 70)).select(open_age=65), "stops at age 70–74"),
        (lambda: Table.build(AGES, YEARS, "male", mx=-np.ones((4, 2))), "-1 at age 60–64 in 2000"),
        (lambda: Table.build(AGES, YEARS, "male", deaths=np.ones((4, 2))), "deaths with an exposure"),
        (lambda: Periods((2000, 2003), (5, 5)), "2000–04 runs into"),
    ],
)
def test_bad_input_says_what_to_do(attempt, message):
    with pytest.raises(DataError, match=message):
        attempt()


def test_census_years_go_on_in_single_years():
    assert Periods((1973, 1985, 1993)).future(2).starts == (1994, 1995)
    assert Periods((1980, 1990, 2000)).future(15).starts == (2010, 2020)
