"""The steps from files to a dataset, in order: bytes, cells, layout, facts, cells of a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.checks import Check
from mortality_core.data.dataset import PROJECTIONS, Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.plausibility import plausibility
from mortality_core.reading.assembly import age_groups, agreement, belonging, merging, units
from mortality_core.reading.assembly.censuses import dated_counts
from mortality_core.reading.assembly.gaps import gap_marks
from mortality_core.reading.assembly.joining import cells_from, prefer_counts, settle_unknown_ages
from mortality_core.reading.assembly.periods import close_periods, refuse_overlapping_periods
from mortality_core.reading.assembly.preparing import prepare
from mortality_core.reading.assembly.projections import first_projected_year
from mortality_core.reading.assembly.spans import settle_spans
from mortality_core.reading.assembly.survivors import from_life_table
from mortality_core.reading.cells.sheets import Sheet, sheets_of
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import checked
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.questions import AmbiguityError
from mortality_core.reading.decisions.unused import check_hints, check_keys
from mortality_core.reading.files.loading import File, NoTableError, Source, has_hidden_members, load, unpack
from mortality_core.reading.files.streaming import load_population
from mortality_core.reading.layout.blocks import NOTE, find_blocks
from mortality_core.reading.layout.columns import columns_of, one_for_each_key
from mortality_core.reading.layout.pointing.tidying import TidySheet, as_pointed, check_blocks
from mortality_core.reading.layout.titles import titles_of
from mortality_core.reading.meaning.facts import Facts, facts_of
from mortality_core.reading.meaning.people import lists_people
from mortality_core.reading.meaning.records import find_records, totals_of
from mortality_core.reading.report import Part, Reading, Trace, values_of

_MOST_TRIES = 20
_OUT_OF_MEMORY = say.error(
    "out-of-memory-reading",
    "There is not enough memory to read these files. Split them, or take one population with --population NAME.",
)


def read(*files: Source, **hints: Any) -> Dataset:
    """Read one or more files, by path or as `File`s, as one dataset.

    Hints settle what the files leave open, and prepare the data; docs/input-formats.md lists them. A question raises
    `AmbiguityError`, and any other fault `DataError`. A fault in one of several populations refuses only that one.

    >>> rates = File("rates.csv", "Año;Edad;Hombres;Mujeres\\n2020;65 a 69;15,2;7,1".encode())
    >>> read(rates, measure="mx", per=1000).select(sex="female").mx.round(4).item()
    0.0071
    """
    return _read(files, Ledger(checked(hints)), Trace(has_previews=False))


def examine(*files: Source, **hints: Any) -> Reading:
    """Read as `read` does, and report how the files were understood, as far as that went. Bad input does not raise.

    >>> reading = examine(File("table.csv", b"year,age,value\\n2020,65-69,0.0152"))
    >>> reading.dataset is None, reading.question.text
    (True, 'What are the figures in table.csv?')
    """
    return examined(files, hints, Ledger(), Trace())


def examined(files: Sequence[Source], hints: dict[str, Any], ledger: Ledger, trace: Trace) -> Reading:
    dataset, question, problem = None, None, None
    try:
        ledger.hints = checked(hints)
        dataset = _read(files, ledger, trace)
    except AmbiguityError as error:
        question, problem = error.question, error.message
    except DataError as error:
        problem = error.message
    settled = tuple(ledger.questions.values())
    checks = dataset.checks if dataset else tuple(ledger.checks)
    values = None if trace.facts is None else values_of(trace.facts)
    return Reading(tuple(trace.previews), settled, question, problem, checks, values, trace.has_records, dataset)


def _read(sources: Sequence[Source], ledger: Ledger, trace: Trace) -> Dataset:
    """A refusal that an answer may avert becomes a question. Where nobody can be asked, its suggestion is tried."""
    while True:
        try:
            return _attempt(sources, ledger, trace)
        except MemoryError:
            raise DataError(_OUT_OF_MEMORY) from None
        except AmbiguityError:
            raise
        except DataError as error:
            if (question := ledger.way_on(error.message)) is None:
                raise
            if not ledger.reads_on or question.answer is None or len(ledger.taken) == _MOST_TRIES:
                raise AmbiguityError(question) from error
        ledger.start_again(question)


def _attempt(sources: Sequence[Source], ledger: Ledger, trace: Trace) -> Dataset:
    if not sources:
        raise DataError(say.error("no-files", "Give at least one file."))
    check_blocks(sources, ledger)
    trace.parts, trace.sheets = trace.parts and [], []
    loaded = enumerate(_load(sources, ledger))
    tables = [table for number, file in loaded for table in _tables_in(file, number, ledger, trace)]
    if len(tables) > merging.MAX_TABLES:
        text = say.plural(
            "The files hold {count:,} table. Give at most {most:,} at a time.",
            "The files hold {count:,} tables. Give at most {most:,} at a time.",
            len(tables),
            most=merging.MAX_TABLES,
        )
        raise DataError(say.error("too-many-tables", text))
    check_keys(ledger, ("columns", "sheets"))
    origins = merging.Origins(tables)
    if not any(len(table.frame) for table in tables):
        source = tables[0].block.sheet.source
        raise DataError(
            say.error(
                "only-totals",
                "{source} holds only totals, or no measure that can be used. Give deaths or rates by age group.",
                source=source,
            )
        )
    facts = merging.refuse_faults(belonging.join_names(merging.merge(tables, ledger), ledger), origins, ledger)
    agreement.compare_rates_with_counts(facts, origins, ledger)
    facts = merging.refuse_repeats(prefer_counts(facts), origins, ledger)
    facts = _in_plain_units(facts, origins, ledger)
    facts["stated"] = np.array([table.stated_moment for table in tables])[facts["table"].to_numpy()]
    facts = _one_figure_a_cell(facts, origins, ledger)
    facts = units.ask_for_unstated_units(facts, origins, ledger)
    trace.facts = facts = units.refuse_impossible(facts, origins, ledger)
    agreement.compare_sexes_with_total(facts, origins, ledger)
    belonging.check_joined_files(facts, origins, ledger)
    agreement.compare_decrements(facts, origins, ledger)
    facts = from_life_table(agreement.reconcile(facts, origins, ledger), origins, ledger)
    marks, facts = gap_marks(facts, origins), settle_unknown_ages(facts, ledger)
    cells = prepare(settle_spans(cells_from(facts, marks, ledger), ledger), ledger)
    check_hints(ledger)
    return replace(_dataset(cells.reset_index(drop=True), tables, ledger), censuses=dated_counts(facts, ledger))


def _load(sources: Sequence[Source], ledger: Ledger) -> Iterator[File]:
    population = None if ledger.given("blocks") else ledger.given("population")  # streaming would renumber the rows
    for source in sources:
        encoding = ledger.hints.get("encoding")
        yield (
            load(source)
            if population is None
            else load_population(source, population, encoding if isinstance(encoding, str) else None)
        )


def _tables_in(file: File, number: int, ledger: Ledger, trace: Trace) -> list[Facts]:
    """A file must hold a table. Its other sheets, or an archive's other files, may be notes."""
    tables: list[Facts] = []
    passed_over: dict[str, DataError] = {}
    for member in unpack(file):
        try:
            sheets = as_pointed(whole := sheets_of(member, ledger), ledger)
        except NoTableError as error:
            passed_over[member.name], whole, sheets = error, [], []
        before = len(tables)
        trace.sheets += whole if trace.parts is not None else []
        for sheet in sheets:
            try:
                tables += _tables_on(sheet, ledger, trace)
            except NoTableError as error:
                passed_over[sheet.source] = error
        if trace.parts is not None:
            read = frozenset(table.block.sheet.name for table in tables[before:])
            trace.parts.append(_part(file, number, member.name, whole, read, ledger))
    if not tables:
        check_keys(ledger, ("sheets",))
        empty = say.error("file-empty", "{file} is empty. Give a table of deaths or rates by age.", file=file.name)
        raise next(iter(passed_over.values()), DataError(empty))
    for code in ("no-ages", "no-values"):  # these were about notes, and must not be asked of the next file
        ledger.offers.pop(code, None)
    if passed_over:
        ledger.remark(
            topics.SHEETS,
            say.note(
                "sheets-passed-over",
                "Passed over, for holding no figures by age: {sources}.",
                sources=say.listing(passed_over, 5),
            ),
        )
    return tables


