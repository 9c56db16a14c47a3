"""Names that a library would take for its own markup."""

import html
import io

import openpyxl
import pandas as pd

from components.figures import kit
from services.exports.spreadsheets import xlsx_bytes


def test_plotly_finds_nothing_to_fill_in_in_a_name_and_shows_it_whole():
    shown = kit.plain(name := "Sur %{x} <b>")
    assert "%{" not in shown and "<" not in shown and html.unescape(shown) == name


def test_a_name_that_looks_like_rich_text_stays_text_in_a_workbook():
    book = xlsx_bytes({"Names": pd.DataFrame({"name": ["<r>R & D</r>"]})})
    assert openpyxl.load_workbook(io.BytesIO(book)).active["A2"].value == "<r>R & D</r>"
