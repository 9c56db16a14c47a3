"""A life table's d, unwritten years, sexes in an unknown language, and two kinds of exposure together."""

import numpy as np
import pytest

import mortality_core as mc
from tests.mortality_core.reading.r_files import rda
from tests.mortality_core.reading.support import answered, cell, question, text

AGES = range(60, 72)
Q = 0.01 * 1.1 ** np.arange(12)
ALIVE = 1e5 * np.cumprod(np.r_[1, 1 - Q[:-1]])


def codes(data):
    return {check.text.code: check.text for check in data.checks}


def life_table(d, heading="dx", *, has_q=True, is_long=False):
    columns = {"qx": Q.round(5)} if has_q else {}
    columns |= {"lx": ALIVE.round(), heading: d.round()}
    if is_long:
        rows = [f"2000,{age},{name},{own[i]:g}" for name, own in columns.items() for i, age in enumerate(AGES)]
        return text("\n".join(["year,age,indicator,value", *rows]))
    rows = [f"2000,{age}," + ",".join(f"{own[i]:g}" for own in columns.values()) for i, age in enumerate(AGES)]
    return text("\n".join([",".join(["year", "age", *columns]), *rows]))


@pytest.mark.parametrize(
    ("layout", "where"),
    [({}, "row 5, column E"), ({"has_q": False}, "row 5, column D"), ({"is_long": True}, "row 29, column D")],
)
def test_d_is_compared(layout, where):
    right = codes(mc.read(life_table(ALIVE * Q, **layout)))
    assert "d-agrees" in right and "d-disagrees" not in right
    warning = codes(mc.read(life_table(ALIVE * Q * np.where(np.arange(12) == 3, 2, 1), **layout)))["d-disagrees"]
    assert "age 63" in warning and where in warning and "2 times" in warning


@pytest.mark.parametrize("heading", ["deaths", "Dx"])
def test_other_figures_are_not_taken_for_d(heading):
    assert not {"d-agrees", "d-disagrees"} & codes(mc.read(life_table(ALIVE * Q / 7, heading))).keys()


def test_empty_years_are_asked_about_one_by_one():
    rows = [
        f"{'' if (year, age) in ((2000, 62), (2001, 60)) else year},{age},{year - 1990},1000"
        for year in (2000, 2001)
        for age in (60, 61, 62)
    ]
    file = text("\n".join(["year,age,deaths,exposure", *rows]))
    first = question(file)
    second = question(file, **answered(first, first.answer))
    assert (first.text.code, first.answer, second.answer) == ("which-blank-year", "2000", "2001")
    data = mc.read(file, year_labels={first.key: "2000", second.key: "2001"})
    assert (cell(data, "total", 2000, 62).deaths, cell(data, "total", 2001, 60).deaths) == (10, 11)
    assert "blank-year-left-out" in codes(mc.read(file, year_labels={first.key: "2000", second.key: "ignore"}))
    assert question(file, **answered(first, "soon")).key == first.key


HEAD, MEN, WOMEN = "year,age,deaths,exposure", *(f"2000,60,{n},1000\n2000,61,{n + 1},1000" for n in (20, 10))


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}\nMężczyźni,,,\n{MEN}\nKobiety,,,\n{WOMEN}",
        f"Mężczyźni,,,\n{HEAD}\n{MEN}\nKobiety,,,\n{WOMEN}",
        f"Mężczyźni,,,\n{HEAD}\n{MEN}\n\nKobiety,,,\n{HEAD}\n{WOMEN}",
    ],
)
def test_sections_in_an_unknown_language_can_be_said_to_be_sexes(content):
    reading = mc.examine(text(content))
    assert set(reading.dataset.populations) == {"Mężczyźni", "Kobiety"}
    assert "labels-may-be-sexes" in [note.code for note in reading.dataset.notes]
    assert {each.key for each in reading.settled if each.hint == "sex_labels"} == {"Mężczyźni", "Kobiety"}
    data = mc.read(text(content), sex_labels={"Mężczyźni": "male", "Kobiety": "female"})
    assert len(data.populations) == 1 and "sex-not-stated" not in codes(data)
    assert (cell(data, "male", 2000, 60).deaths, cell(data, "female", 2000, 60).deaths) == (20, 10)
    assert "labels-may-be-sexes" not in codes(mc.read(text(content), sex="total"))


def test_initial_and_central_exposures_in_one_dataset():
    central = text("country,year,age,deaths,exposure\nPeru,2000,60,10,1000\nPeru,2000,61,20,1000", "a.csv")
    initial = text("country,year,age,deaths,initial exposure\nChile,2000,60,10,1000\nChile,2000,61,20,1000", "b.csv")
    data = mc.read(central, initial)
    assert not data.refused
    assert cell(data, "total", 2000, 60, "Peru").mx == pytest.approx(0.01)
    assert cell(data, "total", 2000, 60, "Chile").qx == pytest.approx(0.01)


def test_matrices_of_r_without_any_labels():
    people = np.outer(np.linspace(1e5, 2e4, 18), [1, 1.01, 1.02, 1.03]).round()
    deaths = (people * 1e-4 * np.exp(0.085 * np.arange(0, 90, 5))[:, None]).round()
    file = rda(Dxt=deaths, Ext=people)
    asked = question(file, row_ages="five-year")
    assert (asked.text.code, asked.key) == ("which-years-of-columns", "work.RData, sheet Dxt: columns")
    data = mc.read(file, row_ages="five-year", year_labels={"work.RData: columns": "1990"})
    assert cell(data, "total", 1992, 60)[["deaths", "exposure"]].tolist() == [deaths[12, 2], people[12, 2]]
