"""The facts of all tables as one frame, with their populations named alike and their faults reported."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from mortality_core.data.counts import OPEN, group_ids
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.assembly.unknown_sexes import with_named_sexes
from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import MEASURES, SEX_NAMES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.meaning.facts import Facts
from mortality_core.reading.meaning.populations import JOINER
from mortality_core.reading.vocabulary.age_labels import BARE, NO_AGE, REST
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import TOTAL, fold

MAX_TABLES = 5000
KEYS = ["population", "sex", "year", "last", "moment", "age", "end", "measure"]


@dataclass(frozen=True, eq=False)
class Origins:
    """Says where a fact came from, by its `table`, `row` and `column`."""

    tables: list[Facts]

    def sheet(self, fact: "pd.Series[float]") -> Sheet:
        return self.tables[int(fact["table"])].block.sheet

    def where(self, fact: "pd.Series[float]", column: int | None = None) -> Message:
        return self.sheet(fact).where(*_cell(fact, column))

    def written(self, fact: "pd.Series[float]", column: int | None = None) -> str:
        row, column = _cell(fact, column)
        return self.sheet(fact).row(row)[column]

    def places(self, facts: pd.DataFrame) -> Message:
        """Where some facts are. The first one's sheet is named only once."""
        first, *others = (fact for _, fact in facts.iterrows())
        key = self.sheet(first).key
        rest = [
            self.sheet(each).position(*_cell(each)) if self.sheet(each).key == key else self.where(each)
            for each in others
        ]
        return say.joined([self.where(first), *rest], "; ")

    def of_file(self) -> dict[str, list[int]]:
        files: dict[str, list[int]] = {}
        for i, table in enumerate(self.tables):
            files.setdefault(table.block.sheet.file, []).append(i)
        return files


def _cell(fact: "pd.Series[float]", column: int | None = None) -> tuple[int, int]:
    return int(fact["row"]), int(fact["column"] if column is None else column)


def merge(tables: list[Facts], ledger: Ledger) -> pd.DataFrame:
    """All facts, with `population` as names. Tables that would repeat each other's keys are named for their source."""
    names = _own_names(tables, ledger)
    frame = pd.concat([table.frame.assign(table=np.int32(i)) for i, table in enumerate(tables)], ignore_index=True)
    local = frame["population"].to_numpy()
    frame["population"] = _named(frame, local, names)
    words = {label for table in tables for label in table.labels}
    if len(tables) > 1 and (clashes := _clashes(frame)):
        for labels in _source_labels(tables):
            longer = [
                [JOINER.join(filter(None, (name, label))) for name in own]
                for own, label in zip(names, labels, strict=True)
            ]
            trial = frame.assign(population=_named(frame, local, longer))
            if (left := _clashes(trial)) < clashes / 2:
                frame, names, clashes = trial, longer, left
                words.update(labels)
    return _keep_chosen(with_named_sexes(frame, words, ledger), ledger)


def _own_names(tables: list[Facts], ledger: Ledger) -> list[list[str]]:
    """A table that names no population belongs to the one that the others name, or to their total if they name more."""
    names = []
    for table in tables:
        sheet, own = table.block.sheet, table.names if table.names != [""] else [table.titles.place]
        given = ledger.given("name", sheet.key, sheet.file) if len(own) == 1 else None
        names.append(own if given is None else [given])
    named = {fold(name): name for own in names for name in own if name}
    wholes = [name for words, name in named.items() if len(named) == 1 or TOTAL.fullmatch(words)]
    if len(wholes) != 1 or [""] not in names:
        return names
    if len(named) > 1:
        ledger.remark(
            topics.POPULATIONS,
            say.note(
                "assumed-population",
                "Figures that name no population were taken to be for {population!r}.",
                population=wholes[0],
            ),
        )
    return [own if own != [""] else wholes for own in names]


def _named(frame: pd.DataFrame, local: "np.typing.NDArray[np.int32]", names: list[list[str]]) -> pd.Categorical:
    spelling: dict[str, str] = {}
    flat = [spelling.setdefault(fold(name), name) for own in names for name in own]
    codes, distinct = pd.factorize(np.array(flat, dtype=object))
    offsets = np.cumsum([0, *map(len, names)])
    return pd.Categorical.from_codes(codes[offsets[frame["table"].to_numpy()] + local], pd.Index(distinct))


def _clashes(frame: pd.DataFrame) -> int:
    """How many keys are in more than one table."""
    keys = group_ids(frame, KEYS)
    return len(pd.unique(keys * MAX_TABLES + frame["table"].to_numpy())) - (int(keys.max(initial=-1)) + 1)


def _source_labels(tables: list[Facts]) -> list[list[str]]:
    """Ways to name the tables: by sheet, by nearest title, or by file, less the words that they all share."""
    texts = (
        [table.block.sheet.name for table in tables],
        [(table.block.titles or [""])[-1] for table in tables],
        [
            str(PurePosixPath(table.block.sheet.file).with_suffix("")) if table.block.sheet.file.strip("./") else ""
            for table in tables
        ],
    )
    ways = []
    for each in texts:
        rests = [text if fold(text) in ("", "total") else describe(text).rest for text in each]
        words = [rest.replace("_", " ").split() for rest in rests]
        counts = Counter(word for own in words for word in set(own))
        ways.append([" ".join(word for word in own if counts[word] < len(words)) for own in words])
    # Titles that name a place have had their say; what else they hold is no name.
    return [way for i, way in enumerate(ways) if all(way) and not (i and any(table.titles.place for table in tables))]


