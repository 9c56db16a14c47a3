"""Where each age group ends, for labels that give only first ages; and groups that overlap."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortality_core.data.ages import age_label
from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.counts import OPEN, group_ids
from mortality_core.data.messages import say
from mortality_core.reading.assembly.merging import KEYS, Origins, without_refused
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK, SEX_NAMES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.meaning.grid import COUNTS
from mortality_core.reading.meaning.relabelling import NUMBERS
from mortality_core.reading.vocabulary.age_labels import BARE, REST

SERIES = ["population", "sex", "year", "last", "moment", "measure"]
_FEW_DIE = 95  # from this age up, tables of deaths leave out the ages at which nobody died
_TELLING = ("qx", *AT_RISK)  # the measures whose figures show whether the last group is open


class _LastAges(NamedTuple):
    """The ages at which some file marks an open group, and whether each last age and width was taken to be open."""

    marked: set[int]
    decided: dict[tuple[int, int], bool]


def close_groups(frames: dict[str, pd.DataFrame], ledger: Ledger) -> dict[str, pd.DataFrame]:
    """The facts of each file, each with the `end` of its age group.

    A last age that several files share is decided once, by the file that shows most about it.
    """
    frames = {file: _place_rest(frame) for file, frame in frames.items()}
    bare = [file for file, frame in frames.items() if ((frame["age"] >= 0) & (frame["end"] == BARE)).any()]
    marked = {int(age) for frame in frames.values() if bare for age in frame.loc[frame["end"] == OPEN, "age"].unique()}
    last_ages = _LastAges(marked, {})

    def weight(file: str) -> tuple[bool, bool]:
        hinted = ledger.hints.get("last_age")
        return not (isinstance(hinted, dict) and file in hinted), not frames[file]["measure"].isin(_TELLING).any()

    for file in sorted(bare, key=weight):
        frame = frames[file]
        aged = frame["age"] >= 0
        facts = _gather_strays(_without_filler(frame[aged]), file, ledger)
        patterns = list(_patterns(facts, facts["age"].to_numpy()))
        _ask_about_numbered_groups(facts, file, ledger)
        facts = facts.assign(end=_inner_ends(facts, patterns, file, ledger))
        facts = facts.assign(end=_last_ends(facts, patterns, file, last_ages, ledger))
        frames[file] = pd.concat([facts, frame[~aged]])
    return frames


def _ask_about_numbered_groups(facts: pd.DataFrame, file: str, ledger: Ledger) -> None:
    """Ages 1 to 19 over which mortality rises as it does in a whole life are the numbers of age groups."""
    if not 14 <= facts["age"].max() <= 27 or (facts["end"] != BARE).any() or ledger.given("last_age", file):
        return
    for _, rows in facts[facts["measure"].isin(("deaths", "mx", "qx"))].groupby("measure", observed=True):
        means = rows.groupby("age")["value"].mean()
        young, old = means.loc[2:8].mean(), means.iloc[-6:].mean()
        if len(means) > 13 and old > 25 * young > 0:
            question = say.note(
                "ages-are-group-numbers",
                "The ages in {file} run from {first} to {last}, and look like the numbers of age groups. "
                "What are they?",
                file=file,
                first=means.index[0],
                last=means.index[-1],
            )
            suggested = "five-year" if len(means) in (17, 21) else "abridged"
            ledger.settle("age_numbers", question, NUMBERS, keys=(file,), suggested=suggested, unasked="first")


def _inner_ends(facts: pd.DataFrame, patterns: list[Ints], file: str, ledger: Ledger) -> Ints:
    """The ends that follow from the next first age. A rare year that lacks some of the usual ages has gaps there."""
    age, end = facts["age"].to_numpy(), facts["end"].to_numpy().copy()
    only_deaths = bool((facts["measure"] == "deaths").all())
    usual, total = age[max(patterns, key=len)[0]].tolist(), sum(map(len, patterns))
    for rows in patterns:
        grid = starts = age[rows[0]].tolist()
        is_rare = len(rows) < 0.34 * total and len(rows) < max(4, 3 * facts["population"].iloc[rows[:, 0]].nunique())
        is_subset = set(starts) < set(usual) and _step(starts) == _step(usual)
        # Above an open group, or above the oldest death, no row is lacking.
        is_complete = end[rows[0, -1]] == OPEN or (only_deaths and starts[-1] >= 65)
        absent = [start for start in usual if start not in starts and not (is_complete and start > starts[-1])]
        if (
            is_rare
            and is_subset
            and absent
            and not (only_deaths and absent[0] >= _FEW_DIE)
            and facts["value"].iloc[rows.ravel()].notna().any()
        ):
            grid = usual[: usual.index(starts[-1]) + 1] if is_complete else usual
            text = say.note(
                "ages-taken-as-gap",
                "{file} lacks age {ages} in {year}. That was taken as a gap; "
                "if the groups are wider there, write them as 0-4.",
                file=file,
                ages=say.listing(absent, 5),
                year=facts["year"].iloc[rows[0, 0]],
            )
            ledger.remark(topics.AGES, text)
        ends = dict(zip(grid, _ends(grid, only_deaths=only_deaths), strict=True))
        end[rows] = np.where(end[rows] == BARE, [ends[start] for start in starts], end[rows])
    return end


def _last_ends(facts: pd.DataFrame, patterns: list[Ints], file: str, last_ages: _LastAges, ledger: Ledger) -> Ints:
    """The end of each series' last group: open, or as wide as the others."""
    age, end = facts["age"].to_numpy(), facts["end"].to_numpy().copy()
    if unsure := [rows for rows in patterns if (end[rows[:, -1]] == BARE).any()]:
        commonest = max(unsure, key=np.size)
        is_open = _last_is_open(facts, commonest, file, last_ages, ledger)
        for rows in unsure:
            starts, last = age[rows[0]].tolist(), rows[:, -1]
            # A series that stops far below the others has been cut short.
            stop = OPEN if is_open and starts[-1] >= min(65, age[commonest[0, -1]]) else starts[-1] + _step(starts)
            end[last] = np.where(end[last] == BARE, min(stop, OPEN), end[last])
    return end


