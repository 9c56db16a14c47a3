"""Stata, SPSS, Parquet, PC-Axis, the Society of Actuaries' tables and the WHO's. The figures are made up."""

import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet

import mortality_core as mc
from mortality_core.reading.files import confined, streaming
from tests.mortality_core.reading.support import answered, cell, noted, question, text, zipped

CODED = pd.DataFrame({"sex": [1, 1, 2, 2], "year": 2000, "v3": [0, 70] * 2, "deaths": [0, 2, 3, 4], "pop": 1.5})
LABELS = {"v3": "Age group", "pop": "Mid-year population, in thousands"}
CODES = {"sex": {1: "Female", 2: "Male"}, "v3": {0: "0-69", 70: "70+"}}


def stata(version):
    CODED.to_stata(
        content := io.BytesIO(), write_index=False, version=version, variable_labels=LABELS, value_labels=CODES
    )
    return content.getvalue()


def spss(folder):
    codes = CODES | {"deaths": {0: "None"}}
    pyreadstat.write_sav(CODED, folder / "t.sav", column_labels=LABELS, variable_value_labels=codes, compress=True)
    return (folder / "t.sav").read_bytes()


def parquet():
    columns = {"year": Array(np.array([2000, 2000])), "age": Array(["0-69", "70+"], DataType.string())}
    columns["mx"] = Array(np.array([0.004, 0.1], np.float32))
    write_parquet(Table.from_pydict(columns), content := io.BytesIO(), compression="zstd(3)")
    return content.getvalue()


@pytest.mark.parametrize("write", [lambda _: stata(114), lambda _: gzip.compress(stata(118)), spss])
def test_stata_and_spss_are_read_by_their_labels(write, tmp_path):
    data = mc.read(mc.File("misnamed.csv", write(tmp_path)))
    assert cell(data, "male", 2000, 70)[["deaths", "exposure"]].tolist() == [4, 1500]
    assert cell(data, "female", 2000, 0).deaths == 0


def test_parquet_is_not_streamed_as_text(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 10)
    (path := tmp_path / "rates").write_bytes(parquet())
    assert cell(mc.read(path, name="Peru", population="Peru"), "total", 2000, 0).mx == 0.004


@pytest.mark.parametrize("write", [lambda: stata(118), parquet])
def test_a_binary_file_that_is_cut_short_or_too_large(write, monkeypatch):
    assert mc.examine(mc.File("t", write()[:200])).problem.code == "binary-file-damaged"
    monkeypatch.setattr(confined, "MAX_ROWS", 1)
    assert mc.examine(mc.File("t", write())).problem.code == "file-holds-too-much"


PX = """CHARSET="ANSI";
LANGUAGE="fi";
LANGUAGES="fi","en";
TITLE="Kuolleet; väestö";
TITLE[en]="Deaths and population "
"by sex, age and year";
STUB="Sukupuoli","Tiedot","Ikä";
STUB[en]="Sex","Information","Age";
HEADING="Vuosi";
HEADING[en]="Year";
CONTVARIABLE[en]="Information";
VALUES("Sukupuoli")="Miehet","Naiset";
VALUES[en]("Sex")="Males","Fem"
"ales";
VALUES[en]("Information")="Deaths","Mean population";
VALUES[en]("Age")="0 - 69","70 -";
VALUES[en]("Year")="2000",
"2001";
UNITS[en]("Mean population")="thousands";
DATA=
1 2 3 4
1.125 2 3 4
"-" ".." 7 8
5 6 7 8;
"""
KEYED = """CHARSET="ANSI";CODEPAGE="iso-8859-15";CONTENTS="Tasa de mortalidad";UNITS="por mil";
STUB="Provincia","Edad";HEADING="Año";VALUES("Provincia")="Ávila","León";VALUES("Edad")="0-69","70 y más";
VALUES("Año")="2000";CODES("Edad")="a","b";KEYS("Provincia")=VALUES;KEYS("Edad")=CODES;DATA=
"León","b",80
"León","a",4
"Ávila","a",5
"Ávila","b",90;"""


def test_pc_axis_in_two_languages_with_several_contents():
    data = mc.read(text(PX, "t.txt", "cp1252"), missing_deaths="unknown")
    assert cell(data, "male", 2000, 0)[["deaths", "exposure"]].tolist() == [1, 1125]
    assert cell(data, "female", 2001, 70)[["deaths", "exposure"]].tolist() == [8, 8000]
    assert cell(data, "female", 2000, 0).deaths == 0


