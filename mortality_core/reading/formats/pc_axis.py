"""PC-Axis (.px) files: keywords that describe a cube, then its figures with the last variable running fastest."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, product

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import too_much
from mortality_core.reading.files.encoding import guess_encoding
from mortality_core.reading.files.loading import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, File
from mortality_core.reading.formats.tables import MISSING, YEAR, Cell, Rows
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import heading_role, measure_of

_STATEMENT = re.compile(r'\s*+([A-Za-z-]++)(?:\[([\w-]++)\])?\s*+(?:\(((?:"[^"]*+"|[^")])*+)\))?\s*+=')
_VALUE = re.compile(r'((?:"[^"]*+"|[^";]++)*+);')
_DATUM = re.compile(r'"[^"]*"|[^\s,;"]+')
_LANGUAGES = ("en", "es", "pt", "fr", "de", "it")  # those whose headings are known
Keywords = dict[tuple[str, ...], list[str]]  # by the keyword and what stands in its brackets


def pc_axis_rows(file: File, ledger: Ledger) -> Rows:
    """A row for each combination of labels, and a column for each of the contents."""
    text = _decode(file, ledger)
    keywords, start = _keywords(text, file.name)
    names = keywords.get(("STUB",), []) + keywords.get(("HEADING",), [])
    labels = [keywords.get(("VALUES", name)) or keywords.get(("TIMEVAL", name), []) for name in names]
    if not names or not all(labels):
        raise _damaged(file.name)
    contents = _contents(names, labels, keywords)
    size, width = math.prod(map(len, labels)), 1 if contents is None else len(labels[contents])
    if size // width > MAX_ROWS or width > MAX_COLUMNS or size // width * (width + len(names)) > MAX_CELLS:
        raise too_much(file.name)
    tokens = (match[0] for match in _DATUM.finditer(text, start))
    if any(key[0] == "KEYS" for key in keywords):
        figures = _keyed(tokens, keywords, labels, file.name)
    else:
        figures = [_figure(token) for token in islice(tokens, size + 1)]
    if len(figures) != size:
        raise DataError(
            say.error(
                "pc-axis-count",
                "{file} does not hold the {size:,} figures that its labels call for. Download it again.",
                file=file.name,
                size=size,
            )
        )
    return _rows(names, labels, contents, figures, keywords)


def _decode(file: File, ledger: Ledger) -> str:
    """Files that are in UTF-8 often declare another code page."""
    encoding = guess_encoding(file.content)
    if not encoding.startswith("utf"):
        encoding = "cp1252" if re.search(rb'CHARSET ?= ?"ANSI"', file.content[:5000]) else encoding
        if declared := re.search(rb'CODEPAGE ?= ?"((?:iso|windows|cp)[\w-]+)"', file.content[:5000], re.IGNORECASE):
            with suppress(LookupError):
                encoding = codecs.lookup(declared[1].decode()).name
    return file.content.decode(ledger.given("encoding", file.name) or encoding, "replace").strip("\ufeff\x1a\0")


def _damaged(name: str) -> DataError:
    return DataError(
        say.error(
            "pc-axis-damaged",
            "{file} starts as a PC-Axis file, but its labels or figures are missing or broken. Download it again.",
            file=name,
        )
    )


def _keywords(text: str, name: str) -> tuple[Keywords, int]:
    """The keywords in one language, and where the figures start."""
    by_language: dict[str, Keywords] = {"": {}}
    position = 0
    while (statement := _STATEMENT.match(text, position)) and statement[1].upper() != "DATA":
        if not (value := _VALUE.match(text, statement.end())):
            raise _damaged(name)
        if text.count('"', position, value.end()) > MAX_ROWS:
            raise too_much(name)
        key = (statement[1].upper(), *_texts(statement[3] or ""))
        by_language.setdefault(statement[2] or "", {})[key] = _texts(value[1]) or [value[1].strip()]
        position = value.end()
    if not statement:
        raise _damaged(name)
    main = by_language[""]
    offered = {main.get(("LANGUAGE",), ["en"])[0]: main} | {
        language: each for language, each in by_language.items() if language and {("STUB",), ("HEADING",)} & set(each)
    }
    is_keyed = any(key[0] == "KEYS" for key in main)  # its rows are labelled in the main language
    known = [offered[language] for language in _LANGUAGES if language in offered]
    return (main if is_keyed or not known else known[0]), statement.end()


def _texts(value: str) -> list[str]:
    """The quoted texts of a list. Without a comma between them, two are one that was cut to fit a line."""
    texts: list[str] = []
    pieces = value.split('"')
    for between, text in zip(pieces[::2], pieces[1::2], strict=False):
        if texts and not between.strip():
            texts[-1] += text
        else:
            texts.append(text)
    return [text.strip() for text in texts]


def _figure(token: str) -> Cell:
    """Dots stand for figures that are missing or withheld, and a dash for nil."""
    token = token.strip('"')
    try:
        return 0.0 if token == "-" else float(token)
    except ValueError:
        return token if token.strip(".") else MISSING


def _keyed(tokens: Iterator[str], keywords: Keywords, labels: list[list[str]], name: str) -> list[Cell]:
    """The figures of a file whose rows each start with their labels or codes. Rows that it leaves out are missing."""
    stub = keywords.get(("STUB",), [])
    keys = [
        keywords.get(("CODES", each), []) if keywords.get(("KEYS", each)) == ["CODES"] else own
        for each, own in zip(stub, labels, strict=False)
    ]
    places = [{key: i for i, key in enumerate(own)} for own in keys]
    width = math.prod(map(len, labels[len(stub) :]))
    figures: list[Cell] = [MISSING] * math.prod(map(len, labels))
    while row := list(islice(tokens, len(stub) + width)):
        number = 0
        for token, place, own in zip(row, places, labels, strict=False):
            if (key := token.strip('"').strip()) not in place:
                raise _damaged(name)
            number = number * len(own) + place[key]
        figures[number * width : (number + 1) * width] = map(_figure, row[len(stub) :])
    return figures


def _contents(names: list[str], labels: list[list[str]], keywords: Keywords) -> int | None:
    """The variable that says what the figures are, if one does."""
    stated = keywords.get(("CONTVARIABLE",), [""])[0]
    if stated in names:
        return names.index(stated)
    counts = [len({measure_of(label) for label in own[:40]} - {None}) for own in labels]
    return counts.index(max(counts)) if max(counts) > 1 else None


def _rows(
    names: list[str], labels: list[list[str]], contents: int | None, figures: list[Cell], keywords: Keywords
) -> Iterator[Sequence[Cell]]:
    def said(*key: str) -> str:
        return " ".join(keywords.get(key, ()))

    def heading(label: str) -> str:
        unit, period = said("UNITS", label), said("REFPERIOD", label)
        is_scale = describe(unit).per or describe(unit).in_thousands
        return ", ".join([label, *[unit] * bool(is_scale), *[period] * (describe(period).moment is not None)])

    titles = [said("TITLE") or said("DESCRIPTION")]
    if contents is None:
        titles.append(", ".join(filter(None, (said("CONTENTS"), said("UNITS"), said("REFPERIOD")))))
    yield from ([title] for title in titles if title)
    yield []
    keys = [i for i in range(len(names)) if i != contents]
    timed = {i for i in keys if ("TIMEVAL", names[i]) in keywords and not heading_role(names[i])}
    values = ["Value"] if contents is None else [heading(label) for label in labels[contents]]  # not shown
    yield [*(YEAR if i in timed else names[i] for i in keys), *values]
    step = 1 if contents is None else math.prod(map(len, labels[contents + 1 :]))
    span = step * len(values)
    firsts = chain.from_iterable(range(block, block + step) for block in range(0, len(figures), span))
    for row, first in zip(product(*(labels[i] for i in keys)), firsts, strict=True):
        yield (*row, *figures[first : first + span : step])
