import pytest

import mortality_core as mc
from mortality_core.data.counts import OPEN
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, NO_AGE, UNREADABLE, read_age, read_ages
from mortality_core.reading.vocabulary.numerals import Form, read_number
from mortality_core.reading.vocabulary.words import heading_role, measure_of
from tests.mortality_core.reading.support import answered, cell, noted, question, text

AGES = {
    (
        0,
        1,
    ): "<1|< 1 year|&lt;1 year|Under 1|Menores de 1 año|Menor de un año|Menos de 1 ano|Y_LT1|AGELT1|Less than 1 year",
    (
        1,
        5,
    ): "1-4|01 - 04|1 a 4|De 1 a 4 años|1 to 4 years|Y1-4|AGE1-4|1–4|1_4|[1,5)|1 to under 5|4-Jan|01-abr|04/01/2024",
    (5, 10): "5-9|5-Sep|May-09|2024-09-05|9/5/2023|45421|5 a 9 anos¹|5-9 (a)",
    (10, 15): "10-14|Oct-14|oct.-14|14-Oct|2014-10-01|01/10/2014|41913",
    (85, OPEN): "85+|85 +|85 y más|85 años y más|85 o más años|85 anos ou mais|85 e +|85 and over|85 years and older"
    "|Y_GE85|>=85|≥85|AGE85PLUS|85-|85-999|Más de 85|85 y mas*",
}


@pytest.mark.parametrize(
    ("label", "span"), [(each, span) for span, labels in AGES.items() for each in labels.split("|")]
)
def test_ages(label, span):
    assert read_age(label) == span


@pytest.mark.parametrize(
    ("label", "kind"),
    [("Todas las edades", ALL_AGES), ("Idade ignorada", NO_AGE), ("UNK", NO_AGE)]
    + [(label, UNREADABLE) for label in ("adults", "9-5", "2.5", "-3", "200", "7-Mar")],
)
def test_what_is_no_age_group(label, kind):
    assert read_age(label)[0] == kind


def test_single_years_written_from_birthday_to_birthday():
    assert read_ages(["0-1", "1-2", "2-3", "3+"]) == [(0, 1), (1, 2), (2, 3), (3, OPEN)]


@pytest.mark.parametrize(
    "mark", [".", "..", "...", ":", ": c", "-", "—", "NA", "n/a", "n.d.", "#N/A", "[x]", "Suppressed"]
)
def test_marks_for_missing_values(mark):
    assert read_number(mark)[0] == Form.MISSING


@pytest.mark.parametrize("label", ["12O", "1.2.3", "1,23,4", "12 34", "1_000", "inf", "1e999", "12abc"])
def test_what_is_no_number(label):
    assert read_number(label)[0] == Form.TEXT


@pytest.mark.parametrize(
    ("heading", "measure"),
    [
        *[(each, "deaths") for each in ("DEFUNCIONES", "Óbitos", "n_deaths", "Number of deaths", "DeathTotal")],
        *[(each, "mx") for each in ("nMx", "m(x,n)", "Death rate per 1,000 population", "Taxa de mortalidade", "MX")],
        *[(each, "qx") for each in ("5qx", "q(x)", "Probabilidad de morir", "Riesgo de muerte")],
        *[(each, "exposure") for each in ("Person-years", "Exposición al riesgo", "Population exposed")],
        *[(each, "other") for each in ("Población estacionaria", "Tx", "Age Adjusted Rate", "Defunciones teóricas")],
    ],
)
def test_measures(heading, measure):
    assert (measure_of(heading), heading_role(heading)) == (measure, None)


def with_sexes(*labels):
    return text("\n".join(["sexo,año,edad,mx", *(f"{each},2000,70+,0.0{i + 5}" for i, each in enumerate(labels))]))


@pytest.mark.parametrize(("other", "meant"), [("F", "male"), ("W", "male"), ("H", "female"), ("Varones", "female")])
def test_m_is_decided_by_the_other_sex(other, meant):
    assert cell(mc.read(with_sexes("M", other)), meant, 2000, 70).mx == 0.05


@pytest.mark.parametrize("labels", [("M",), ("M", "Total"), ("1",)])
def test_a_sex_that_nothing_decides_is_asked(labels):
    asked = question(with_sexes(*labels))
    assert cell(mc.read(with_sexes(*labels), **answered(asked, "female")), "female", 2000, 70).mx == 0.05


def test_an_unstated_sex_is_left_out_with_a_note():
    data = mc.read(with_sexes("Hombre", "No especificado"))
    assert data.sexes() == ("male",) and noted(data, "'No especificado' were left out")


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (["1950-1955", "1955-1960"], ("1950–1954", "1955–1959")),
        (["2000-2004", "2005–09"], ("2000–2004", "2005–2009")),
        (["1990-1995"], ("1990–1994",)),
        (["2018-2020", "2019-2021", "2020-2022"], ("2019", "2020", "2021")),
        (["2000", "2001 (p)", "2000-2001"], ("2000", "2001")),
        (["2019-01-01", "2020-01-01"], ("2019", "2020")),
    ],
)
def test_periods(labels, periods):
    data = mc.read(text("\n".join(["period,age,mx", *(f"{label},70+,0.06" for label in labels)])))
    assert data.periods().labels == periods


def test_a_mark_that_may_be_decimal_or_for_thousands_is_asked():
    file = text("year;age;deaths;exposure\n2000;70+;1.234;56.789")
    asked = question(file)
    assert "1.234" in asked.text
    assert mc.read(file, **answered(asked, "comma")).select().deaths.item() == 1234
    assert mc.read(file, decimal="point").select().deaths.item() == 1.234


def test_small_whole_counts_show_that_the_mark_is_for_thousands():
    data = mc.read(text("year;age;deaths;exposure\n2000;70+;934;56.789"))
    assert data.select().exposure.item() == 56789 and noted(data, "decimal mark")
