"""Which populations are totals of others, by their names or by their counts."""

import re
from collections.abc import Sequence

import numpy as np

from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.reading.meaning.populations import JOINER
from mortality_core.reading.vocabulary.words import TOTAL, fold

_WHOLE = re.compile(
    r"(total )?(nacional|national|nazionale)( total)?|nation(wide)?|(the )?(whole|entire)( country| nation)?|country"
    r"|(todo )?(el |o )?pais|republica|world|mundo|monde|global|overall|france entiere"
)
_SIDE = r"((north|south|east|west)(ern)?-?|central|middle|sub-saharan)+"
_LAND = r"(africa|asia|europe|america|oceania|caribbean)"
# The groups of countries that the United Nations and the World Bank publish among the countries.
_GROUP = re.compile(
    rf"({_SIDE}( and {_SIDE})? |latin )?{_LAND}(( and| &) (the )?({_SIDE} )?({_LAND}|pacific))?( \(.*\))?"
    r"|.*\b(countries|regions|income|developing states)\b.*|australia/new zealand|(mela|micro|poly)nesia"
)
_COUNTRY = "south africa"  # not shown
_FEWEST_GROUPS = 3
_SLACK, _UNPLACED = 0.005, 0.1  # rounding; and the deaths of unknown place that a total may hold beyond its parts'
_RUN_SLACK = 1e-5
_FEWEST_DEATHS = 50  # fewer could agree in every cell by chance
_MOST_RUNS, _MOST_UNORDERED = 20, 400


def named_totals(names: Sequence[str]) -> tuple[Bools, Bools]:
    """Those named as the whole, and those named as any total, such as "Antioquia · Total" or "Western Europe"."""
    parts = [[re.sub(r"^\d+\W+", "", fold(part)) for part in name.split(JOINER)] for name in names]
    found = [[bool(_WHOLE.fullmatch(part) or _is_total(part)) for part in each] for each in parts]
    # A word that every name has, such as "All causes", tells nothing.
    common = set(parts[0]).intersection(*parts)
    found = [
        [is_total for part, is_total in zip(*pair, strict=True) if part not in common]
        for pair in zip(parts, found, strict=True)
    ]
    whole = np.array([bool(each) and all(each) for each in found])
    groups = np.array([bool(_GROUP.fullmatch(each[0])) and each[0] != _COUNTRY for each in parts])
    return whole, np.array([any(each) for each in found]) | (groups & (groups.sum() >= _FEWEST_GROUPS))


def summed_totals(deaths: Floats, exposure: Floats, known: Bools) -> Bools:
    """`known` totals, and the populations whose counts are those of others added up. Counts are population x cell."""
    sizes, dead, totals = exposure.sum(axis=1), deaths.sum(axis=1), known.copy()
    ascending = [int(row) for row in np.argsort(sizes, kind="stable") if sizes[row] > 0 and not known[row]]
    dependent = _dependent(deaths, ascending)
    for row in ascending:
        smaller = np.flatnonzero(~totals & (sizes > 0) & (sizes < sizes[row]))
        candidates = _runs(smaller, sizes, dead, row)
        if row in dependent:
            shares = np.linalg.lstsq(deaths[smaller].T, deaths[row])[0]
            candidates.append(smaller[shares > 0.5])
        totals[row] = any(len(parts) > 1 and _adds_up(deaths, exposure, row, parts) for parts in candidates)
    if len(ascending) > 2:
        # A level of regions may hold one that has a single part, and so stands twice.
        largest = ascending[-1]
        seen: dict[bytes | int, int] = {}
        for row in (row for row in ascending[:-1] if not totals[row]):
            seen[deaths[row].tobytes() + exposure[row].tobytes() if totals.any() and dead[row] else row] = row
        parts = np.array(list(seen.values()), dtype=np.int64)
        if totals.sum() > 1:
            totals[np.setdiff1d(ascending[:-1], parts)] = True
        totals[largest] |= len(parts) > 1 and _adds_up(deaths, exposure, largest, parts, 1 + _UNPLACED)
    return totals


def _is_total(name: str) -> bool:
    """Places such as Todos Santos start like a total, so only some words may be followed by more."""
    return bool(TOTAL.fullmatch(name)) and (
        " " not in name or not re.match(r"tod[ao]s (os |los )?santos|all saints", name)
    )


def _adds_up(deaths: Floats, exposure: Floats, row: int, parts: Ints, most: float = 1 + _SLACK) -> bool:
    """Cell by cell, so that chance cannot make one population the sum of others."""
    dead, lived = deaths[parts].sum(axis=0), exposure[parts].sum(axis=0)
    return bool(
        np.all(np.abs(exposure[row] - lived) <= _SLACK * lived + np.sqrt(len(parts)))
        and np.all(deaths[row] >= (1 - _SLACK) * dead - 0.5)
        and _FEWEST_DEATHS <= deaths[row].sum() <= most * dead.sum()
    )


def _runs(smaller: Ints, sizes: Floats, dead: Floats, row: int) -> list[Ints]:
    """The runs of neighbours in the file that have about as many people and deaths as `row`."""
    lived, died = (np.append(0, np.cumsum(counts[smaller])) for counts in (sizes, dead))
    stops = np.minimum(np.searchsorted(lived, lived + (1 - _RUN_SLACK) * sizes[row]), len(smaller))
    near = np.abs(lived[stops] - lived - sizes[row]) <= _RUN_SLACK * sizes[row]
    near &= np.abs(died[stops] - died - dead[row]) <= _SLACK * dead[row]
    return [smaller[start : stops[start]] for start in np.flatnonzero(near)[:_MOST_RUNS]]


def _dependent(deaths: Floats, ascending: list[int]) -> set[int]:
    """Those whose deaths are a combination of smaller ones', in any order. It takes more cells than populations."""
    if not 2 < len(ascending) < min(deaths.shape[1], _MOST_UNORDERED):
        return set()
    apart = np.abs(np.diagonal(np.linalg.qr(deaths[ascending].T, mode="r")))
    noise = np.sqrt(deaths[ascending].sum(axis=1))
    return {row for row, gap, chance in zip(ascending, apart, noise, strict=True) if gap < 0.1 * chance}
