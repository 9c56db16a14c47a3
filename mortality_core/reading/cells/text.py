"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.cells.aligned import split_aligned
from mortality_core.reading.cells.lines import LONGEST_ROW, lines_of, pieces_of, row_too_long
from mortality_core.reading.decisions.hints import ENCODINGS
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.encoding import BYTE_ORDER_MARKS, guess_encoding
from mortality_core.reading.files.loading import File, NoTableError, check_shape

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_SEPARATORS = {
    "tab": say.text("tab"),
    "semicolon": say.text("semicolon"),
    "bar": say.text("bar"),
    "comma": say.text("comma"),
    "spaces": say.text("spaces"),
}
_NOT_TABLES = {
    rb"%PDF": say.text("a PDF"),
    rb"\x89PNG|\xff\xd8\xff|GIF8": say.text("a picture"),
    rb"\s*<(!doctype|html|table|\?xml|meta|head|div)": say.text("a web page or XML"),
    rb'\s*(\{\s*"|\[\s*[\[{])': say.text("JSON"),
    rb"Rar!|7z\xbc\xaf|\x28\xb5\x2f\xfd": say.text("an archive other than zip, gzip, bzip2 or xz"),
}
_SAMPLE_LINES, _SAMPLE_LETTERS = 400, 500_000


def text_rows(file: File, ledger: Ledger) -> Iterator[list[str]]:
    """The cells of each line of a delimited or space-aligned file."""
    encoding = _encoding(file, ledger)
    start = _checked_start(file, encoding)
    declared = re.match(r'"?sep=(.)"?\n', start)  # Excel's way to name the delimiter
    start = start[declared.end() - 1 :] if declared else start
    lines = lines_of(pieces_of(file, encoding))
    lines = chain(["\n"], islice(lines, 1, None)) if declared else lines
    head = start.split("\n")[:_SAMPLE_LINES]
    question = say.note("which-delimiter", "What separates the columns of {file}?", file=file.name)
    name = ledger.settle("delimiter", question, _SEPARATORS, default=_guess_delimiter(head), keys=(file.name,))
    if name == "spaces":
        return split_aligned([line.removesuffix("\n") for line in lines])
    rows = _delimited(lines, DELIMITERS[name], file.name)
    if name != "comma" and re.match(r"(\w+,)+\w+\\", start):
        # Eurostat packs its keys into the first column: freq,unit,sex,age,geo\TIME_PERIOD
        return ([*row[0].split(","), *row[1:]] if row else row for row in rows)
    return rows


def _encoding(file: File, ledger: Ledger) -> str:
    for pattern, kind in _NOT_TABLES.items():
        if re.match(pattern, file.content[:200].removeprefix(codecs.BOM_UTF8), re.IGNORECASE):
            raise NoTableError(
                say.error(
                    "file-not-a-table",
                    "{file} is {kind}, not a table. Save or copy its figures as CSV or xlsx.",
                    file=file.name,
                    kind=kind,
                )
            )
    encoding = guess_encoding(file.content)
    if encoding not in BYTE_ORDER_MARKS.values() and (encoding != "utf-8" or ledger.given("encoding", file.name)):
        question = say.note("which-encoding", "In which encoding is {file} written?", file=file.name)
        encoding = ledger.settle("encoding", question, ENCODINGS, default=encoding, keys=(file.name,))
    return encoding


def _checked_start(file: File, encoding: str) -> str:
    """The start of the text, once all of it is known to be text, and within the limits on rows."""
    start, count, is_blank, has_zeros = "", 0, True, False
    for piece in pieces_of(file, encoding):
        start += piece[: _SAMPLE_LETTERS - len(start)]
        count, is_blank, has_zeros = count + piece.count("\n"), is_blank and not piece.strip(), "\0" in piece
        if has_zeros:
            break
        check_shape(file.name, count, 1)
    if is_blank:
        raise NoTableError(
            say.error(
                "file-empty",
                "{file} is empty. Give a file with a table of deaths or death rates by age.",
                file=file.name,
            )
        )
    if has_zeros or len(re.findall(r"[\x01-\x08\x0e-\x19\ufffd]", start[:2000])) > 40:
        raise DataError(
            say.error(
                "file-not-text",
                "{file} is not text or a spreadsheet, or is damaged. Save it again as CSV or xlsx.",
                file=file.name,
            )
        )
    return start


def _guess_delimiter(lines: list[str]) -> str:
    """The delimiter that cuts most lines into equally many cells. Commas lose ties, since they may be decimal."""
    lines = [line for line in lines if line.strip()]
    scores = {name: _regular_lines(lines, mark) * (0.9 if mark == "," else 1) for name, mark in DELIMITERS.items()}
    best = max(scores, key=lambda name: scores[name])
    spaced = sum(bool(re.search(r"\S +[-+]?[\d.][\d.,\xa0e-]*$", line.rstrip()[-60:])) for line in lines)
    return best if scores[best] > 0.25 * spaced else "spaces"


def _regular_lines(lines: list[str], delimiter: str) -> float:
    """How many lines with figures have the commonest number of cells."""
    rows = []
    for line in lines:
        with suppress(csv.Error):
            rows.append((line, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))))
    counts = Counter(len(row) for _, row in rows if any(re.match(r"[-+.]?\d|[:.]+ ?$", cell) for cell in row[1:]))
    if not counts:  # records of dates, or a table of text
        return 0.1 * sum(len(row) > 1 for _, row in rows[1:])
    usual, count = counts.most_common(1)[0]
    # Commas that only ever stand between digits are most likely inside numbers.
    beside_words = any(len(row) >= usual - 1 and re.search(r"(?<!\d),|,(?!\d)", line) for line, row in rows)
    beside_words &= sum(bool(re.search(r"([^,\s] |\d) +[\d.]+,\d", line)) for line, _ in rows) < count / 2
    return count if delimiter != "," or beside_words else 0.5


def _delimited(lines: Iterator[str], delimiter: str, name: str) -> Iterator[list[str]]:
    line = letters = 0

    def counted() -> Iterator[str]:
        """Quoted line breaks let one row run on over any number of lines."""
        nonlocal letters
        for each in lines:
            if (letters := letters + len(each)) > LONGEST_ROW:
                raise row_too_long(name, line + 1)
            yield each

    reader = csv.reader(counted(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > line + 1 and re.search(rf"\n.*\d{re.escape(delimiter)}\d.*\n", "".join(row)):
                raise csv.Error  # an open quotation has swallowed rows of figures
            line, letters = reader.line_num, 0
            yield row
    except csv.Error:
        raise DataError(
            say.error(
                "unclosed-quotation",
                "{file}, row {row}: a quotation mark is never closed, or a cell is far too long. Mend that row.",
                file=name,
                row=line + 1,
            )
        ) from None