def test_pc_axis_with_keys_and_a_unit():
    assert cell(mc.read(text(KEYED, encoding="latin-1")), "total", 2000, 70, "León").mx == 0.08


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (PX[:-6], "pc-axis-count"),
        (PX[:200], "pc-axis-damaged"),
        (KEYED.replace('"León","b"', '"Lugo","b"'), "pc-axis-damaged"),
        ('MATRIX="m";STUB=' + '"a",' * 30 + '"a";VALUES("a")="1","2";DATA=1;', "file-holds-too-much"),
    ],
)
def test_bad_pc_axis(content, code):
    assert mc.examine(text(content)).problem.code == code


def xtbml(*tables, name="2001 Example - Female", kind="Insured Lives Mortality"):
    def axis(values):
        if isinstance(next(iter(values.values())), dict):
            return "".join(f'<Axis t="{key}">{axis(inner)}</Axis>' for key, inner in values.items())
        return "<Axis>" + "".join(f'<Y t="{key}">{value}</Y>' for key, value in values.items()) + "</Axis>"

    def table(description, axes, values):
        names = "".join(f"<AxisDef><AxisName>{each}</AxisName></AxisDef>" for each in axes.split())
        about = f"<MetaData><TableDescription>{description}</TableDescription>{names}</MetaData>"
        return f"<Table>{about}<Values>{axis(values)}</Values></Table>"

    about = f"<ContentType>{kind}</ContentType><TableName>{name}</TableName>"
    body = f"<ContentClassification>{about}</ContentClassification>{''.join(table(*each) for each in tables)}"
    return text(f'<?xml version="1.0"?>\n<XTbML>{body}</XTbML>', "t.xml", "utf-8-sig")


SELECT = {40: {1: 0.001, 2: 0.002}, 41: {1: 0.0011, 2: 0.0022}}
ULTIMATE = ("Ultimate", "Age", {42: 0.003, 43: 0.004, 44: 0.005})
EXPORT = r"""
    Table Name:,"2001 Example - Female"
    Content Type:,Insured Lives Mortality

    Table # ,1
    "Row, Column (if applicable)->AxisName:",Age,Duration

    Row\Column,1,2
    40,0.001,0.002
    41,0.0011,0.0022

    Table # ,2
    "Row, Column (if applicable)->AxisName:",Age

    Row\Column,1,
    42,0.003,
    43,0.004,
    44,0.005,
"""


def rates(file, **hints):
    frame = mc.read(file, last_age="closed", **hints).to_frame()
    return dict(zip(frame["age"], frame["qx"], strict=True))


@pytest.mark.parametrize("file", [xtbml(("Select", "Age Duration", SELECT), ULTIMATE), text(EXPORT)])
def test_select_and_ultimate_rates_are_by_attained_age(file):
    assert cell(data := mc.read(file), "female", 2001, 42).qx == 0.003 and noted(data, "ultimate rates were read")
    assert rates(file, table="selected at 41") == {41: 0.0011, 42: 0.0022, 43: 0.004, 44: 0.005}
    assert rates(file, table="duration 2") == {41: 0.002, 42: 0.0022}
    assert mc.examine(file, table="other").problem.code == "hint-not-a-choice"


def test_a_select_table_whose_rows_are_attained_ages():
    file = xtbml(("values of q[x-t]+t", "Age Duration", SELECT), ULTIMATE)
    assert rates(file, table="selected at 40") == {40: 0.001, 41: 0.0022, 42: 0.003, 43: 0.004, 44: 0.005}


def test_several_tables_are_asked_about_and_a_blend_is_both_sexes():
    file = xtbml(("Employee", "Age", {42: 0.001, 43: 0.002}), ("Retiree", *ULTIMATE[1:]), name="1980 B (80% Male)")
    asked = question(file)
    assert cell(mc.read(file, **answered(asked, asked.choices[1][0])), "total", 1980, 42).qx == 0.003


def test_the_pieces_of_an_abridged_table_and_spot_ages():
    pieces = [("T. Minimum Age: 0", "Age", {0: 0.01, 1: 0.002}), ("T. Minimum Age: 5", "Age", {5: 0.001, 10: 0.001})]
    assert cell(mc.read(xtbml(*pieces)), "female", 2001, 5).age_width == 5
    assert cell(mc.read(xtbml(("", "Age", {17: 0.001, 22: 0.002, 27: 0.003}))), "female", 2001, 22).age_width == 1


