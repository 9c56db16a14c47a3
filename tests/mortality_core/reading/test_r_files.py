"""R's files. Each reading starts a process, so each file here holds several things at once."""

import bz2
import lzma

import numpy as np
import pytest

import mortality_core as mc
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.formats.items import Item
from mortality_core.reading.formats.r_objects import r_tables
from tests.mortality_core.reading.r_files import factor, frame, matrix, promise, r, rda, rds, sequence
from tests.mortality_core.reading.support import cell, noted, zipped

AGES, YEARS = [60, 61, 62, 63], [2000, 2001, 2002]
DEATHS = np.array([[10, 11, 12], [20, 21, 22], [30, 31, 32], [40, 41, 42]])
EXPOSURE = 1000 + 7 * DEATHS


def test_a_data_frame_among_other_objects_in_an_archive(tmp_path):
    table = frame(
        region=["Bogotá"] * 4,
        sex=factor([2, 2, 1, 1], ["male", "female"]),
        year=[2000] * 4,
        age=["0-69", "70+"] * 2,
        v1=r([1, 2, 3, None], label="Number of deaths"),
        exposure=[100.5, 200.0, 300.0, 400.0],
    )
    trap = promise("file.create", str(tmp_path / "ran"))
    file = rda(pack=lzma.compress, trap=trap, colours=frame(name=["red"], hue=[0.1]), table=table)
    data = mc.read(zipped({"no-extension": file.content}), missing_deaths="unknown")
    assert cell(data, "female", 2000, 0, "Bogotá")[["deaths", "exposure"]].tolist() == [1, 100.5]
    assert cell(data, "male", 2000, 0).deaths == 3
    assert noted(data, "not read: colours") and not (tmp_path / "ran").exists()


def test_objects_of_stmomo_and_demography():
    men = {"Dxt": DEATHS, "Ext": EXPOSURE, "ages": sequence(60, 4), "years": YEARS}
    men |= {"type": "initial", "series": "male", "label": "Wales"}
    rates = {"female": matrix(DEATHS / EXPOSURE, [60, 61, 62, "63+"], YEARS)}
    women = {"type": "mortality", "label": "France", "year": YEARS, "age": AGES, "rate": rates}
    women |= {"pop": {"female": EXPOSURE}}
    births = women | {"type": "fertility"}
    data = mc.read(rda(pack=bz2.compress, ew=men, fit={"ax": [0.1] * 4, "data": men}, births=births))
    assert cell(data, "male", 2001, 61, "Wales")[["deaths", "exposure"]].tolist() == pytest.approx([21, 1136.5])
    france = mc.read(rds(women)).select(population="France", sex="female")
    assert france.deaths == pytest.approx(DEATHS) and france.exposure == pytest.approx(EXPOSURE)


def test_matrices_without_labels_take_them_from_vectors_and_are_known_by_their_quotient():
    work = {"P": EXPOSURE.T, "Y": DEATHS.T, "Z": np.log(DEATHS / EXPOSURE).T, "a": AGES, "t": YEARS, "i": [1, 2, 3, 4]}
    data = mc.read(rda(**work))
    assert cell(data, "total", 2002, 61)[["deaths", "exposure"]].tolist() == [22, 1154]
    assert noted(data, "labels from a and t") and noted(data, "not used: Z")


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (rds(sequence(1, 2_000_000_000)), "file-holds-too-much"),
        (rds(frame(age=AGES), pack=lambda content: content[:-30]), "binary-file-damaged"),
        (rds(frame(age=AGES), pack=lambda content: lzma.compress(content)[:-30]), "archive-damaged"),
    ],
)
def test_a_file_that_is_too_large_or_cut_short(file, code):
    assert mc.examine(file).problem.code == code


def array(name, values, *axes):
    labels = [[str(label) for label in axis] for axis in axes or (AGES, YEARS)]
    return Item(name, values=values.ravel("F").tolist(), shape=values.shape, axes=labels)


def table(name, **columns):
    return Item(name, parts=[Item(heading, values=values) for heading, values in columns.items()], is_frame=True)


def sheets(*items, **hints):
    return {name: [list(row) for row in rows] for name, rows in r_tables(items, "w.rda", Ledger(hints))}


def test_a_matrix_of_unknown_content_is_asked_about():
    with pytest.raises(mc.AmbiguityError, match=r"matrix Y .* from 10 to 42"):
        sheets(array("Y", DEATHS), array("E", EXPOSURE))
    rows = sheets(array("Y", DEATHS), array("E", EXPOSURE), measure={"w.rda: Y": "deaths"})[""]
    assert rows[:2] == [["Year", "Age", "Deaths", "Exposure"], ["2000", "60", 10, 1070]]


def test_names_and_further_dimensions_give_sex_and_population():
    both = np.stack([DEATHS, 2 * DEATHS], axis=2)
    rows = sheets(*(array(f"Dxt.{place}", both, AGES, YEARS, ["Female", "Male"]) for place in ("Peru", "Chile")))[""]
    assert ["Chile", "Male", "2001", "63", 82] in rows and len(rows) == 49
    rows = sheets(array("Dxt_male", DEATHS), array("Ext_male_2", EXPOSURE))[""]
    assert rows[1] == ["male", "2000", "60", 10, 1070]


def test_a_square_matrix_is_not_given_labels_by_guessing():
    square = Item("D", values=[1.5] * 9, shape=(3, 3))
    assert sheets(square, Item("ages", values=AGES[:3]), Item("years", values=YEARS)) == {"": [[1.5] * 3] * 3}


def test_stages_of_work_are_asked_about_but_parts_of_a_whole_are_read_together():
    raw, clean = (table(name, age=AGES, mx=[0.1] * 4) for name in ("raw", "clean"))
    with pytest.raises(mc.AmbiguityError) as asked:
        sheets(raw, clean)
    assert [value for value, _ in asked.value.question.choices] == ["raw", "clean", "all together"]
    assert list(sheets(raw, clean, table={"w.rda": "clean"})) == ["clean"]
    assert len(sheets(table("deaths", age=AGES, n=AGES), table("exposures", age=AGES, n=AGES))) == 2


def test_loose_vectors_make_a_table():
    rows = sheets(Item("x", values=AGES), Item("qx", values=[0.1] * 4), Item("rate", values=[0.03]))[""]
    assert rows[:2] == [["x", "qx"], [60, 0.1]]


def test_real_files(shared):
    spain = mc.read(shared / "files/more/SpainNat.rda")  # the men's l is there twice, once headed as the women's
    assert cell(spain, "male", 1991, 0).qx == pytest.approx(0.00794833)
    first = cell(mc.read(shared / "files/more/lee-carter-data.RData"), "total", 1960, 0)
    assert (round(first.deaths), round(first.exposure)) == (7207, 364637)
