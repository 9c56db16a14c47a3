"""The raw files of the WHO Mortality Database: a row for each cause, with the age groups in numbered columns."""

from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.confined import too_much
from mortality_core.reading.files.loading import MAX_ROWS
from mortality_core.reading.formats.tables import AGE, HEADINGS, MISSING, SEX, YEAR, Cell, Rows, text_of

# Column 1 is all ages and column 26 unknown age. Each of the others holds the group that starts at one of these ages.
_STARTS = (0, 1, 2, 3, 4, *range(5, 100, 5))
# By Frmat, the first ages of the groups in use. Format 9 has no ages.
# These and the codes for all causes agree with the Global Burden of Disease study's code for reading the same files.
_FORMATS = {
    "0": _STARTS,
    "1": _STARTS[:-2],
    "2": (0, 1, *range(5, 90, 5)),
    "3": _STARTS[:-4],
    "4": (0, 1, *range(5, 80, 5)),
    "5": (0, 1, *range(5, 75, 5)),
    "6": (0, 1, *range(5, 70, 5)),
    "7": (0, 1, *range(5, 85, 10)),
    "8": (0, 1, *range(5, 75, 10)),
}
_ALL_CAUSES = {"AAA", "1000", "A000", "B000", "B00", "C001", "CH00"}
_DETAILED = ("103", "104", "10M")  # the lists whose causes do not overlap, and in which A000 is cholera
_MOST_SERIES = MAX_ROWS // 20  # each becomes a row for every age group
_SEXES = {"1": "male", "2": "female", "9": "unknown"}
Key = tuple[str, str, str]  # place, sex and year
Figures = list[float | None]


def is_who(header: Sequence[Cell]) -> bool:
    names = {text_of(cell).lower() for cell in header[:60]}
    return {"year", "sex", "frmat"} <= names and any(
        all(f"{prefix}{number}" in names for number in range(1, 27)) for prefix in ("deaths", "pop")
    )


def who_rows(header: Sequence[Cell], rows: Rows, file: str, ledger: Ledger) -> Iterator[list[Cell]]:
    """Deaths of all causes, or the population, with a row for each age group."""
    index = {text_of(cell).lower(): i for i, cell in enumerate(header)}
    prefixes = [prefix for prefix in ("deaths", "pop") if f"{prefix}26" in index]
    headings = {"deaths": HEADINGS["deaths"], "pop": "Mid-year population"}  # not shown
    if len(prefixes) > 1 and len(rows := list(islice(rows, _MOST_SERIES + 1))) > _MOST_SERIES:
        raise too_much(file)
    yield ["country", SEX, YEAR, AGE, *(headings[prefix] for prefix in prefixes)]
    lines: dict[tuple[Cell, ...], list[Cell]] = {}
    for column, prefix in enumerate(prefixes):
        ageless, unequal = [], []
        for number, (key, form, figures) in enumerate(_all_causes(rows, index, prefix, file, ledger)):
            total, groups = figures[0], _groups(form, figures)
            if not groups:
                ageless.append(f"{key[0]} {key[2]}")
            elif total and abs(sum(filter(None, figures[1:])) - total) > 0.01 * total:
                unequal.append(f"{key[0]} {key[2]}")
            for age, value in groups:
                line = lines.setdefault((*key, age, number * (len(prefixes) == 1)), [MISSING] * len(prefixes))
                line[column] = MISSING if value is None else value
            if len(lines) > MAX_ROWS:
                raise too_much(file)
        _note(ageless, unequal, file, ledger)
    for labels, line in lines.items():
        yield [*labels[:4], *line]