def _part(file: File, number: int, member: str, sheets: list[Sheet], read: frozenset[str], ledger: Ledger) -> Part:
    unread = [sheet.source for sheet in sheets if sheet.name not in read and sheet.codes.any()]
    unread = [*unread, *ledger.unread.get(member, ())] if read else [member]
    has_more = bool(unread) or member in ledger.unread
    people = any(lists_people(sheet) for sheet in sheets if sheet.name in read)
    return Part(number, read, tuple(unread), has_more, not (has_more or has_hidden_members(file)), people)


def _tables_on(sheet: Sheet, ledger: Ledger, trace: Trace) -> Iterator[Facts]:
    if isinstance(sheet, TidySheet):
        block, columns = sheet.table()
        trace.show(block, [])
        yield facts_of(block, titles_of(block, alone=True), columns, ledger)
        return
    if records := find_records(sheet, ledger):
        block, columns = records
        trace.has_records = True
        trace.show(block, columns)
        yield totals_of(block, titles_of(block, alone=True), columns, ledger)
        return
    blocks = find_blocks(sheet)
    error = NoTableError(
        say.error(
            "no-rows-of-figures",
            "{source} has no rows of figures. Give a header, then rows of ages with deaths or rates.",
            source=sheet.source,
        )
    )
    found = False
    for block in blocks:
        for note in (title for title in block.titles if title.startswith(NOTE)):
            ledger.remark(topics.SOURCE, say.verbatim(note.removeprefix(NOTE).strip()[:1000]))
        trace.show(block, [])
        columns = columns_of(block, ledger)
        trace.show(block, columns)
        columns = one_for_each_key(block, columns, ledger)
        try:
            table = facts_of(block, titles_of(block, alone=len(blocks) == 1), columns, ledger)
        except NoTableError as failure:
            error = failure
            if block.has_figures.sum() > 3 and len(blocks) > 1:
                ledger.remark(
                    topics.SHEETS,
                    say.note(
                        "table-passed-over",
                        "Passed over, for holding no figures by age: {where} on.",
                        where=sheet.where(int(block.rows[0])),
                    ),
                )
            continue
        trace.show(block, table.columns, table)
        found = True
        yield table
    if not found:
        raise error


