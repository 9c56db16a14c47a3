"""The hint `blocks`, and the cells that a refusal names. All figures are made up."""

import io
import itertools
import random

import pandas as pd
import pytest

import mortality_core as mc
from mortality_core.cli import main
from mortality_core.reading import letter
from mortality_core.reading.layout.pointing.references import continued, typed_list
from mortality_core.reading.layout.pointing.wording import ages_by_number
from tests.mortality_core.reading.support import answered, cell, question, text, xlsx

WORDS = {
    "population": {"Север": "Север", "Юг": "Юг"},
    "sex": {"male": "мужчины", "female": "женщины"},
    "year": {2000: "2000 г.", 2001: "2001 г."},
    "age": {0: "до 1 года", 1: "1-39 лет", 40: "40-69 лет", 70: "70 лет и старше"},
    "measure": {"deaths": "умершие", "exposure": "население"},
}
MEANINGS = {
    "sex_labels": {word: sex for sex, word in WORDS["sex"].items()},
    "measure": {word: measure for measure, word in WORDS["measure"].items()},
}
MATRIX = text("40 38\n10 9\n13 12\n900 880", "matrix.txt")


def figure(population, sex, year, age, measure):
    base = 10 + 5 * age + 3 * (sex == "male") + (year - 2000) + 7 * (population == "Юг")
    return base if measure == "deaths" else 5000 + base


def laid_out(seed):
    """The same figures with their five labels dealt at random to columns, header rows and sections."""
    chance = random.Random(seed)
    roles = chance.sample(list(WORDS), 5)
    cut, merged = chance.randint(0, 5), chance.random() < 0.5
    down, across = roles[:cut], roles[cut:]
    section = down.pop(0) if down[-1:] == ["age"] and len(down) > 1 and chance.random() < 0.7 else None

    def lines(own):
        keys = list(itertools.product(*(WORDS[role] for role in own)))
        for before, key in zip([None, *keys], keys, strict=False):
            same = [merged and before and before[: i + 1] == key[: i + 1] for i in range(len(own))]
            yield dict(zip(own, key, strict=True)), ["" if same[i] else WORDS[own[i]][key[i]] for i in range(len(own))]

    columns = list(lines(across))
    rows = [["Таблица"], *([""] * len(down) + [words[i] for _, words in columns] for i in range(len(across)))]
    top = len(rows) + 1
    for part in WORDS[section] if section else [None]:
        rows += [[""] * (len(down) - 1) + [WORDS[section][part]]] if section else []
        for key, words in lines(down):
            key |= {section: part} if section else {}
            rows.append(words + [figure(**key, **other) for other, _ in columns])
    block = {"figures": f"{letter(len(down))}{top}:{letter(len(down) + len(columns) - 1)}"}
    block |= {role: f"column {letter(i)}" for i, role in enumerate(down)}
    block |= {role: f"row {i + 2}" for i, role in enumerate(across)} | ({section: block["age"]} if section else {})
    return mc.File("t.csv", "\n".join(";".join(map(str, row)) for row in [*rows, ["Источник"]]).encode()), block


@pytest.mark.parametrize("seed", range(40))
def test_any_layout_in_an_unknown_language_gives_the_same_figures(seed):
    file, block = laid_out(seed)
    frame = mc.read(file, blocks=[block], delimiter="semicolon", **MEANINGS).to_frame()
    assert len(frame) == 32 and frame["age_width"].fillna(0).tolist() == [1, 39, 30, 0] * 8
    for row in frame.itertuples():
        key = (row.population, row.sex, row.year, row.age)
        assert (row.deaths, row.exposure) == (figure(*key, "deaths"), figure(*key, "exposure"))


def test_two_files_without_headers_take_typed_labels():
    people = text("9000 9100\n40000 40100\n50000 50100\n9500 9600", "people.txt")
    typed = {"figures": "A1:B", "age": "0, 1-4, 5-9, 10+", "year": "1980, ...", "sex": "female", "population": "A, B"}
    blocks = [
        typed | {"file": "matrix.txt", "measure": "deaths"},
        typed | {"file": "people.txt", "measure": "exposure"},
    ]
    row = cell(mc.read(MATRIX, people, blocks=blocks), "female", 1981, 5, "A, B")
    assert (row["deaths"], row["exposure"], row["age_width"]) == (12, 50100, 5)


def test_a_file_without_blocks_is_read_as_usual_beside_one_with_them():
    people = text("year,age,exposure\n1980,0,9000\n1980,1-4,40000\n1980,5-9,50000\n1980,10+,9500", "people.csv")
    block = "file=matrix.txt; figures=A1:A4; age=0, 1-4, 5-9, 10+; year=1980; measure=deaths"
    dataset = mc.read(MATRIX, people, blocks=block)
    assert dataset.to_frame()["deaths"].tolist() == [40, 10, 13, 900]
    (left,) = (note for note in dataset.notes if note.code == "numbers-outside-blocks")
    assert "4 numbers" in left and "row 1, column B" in left