def _all_causes(
    rows: Rows, index: dict[str, int], prefix: str, file: str, ledger: Ledger
) -> list[tuple[Key, str, Figures]]:
    """The rows for all causes. A file without any has its causes added up, if they cannot overlap."""
    columns = [index[f"{prefix}{number}"] for number in range(1, 27)]
    places = [name for name in ("name" if "name" in index else "country", "admin1", "subdiv") if name in index]
    last = max(*columns, *(index.get(name, 0) for name in (*places, "year", "sex", "frmat", "cause", "list")))
    whole: list[tuple[Key, str, Figures]] = []
    causes, lists = set(), set()
    sums: dict[tuple[Key, str], Figures] = {}

    def cell(row: Sequence[Cell], name: str) -> str:
        text = text_of(row[index[name]]) if name in index else ""
        return "" if text == MISSING else text

    for number, row in enumerate(rows, start=2):
        if len(row) <= last:
            if any(row):
                raise _unreadable(file, number)
            continue
        cause, listed = cell(row, "cause").upper(), cell(row, "list").upper()
        is_whole = cause in ("", "AAA") or (cause in _ALL_CAUSES and listed not in _DETAILED)
        if not is_whole and whole:
            continue
        sex = cell(row, "sex")
        place = " ".join(filter(None, (cell(row, name) for name in places)))
        key, form = (place or "Total", _SEXES.get(sex, sex), cell(row, "year")), cell(row, "frmat")[-1:]  # not shown
        try:
            figures = [None if row[i] in ("", MISSING, ".") else float(row[i]) for i in columns]
        except ValueError:
            raise _unreadable(file, number) from None
        if len(whole) + len(sums) > 2 * _MOST_SERIES:
            raise too_much(file)
        if is_whole:
            whole.append((key, form, figures))
        else:
            causes.add(cause)
            lists.add(listed)
            pairs = zip_longest(sums.get((key, form), ()), figures)
            sums[key, form] = [a if b is None else (a or 0) + b for a, b in pairs]
    if whole or not sums:
        return whole
    if len(causes) > 1 and not lists <= set(_DETAILED):
        raise DataError(
            say.error(
                "who-causes-overlap",
                "{file} has no rows for all causes, and its causes may overlap, so they cannot be added up. Keep "
                "the rows whose Cause is one of {codes}.",
                file=file,
                codes=", ".join(sorted(_ALL_CAUSES)),
            )
        )
    warning = say.warning(
        "who-causes-added",
        "There are no rows for all causes in {file}, so its deaths are the sum over {causes}. Mortality is too low "
        "if any cause is missing.",
        file=file,
        causes=say.listing(sorted(causes), 4),
    )
    ledger.remark(topics.SUMS, warning)
    return [(key, form, figures) for (key, form), figures in sums.items()]


def _groups(form: str, figures: Figures) -> list[tuple[str, float | None]]:
    """Each age group's label and figure. The cells have the last word, since a wrong format would lose deaths."""
    by_start = dict(zip(_STARTS, figures[1:25], strict=True))
    filled = [start for start, value in by_start.items() if value is not None]
    if not any(by_start.values()) and (form not in _FORMATS or not filled):
        return []
    starts = sorted({*_FORMATS.get(form, filled), *(start for start in filled if by_start[start])})
    if abs(sum(filter(None, figures[1:])) - (figures[0] or 0)) < 1:  # nobody is left for the empty groups at the top
        starts = [start for start in starts if start <= filled[-1]]
    labels = [
        f"{start}+" if end is None else str(start) if end == start + 1 else f"{start}-{end - 1}"
        for start, end in zip_longest(starts, starts[1:])
    ]
    unknown = [("Unknown", figures[25])] if figures[25] else []  # not shown
    return [*((label, by_start[start]) for label, start in zip(labels, starts, strict=True)), *unknown]


def _unreadable(file: str, row: int) -> DataError:
    return DataError(
        say.error(
            "who-row-unreadable",
            "{file}, row {row}, is cut short or has text among its figures. Mend that row, or download the file again.",
            file=file,
            row=row,
        )
    )


def _note(ageless: list[str], unequal: list[str], file: str, ledger: Ledger) -> None:
    if ageless:
        text = say.note(
            "who-rows-without-ages",
            "{file}: left out for giving no ages: {rows}.",
            file=file,
            rows=say.listing(dict.fromkeys(ageless), 5),
        )
        ledger.remark(topics.AGES, text)
    if unequal:
        text = say.warning(
            "who-total-differs",
            "The age groups of {file} do not add up to its column for all ages in {rows}.",
            file=file,
            rows=say.listing(dict.fromkeys(unequal), 5),
        )
        ledger.remark(topics.SUMS, text)
