"""The commands in Windows's shells and code pages, simulated."""

import errno
import io
import sys
from pathlib import Path

import pytest

from mortality_core.cli import main
from mortality_core.commands import console
from mortality_core.samples import sample_path

TABLE = "country,year,age,deaths,exposure\nŁódź,{year},70+,5,100"


@pytest.fixture
def windows(monkeypatch, tmp_path):
    monkeypatch.setattr(console, "_on_windows", lambda: True)
    monkeypatch.chdir(tmp_path)


def redirected(monkeypatch, *words):
    """The exit status and the bytes of a command whose output goes to a file, on a Western European Windows."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n", write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        return main(words), out.buffer.getvalue()


def test_a_report_is_written_whole_to_a_folder_that_the_code_page_cannot_spell(windows, monkeypatch):
    flags = ["--years", "2000,2012", "--view", "sex=male&model=lc&paths=200", "--output", "Łódź"]
    status, printed = redirected(monkeypatch, "report", str(sample_path("denmark")), *flags)
    written = {path.name for path in Path("Łódź").iterdir()}
    assert status == 0 and written >= {"report.html", "analysis.xlsx"}
    assert printed.decode("cp1252").count("\\u0141ód\\u017a") == len(written)


def test_a_table_is_utf_8_and_wildcards_are_expanded(windows, monkeypatch):
    for year in (2000, 2001):
        Path(f"[a] {year}.csv").write_text(TABLE.format(year=year), encoding="utf-8")
    status, printed = redirected(monkeypatch, "convert", "[a] *.csv")
    assert (status, printed.decode().count("Łódź"), b"\r" in printed) == (0, 2, False)


def test_a_wildcard_without_a_match_is_named(windows, capsys):
    assert main(["convert", "*.xlsx"]) == 2
    assert "*.xlsx" in capsys.readouterr().err


def test_advice_is_quoted_for_command_prompt(windows, capsys):
    Path("my table.csv").write_bytes(b"year;age;deaths;exposure\n2000;70+;1.234;61.700")
    assert main(["convert", "my table.csv"]) == 2
    assert '--decimal "my table.csv=point"' in capsys.readouterr().err


def test_a_reader_that_leaves_early_is_no_fault_but_a_full_disk_is(windows, monkeypatch):
    with Path("out").open("w", encoding="utf-8") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        with console.table_output():
            raise OSError(errno.EINVAL, "Windows's word for a broken pipe")
        with pytest.raises(OSError, match="full"), console.table_output():
            raise OSError(errno.ENOSPC, "full")


def test_an_output_that_cannot_be_opened_is_refused_before_the_batch(windows, capsys):
    Path("locked.xlsx").mkdir()  # Windows gives the same error for this as for a file that is open in Excel
    assert main(["batch", "never read.csv", "--output", "locked.xlsx"]) == 2
    assert "Close it if it is open" in capsys.readouterr().err
