"""A small file that stands for a huge table is refused before the memory is spent. benchmarks/memory has full sizes."""

import gzip
import importlib
import io
import tracemalloc
import zipfile

import pytest
import xlsxwriter

import mortality_core as mc
from mortality_core.reading import examine_upload, reader, sheets_in
from mortality_core.reading.decisions import room
from mortality_core.reading.files import confined, encoding
from tests.mortality_core.reading.support import text, xlsx, zipped

TABLE = "year,age,deaths,exposure\n" + "".join(f"{y},{a},1,{100 + a}\n" for y in (2000, 2001) for a in range(10))


def workbook(write):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("Data")
        for number, row in enumerate([["year", "age", "mx"], [2000, "70+", 0.1]]):
            sheet.write_row(number, 0, row)
        write(book, sheet)
    return mc.File("book.xlsx", content.getvalue())


@pytest.mark.parametrize(
    ("head", "part", "row"), [(b"", b"12," * 1000, 1), (b"year,age,mx\n" * 500, b'"\n",' + b"12," * 1000, 501)]
)
def test_an_endless_row_is_refused_before_it_is_cut_into_cells(head, part, row):
    file = mc.File("a.gz", gzip.compress(head + part * 5000, 1))
    tracemalloc.start()
    problem = mc.examine(file).problem
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (problem.code, problem.values["row"]) == ("row-too-long", row)
    assert peak < 250e6  # its five million cells would take 300 MB beside the 200 reserved for unpacking


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("code", ["utf-8", "utf-16", "cp1252"])
def test_lines_and_letters_survive_being_decoded_in_pieces(monkeypatch, ending, code):
    monkeypatch.setattr(encoding, "_CHUNK", 3)
    rows = [["Año", "Edad", "mx"], ["2000", "70 y más", "0.1"], ["2001", "70 y más", "0.2"]]
    (sheet,) = sheets_in([mc.File("a.csv", ending.join(map(";".join, rows)).encode(code))], {})
    assert [sheet.row(i) for i in range(len(sheet.codes))] == rows


def test_a_stray_cell_is_named_and_a_stray_format_does_no_harm():
    problem = mc.examine(workbook(lambda _, sheet: sheet.write(1_048_575, 70, "x"))).problem
    assert "book.xlsx, sheet Data has cells as far as row 1,048,576 and column 71" in problem
    formatted = workbook(lambda book, sheet: sheet.write_blank(1_048_575, 70, None, book.add_format({"bold": True})))
    assert mc.read(formatted).select().mx.item() == 0.1


def test_a_long_text_in_many_cells():
    file = workbook(lambda _, sheet: sheet.write_column(2, 0, ["a" * 30_000] * 8000))
    assert mc.examine(file).problem.code == "sheet-too-wordy"


def test_a_parser_is_ended_when_it_takes_too_much_memory_on_any_system(monkeypatch):
    with zipfile.ZipFile(io.BytesIO(xlsx({"Data": [[1], [2]]}).content)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"  # its stated size stays small
    parts[sheet] = parts[sheet].replace(b'r="2"', b'r="1048576"').replace(b'r="A2"', b'r="BS1048576"')
    monkeypatch.setattr(confined, "MEMORY", 100e6)
    assert mc.examine(zipped(parts, "book.xlsx")).problem.code == "file-holds-too-much"


@pytest.mark.parametrize(("limit", "size"), [("FIGURES", 60), ("CELLS", 120), ("DISTINCT", 40)])
def test_an_upload_has_one_bound_for_all_its_files_and_a_program_has_none(monkeypatch, limit, size):
    monkeypatch.setattr(room, f"UPLOAD_{limit}", size)
    files = [text(TABLE, "women.csv"), text(TABLE, "men.csv")]
    assert examine_upload(files[:1], {}).reading.dataset is not None
    assert "With men.csv, this upload holds more" in examine_upload(files, {}).reading.problem
    assert mc.read(*files).sexes() == ("female", "male")


def test_running_out_of_memory_is_a_sentence(monkeypatch):
    monkeypatch.setattr(reader, "find_blocks", lambda _: bytearray(2**60))
    assert mc.examine(text(TABLE)).problem.code == "out-of-memory-reading"


def test_checking_a_few_populations_at_a_time_finds_the_same(monkeypatch):
    rates = {"A": (0.01, 0.02), "B": (0.01, 0.5), "C": (0.02, 0.03), "D": (0.02, 0.6)}
    rows = [
        f"{name},{2000 + i},{age},{mx}" for name in rates for i, mx in enumerate(rates[name]) for age in (60, "61+")
    ]
    file = text("\n".join(["region,year,age,mx", *rows]))
    whole = mc.read(file).checks
    monkeypatch.setattr(importlib.import_module("mortality_core.data.plausibility"), "_AT_A_TIME", 3)
    assert mc.read(file).checks == whole
    assert [check.population for check in whole if check.text.code == "rate-jump"] == ["B", "D"]


def test_preparing_an_upload_counts_towards_its_bound(monkeypatch):
    monkeypatch.setattr(room, "UPLOAD_FIGURES", 45)
    assert examine_upload([text(TABLE)], {}).reading.dataset is not None
    assert examine_upload([text(TABLE)], {"open_age": 5}).reading.problem.code == "too-large-to-prepare"
