"""Exposures from head counts, completeness, unknown ages, regrouping, and individual records."""

import numpy as np
import pytest

import mortality_core as mc
from tests.mortality_core.reading.support import answered, cell, noted, question, text

DEATHS = text("\n".join(["year,age,deaths", *(f"{year},70+,10" for year in range(1999, 2012))]), "deaths.csv")
CENSUSES = text("year,age,population\n2000,70+,1000\n2010,70+,4000", "censuses.csv")


def exposures(*files, **hints):
    table = mc.read(*files, **hints).select()
    return dict(zip(table.periods.starts, table.exposure[-1], strict=True))


def test_between_censuses():
    linear = exposures(DEATHS, CENSUSES)
    assert linear == pytest.approx({2000 + i: 1000 + 300 * i for i in range(11)})
    assert exposures(DEATHS, CENSUSES, interpolation="geometric")[2005] == pytest.approx(2000)
    assert list(exposures(DEATHS, CENSUSES, interpolation="none")) == [2000, 2010]
    assert exposures(DEATHS, CENSUSES, extrapolate=True)[2011] == pytest.approx(4300)
    data = mc.read(DEATHS, CENSUSES)
    assert noted(data, "linear interpolation") and noted(data, "1999 and 2011")


def test_the_dates_of_the_censuses_count():
    expected = 1000 + 3000 * 5.5 / (10 + 273 / 365)  # from 1 January 2000 to 1 October 2010
    assert exposures(DEATHS, CENSUSES, census_dates=["2000-01-01", "2010-10-01"])[2005] == pytest.approx(expected)
    dated = text("date,age,population\n2000-01-01,70+,1000\n2010-10-01,70+,4000")
    assert exposures(DEATHS, dated)[2005] == pytest.approx(expected)


def test_censuses_in_different_groups_from_each_other_and_from_the_deaths():
    censuses = text("year,age,population\n2000,60-69,500\n2000,70+,100\n2010,60-64,400\n2010,65-69,300\n2010,70+,300")
    deaths = text("year,age,deaths\n2005,60-64,1\n2005,65-69,2\n2005,70-79,3\n2005,80+,4", "deaths.csv")
    table = mc.read(deaths, censuses).select()
    assert table.ages.labels == ("60–69", "70+")
    assert (table.deaths.ravel().tolist(), table.exposure.ravel().tolist()) == ([3, 7], [600, 200])


def test_counts_on_1_january_or_31_december():
    counts = "year,age,population\n2000,70+,100\n2001,70+,120\n2002,70+,180"
    assert exposures(DEATHS, text(f"Population on 1 January\n{counts}")) == {2000: 110, 2001: 150}
    assert exposures(DEATHS, text(counts), population_date="1-january") == {2000: 110, 2001: 150}
    assert exposures(DEATHS, text(counts), population_date="31-december") == {2001: 110, 2002: 150}
    assert exposures(DEATHS, text(counts)) == {2000: 100, 2001: 120, 2002: 180}


def test_the_population_of_a_longer_period():
    file = text("period,age,deaths,population\n2000-2004,70+,50,100")
    assert exposures(file, **answered(question(file), "mean")) == {2000: 500}
    assert exposures(file, period_population="person-years") == {2000: 100}
    deaths = text("period,age,deaths\n2000-2004,70+,50")
    assert exposures(deaths, CENSUSES) == pytest.approx({2000: 1000 + 1300 + 1600 + 1900 + 2200})


def test_unknown_ages():
    file = text("year,age,deaths,exposure\n2000,0-69,30,9000\n2000,70+,60,1000\n2000,Edad desconocida,9,")
    assert mc.read(file).select().deaths.ravel() == pytest.approx([33, 66])
    assert noted(mc.read(file), "up to 9.1%")
    assert mc.read(file, unknown_ages="drop").select().deaths.ravel().tolist() == [30, 60]


def test_a_total_without_a_label_is_not_spread():
    data = mc.read(text("year,age,deaths,exposure\n2000,NA,90,1000\n2000,0-69,30,900\n2000,70+,60,100"))
    assert data.select().deaths.ravel().tolist() == [30, 60]


def test_empty_deaths_are_unknown_or_zero_as_the_user_says():
    file = text("year,age,deaths,exposure\n2000,0-69,-,900\n2000,70+,60,100")
    assert np.isnan(mc.read(file, missing_deaths="unknown").select().deaths[0, 0])
    assert mc.read(file, missing_deaths="zero").select().deaths[0, 0] == 0


