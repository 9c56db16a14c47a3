"""What is not understood is asked about, and the suggested answers lead to the right figures, which are made up."""

import numpy as np
import pytest

import mortality_core as mc
from tests.mortality_core.reading.support import answered, cell, question, text, xlsx
from tests.mortality_core.reading.test_agreement import AGES, LABELS, L, M, Q, found, table


def suggested(*files, **hints):
    """The dataset that taking every suggestion gives, and the codes of the questions."""
    asked = []
    while (reading := mc.examine(*files, **hints)).question:
        each = reading.question
        assert each.answer is not None and len(asked) < 8
        asked.append(each.text.code)
        hints[each.hint] = each.answer if each.key is None else hints.get(each.hint, {}) | {each.key: each.answer}
    assert reading.dataset, reading.problem
    return reading.dataset, asked


def lines(*rows, name="table.csv"):
    return text("\n".join(";".join(map(str, row)) for row in rows), name)


@pytest.mark.parametrize(
    ("ages", "code"),
    [
        (["Spädbarn", *LABELS[1:]], "which-age-label"),
        ([*LABELS[:9], "4O-44", *LABELS[10:]], "which-age-label"),
        ([f"{label} år" for label in LABELS], "which-age-label"),
        ([0.5, 3, *(AGES[2:-1] + 2.5), 85], "which-age-numbers"),
        ([0, *(AGES[2:] - 1), 89], "ages-are-group-ends"),
        (range(1, 20), "ages-are-group-numbers"),
    ],
)
def test_ages_that_are_not_understood(ages, code):
    data, asked = suggested(table(ages=ages, mx=M))
    assert asked == [code]
    assert data.select().ages == mc.AgeGrid.abridged(85) and data.select().mx[:, 0].tolist() == pytest.approx(M)


def test_a_mistyped_answer_leaves_the_question_open_and_a_label_can_be_left_out():
    file = table(ages=[*LABELS, "Median"], mx=[*M, 0.5])
    asked = question(file)
    assert asked.answer == "ignore" and question(file, **answered(asked, "old")).key == asked.key
    assert len(mc.read(file, **answered(asked, "ignore")).to_frame()) == 19


def test_a_label_in_one_population_does_not_stop_the_others():
    reading = mc.examine(text("country,year,age,mx\nPeru,2000,70+,0.05\nChile,2000,old,0.04"))
    assert reading.dataset.populations == ("Peru",)
    assert "table.csv: old" in [each.key for each in reading.settled if each.hint == "age_labels"]


def test_years_that_are_not_understood():
    data, asked = suggested(text("year,age,mx\nvuosi 2000,70+,0.05\nvuosi 2001,70+,0.04"))
    assert (asked, data.periods().starts) == (["which-year-label"], (2000, 2001))


def sections(*labels):
    rows = [row for i, label in enumerate(labels) for row in ([label, ""], ["65-69", 0.01], ["70+", (i + 5) / 100])]
    return lines(["Death rates"], ["Age", 2000], *rows)


@pytest.mark.parametrize("label", ["Mujerres", "Kvinnor"])
def test_no_sex_is_inherited_past_a_label_that_is_not_understood(label):
    data, asked = suggested(sections("Hombres", label))
    assert (asked, data.populations, cell(data, "female", 2000, 70).mx) == (["which-section"], ("",), 0.06)


def test_labels_that_divide_each_sex_or_are_divided_by_sex_are_not_asked_about():
    assert cell(mc.read(sections("Men", "Urban", "Women", "Urban")), "female", 2000, 70, "Urban").mx == 0.08
    data = mc.read(sections("North", "Men", "Women", "South", "Men", "Women"))
    assert cell(data, "total", 2000, 70, "South").mx == 0.08


def test_a_misspelt_sex_over_a_column_or_as_a_sheets_name():
    rows = [["Death rates"], ["Year", "Age", "Hombres", "Mujerres"], [2000, "70+", 0.06, 0.05]]
    assert cell(suggested(lines(*rows))[0], "female", 2000, 70).mx == 0.05
    book = xlsx({name: [["year", "age", "mx"], [2000, "70+", m]] for name, m in (("Males", 0.06), ("Femals", 0.05))})
    assert cell(suggested(book)[0], "female", 2000, 70).mx == 0.05


def test_a_column_that_may_hold_what_is_lacking():
    data, asked = suggested(table(deaths=(M * L).round(), folk=(0.9 * L).round()))
    assert (asked, cell(data, "total", 2020, 0).exposure) == (["which-column"], 90_000)


def test_a_files_name_cannot_make_counts_of_probabilities():
    data, asked = suggested(lines(["age", 2000], *zip(AGES, Q, strict=True), name="Population_F.csv"))
    assert (asked, cell(data, "female", 2000, 0).qx) == (["which-measure"], pytest.approx(Q[0]))


def test_life_tables_side_by_side_without_a_header():
    men = np.r_[1.4 * Q[:-1], 1]
    alive = 1e5 * np.r_[1, np.cumprod(1 - men[:-1])]
    data, asked = suggested(lines(*zip(AGES, men, alive.round(), Q, L.round(), strict=True)), year=2020)
    assert asked == ["which-twin"] * 2
    assert [cell(data, sex, 2020, 0).qx for sex in ("male", "female")] == pytest.approx([men[0], Q[0]])


def test_a_matrix_without_ages():
    file = lines([1980, 1981], *zip(M, M, strict=True), name="mx.csv")
    assert suggested(file)[0].select().ages == mc.AgeGrid.abridged(85)
    assert mc.read(file, row_ages="50, 51, ...").select().ages.starts == tuple(range(50, 69))
    assert question(file, row_ages="0, 1").hint == "row_ages"


