"""A new dataset in which the deaths are divided by the share that were registered."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.checks import Check
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.plausibility import plausibility
from mortality_core.data.threads import on_one_thread
from mortality_core.regions.completeness.findings import Finding, completeness_of, is_corrected
from mortality_core.regions.completeness.methods import DEFAULT_AGES, DEFAULT_METHOD, METHODS, WIDTH

_TITLE = say.text("Completeness")
_SEXES = {"female": say.text("women"), "male": say.text("men"), "total": say.text("both sexes")}


@on_one_thread
def correct_deaths(
    data: Dataset,
    *,
    population: str | None = None,
    years: tuple[int, int] | None = None,
    ages: tuple[int, int] = DEFAULT_AGES,
    method: str = DEFAULT_METHOD,
    children: bool = False,
    progress: Progress | None = None,
) -> Dataset:
    """The data, or one `population` or some `years` of them, corrected wherever `completeness_of` finds "incomplete".

    Each interval's divisor holds at its middle, and the years between two middles lie on a straight line. Deaths under
    age 5 stay as they are unless `children` is true. The notes say what was done to each population.
    """
    if is_corrected(data):
        text = say.error("corrected-twice", "These deaths are corrected already. Start from the original dataset.")
        raise DataError(text)
    found = completeness_of(data, population=population, years=years, ages=ages, method=method, progress=progress)
    cells = _chosen(data, population, years)
    rows_of = cells.groupby(["population", "sex"], observed=True).indices
    middle, divisors = (cells["year"] + cells["year_width"] / 2).to_numpy(), np.ones(len(cells))
    kept, checks = np.ones(len(cells), dtype=bool), []
    for name, own in groupby(found.findings, lambda each: each.population):
        by_sex = {sex: list(part) for sex, part in groupby(own, lambda each: each.sex) if (name, sex) in rows_of}
        if len(by_sex) == len(_SEXES) and _adds_up(data, name) and _is_incomplete(by_sex["female"] + by_sex["male"]):
            kept[rows_of[name, "total"]] = False  # `select` adds up the corrected sexes instead
            del by_sex["total"]
        for sex, findings in by_sex.items():
            if _is_incomplete(findings):
                divisors[rows_of[name, sex]] = np.interp(middle[rows_of[name, sex]], *_path(findings, method))
        if by_sex:
            checks += [Check("noted", _TITLE, note, name) for note in _notes(by_sex, method)]
    if (divisors[kept] == 1).all():
        raise DataError(
            say.error(
                "nothing-to-correct",
                "No population's deaths are found to be incomplete, so there is nothing to correct. If you know the "
                "completeness, give it on reading the files.",
            )
        )
    divisors = np.where((cells["age"] >= WIDTH) | children, divisors, 1)
    how = say.note("deaths-corrected", say.text("{how}.", how=say.upper(correction_label(ages, method, children))))
    return _with_cells(data, _divided(cells, divisors)[kept].reset_index(drop=True), how, checks)


def correction_label(
    ages: tuple[int, int] = DEFAULT_AGES, method: str = DEFAULT_METHOD, children: bool = False
) -> Message:
    """How `correct_deaths` corrects, in words that can follow the name of a source."""
    places = {"method": METHODS[method], "low": ages[0], "high": ages[1]}
    if children:
        return say.text(
            "deaths at all ages corrected where {method} over ages {low}–{high} finds them incomplete", **places
        )
    return say.text("deaths from age 5 corrected where {method} over ages {low}–{high} finds them incomplete", **places)


def uneven_correction(data: Dataset) -> list[Message]:
    """A warning for whatever compares the populations, if some were corrected and others could not be."""
    left = (check.population for check in data.checks if say.verbatim(check.text).code == "deaths-not-corrected")
    if not (names := list(dict.fromkeys(filter(None, left)))):
        return []
    warning = say.warning(
        "corrected-unevenly",
        "Some populations' deaths are corrected, but not those of one or both sexes in {names}. Differences between "
        "populations may be due to that.",
        names=say.listing(names, 3),
    )
    return [warning]


def _chosen(data: Dataset, population: str | None, years: tuple[int, int] | None) -> pd.DataFrame:
    cells = data.cells if population is None else data.cells[data.cells["population"] == population]
    return cells if years is None else cells[cells["year"].between(*years)]


def _is_incomplete(findings: list[Finding]) -> bool:
    return any(each.verdict == "incomplete" for each in findings)


def _adds_up(data: Dataset, population: str) -> bool:
    """Whether women's and men's counts give every year of the total."""
    women, men, total = (data.select(population=population, sex=sex) for sex in _SEXES)
    return women.has_counts and men.has_counts and women.periods == men.periods == total.periods


def _path(findings: list[Finding], method: str) -> tuple[Floats, Floats]:
    """The middle of each interval that has an estimate, and its divisor, which is never above 1.

    An interval that cannot tell follows those around it, as far as its own range of estimates allows.
    """
    known = [(each, each.result) for each in findings if each.result]
    times = np.array([(each.start + each.end) / 2 for each, _ in known])
    own = np.array([result.divisor(method) if each.verdict == "incomplete" else 1.0 for each, result in known])
    sure = np.array([each.verdict != "unclear" for each, _ in known])
    around = np.clip(np.interp(times, times[sure], own[sure]), *np.transpose([r.limits(method) for _, r in known]))
    return times, np.minimum(np.where(sure, own, around), 1)


def _divided(cells: pd.DataFrame, divisors: Floats) -> pd.DataFrame:
    """Periods that have rates alone are corrected like those with counts: the hazard is divided."""
    changed = {name: cells[name] / divisors for name in ("deaths", "mx") if name in cells}
    if "qx" in cells:
        changed["qx"] = cells["qx"].where(divisors == 1, 1 - (1 - cells["qx"]) ** (1 / divisors))
    return cells.assign(**changed)


def _notes(by_sex: dict[str, list[Finding]], method: str) -> list[Message]:
    """The divisors of one population, and a warning for each sex that may need one but has none."""
    parts, warnings = [], []
    for sex, findings in by_sex.items():
        if _is_incomplete(findings):
            times, divisors = _path(findings, method)
            steps = [
                say.text("{divisor:.3f} in {year}", divisor=divisor, year=int(time))
                for time, divisor in zip(times, divisors, strict=True)
            ]
            divided = say.joined(steps, ", ") if len(steps) > 1 else say.text("{divisor:.3f}", divisor=divisors[0])
            parts.append(say.text("{sex} {divisors}", sex=_SEXES[sex], divisors=divided))
        elif doubted := [each for each in findings if each.verdict != "complete"]:
            left = say.text("The deaths of {sex} are not corrected.", sex=_SEXES[sex])
            warnings.append(say.error("deaths-not-corrected", say.joined([left, doubted[-1].sentence])))
        else:
            parts.append(say.text("{sex} 1, being complete", sex=_SEXES[sex]))
    divisors_note = say.note("deaths-divided", "Deaths were divided by: {divisors}.", divisors=say.joined(parts, "; "))
    return [divisors_note] * bool(parts) + warnings


def _with_cells(data: Dataset, cells: pd.DataFrame, how: Message, own: list[Check]) -> Dataset:
    """The checks on the old figures give way to the same checks on the new."""
    outdated = {check.text for check in plausibility(data.cells)}
    chance = say.note(
        "corrected-deaths-as-counts",
        "Intervals and bands take the corrected deaths as counted, and leave out the doubt in the correction.",
    )
    checks = [
        *(Check("noted", _TITLE, note) for note in (how, chance)),
        *own,
        *(check for check in data.checks if check.text not in outdated),
        *plausibility(cells),
    ]
    notes = (how, chance, *(note for note in data.notes if note not in outdated))
    return replace(data, cells=cells, notes=notes, checks=tuple(checks))
