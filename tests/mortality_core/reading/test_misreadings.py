"""Files that look like something they are not. Each gives its right values, a question or a refusal."""

import math
from datetime import date, datetime

import pytest

import mortality_core as mc
from mortality_core.reading.assembly import projections
from tests.mortality_core.reading.support import answered, cell, noted, question, text, xlsx

AGES = [0, 1, *range(5, 90, 5)]
LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
RATES = [0.01, *(round(3e-4 + 4e-5 * math.exp(0.093 * (age + 2.5)), 5) for age in AGES[1:])]
DEATHS = [round(1e5 * rate) for rate in RATES]
M65 = RATES[AGES.index(65)]


def table(header, *columns, ages=LABELS, above="", name="table.csv"):
    """One year of ages, with further columns that are lists or one value for every row."""
    columns = [each if isinstance(each, list) else [each] * len(ages) for each in columns]
    rows = (";".join(map(str, (2020, *row))) for row in zip(ages, *columns, strict=True))
    return text("\n".join([above, f"year;age;{header}", *rows]), name)


def at65(data, sex="total", population=None):
    return cell(data, sex, 2020, 65, population)


POPULATION = table("population", 100_000, name="people.csv")


@pytest.mark.parametrize("heading", ["Mortality rate (qx)", "Tasa de mortalidad nqx"])
def test_a_rate_marked_q_is_a_probability(heading):
    assert at65(mc.read(table(heading, RATES))).qx == pytest.approx(M65)


def test_a_rate_of_exactly_one_in_the_open_group_is_a_probability():
    file = table("Mortality rate", [*RATES[:-1], 1])
    data = mc.read(file)
    assert at65(data).qx == pytest.approx(M65)
    assert noted(data, "Being 1 in the open group")
    assert at65(mc.read(file, measure="mx")).mx == pytest.approx(M65)


@pytest.mark.parametrize("heading", ["Survival rate", "Fertility rate", "Probabilidad de supervivencia"])
def test_other_rates_are_not_mortality(heading):
    with pytest.raises(mc.DataError, match="no column of deaths"):
        mc.read(table(heading, 0.02))


@pytest.mark.parametrize("heading", ["Standard population", "Population (%)"])
def test_columns_that_only_sound_like_the_population(heading):
    assert at65(mc.read(table(f"deaths;{heading};rate", DEATHS, 50, RATES))).mx == pytest.approx(M65)


def test_expected_deaths_are_not_deaths():
    with pytest.raises(mc.DataError, match="no deaths"):
        mc.read(table("Expected deaths;exposure", DEATHS, 100_000))


def test_deaths_from_all_causes_beside_one_cause():
    data = mc.read(table("Deaths (all causes);Cancer deaths;population", DEATHS, 3, 100_000))
    assert at65(data).mx == pytest.approx(M65)


def test_commutation_columns_are_left_out():
    file = text("""
        Functions at 2 percent interest
        Year,x,q(x),l(x),D(x),M(x),N(x),a(x)
        2020,65,0.015,80000,22000,15000,330000,15.0
        2020,66,0.016,78800,21000,14700,308000,14.7
        2020,67,0.018,77539,20000,14400,287000,14.4
    """)
    row = at65(mc.read(file))
    assert (row.qx, row.mx) == pytest.approx((0.015, 0.015 / (1 - 0.0075)), rel=1e-3)


def test_a_life_tables_deaths_are_not_set_against_a_real_population():
    file = table("qx;lx;deaths", RATES, [100_000 - 900 * i for i in range(len(AGES))], 900)
    assert at65(mc.read(file, POPULATION)).qx == pytest.approx(M65)


@pytest.mark.parametrize(("heading", "unit"), [("metric", "Rate"), ("unit", "Per 100 000 inhabitants")])
def test_deaths_whose_unit_is_a_rate(heading, unit):
    file = table(f"indicator;{heading};value", "Deaths", unit, DEATHS)
    assert at65(mc.read(file, table("population", 7777, name="people.csv"))).mx == pytest.approx(M65)


def test_each_sheet_keeps_the_scale_that_it_states():
    def sheet(per):
        return [[f"Death rates per {per:,}"], ["Age", 2020], *zip(LABELS, [per * m for m in RATES], strict=True)]

    data = mc.read(xlsx({"Males": sheet(1000), "Females": sheet(1_000_000)}))
    assert (at65(data, "male").mx, at65(data, "female").mx) == pytest.approx((M65, M65))


@pytest.mark.parametrize("unit", [1000, 1_000_000])
def test_a_population_in_an_unstated_unit_is_asked_about(unit):
    file = table("deaths;population", DEATHS, 100_000 / unit)
    asked = question(file)
    assert asked.hint == "unit"
    assert at65(mc.read(file, **answered(asked, unit))).exposure == pytest.approx(100_000)
    assert at65(mc.read(file, **answered(asked, 1))).exposure == pytest.approx(100_000 / unit)


def test_logs_that_may_be_to_base_ten_are_asked_about():
    file = table("log mx", [math.log10(rate) for rate in RATES])
    assert at65(mc.read(file, **answered(question(file), "log10_mx"))).mx == pytest.approx(M65)
    assert at65(mc.read(table("log mx", [math.log(rate) for rate in RATES]))).mx == pytest.approx(M65)


def test_a_note_among_the_rows_does_not_change_their_sex():
    file = text("""
        Males
        age,2020
        60-64,0.01
        Note: for women see table 2
        65+,0.05
    """)
    assert mc.read(file, measure="mx").sexes() == ("male",)


