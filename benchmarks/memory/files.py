"""Made-up files at and beyond the reader's limits."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import count

import numpy as np
import xlsxwriter

from mortality_core import File

_LARGE = 44 * 2**20
_AGES, _YEARS = np.arange(100), range(1950, 2020)


def _csv(header: str, lines_of: Callable[[str, str], Iterable[str]]) -> File:
    """As many regions as make 44 MB."""
    content = bytearray(f"{header}\n".encode())
    for region in count():
        for sex in ("female", "male"):
            content += "".join(lines_of(f"Region {region}", sex)).encode()
        if len(content) >= _LARGE:
            break
    return File("large.csv", bytes(content))


def _rates(rng: np.random.Generator) -> np.ndarray:
    """Age by year."""
    rates = 0.0005 + 0.00004 * np.exp(0.093 * _AGES[:, None] - 0.01 * np.arange(len(_YEARS)))
    return np.asarray(rates * rng.uniform(0.95, 1.05, rates.shape))


def long_counts() -> File:
    rng = np.random.default_rng(1)

    def lines(region: str, sex: str) -> Iterator[str]:
        rates = _rates(rng)
        people = rng.uniform(9000, 90_000, rates.shape)
        for year, deaths, exposures in zip(_YEARS, rng.poisson(rates * people).T, people.T, strict=True):
            for row in zip(_AGES.tolist(), deaths.tolist(), exposures.tolist(), strict=True):
                yield "{},{},{},{},{},{:.2f}\n".format(region, sex, year, *row)

    return _csv("region,sex,year,age,deaths,exposure", lines)


def wide_rates(digits: int = 9) -> File:
    """A column for each year, as the UN gives them. Hardly two cells are alike."""
    rng = np.random.default_rng(1)

    def lines(region: str, sex: str) -> Iterator[str]:
        for age, rates in enumerate(_rates(rng).tolist()):
            yield f"{region},{sex},{age},{','.join(f'{rate:.{digits}f}' for rate in rates)}\n"

    return _csv(f"Death rates (mx)\nregion,sex,age,{','.join(map(str, _YEARS))}", lines)


def _gzip(*parts: bytes) -> File:
    return File("small.csv.gz", gzip.compress(b"".join(parts), 6))


def one_line() -> File:
    return _gzip(b"1," * 60_000_000)


def one_row_over_many_lines() -> File:
    return _gzip(b"year,age,mx\n" + b"2000,0,0.1\n" * 500, (b'"\n",' + b"12," * 1000) * 60_000)


def many_figures() -> File:
    """Within the limits on rows, columns and cells."""
    head = f"Deaths\nregion,sex,age,{','.join(map(str, range(1800, 2020)))}\n".encode()
    return _gzip(head, *(f"R{row // 100},male,{row % 100}{',1' * 220}\n".encode() for row in range(85_000)))


def _xlsx(cells: Iterable[tuple[int, int, str | int]]) -> File:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for cell in cells:
            sheet.write(*cell)
    return File("small.xlsx", content.getvalue())


def repeated_text() -> File:
    text = "a" * 30_000
    return _xlsx((row, column, text) for row in range(12_000) for column in range(10))


def stray_cell() -> File:
    return _xlsx([(0, 0, "age"), (0, 1, "mx"), (1, 0, 0), (1, 1, 1), (1_048_575, 70, "x")])


def repeated_ods_cell() -> File:
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    cell = f'<table:table-cell table:number-columns-repeated="1000" office:value-type="string"><text:p>{"a" * 30_000}'
    table = f'<table:table table:name="A"><table:table-row table:number-rows-repeated="120">{cell}</text:p>'
    table += "</table:table-cell></table:table-row></table:table>"
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return File("small.ods", content.getvalue())
