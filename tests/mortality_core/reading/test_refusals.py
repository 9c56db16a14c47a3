"""Bad input gets a sentence that says what, where and what to do; limits are kept."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

import mortality_core as mc
from mortality_core.reading.files import loading as files
from mortality_core.reading.files import streaming
from tests.mortality_core.reading.support import cell, noted, question, text, xlsx, zipped

HEAD = "year,age,deaths,exposure\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "t.csv is empty"),
        ("%PDF-1.7 ...", "is a PDF"),
        ("<html><table>", "web page"),
        ("\0\1\2\3 binary \0 stuff", "not text"),
        ("\x1f\x8b broken", "damaged"),
        (HEAD, "no rows of figures"),
        ("year,deaths,exposure\n2000,1,10", "no ages"),
        ("year,age,deaths\n2000,0,1", "no population or exposure"),
        ("year,age,exposure\n2000,0,1", "no deaths"),
        (HEAD + "2000,0-4,1,10\n2000,3-7,1,10", "row 2.*0–4 and 3–7 overlap"),
        (HEAD + "2000-2004,70+,1,10\n2003-2009,70+,1,10", "row 3.*overlaps"),
        (HEAD + "2000,0,1,10\n2000,1-4,-3,10", "row 3, column C: -3 is negative"),
        (HEAD + "2000,0,1,10\n2000,1-4,1O,10", "row 3, column C: '1O' is not a number"),
        (HEAD + "2000,0,1,10\n2000,adults,1,10", "row 3, column B: 'adults' is not an age"),
        (HEAD + "2000,0,1,10\n200,0,1,10", "row 3, column A: '200' is not a year"),
        (HEAD + "2000,0,1,10\n2000,0,2,10", "repeated key total, 2000, age 0 .*row 2.*row 3.*not added up"),
        (HEAD + "2000,0,1,10\n2000,1-4,1,5,10", "row 3 has more cells"),
        (HEAD + '2000,"0,1,10\n2000,1,1,10\n2000,5,1,10\n', "row 2: a quotation mark"),
        (HEAD + "2000,4,1,10\n2000,9,1,10\n2000,14,1,10", "each group's last"),
        ("year,age,qx\n2000,0,0.01\n2000,1,0.002\n2000,5,0.002\n2000,10,0.002\n2000,15,1.7", "row 6.*exceed 1"),
        ("Spain, Deaths (cohort 5x1)\n\nYear Age Female Male\n1900 0 5 6", "year of birth"),
    ],
)
def test_bad_input(content, words):
    with pytest.raises(mc.DataError, match=words):
        mc.read(mc.File("t.csv", content.encode("latin-1")))


@pytest.mark.parametrize(
    ("hints", "words"),
    [
        ({"complete": 0.9}, "no hint 'complete'.*completeness"),
        ({"completeness": 76.7}, "from 0.05 to 1.5"),
        ({"sex": "men"}, "female, male, total"),
        ({"columns": {"death": "deaths"}}, "'death'.*deaths"),
        ({"census_dates": ["15/10/1985"]}, "year-month-day"),
        ({"population": "Spain"}, "no population 'Spain'"),
        ({"years": 2000}, "first and the last"),
        ({"age_groups": "fine"}, "abridged"),
    ],
)
def test_bad_hints(hints, words):
    with pytest.raises(mc.DataError, match=words):
        mc.read(text(HEAD + "2000,70+,1,10"), **hints)


def test_a_path_that_is_not_there(tmp_path):
    with pytest.raises(mc.DataError, match="cannot be opened"):
        mc.read(tmp_path / "absent.csv")


def test_a_fault_in_one_population_does_not_block_the_others():
    rows = "A,2000,70+,1,10\nB,2000,70+,-1,10\nC,2000,70+,1,10\nC,2000,70+,2,10\nD,2000,70+,1,\nE,2000,70+,x1,10"
    data = mc.read(text(f"region,{HEAD}{rows}\nA,2001,70+,1,10\nB,2001,70+,1,10"))
    assert (data.populations, sorted(data.refused)) == (("A",), ["B", "C", "D", "E"])
    with pytest.raises(mc.DataError, match=r"B: table\.csv, row 3, column D: -1 is negative"):
        data.select(population="B")
    assert data.select().notes == ("Since none is stated, the sex of table.csv was taken to be both sexes.",)


def test_any_further_column_tells_populations_apart():
    data = mc.read(text(f"smoker,{HEAD}yes,2000,70+,2,10\nno,2000,70+,1,10"))
    assert cell(data, "total", 2000, 70, "yes").deaths == 2


def test_parts_are_added_up_only_when_asked():
    file = text(f"cause,{HEAD.replace(',exposure', '')}heart,2000,70+,2\nrest,2000,70+,3")
    people = text("year,age,exposure\n2000,70+,100", "people.csv")
    asked = question(file, people)
    assert (asked.key, asked.answer) == ("table.csv: cause", "sum")
    with pytest.raises(mc.DataError, match="in common"):
        mc.read(file, people, columns={"cause": "population"})
    assert mc.read(file, people, columns={"cause": "sum"}).select().mx.item() == 0.05


def test_an_exact_copy_is_named_and_not_summed():
    data = mc.read(text(HEAD + "2000,70+,1,10\n2000,70+,1,10"))
    assert data.select().deaths.item() == 1 and noted(data, "repeated key")


def test_roles_and_a_year_can_be_given():
    file = text("alter,tote,leute\n70+,5,100")
    roles = {"tote": "deaths", "C": "exposure"}
    assert question(file, columns=roles).hint == "year"
    assert cell(mc.read(file, columns=roles, year=1999, sex="male"), "male", 1999, 70).mx == 0.05


def test_an_archive_that_unpacks_beyond_the_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    for packed in (mc.File("t.gz", gzip.compress(b"0" * 2**21)), zipped({"t.csv": "0" * 2**21})):
        with pytest.raises(mc.DataError, match="limit of 1 MB"):
            mc.read(packed)


@pytest.mark.parametrize("content", [b"1,2\n" * 2_000_001, b"1," * 5000], ids=["rows", "columns"])
def test_too_many_rows_or_columns(content):
    with pytest.raises(mc.DataError, match="The limits are"):
        mc.read(mc.File("t.csv", content))


def test_a_small_workbook_that_claims_a_huge_sheet():

    with zipfile.ZipFile(io.BytesIO(xlsx({"Data": [[1], [2]]}).content)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'r="2"', b'r="1048576"').replace(b'r="A2"', b'r="XFD1048576"')
    with pytest.raises(mc.DataError, match="cells"):
        mc.read(zipped(parts, "book.xlsx"))


def un_life_tables(places):
    yield "LocID,ISO3_code,LocTypeName,Location,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax\n"  # noqa: E501
    for i, place in enumerate(places):
        for year in range(1950, 2000, 5):
            for code, sex in enumerate(("Male", "Female", "Total"), start=1):
                for label, start, span, m in (("0", 0, 1, 0.05), ("1-99", 1, 99, 0.01), ("100+", 100, -1, 0.5)):
                    keys = f'{i},AAA,Country/Area,"{place}",Medium,{year}-{year + 5},{year + 3},{code},{sex}'
                    rates = f"{m + i / 1e6},{1 if span < 0 else 0.05}"
                    yield f"{keys},{label},{start},{span},{rates},0.9,9,9,9,0.9,9,2,0.3\n"


@pytest.mark.parametrize("suffix", ["csv", "csv.gz"])
def test_one_population_is_streamed_from_a_file_beyond_the_limit(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    monkeypatch.setattr(streaming, "STREAM_ABOVE", 2**16)
    places = [*(f"Place {i}" for i in range(700)), "Equatorial Guinéa", "Guinéa"]
    content = "".join(un_life_tables(places)).encode()
    (path := tmp_path / f"wpp.{suffix}").write_bytes(gzip.compress(content, 1) if "gz" in suffix else content)
    with pytest.raises(mc.DataError, match="--population NAME"):
        mc.read(path)
    tracemalloc.start()
    data = mc.read(path, population="guinea")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(content) / 3
    table = data.select(sex="female")
    assert (data.populations, table.ages.labels, len(table.periods)) == (("Guinéa",), ("0", "1–99", "100+"), 10)
    assert table.mx[0, 0] == pytest.approx(0.050701)