def _patterns(facts: pd.DataFrame, marks: Ints) -> Iterator[Ints]:
    """The series that have the same `marks` in order of age, each set as positions: series x age group."""
    series = group_ids(facts, SERIES)
    order = np.lexsort((facts["end"].to_numpy(), facts["age"].to_numpy(), series))
    firsts = np.flatnonzero(np.diff(series[order], prepend=-1))
    sizes = np.diff(firsts, append=len(order))
    signatures = np.add.reduceat(pd.util.hash_array(marks[order].astype(np.int64) + 1), firsts)
    for alike in pd.Series(signatures).groupby([signatures, sizes], sort=False).indices.values():
        yield order[firsts[alike][:, None] + np.arange(sizes[alike[0]])]


def _step(starts: list[int]) -> int:
    """The commonest width."""
    steps = Counter(b - a for a, b in pairwise(starts) if b > a and a >= 5) or Counter(np.diff(starts).tolist()[-1:])
    return max(steps.most_common(1)[0][0], 1) if steps else 1


def _ends(starts: list[int], *, only_deaths: bool) -> list[int]:
    """Each group runs to the next, unless that would make one wide group amid regular ones: then rows are absent."""
    step, gaps = _step(starts), np.diff(starts).tolist()
    regular = gaps.count(step) >= 0.6 * len(gaps)
    ends = []
    for i, (start, gap) in enumerate(zip(starts, gaps, strict=False)):
        absent = (
            regular and gap > step and gap % step == 0 and step in gaps[i + 1 :] and (step in gaps[:i] or start > 1)
        )
        absent |= regular and step == 1 and i == len(gaps) - 1 and gap == 2
        ends.append(start + (step if absent and not (only_deaths and start >= _FEW_DIE) else gap))
    return [*ends, BARE]


def _place_rest(frame: pd.DataFrame) -> pd.DataFrame:
    """A group that is only called "open-ended" starts where the last one with a figure stops."""
    is_rest = frame["age"] == REST
    if not is_rest.any():
        return frame
    closed = (frame["age"] >= 0) & (frame["end"] != OPEN) & frame["value"].notna()
    stops = frame["end"].where(frame["end"] != BARE, frame["age"] + 1).where(closed, 0)
    tops = stops.groupby(group_ids(frame, SERIES)).transform("max")
    has_rest = (is_rest & frame["value"].notna()).groupby(group_ids(frame, SERIES)).transform("any")
    frame = frame.assign(
        age=frame["age"].mask(is_rest, tops),
        end=frame["end"].mask((frame["end"] == BARE) & (frame["age"] >= 0) & (frame["age"] + 1 == tops), tops),
    )
    return frame[np.where(is_rest, has_rest & (tops > 0), ~(has_rest & frame["value"].isna() & (frame["age"] >= tops)))]