def test_a_sex_written_only_amid_its_group_is_refused():
    with pytest.raises(mc.DataError, match="most rows have no sex"):
        mc.read(table("sex;mx", ["male" if age == 40 else "" for age in AGES], RATES))


@pytest.mark.parametrize("title", ["Cohort life table", "Tasas por año de nacimiento"])
def test_a_table_by_year_of_birth_is_refused(title):
    with pytest.raises(mc.DataError, match="by year of birth"):
        mc.read(table("qx", RATES, above=title))


def test_numbers_of_age_groups_are_not_ages():
    file = table("mx", RATES, ages=list(range(1, 20)))
    with pytest.raises(mc.DataError, match="numbers of age groups"):
        mc.read(file)
    assert len(mc.read(file, last_age="closed").to_frame()) == 19
    assert len(mc.read(table("mx", [2e-4] * 14 + [2e-3] * 5, ages=list(range(1, 20)))).to_frame()) == 19


@pytest.mark.parametrize(
    "changes",
    [
        {"85+": "85"},
        {"0": "0-11 meses", "85+": "85 y más años de vida"},
        {"0": "Under 1 [note 2]", "1-4": "1 and under 5", "5-9": "5 |-- 10", "10-14": "Y10T14", "15-19": "05. 15-19"},
    ],
)
def test_more_ways_to_write_ages(changes):
    read = mc.read(table("mx", RATES, ages=[changes.get(label, label) for label in LABELS])).select()
    assert read.ages == mc.read(table("mx", RATES)).select().ages


def test_ages_across_that_a_spreadsheet_turned_into_dates():
    header = ["Year", "0", datetime(2023, 1, 4), datetime(2023, 5, 9), datetime(2014, 10, 1), *LABELS[4:]]
    data = mc.read(xlsx({"mx": [header, [2020, *RATES]]}))
    assert data.select().mx[:, 0].tolist() == pytest.approx(RATES)


def test_a_misspelt_age_across_is_named():
    header = ";".join(LABELS).replace("40-", "4O-")
    file = text(f"year;{header}\n2020;{';'.join(map(str, RATES))}", "mx.csv")
    asked = question(file)
    assert (asked.key, asked.answer) == ("mx.csv: 4O-44", "40-44")
    assert mc.read(file, **answered(asked, asked.answer)).select().mx[:, 0].tolist() == pytest.approx(RATES)


def test_matrices_as_r_writes_them():
    def matrix(name, values):
        rows = (f'"{age}" {value} {value}' for age, value in zip(AGES, values, strict=True))
        return text("\n".join(['"2019" "2020"', *rows]), name)

    assert at65(mc.read(matrix("Dxt.txt", DEATHS), matrix("Ext.txt", [100_000] * 19))).mx == pytest.approx(M65)


def test_a_date_of_modification_is_no_year():
    assert at65(mc.read(table("mx;DateModified", RATES, "2023-12-06T23:00:00Z"))).mx == pytest.approx(M65)


def test_deaths_that_name_no_area_go_with_the_total():
    people = [
        table("area;population", area, count, name=f"{area}.csv") for area, count in (("Urban", 5e4), ("Total", 1e5))
    ]
    data = mc.read(table("deaths", DEATHS), *people)
    assert data.populations == ("Total",)
    assert at65(data).mx == pytest.approx(M65)


def test_a_sheet_called_total_beside_sheets_of_places():
    rows = [["sex", "year", "age", "mx"], ["male", 2020, "65+", 0.05]]
    assert mc.read(xlsx({"North": rows, "Total": rows})).populations == ("North", "Total")


def test_three_years_of_deaths_around_one_census():
    deaths = text("year,age,deaths\n2019-2021,65+,150", "deaths.csv")
    people = text("year,age,population\n2020,65+,1000", "people.csv")
    data = mc.read(deaths, people, **answered(question(deaths, people), "mean"))
    assert cell(data, "total", 2019, 65).exposure == 3000


@pytest.mark.parametrize("today", [date(2026, 6, 1), date(2045, 6, 1)])
@pytest.mark.parametrize(
    ("name", "width", "last", "first_projected"),
    [
        ("rates.csv", 5, 2100, 2020),
        ("rates.csv", 1, 2100, 2021),
        ("rates.csv", 1, 2026, None),
        ("WPP2024_rates.csv", 1, 2026, 2024),
        ("WPP2024_rates.csv", 1, 2024, None),
        ("wpp2017.csv", 5, 2100, 2015),
        ("wpp2019.csv", 5, 2100, 2020),
    ],
)
def test_projections_stay_projections_as_years_pass(monkeypatch, today, name, width, last, first_projected):
    monkeypatch.setattr(projections, "date", type("Pinned", (), {"today": staticmethod(lambda: today)}))
    rows = (f"{year},{width},70+,0.06" for year in range(2000, last, width))
    assert mc.read(text("\n".join(["year,year_width,age,mx", *rows]), name)).projected_from == first_projected


def test_many_small_places_do_not_make_a_population_look_too_small():
    villages = (f"Village {i},2020,{label},1" for i in range(200) for label in LABELS)
    whole = (f"Total,2020,{label},100000" for label in LABELS)
    people = text("\n".join(["area,year,age,population", *villages, *whole]), "people.csv")
    assert at65(mc.read(table("deaths", DEATHS), people)).mx == pytest.approx(M65)