def test_one_block_serves_every_sheet_and_takes_the_year_from_its_name():
    rows = [["x", "a", "b", "c", "d"], ["65-69", 20, 1000, 10, 1100], ["70+", 60, 900, 50, 950]]
    book = xlsx({"Notes": [["About"]], "Jahr 2000": rows, "Jahr 2001": [*rows[:2], ["70+", 61, 900, 51, 950]]})
    block = {"figures": "B2:E", "age": "column A", "year": "sheet name", "measure": "across: deaths, exposure"}
    dataset = mc.read(book, blocks=[block | {"sex": ["male", "male", "female", "female"]}])
    assert cell(dataset, "female", 2001, 70)["deaths"] == 51 and cell(dataset, "male", 2000, 65)["exposure"] == 1000


def test_flags_repeated_headers_and_sections_with_totals_are_no_figures():
    file = text(
        """
        Alter;2000;;2001;
        Hombres;80;;81;
        65-69;0,02;e;0,021;e
        70+;0,06;e;0,061;p
        Alter;2000;;2001;
        Mujeres;60;;61;
        65-69;0,01;e;0,011;e
        70+;0,05;e;0,051;e
        """
    )
    dataset = mc.read(file, blocks="figures=B2:E8; age=column A; sex=column A; year=row 1; measure=mx")
    assert dataset.to_frame()["mx"].tolist() == [0.01, 0.05, 0.011, 0.051, 0.02, 0.06, 0.021, 0.061]
    assert any("column C and column E" in note for note in dataset.notes)


def test_one_column_holds_ages_and_two_levels_of_sections():
    parts = ["Zona 1", "Hombres", "70+;0.06", "Mujerres", "70+;0.05", "Zona 2", "Hombres", "70+;0.04"]
    block = dict.fromkeys(("age", "sex", "population"), "column A") | {"figures": "B3:B", "year": 2000, "measure": "mx"}
    frame = mc.read(
        text("\n".join(parts)), blocks=block, delimiter="semicolon", sex_labels={"Mujerres": "female"}
    ).to_frame()
    assert frame[["population", "sex", "mx"]].to_numpy().tolist() == [
        ["Zona 1", "female", 0.05],
        ["Zona 1", "male", 0.06],
        ["Zona 2", "male", 0.04],
    ]


@pytest.mark.parametrize(("gap", "block"), [("", "figures=B2:C; age=column A"), (";", "figures=C2:D; age=column B")])
def test_a_repeated_header_may_name_its_section(gap, block):
    file = text(f"Men;{gap}2000;2001\n{gap}70+;0.06;0.061\nWomen;{gap}2000;2001\n{gap}70+;0.05;0.051")
    frame = mc.read(file, blocks=f"{block}; sex=column A; year=row 1; measure=mx").to_frame()
    assert frame["mx"].tolist() == [0.05, 0.051, 0.06, 0.061] and frame["sex"].iloc[0] == "female"


def test_sections_may_be_headed_over_the_figures():
    file = text(";Men\n65-69;0.02\n70+;0.06\n;Women\n65-69;0.01\n70+;0.05")
    dataset = mc.read(file, blocks="figures=B2:B6; age=column A; sex=column B; year=2000; measure=mx")
    assert dataset.to_frame()["mx"].tolist() == [0.01, 0.05, 0.02, 0.06]


def test_one_heading_may_hold_two_labels_and_a_unit():
    file = text(
        """
        from,to,Deaths men 1998,Population men 1998 (thousands),Deaths women 1998,Population women 1998 (thousands)
        60,69,200,10,100,11
        70,,600,9,500,12
        """
    )
    block = "figures=C2:F3; age=column A + column B; sex=row 1; year=row 1; measure=row 1"
    frame = mc.read(file, blocks=block).to_frame()
    assert frame["exposure"].tolist() == [11000, 12000, 10000, 9000] and frame["age_width"].fillna(0).tolist()[:2] == [
        10,
        0,
    ]


def test_counts_are_added_up_over_a_further_split():
    file = text("x;a;b;N\n60-69;5;15;1000\n70+;20;40;500")
    shared = {"age": "column A", "year": 2000}
    deaths = shared | {"figures": "B2:C", "measure": "deaths", "sum": "row 1"}
    dataset = mc.read(file, blocks=[deaths, shared | {"figures": "D2:D", "measure": "exposure"}])
    assert dataset.to_frame()["mx"].tolist() == [0.02, 0.12]


def test_an_unknown_measure_is_asked_about_at_its_cell():
    file = text("возраст;коэффициент\n65-69;0.02\n70+;0.06")
    hints = {"blocks": "figures=B2:B3; age=column A; year=2000; measure=row 1"}
    assert mc.examine(file, **hints).faults == (("table.csv", 0, 1),)
    assert mc.read(file, **hints, **answered(question(file, **hints), "mx")).to_frame()["mx"].tolist() == [0.02, 0.06]


