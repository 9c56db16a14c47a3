"""Whether what is kept apart belongs together, and whether what is joined does: names of populations, and files."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Ints
from mortality_core.data.messages import say
from mortality_core.reading.assembly.merging import Origins
from mortality_core.reading.assembly.units import rough_rates
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.words import fold

_MOST_PAIRS = 20
_SHORTEST = 5  # shorter names that differ by a letter are codes
_OLD_AGE_RATES = (0.005, 0.16)  # at 60 to 79, from well below the lowest national rate to well above the highest


def join_names(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The facts, with names as the hint `names` has them. Names that differ by a stop or a letter are warned of.

    Iceland and Ireland are not: each has figures for the same cells, whereas a slip leaves a hole that it fills.
    """
    names = [str(name) for name in frame["population"].unique()]
    renamed = {name: new for name in names if "names" in ledger.hints and (new := ledger.given("names", name))}
    pairs = _near(names)
    population, warned = frame["population"].array, 0
    for pair in pairs:
        rows = {name: np.flatnonzero(population == name) for name in pair}
        rare, usual = sorted(pair, key=lambda name: (len(rows[name]), -len(name)))
        by_stops, fills = _letters(rare) == _letters(usual), _fill_each_other(frame, rows[rare], rows[usual])
        if warned == _MOST_PAIRS or not (by_stops or fills):
            continue
        warned += 1
        places = {"rare": rare, "usual": usual}
        question = say.note("whether-same-population", "Is {rare!r} the same population as {usual!r}?", **places)
        choices = {rare: say.text("no, keep them apart"), usual: say.text("yes, join them")}
        is_slip = by_stops and fills
        if is_slip:
            note = say.warning("near-names-joined", "The name {rare!r} was taken for a slip of {usual!r}.", **places)
        else:
            note = say.warning(
                "near-names",
                "The names {rare!r} and {usual!r} are nearly the same, and were read as two populations.",
                **places,
            )
        default = usual if is_slip else rare
        renamed[rare] = ledger.settle("names", question, choices, default=default, keys=(rare,), note=note)
    if all(name == new for name, new in renamed.items()):
        return frame
    joined = frame["population"].map(lambda name: renamed.get(name, name))
    return frame.assign(population=pd.Categorical(joined, pd.unique(joined.to_numpy())))


def _letters(name: str) -> str:
    """A name without its stops and spaces. Signs, and stops between digits, tell names apart."""
    return re.sub(r"(?<!\d)[\s.,;:'*_-]+(?!\d)|[\s.,;:'*]+$", "", fold(name))


def _near(names: list[str]) -> list[tuple[str, str]]:
    """The pairs of names that are the same but for stops, or but for one letter."""
    alike: dict[str, dict[str, None]] = {}
    for name in names if len(names) > 1 else ():
        letters = _letters(name)
        # A letter that stands alone, as in "Region A", is meant to differ.
        may_slip = _SHORTEST <= len(letters) <= 60 and not re.search(r"\b[^\W\d]\b|\b[IVX]+\b", name)
        shorter = (letters[:i] + letters[i + 1 :] for i, each in enumerate(letters) if may_slip and each.isalpha())
        for key in (letters, *shorter):
            alike.setdefault(key, {})[name] = None
    pairs = (pair for key, same in alike.items() if key and 1 < len(same) <= 4 for pair in combinations(same, 2))
    return list(dict.fromkeys(pairs))[: 10 * _MOST_PAIRS]


def _fill_each_other(frame: pd.DataFrame, first: Ints, second: Ints) -> bool:
    """Whether two sets of rows share no cell."""
    keys = [frame[name].cat.codes.to_numpy() for name in ("sex", "measure")]
    keys += [frame[name].to_numpy() for name in ("year", "last", "age", "end")]
    one, other = (zip(*(each[rows].tolist() for each in keys), strict=True) for rows in (first, second))
    return set(one).isdisjoint(other)


def check_joined_files(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> None:
    """Deaths and a population from different files, of which one names no place, may be of different places."""
    tables = origins.tables
    dead = [i for i, each in enumerate(tables) if "deaths" in each.texts and not each.texts.keys() & set(AT_RISK)]
    living = [i for i, each in enumerate(tables) if "deaths" not in each.texts and each.texts.keys() & set(AT_RISK)]
    if not dead or not living:
        return
    pair = tables[dead[0]], tables[living[0]]
    files = dict(zip(("deaths", "people"), (each.block.sheet.file for each in pair), strict=True))
    named = [bool(any(each.names) or each.titles.place) for each in pair]
    if all(named) or files["deaths"] == files["people"]:
        return
    deaths = frame[frame["table"].isin(dead) & (frame["measure"] == "deaths")]
    people = frame[frame["table"].isin(living) & frame["measure"].isin(AT_RISK)]
    rates = rough_rates(deaths, people).reindex([60, 70])
    words = [set(re.findall(r"[a-z]{3,}", fold(each.titles.said[-1][0].rest))) for each in pair]
    shared = sorted(set(deaths["population"].unique()) & set(people["population"].unique()))
    if (
        rates.notna().all()
        and not _OLD_AGE_RATES[0] < (rate := float(rates.to_numpy().prod()) ** 0.5) < _OLD_AGE_RATES[1]
    ):
        text = say.warning(
            "files-do-not-fit",
            "The deaths in {deaths} and the population in {people} may not be of the same place: together they have "
            "{rate:,.1f} in 1,000 die each year at ages 60 to 79, where peoples have 10 to 100.",
            rate=1000 * rate,
            **files,
        )
    elif any(named) and len(shared) == 1 and not _is_spoken_of(shared[0], pair[named[0]].block.titles, *files.values()):
        text = say.note(
            "file-taken-for-place",
            "{file} names no place, and was taken to be for {population!r}.",
            file=pair[named[0]].block.sheet.file,
            population=shared[0],
        )
    elif not any(named) and len(words[0]) == len(words[1]) == 1 and words[0] != words[1]:
        text = say.note(
            "file-names-differ",
            "{deaths} and {people} were joined, though their names may be of different places.",
            **files,
        )
    else:
        if rates.notna().all():
            text = say.note("files-fit", "{deaths} and {people} together give death rates that people have.", **files)
            ledger.confirm(topics.POPULATIONS, text)
        return
    ledger.remark(topics.POPULATIONS, text)


def _is_spoken_of(name: str, titles: list[str], *files: str) -> bool:
    return (
        fold(name) == "total"
        or any(fold(name) in fold(text) for text in titles)
        or all(fold(name) in fold(each) for each in files)
    )