@pytest.fixture(scope="module")
def danish():
    return mc.File("dk.csv", mc.sample("denmark-single").to_frame().query("year < 1986").to_csv(index=False).encode())


def test_completeness(danish):
    given = mc.read(danish).select(sex="male")
    data = mc.read(danish, completeness={"male": 0.8})
    np.testing.assert_allclose(data.select(sex="male").mx, given.mx / 0.8)
    np.testing.assert_array_equal(data.select(sex="female").deaths, given.other_sex.deaths)
    assert mc.read(text("year,age,mx\n2000,70+,0.06"), completeness=0.75).select().mx.item() == pytest.approx(0.08)


def test_regrouped_single_ages_equal_the_abridged_sample(danish):
    table = mc.read(danish, age_groups="abridged", open_age=85).select(sex="female")
    abridged = mc.sample("denmark").select(sex="female", years=(1974, 1985))
    assert table.ages == abridged.ages
    np.testing.assert_array_equal(table.deaths, abridged.deaths)
    assert mc.read(danish, age_groups=[0, 15, 65]).select(sex="male").ages.labels == ("0–14", "15–64", "65+")
    assert mc.read(danish, open_age=90).select(sex="male").ages == mc.AgeGrid.single(90)


def test_groups_are_never_split():
    with pytest.raises(mc.DataError, match="inside the data's group 0–4"):
        mc.read(text("year,age,mx\n2000,0-4,0.004\n2000,5+,0.01"), age_groups="abridged")


def test_longer_periods(danish):
    data = mc.read(danish, period_width=5, years=(1975, 1985))
    table, yearly = data.select(sex="male"), mc.read(danish).select(sex="male", years=(1980, 1984))
    assert table.periods.labels == ("1975–1979", "1980–1984") and noted(data, "left out")
    np.testing.assert_allclose(table.mx[:, 1], yearly.deaths.sum(axis=1) / yearly.exposure.sum(axis=1))


RECORDS = text(
    """
    name;sexo;fecha de nacimiento;fecha de defunción
    Example One;H;01/02/1931;02/04/2001
    Example Two;H;01/12/1930;01/09/2001
    Example Three;M;01/01/2001;11/01/2001""",
    "records.csv",
)
PEOPLE = text(
    "\n".join(
        ["Population on 1 January", "year,age,male,female"]
        + [f"{year},{age},{count},{count}" for year, count in ((2001, 100), (2002, 120)) for age in [*range(72), "72+"]]
    ),
    "people.csv",
)


def test_records_ask_the_order_of_day_and_month_and_follow_the_papers_formula():
    asked = question(RECORDS, PEOPLE)
    data = mc.read(RECORDS, PEOPLE, **answered(asked, "day-first"))
    found = cell(data, "male", 2001, 70)
    # One died 60 days after his birthday, and one 91 days before it.
    assert (found.deaths, found.exposure) == (2, pytest.approx(110 + (60 - 91) / 365))
    assert data.select(sex="male").ax[70, 0] == pytest.approx((60 + 365 - 91) / 365 / 2)
    assert cell(data, "male", 2001, 30).deaths == 0
    assert cell(data, "female", 2001, 0).deaths == 1
    other_way = mc.read(RECORDS, PEOPLE, date_order="month-first")
    assert (cell(other_way, "male", 2001, 70).exposure) == pytest.approx(110 + (33 - 3) / 365)


def test_a_date_that_fits_only_one_order_settles_it():
    records = mc.File("records.csv", RECORDS.content.replace(b"11/01/2001", b"21/01/2001"))
    assert cell(mc.read(records, PEOPLE), "male", 2001, 70).exposure == pytest.approx(110 - 31 / 365)


def test_the_totals_file_holds_no_record_and_gives_the_same_dataset():
    reading = mc.examine(RECORDS, PEOPLE, date_order="day-first", open_age=71)
    totals = reading.totals()
    assert reading.has_records
    assert not any(word in totals.content for word in (b"Example", b"1931", b"1930"))
    again = mc.read(totals, open_age=71).to_frame()
    np.testing.assert_allclose(again.iloc[:, 2:], reading.dataset.to_frame().iloc[:, 2:], rtol=1e-12)


def test_a_death_before_birth_is_refused_without_repeating_the_record():
    with pytest.raises(mc.DataError, match=r"row 2: the death is before the birth") as refusal:
        mc.read(text("dob,dod\n2001-05-20,2000-01-15"), PEOPLE)
    assert "2001" not in str(refusal.value)
