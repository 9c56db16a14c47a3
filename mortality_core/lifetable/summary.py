"""Indicators of observed, fitted and simulated rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.messages import Message
from mortality_core.lifetable.catalogue import DEFAULT_INDICATORS, describe_indicator, parse
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.lives import Schedules
from mortality_core.lifetable.notes import indicator_notes_for
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of


def indicator_values(
    mx: Floats,
    ages: AgeGrid,
    sex: str,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> dict[str, Floats]:
    """Indicators of central rates with age on the last axis, each shaped like the other axes. NaN where absent.

    >>> values = indicator_values(np.full(19, 0.02), AgeGrid.abridged(), "female", ["e65", "gini0"])
    >>> round(float(values["e65"]), 6), round(float(values["gini0"]), 2)
    (50.0, 0.5)
    """
    return _values(Schedules(np.asarray(mx), ages, sex, infant_rule, closure), _listed(names))


def indicators(
    source: Source,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> pd.DataFrame:
    """Indicators by year, of a table, of a fit's rates, or as medians over a forecast's paths.

    One that the rates cannot give is NaN. `attrs["notes"]` says why, and how the tables were closed.
    """
    schedules, periods = schedules_of(source, infant_rule, closure), rates_of(source).periods
    values = _values(schedules, _listed(names))
    if schedules.mx.ndim == 3:
        # The lower median is a value that some path has, as the first age of a group must be.
        values = {
            name: np.quantile(paths, 0.5, axis=0, method="lower" if name == "modal_group" else "linear")
            for name, paths in values.items()
        }
        schedules = replace(schedules, mx=schedules.mx[0])
    frame = pd.DataFrame(values, index=pd.Index(periods.starts, name="year"))
    described = [describe_indicator(name) for name in values]
    frame.attrs["notes"] = (*warnings_of(source), *indicator_notes_for(schedules, periods.labels, described, values))
    return frame


def indicator_notes(
    source: Source,
    names: Sequence[str] = DEFAULT_INDICATORS,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> tuple[Message, ...]:
    """How the life tables were closed, and why any of these indicators is absent. A forecast's first path is read."""
    schedules = schedules_of(source, infant_rule, closure)
    if schedules.mx.ndim == 3:
        schedules = replace(schedules, mx=schedules.mx[0])
    values = _values(schedules, _listed(names))
    described = [describe_indicator(name) for name in values]
    return indicator_notes_for(schedules, rates_of(source).periods.labels, described, values)


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _values(schedules: Schedules, names: list[str]) -> dict[str, Floats]:
    if not names:
        return {}
    measures = [parse(name)[1] for name in names]
    values = schedules.measure(lambda lives: np.array([measure(lives) for measure in measures]), len(names))
    return dict(zip(names, values, strict=True))