def _keep_chosen(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    chosen = ledger.given("population")
    if chosen is None:
        return frame
    names = list(frame["population"].unique())
    exact = [name for name in names if fold(name) == fold(chosen)]
    kept = exact or [
        name for name in names if fold(chosen) in (fold(part.rsplit(" (")[0]) for part in name.split(JOINER))
    ]
    if not kept:
        near = [name for name in names if fold(chosen) in fold(name)] or names
        if any(names):
            text = say.text(
                "There is no population {population!r}. Choose one such as {names}.",
                population=chosen,
                names=say.listing(map(repr, near), 5),
            )
        else:
            text = say.text("There is no population {population!r}. The files name no population.", population=chosen)
        raise DataError(say.error("unknown-population", text))
    return frame[frame["population"].isin(kept)]


def refuse_faults(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Refuse each population that has a label or a value that cannot be read."""
    for _, fact in frame[frame["fault"] >= 0].drop_duplicates("population").iterrows():
        column = int(fact["fault"])
        role = next(each.role for each in origins.tables[fact["table"]].columns if each.index == column)
        text = _unreadable(role, where=origins.where(fact, column), text=origins.written(fact, column)[:60])
        ledger.refuse(fact["population"], text)
    return without_refused(frame, ledger)


def _unreadable(role: str, **places: str) -> Message:
    if role == "age":
        return say.error("not-an-age", "{where}: {text!r} is not an age. Write ages such as 0, 1-4 or 85+.", **places)
    if role == "year":
        return say.error(
            "not-a-year", "{where}: {text!r} is not a year. Write years such as 1990 or 1990-1994.", **places
        )
    return say.error(
        "not-a-number", "{where}: {text!r} is not a number. Correct it, or leave the cell empty.", **places
    )


def refuse_repeats(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Refuse each population that gives one key two values. An exact copy is kept once, with a note."""
    keys = group_ids(frame, KEYS)
    if keys.max(initial=-1) + 1 == len(frame):
        return frame
    frame = frame.assign(key=keys)
    frame = frame[frame["value"].notna() | (frame.groupby("key")["value"].transform("count") == 0)]
    repeated = frame[frame.duplicated("key", keep=False) & frame["value"].notna()]
    differs = repeated.groupby("key")["value"].transform("nunique") > 1
    examples = repeated.assign(differs=differs, aged=repeated["age"] >= 0)
    examples = examples.sort_values(["differs", "aged"], ascending=False, kind="stable").drop_duplicates("population")
    places = dict(list(repeated[repeated["key"].isin(examples["key"])].groupby("key")))
    for _, fact in examples.iterrows():
        same = places[fact["key"]]
        values = {"key": _key_label(fact), "places": origins.places(same.head(3))}
        if fact["differs"]:
            text = say.plural(
                "The repeated key {key} is given {count} time ({places}), with different values.",
                "The repeated key {key} is given {count} times ({places}), with different values.",
                len(same),
                **values,
            )
            advice = say.text(
                "Keep one of them, or add a column that tells them apart, such as sex or region. They are not added up."
            )
            ledger.refuse(fact["population"], say.error("repeated-key-differs", say.joined([text, advice])))
        else:
            text = say.plural(
                "The repeated key {key} is given {count} time ({places}). Exact copies were kept once.",
                "The repeated key {key} is given {count} times ({places}). Exact copies were kept once.",
                len(same),
                **values,
            )
            ledger.remark(topics.REPEATED_KEYS, say.note("repeated-key-copied", text), fact["population"])
    return without_refused(frame.drop_duplicates("key").drop(columns="key"), ledger)


def _key_label(fact: "pd.Series[float]") -> Message:
    age, end = int(fact["age"]), int(fact["end"])
    values = {"sex": SEX_NAMES[str(fact["sex"])], "year": fact["year"], "measure": MEASURES[str(fact["measure"])]}
    if age == NO_AGE:
        return say.text("{sex}, {year}, age unknown ({measure})", **values)
    if age == REST:
        return say.text("{sex}, {year}, age open ({measure})", **values)
    ages = f"{age}+" if end == OPEN else str(age) if end in (BARE, age + 1) else f"{age}–{end - 1}"
    return say.text("{sex}, {year}, age {ages} ({measure})", ages=ages, **values)


def without_refused(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The facts of the populations that are left. If none is, the first reason is raised."""
    frame = frame[~frame["population"].isin(list(ledger.refusals))] if ledger.refusals else frame
    if frame.empty:
        nothing = say.error("no-figures-by-age", "The files hold no figures by age. Give deaths or rates by age.")
        raise DataError(next(iter(ledger.refusals.values()), nothing))
    return frame