def test_a_period_in_a_tables_name():
    assert cell(mc.read(xtbml(ULTIMATE, name="No. 4 (1871-80) - Male")), "male", 1871, 42).qx == 0.003


def test_a_table_by_year_and_one_of_survivors():
    by_year = ("", "Year Age", {1990: {0: 0.02, 1: 0.002}, 1991: {0: 0.01, 1: 0.001}})
    assert cell(mc.read(xtbml(by_year)), "female", 1991, 0).qx == 0.01
    assert mc.examine(xtbml(by_year, name="Generation table")).problem.code == "by-year-of-birth"
    assert rates(xtbml(("", "Age", {0: 1000, 1: 900, 2: 450})))[1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (xtbml(ULTIMATE, kind="Projection Scale"), "soa-not-mortality"),
        (xtbml(("", "Duration", {1: 0.1})), "soa-not-by-age"),
        (mc.File("t.xml", xtbml(ULTIMATE).content[:-20]), "soa-file-damaged"),
        (text('<!DOCTYPE XTbML [<!ENTITY a "b">]><XTbML>&a;</XTbML>'), "soa-file-damaged"),
    ],
)
def test_actuarial_tables_that_cannot_be_used(file, code):
    assert mc.examine(file).problem.code == code


FIVE_YEAR = [60, 16, "", "", "", *range(20, 37), "", ""]  # format 02: 0, 1-4, 5-9 ... 85+
TEN_YEAR = [60, 16, "", "", "", 5, "", 15, "", 25, "", 35, "", 45, "", 55, "", 65, *[""] * 6]  # 08: 5-14 ... 65+


def who(prefix, *rows):
    keys = "Country,Admin1,SubDiv,Year," + "List,Cause," * (prefix == "Deaths") + "Sex,Frmat,"
    lines = [keys + ",".join(f"{prefix}{number}" for number in range(1, 27))]
    for labels, figures in rows:
        lines.append(",".join(map(str, [labels, sum(filter(None, figures)), *figures, 0])))
    return text("\n".join(lines), prefix)


def people(*years):
    counts = [each and 1000 for each in FIVE_YEAR]
    return who("Pop", *((f"{place},,,{year},1,02", counts) for place in (1000, 2130) for year in years))


def test_who_deaths_of_all_causes_in_each_years_own_groups():
    deaths = who(
        "Deaths",
        ("2130,,,2000,104,A000,1,02", [each and 1 for each in FIVE_YEAR]),  # cholera, in this list
        ("2130,,,2000,104,AAA,1,02", FIVE_YEAR),
        ("2130,,,1970,08A,A000,1,08", TEN_YEAR),
        ("2130,,,1960,07A,A000,1,09", [""] * 24),
    )
    data = mc.read(zipped({"Morticd": deaths.content}), people(1970, 2000), population="2130")
    assert cell(data, "male", 2000, 0)[["deaths", "exposure"]].tolist() == [60, 1000]
    assert cell(data, "male", 2000, 1).age_width == 4 and cell(data, "male", 2000, 85).deaths == 36
    assert cell(data, "male", 1970, 15)[["deaths", "exposure"]].tolist() == [15, 2000]
    assert cell(data, "male", 1970, 65)[["deaths", "exposure"]].tolist() == [65, 5000]
    assert noted(data, "no ages: 2130 1960")


def test_who_causes_are_added_only_where_they_cannot_overlap():
    detailed = who("Deaths", *((f"2130,,,2000,103,{cause},1,02", FIVE_YEAR) for cause in ("C50", "I21")))
    data = mc.read(detailed, people(2000), population="2130")
    assert cell(data, "male", 2000, 0).deaths == 120 and "who-causes-added" in [note.code for note in data.notes]
    nested = who("Deaths", *((f"2130,,,2000,101,{cause},1,02", FIVE_YEAR) for cause in (1026, 1027)))
    assert mc.examine(nested, people(2000)).problem.code == "who-causes-overlap"
    assert mc.examine(mc.File("t", detailed.content[:-20])).problem.code == "who-row-unreadable"


def test_a_real_pc_axis_file_has_all_its_cells(shared):
    preview = mc.examine(shared / "files/more/ine_14001.px").previews[0]
    assert preview.n_rows == 8064
