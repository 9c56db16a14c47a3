"""The completeness of every population, sex and interval of a dataset. One that fails does not stop the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Progress
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.threads import on_one_thread
from mortality_core.regions.completeness import verdicts
from mortality_core.regions.completeness.intervals import Interval, intervals_of
from mortality_core.regions.completeness.methods import (
    DEFAULT_AGES,
    DEFAULT_METHOD,
    LEAST_SPAN,
    METHODS,
    WIDTH,
    Completeness,
    check_ages,
    estimate,
)

_ESTIMATES = say.warning(
    "populations-not-censuses",
    "The populations are running estimates or projections, not censuses, so this is no independent check: it gives "
    "back the completeness that their makers assumed.",
)
_CENSUSES = say.note(
    "populations-taken-as-censuses",
    "The populations are taken to be censuses. Projections would only give back the completeness that their makers "
    "assumed.",
)
_NO_MIGRATION = say.note(
    "migration-taken-as-nil",
    "Migration is taken to be nil. Immigration lowers GGB and GGB-SEG and raises SEG; emigration does the reverse. "
    "That matters most for regions.",
)
_ALREADY = say.warning(
    "already-corrected", "These deaths are corrected already, so the estimates are of what is still missing."
)


@dataclass(frozen=True, eq=False)
class Finding:
    """One population and sex, from the count at `start` to that at `end`. Without a `result`, `sentence` says why.

    `verdict` is "incomplete", "complete", "above" (well over 100%), "unclear" or "unusable".
    """

    population: str
    sex: str
    verdict: verdicts.Verdict
    sentence: Message
    start: float = np.nan
    end: float = np.nan
    result: Completeness | None = None

    @property
    def interval(self) -> str:
        """The years of the two counts, or nothing where there are no two."""
        return "" if np.isnan(self.start) else f"{int(self.start)}–{int(self.end)}"

    @property
    def falls_short(self) -> bool:
        """Whether all three methods miss a tenth of the deaths or more, however little else they agree on."""
        return self.result is not None and self.sentence.code != "too-few-to-tell" and verdicts.falls_short(self.result)


@dataclass(frozen=True, eq=False)
class Findings:
    """`frame` has a row for each of `findings`. `points` and `spread` stack those of their results."""

    method: str
    findings: tuple[Finding, ...]
    notes: tuple[Message, ...] = ()

    @property
    def frame(self) -> pd.DataFrame:
        """population, sex, interval, ggb, seg, ggb_seg, the method's low and high, coverage, verdict and sentence."""
        numbers = ["ggb", "seg", "ggb_seg", "low", "high", "coverage"]
        rows = []
        for each in self.findings:
            found = each.result
            values = (found.ggb, found.seg, found.ggb_seg, *found.limits(self.method), found.coverage) if found else ()
            named = {"population": each.population, "sex": each.sex, "interval": each.interval}
            said = {"verdict": each.verdict, "sentence": each.sentence}
            rows.append(named | dict(zip(numbers, values or [np.nan] * len(numbers), strict=True)) | said)
        # A column of pandas' own string type may keep only the English of a message.
        return pd.DataFrame(rows, dtype=object).astype(dict.fromkeys(numbers, float))

    @property
    def points(self) -> pd.DataFrame:
        return self._stacked("points")

    @property
    def spread(self) -> pd.DataFrame:
        return self._stacked("spread").drop(columns="level_3", errors="ignore")

    def _stacked(self, name: str) -> pd.DataFrame:
        found = (each for each in self.findings if each.result)
        parts = {(each.population, each.sex, each.interval): getattr(each.result, name) for each in found}
        return pd.concat(parts, names=["population", "sex", "interval"]).reset_index() if parts else pd.DataFrame()


