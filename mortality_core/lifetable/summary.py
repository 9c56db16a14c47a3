"""Indicators of observed, fitted and simulated rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.catalogue import DEFAULT_INDICATORS, describe_indicator, parse
from mortality_core.lifetable.chiang import chance_notes, counted_deaths, indicator_errors, limits_of
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Schedules
from mortality_core.lifetable.notes import closure_name, indicator_notes_for
from mortality_core.lifetable.ranks import quantiles
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of

_NOTED_PATHS = 101


@on_one_thread
def indicator_values(
    mx: Floats,
    ages: AgeGrid,
    sex: str,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = "open-rate",
) -> dict[str, Floats]:
    """Indicators of central rates with age on the last axis, each shaped like the other axes. NaN where absent.

    The rates are taken as a life table's own. For deaths over exposures, give `closure="regression"`.

    >>> values = indicator_values(np.full(19, 0.02), AgeGrid.abridged(), "female", ["e65", "gini0"])
    >>> round(float(values["e65"]), 6), round(float(values["gini0"]), 2)
    (50.0, 0.5)
    """
    return _values(Schedules(np.asarray(mx), ages, sex, infant_rule, closure), _listed(names))


@on_one_thread
def values_like(
    table: Table,
    mx: Floats,
    names: Sequence[str],
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> dict[str, Floats]:
    """`indicator_values` of rates that stand for a table's, fitted or simulated, and so are closed as it is."""
    return _values(Schedules(mx, table.ages, table.sex, infant_rule, closure, basis=table.basis), _listed(names))


@on_one_thread
def indicators(
    source: Source,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
    level: float | None = None,
) -> pd.DataFrame:
    """Indicators by year, of a table, of a fit's rates, or as medians over a forecast's paths.

    One that the rates cannot give, or that cannot be true, is NaN. `attrs["notes"]` says why, and how the tables
    were closed. With a `level`, such as 95, a table of counted deaths also gets Chiang's limits for each indicator:
    `e0_lower`, `e0_upper` and so on.
    """
    schedules, periods = schedules_of(source, infant_rule, closure), rates_of(source).periods
    values = _values(schedules, _listed(names))
    if schedules.mx.ndim == 3:
        # The lower median is a value that some path has, as the first age of a group must be.
        values = {name: quantiles(paths, [0.5], lower=name == "modal_group")[0] for name, paths in values.items()}
    values, notes = _examined(_typical(schedules), periods.names, values)
    if level is not None and isinstance(source, Table) and (deaths := counted_deaths(source)) is not None:
        for name, errors in indicator_errors(schedules, deaths, list(values)).items():
            values[f"{name}_lower"], values[f"{name}_upper"] = limits_of(name, values[name], errors, level)
        notes = (*notes, *chance_notes(source, level))
    frame = pd.DataFrame(values, index=pd.Index(periods.starts, name="year"))
    frame.attrs["notes"] = (*warnings_of(source), *notes)
    return frame


@on_one_thread
def indicator_notes(
    source: Source,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> tuple[Message, ...]:
    """How the life tables were closed, and why any of these indicators is absent. A forecast's median is read."""
    schedules = _typical(schedules_of(source, infant_rule, closure))
    return _examined(schedules, rates_of(source).periods.names, _values(schedules, _listed(names)))[1]


def closure_used(source: Source, closure: str = DEFAULT_CLOSURE) -> Message:
    """In words, how a source's life tables are closed when that closure is asked for."""
    return closure_name(_typical(schedules_of(source, DEFAULT_INFANT_RULE, closure)))


def _typical(schedules: Schedules) -> Schedules:
    """Period x age: for a forecast, the median rates of enough paths to write its notes by."""
    if schedules.mx.ndim < 3:
        return schedules
    return replace(schedules, mx=quantiles(schedules.mx[:_NOTED_PATHS], [0.5])[0])


def _examined(
    schedules: Schedules, labels: Sequence[str], values: dict[str, Floats]
) -> tuple[dict[str, Floats], tuple[Message, ...]]:
    """The values without those that cannot be true, and their notes."""
    described, doubts = [describe_indicator(name) for name in values], doubts_of(schedules, labels)
    notes, kept = list(indicator_notes_for(schedules, labels, described, values, doubts)), dict(values)
    withheld = [each for each in described if each.stop is None and doubts.at(each.start).any()]
    for each in withheld:
        kept[each.name] = np.where(doubts.at(each.start), np.nan, values[each.name])
    if withheld:
        titles = say.joined((each.title for each in withheld), "; ")
        text = say.text("{indicators}: absent, because the rates cannot be true.", indicators=titles)
        notes.append(say.note("indicator-absent", text))
    return kept, tuple(notes)


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _values(schedules: Schedules, names: list[str]) -> dict[str, Floats]:
    if not names:
        return {}
    measures = [parse(name)[1] for name in names]
    values = schedules.measure(lambda lives: np.array([measure(lives) for measure in measures]), len(names))
    return dict(zip(names, values, strict=True))