def _without_filler(facts: pd.DataFrame) -> pd.DataFrame:
    """Drop an empty row far above the last age, which only says where the open group was taken to end."""
    starts = np.unique(facts["age"]).tolist()
    top = facts["age"] == starts[-1]
    is_filler = len(starts) > 2 and starts[-1] - starts[-2] > 2 * _step(starts) and facts["value"][top].isna().all()
    return facts[~top] if is_filler else facts


def _gather_strays(facts: pd.DataFrame, file: str, ledger: Ledger) -> pd.DataFrame:
    """Among five-year groups of counts, an age such as 79 is the group that holds it."""
    age, moved = facts["age"].to_numpy().copy(), set()
    if not ((age % 5 == 4) & (facts["end"] == BARE)).any():
        return facts
    for rows in _patterns(facts, age.copy()):
        starts = age[rows[0]]
        strays = (starts % 5 == 4) & (facts["end"].to_numpy()[rows[0]] == BARE)
        if _step(starts.tolist()) != 5 or not strays.any():
            continue
        if strays.mean() > 0.5:
            question = say.note(
                "ages-are-group-ends",
                "The ages in {file} ({ages}) look like each group's last. What are they?",
                file=file,
                ages=say.listing(starts, 5),
            )
            ledger.settle("age_numbers", question, NUMBERS, keys=(file,), suggested="last", unasked="first")
            continue
        if strays.sum() <= 2 and starts[strays].min() > 10 and facts["measure"].iloc[rows[:, 0]].isin(COUNTS).all():
            moved |= set(starts[strays].tolist())
            age[rows[:, strays]] -= 4
    if not moved:
        return facts
    groups = [say.text("{age} as {group}", age=stray, group=_label(stray - 4, stray + 1)) for stray in sorted(moved)]
    ledger.remark(
        topics.AGES,
        say.note(
            "stray-ages-gathered",
            "{file}: among five-year groups, took age {groups}, adding any other row for that group.",
            file=file,
            groups=say.listing(groups, 5),
        ),
    )
    facts = facts.assign(age=age)
    facts["value"] = facts.groupby(group_ids(facts, KEYS))["value"].transform("sum", min_count=1)
    return facts.drop_duplicates(KEYS)


def _last_is_open(facts: pd.DataFrame, rows: Ints, file: str, last_ages: _LastAges, ledger: Ledger) -> bool:
    starts = facts["age"].to_numpy()[rows[0]].tolist()
    last, step = starts[-1], _step(starts)
    values, measures = facts["value"].to_numpy()[rows], facts["measure"].to_numpy()[rows[:, 0]]
    is_open = last in last_ages.marked or (last >= 65 and (step > 1 or last % 5 == 0 or last >= _FEW_DIE))
    is_open = last_ages.decided.get((last, step), is_open)
    is_known = last in last_ages.marked or (last, step) in last_ages.decided
    people = np.nansum(values[np.isin(measures, AT_RISK)], axis=0)
    if (marked := facts["end"] == OPEN).any():  # the file marks its open groups, though perhaps not in every table
        is_open = step > 1 and bool((marked & (facts["age"] == last)).any())
    elif np.isfinite(qx := values[measures == "qx"])[:, -1].any():
        is_open = bool(np.nanmedian(qx[:, -1]) in (1, 100, 1000, 100_000))
    elif step == 1 and len(starts) > 3 and 65 <= last < 105 and people[-3:].all() and not is_known:
        is_open = _holds_older_ages(people[-3:])
    question = say.note("which-last-age", "What does the last age in {file} stand for?", file=file)
    choices = {
        "open": say.text("{age} and over", age=last),
        "closed": say.text("{ages} only", ages=age_label(last, last + step)),
    }
    default = "open" if is_open else "closed"
    note = say.note(
        "assumed-last-age", "The last age in {file} was taken to be {ages}.", file=file, ages=choices[default]
    )
    is_open = bool(ledger.settle("last_age", question, choices, default=default, keys=(file,), note=note) == "open")
    last_ages.decided.setdefault((last, step), is_open)
    return is_open