def test_weeks_and_column_numbers_are_not_ages():
    with pytest.raises(mc.DataError, match="by week, and has no ages"):
        mc.read(lines(["Year", "Week", "Rate"], *([2017, week, 0.006] for week in range(1, 21))))
    with pytest.raises(mc.DataError, match="by week, and life tables"):
        mc.read(lines(["Year", "Week", "Age", "Rate"], *([2017, week, "70+", 0.06] for week in range(1, 21))))
    asked = question(lines(["Year", *(f"Deaths{i}" for i in range(1, 27))], [2000, *[500] * 26]))
    assert (asked.hint, asked.answer) == ("age_numbers", "none")


def test_a_select_table():
    data, asked = suggested(
        lines(["x", "q[x]", "q[x]+1", "qx+2"], *([x, 0.001, 0.002, x / 1e4] for x in range(40, 50))), year=2000
    )
    assert (asked, cell(data, "total", 2000, 42).qx) == (["which-select-column", "which-age-shift"], 0.004)


def test_actuaries_x_and_y():
    data = mc.read(table(qx=Q, qy=0.5 * Q))
    assert [cell(data, sex, 2020, 0).qx for sex in ("male", "female")] == pytest.approx([Q[0], Q[0] / 2])


@pytest.mark.parametrize(("deaths", "answer"), [(800, "yearly"), (8400, "total")])
def test_two_censuses_in_one_table(deaths, answer):
    header = ["age", "pop1", "pop2", "deaths", "year1", "month1", "day1", "year2", "month2", "day2"]
    file = lines(header, ["0+", 90_000, 110_000, deaths, 2000, 1, 1, 2010, 7, 1])
    assert question(file).answer == answer
    row = cell(mc.read(file, census_deaths=answer), "total", 2000, 0)
    assert (row.year_width, row.exposure, row.deaths) == pytest.approx((10, 1_050_000, 8400))


def test_gaps_where_few_deaths_are_expected():
    deaths = (300 * M).round().astype(int).tolist()
    for mark in ("-", ""):
        data, asked = suggested(table(deaths=[str(each or mark) for each in deaths], exposure=300))
        assert (asked, data.select().deaths[:, 0].tolist()) == (["which-missing-deaths"], deaths)
    left_out = [label for label, count in zip(LABELS, deaths, strict=True) if count]
    files = table("d.csv", left_out, deaths=list(filter(None, deaths))), table("e.csv", exposure=300)
    assert suggested(*files)[0].select().deaths[:, 0].tolist() == deaths
    withheld = table(deaths=[str(each or "Suppressed") for each in deaths], exposure=300)
    large = table(deaths=["-", *(1e5 * M[1:])], exposure=1e5)
    assert all(np.isnan(mc.read(file).select().deaths).any() for file in (withheld, large))


def test_a_title_that_speaks_of_years_of_birth():
    rows = [["age", 2019], ["70+", 0.05]]
    assert "assumed-calendar-years" in found(mc.read(lines(["Death rates (by year of birth) by age and year"], *rows)))
    assert mc.read(lines(["Death rates by year of birth"], *rows), year_kind="calendar").periods().starts == (2019,)


def test_a_period_of_the_2020s_in_a_title_and_german_single_ages():
    read = mc.read(
        lines(["Sterberaten 2020/2022"], ["Alter", "mx"], *([f"{age}-Jährige", 0.01] for age in (60, 61, 62)))
    )
    assert (read.periods().labels, read.select().ages.labels) == (("2020–2022",), ("60", "61", "62"))


def test_a_file_without_doubts_is_read_alike_where_nobody_can_be_asked():
    file = text("SexID,Sex,year,age,mx,se\n1,Male,2000,70+,0.06,0.1\n2,Female,2000,70+,0.05,0.2")
    asking, noting = mc.read(file), mc.read(file, doubts="note")
    assert asking.checks == noting.checks and asking.cells.equals(noting.cells)


def test_a_grand_total_without_a_year_does_not_stop_the_file():
    data = mc.read(text("sex,year,age,deaths,exposure\nmale,2000,70+,5,100\nTotal,,,5,100"))
    assert (data.sexes(), data.select().mx.item()) == (("male",), 0.05)


def test_a_cross_table_with_the_sex_in_its_header():
    def block(sex, m):
        return [[sex, None, 2000, 2001, 2002, "Total"], *([None, age, m, m, m, m] for age in ("60-64", "65-69", "70+"))]

    book = xlsx({"mx": [["Sexo", "Edad", "Año"], *block("Masculino", 0.06), *block("Femenino", 0.05)]})
    assert [cell(mc.read(book), sex, 2002, 70).mx for sex in ("male", "female")] == [0.06, 0.05]


@pytest.mark.parametrize(
    ("header", "sex", "ages"),
    [
        ("Année;Sexe;Âge;Décès;Population moyenne", "Femmes", ["Moins d'un an", "1 à 69 ans", "70 ans et plus"]),
        (
            "Jahr;Geschlecht;Altersgruppe;Gestorbene;Bevölkerung",
            "weiblich",
            ["unter 1 Jahr", "1 bis unter 70", "70 Jahre und älter"],
        ),
        (
            "Anno;Sesso;Classe di età;Decessi;Popolazione",
            "Femmine",
            ["meno di 1 anno", "da 1 a 69 anni", "70 anni e più"],
        ),
    ],
)
def test_french_german_and_italian(header, sex, ages):
    read = mc.read(lines([header], *([2000, sex, age, 40, 10_000] for age in ages))).select(sex="female")
    assert (read.ages.labels, read.mx[0, 0]) == (("0", "1–69", "70+"), 0.004)