def _in_plain_units(facts: pd.DataFrame, origins: merging.Origins, ledger: Ledger) -> pd.DataFrame:
    """Each file closes its own periods and age groups, and has its own units."""
    files, tables = origins.of_file(), origins.tables
    of_file = {file: part for file, own in files.items() if len(part := facts[facts["table"].isin(own)])}
    for file, part in of_file.items():
        if not any(column.census for i in files[file] for column in tables[i].columns):
            of_file[file] = close_periods(part, file, ledger)
    parts = [
        units.to_plain_units(part, file, {i: tables[i] for i in files[file]}, ledger)
        for file, part in age_groups.close_groups(of_file, ledger).items()
    ]
    return pd.concat(parts, ignore_index=True)


def _one_figure_a_cell(facts: pd.DataFrame, origins: merging.Origins, ledger: Ledger) -> pd.DataFrame:
    """Labels that differed may have turned out to mean the same cell, or cells that overlap."""
    dated = facts["moment"].notna() & (facts["measure"] != "population_count")
    if dated.any() or len(origins.tables) > 1 or facts["end"].nunique() > facts["age"].nunique():
        facts = merging.refuse_repeats(facts.assign(moment=facts["moment"].mask(dated)), origins, ledger)
    return age_groups.remove_overlaps(refuse_overlapping_periods(facts, origins, ledger), origins, ledger)


def _dataset(cells: pd.DataFrame, tables: list[Facts], ledger: Ledger) -> Dataset:
    count = cells["population"].nunique()
    once = say.plural(
        "The only cell is given once, and no age groups or periods overlap.",
        "Each of the {count:,} cells is given once, and no age groups or periods overlap.",
        len(cells),
    )
    checks = [
        Check("passed", topics.KEYS, say.note("keys-unique", once)),
        Check("passed", topics.VALUES, say.note("values-valid", "Every value used is a number of 0 or more.")),
        *(check for check in ledger.checks if check.population not in ledger.refusals),
        *plausibility(cells),
    ]
    checks = [replace(check, population=None) for check in checks] if count == 1 else checks
    projected_from, reason = first_projected_year(cells, tables, ledger)
    if projected_from:
        text = say.text("The figures from {year} on are taken to be projections.", year=projected_from)
        checks.append(Check("noted", PROJECTIONS, say.note("projections", say.joined([text, reason]))))
    if ledger.refusals:
        ledger.show_offers()
        unnamed = say.text("rows that name no population")
        names = say.listing((name or unnamed for name in ledger.refusals), 5)
        summary = say.note("populations-left-out", "Left out for faults: {populations}.", populations=names)
        checks.append(Check("refused", topics.POPULATIONS, summary))
    checks += [Check("refused", topics.POPULATION, text, name) for name, text in ledger.refusals.items()]
    notes = tuple(check.text for check in checks if check.status != "passed" and check.population is None)
    return Dataset(cells, notes, tuple(checks), projected_from)