def _holds_older_ages(people: Floats) -> bool:
    """Numbers fall ever faster with age, so a last single age that falls much less holds the older ones too."""
    return bool(people[2] / people[1] > 1.3 * people[1] / people[0])


def remove_overlaps(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Drop groups that are subtotals of finer ones. Any other overlap refuses its population."""
    aged = frame["age"] >= 0
    spans = sorted(
        divmod(span, 1000) for span in pd.unique(frame["age"][aged].astype(np.int32) * 1000 + frame["end"][aged])
    )
    if all(end <= start for (_, end), (start, _) in pairwise(spans)):
        return frame
    facts = frame[aged]
    age, end, value = (facts[name].to_numpy() for name in ("age", "end", "value"))
    is_count, kept, subtotals = facts["measure"].isin(COUNTS).to_numpy(), np.ones(len(facts), dtype=bool), set()
    for rows in _patterns(facts, (age.astype(np.int64) * 1000 + end) * 2 + np.isnan(value)):
        starts, ends = age[rows[0]], end[rows[0]]
        if (np.maximum.accumulate(ends)[:-1] <= starts[1:]).all():
            continue
        live = ~np.isnan(value[rows[0]])
        kept[rows[:, ~live]] = False
        for i in sorted(np.flatnonzero(live), key=lambda i: starts[i] - ends[i]):
            crossed = live & (starts < ends[i]) & (ends > starts[i]) & (np.arange(len(live)) != i)
            if not live[i] or not crossed.any():
                continue
            if starts[i] == 0 and ends[i] <= 5 and crossed.sum() == 1 and (ends[crossed] == 1).all():
                live[crossed] = kept[rows[:, crossed]] = False  # "<1" beside "<5", without 1-4
                text = say.note(
                    "infants-within-group",
                    "Age 0 was left out, since {group} covers it and the rest of that group is not given.",
                    group=_label(0, ends[i]),
                )
                ledger.remark(topics.AGES, text)
                continue
            parts = _tiling(starts, ends, np.flatnonzero(crossed), int(i))
            sums, whole = value[rows[:, parts]].sum(axis=1), value[rows[:, i]]
            wrong = (
                is_count[rows[:, i]] & (np.abs(sums - whole) > 0.01 * whole + len(parts))
                if parts
                else np.ones(len(rows), bool)
            )
            other = parts[0] if parts else int(np.argmax(crossed))
            for _, fact in facts.iloc[rows[wrong, i]].drop_duplicates("population").iterrows():
                first, second = (_label(starts[each], ends[each]) for each in (i, other))
                text = say.error(
                    "age-groups-overlap",
                    "{where}: the age groups {first} and {second} overlap ({sex}, {year}). Give each age once.",
                    where=origins.where(fact),
                    first=first,
                    second=second,
                    sex=SEX_NAMES[fact["sex"]],
                    year=fact["year"],
                )
                ledger.refuse(fact["population"], text)
            live[i] = kept[rows[:, i]] = False
            subtotals |= {_label(starts[i], ends[i])} if parts else set()
    if subtotals:
        ledger.remark(
            topics.AGES,
            say.note(
                "age-subtotals-left-out",
                "These age groups were left out, since finer ones cover them: {groups}.",
                groups=say.listing(sorted(subtotals), 5),
            ),
        )
    return without_refused(pd.concat([facts[kept], frame[~aged]]), ledger)


def _tiling(starts: Ints, ends: Ints, candidates: Ints, whole: int) -> list[int]:
    """Groups that cover the group `whole` exactly, end to end; none if there are no such."""
    paths: dict[int, list[int]] = {int(starts[whole]): []}
    for i in candidates.tolist():
        if starts[i] in paths:
            paths.setdefault(int(ends[i]), [*paths[starts[i]], i])
    return paths.get(int(ends[whole]), [])


def _label(start: int, end: int) -> str:
    return age_label(int(start), None if end == OPEN else int(end))