@pytest.mark.parametrize(
    ("typed", "count", "labels"),
    [
        ("0,1,...", 4, "0 1 2 3"),
        ("0, 1-4, 5-9 … 20+", 0, "0 1-4 5-9 10-14 15-19 20+"),
        ("0, 1, 5, 10, ...", 6, "0 1 5 10 15 20"),
        ("0-4, ..., open", 4, "0-4 5-9 10-14 open"),
        ("0, 1, ..., open", 4, "0 1 2 open"),
        ("1950-1955, 1955-1960, ...", 3, "1950-1955 1955-1960 1960-1965"),
        ("2020, 2019, ...", 3, "2020 2019 2018"),
        ("1990, ..., 1992, 1995", 0, "1990 1991 1992 1995"),
    ],
)
def test_dots_carry_a_typed_list_on(typed, count, labels):
    assert continued(typed_list(typed), count) == labels.split()


@pytest.mark.parametrize(
    ("labels", "ages"),
    [
        ("alle 1 v.|1 v.|2 v.|3 v. tai yli", "0 1 2 3+"),
        ("0歳|1~4歳|5歳以上", "0 1-4 5+"),
        ("poniżej 5 lat|5-9 lat|powyżej 9 lat", "0-4 5-9 10+"),
        ("0 лет|1 год|2 года|3 года", "0 1 2 3"),
        ("20 лет|21 год|24 года|25 лет", "20 21 24 25"),
        ("98 лет|99 лет|100 лет и старше", "98 99 100+"),
    ],
)
def test_ages_in_unknown_words_are_read_by_their_numbers(labels, ages):
    assert list(ages_by_number(labels.split("|")).values()) == ages.split()


def test_an_age_read_by_its_place_can_be_changed():
    file, block = text("80-84 лет;0.08\n85 полных лет;0.1"), "figures=B1:B; age=column A; year=2000; measure=mx"
    (assumed,) = (each for each in mc.examine(file, blocks=block).settled if each.hint == "age_labels")
    assert assumed.answer == "85+"
    assert mc.read(file, blocks=block, **answered(assumed, "85-89")).to_frame()["age_width"].tolist() == [5, 5]


def test_an_empty_line_among_the_figures_does_not_shift_typed_ages():
    frame = mc.read(text("0.01\n\n0.03\n0.04"), blocks="figures=A1:A4; age=60, ...; year=2000; measure=mx").to_frame()
    assert frame.set_index("age")["mx"].dropna().to_dict() == {60: 0.01, 62: 0.03, 63: 0.04}


@pytest.mark.parametrize(
    ("block", "code"),
    [
        ("age=column A", "block-without-figures"),
        ("figures=A1:B4; ages=column A", "unknown-block-part"),
        ("figures=A1:B4", "block-without-ages"),
        ("figures=top left; age=0, ...", "not-a-range"),
        ("figures=F1:G4; age=0, ...", "outside-the-sheet"),
        ("figures=A1:B4; age=row 9", "outside-the-sheet"),
        ("figures=A1:A2, B3:B4; age=0, ...", "ranges-not-aligned"),
        ("figures=A1:B4; age=0, 1, 2", "typed-labels-miscounted"),
        ("figures=A1:B4; age=0, 5, ..., 12+", "typed-labels-without-step"),
        ("figures=A1:B4; age=0, ...; measure=muertes", "hint-not-a-choice"),
        ("figures=A1:B4; age=0, ...; measure=ignore", "all-figures-unused"),
        ("figures=A1:B4; age=0, ...; sheet=Two", "block-elsewhere"),
        ("figures=A1:B4; age=0, ...; file=matrix.text", "block-elsewhere"),
    ],
)
def test_a_faulty_block_is_refused(block, code):
    assert mc.examine(MATRIX, blocks=block).problem.code == code


def test_a_refusal_of_a_pointed_block_names_the_cell_in_the_users_sheet():
    file = text("t;;\n;65-69;70+\n2000;0.02;0.06\n2001;0.02;-0.05")
    block = "figures=B3:C4; age=row 2; year=column A; measure=mx"
    reading = mc.examine(file, blocks=block)
    assert "row 4, column C" in reading.problem and reading.faults == (("table.csv", 3, 2),)
    reading = mc.examine(file, blocks=f"{block}; sex=cell B1")
    assert reading.problem.code == "label-missing" and reading.faults == (("table.csv", 0, 1),)


def test_the_cells_of_a_refused_population_are_listed_though_others_are_read():
    reading = mc.examine(text("country,year,age,mx\nPeru,2000,70+,0.06\nChile,2000,70+,0.05\nChile,2000,70+,0.04"))
    assert reading.dataset.populations == ("Peru",)
    assert reading.faults == (("table.csv", 2, 3), ("table.csv", 3, 3))


def test_convert_takes_a_flag_for_each_block(tmp_path, capsys):
    (path := tmp_path / "m.txt").write_text("20 1000\n60 900")
    shared = "age=65-69, 70+; year=2000; sex=male"
    flags = [
        "--blocks",
        f"figures=A1:A; measure=deaths; {shared}",
        "--blocks",
        f"figures=B1:B; measure=exposure; {shared}",
    ]
    assert main(["convert", str(path), *flags]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["mx"].tolist() == pytest.approx([0.02, 60 / 900])