@on_one_thread
def completeness_of(
    data: Dataset,
    *,
    population: str | None = None,
    sex: str | None = None,
    years: tuple[int, int] | None = None,
    ages: tuple[int, int] = DEFAULT_AGES,
    method: str = DEFAULT_METHOD,
    progress: Progress | None = None,
) -> Findings:
    """`completeness` for each population, sex and pair of counts, or those chosen, with what to conclude.

    The counts are the dataset's censuses. Without any, its exposures stand for them, about ten years apart. `method`
    is the estimate to go by: "ggb_seg", "ggb" or "seg".

    >>> from mortality_core import sample
    >>> last = completeness_of(sample("denmark"), sex="female").findings[-1]
    >>> last.interval, last.verdict, round(last.result.ggb_seg, 2)
    ('2002–2012', 'complete', 0.99)
    """
    check_ages(ages)
    if method not in METHODS:
        text = say.error(
            "unknown-completeness-method",
            "There is no method {method!r}. Choose one of: {choices}.",
            method=method,
            choices=", ".join(METHODS),
        )
        raise DataError(text)
    findings: list[Finding] = []
    notes = [_ALREADY] if is_corrected(data) else []
    names = data.populations if population is None else (population,)
    for done, name in enumerate(names):
        for each in data.sexes(name) if sex is None else (sex,):
            try:
                intervals = intervals_of(data, name, each, years)
            except DataError as error:
                findings.append(Finding(name, each, "unusable", error.message))
                continue
            findings += _compared([_finding(interval, ages, method) for interval in intervals], method)
            notes += _notes(intervals)
        if progress:
            progress((done + 1) / len(names))
    if population is None:
        findings += [Finding(name, sex or "", "unusable", say.verbatim(why)) for name, why in data.refused.items()]
    return Findings(method, tuple(findings), tuple(dict.fromkeys(notes)))


def is_corrected(data: Dataset) -> bool:
    return any(say.verbatim(note).code == "deaths-corrected" for note in data.notes)


def _finding(interval: Interval, ages: tuple[int, int], method: str) -> Finding:
    whose, span = (interval.table.population, interval.table.sex), (interval.first.time, interval.second.time)
    try:
        counts = interval.counts()
        highest = max(counts.starts[-1] - WIDTH, ages[0] + LEAST_SPAN)  # the open group has no point of its own
        result = estimate(counts, (ages[0], min(ages[1], highest)))
    except DataError as error:
        return Finding(*whose, "unusable", error.message, *span)
    deaths = counts.deaths[counts.starts.index(ages[0]) :].sum() * max(interval.years_with_deaths, 1)
    return Finding(*whose, *verdicts.judged(result, method, deaths), *span, result)


def _compared(findings: list[Finding], method: str) -> Iterator[Finding]:
    """A count that makes one interval's estimate impossible also biases that of the interval on its other side."""
    for i, each in enumerate(findings):
        around = {other.interval: getattr(other.result, method, 0) for other in findings[max(i - 1, 0) : i + 2]}
        worst = max(around, key=around.__getitem__)
        if each.verdict == "incomplete" and around[worst] > verdicts.IMPOSSIBLE:
            sentence = verdicts.contradicted(around[each.interval], around[worst], worst)
            yield replace(each, verdict="unclear", sentence=sentence)
        else:
            yield each


def _notes(intervals: list[Interval]) -> Iterator[Message]:
    yield _CENSUSES if intervals[0].are_censuses else _ESTIMATES
    yield _NO_MIGRATION
    if any(each.years_with_deaths < each.second.time - each.first.time - 1 for each in intervals):
        yield say.note(
            "deaths-interpolated",
            "Some years between the counts have no deaths in the data. Theirs follow from the years that have.",
        )
    if lopsided := [f"{int(each.first.time)}–{int(each.second.time)}" for each in intervals if each.is_lopsided]:
        yield say.warning(
            "deaths-at-one-end",
            "The deaths are from one end of {intervals}, so a trend in mortality biases the estimate. {advice}",
            advice=say.advice("Add the other years' deaths."),
            intervals=say.listing(lopsided, 3),
        )
