"""A column of units, which may say that the figures called deaths are rates."""

import re

import numpy as np

from mortality_core.data.arrays import Ints
from mortality_core.reading.decisions.hints import MEASURES
from mortality_core.reading.meaning.fields import Axis
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import fold, spaced

_HEADING = re.compile(r"(metrica?|units?|uom|unidad(es?)?|measure|medida)( (name|of measure|de medida))?")
_DEATHS, _RATE = (list(MEASURES).index(name) for name in ("deaths", "mx"))


def with_units(rows: Axis, measure: Ints, texts: dict[str, list[str]]) -> tuple[Ints, dict[str, list[str]]]:
    """Each cell's measure, by its place in MEASURES, and the texts that name each, once the units are heeded."""
    for field in rows.fields:
        if field.role != "further" or not field.column or not _HEADING.fullmatch(fold(spaced(field.column.name))):
            continue
        is_rate = np.array([each.measure == "mx" or (each.per or 0) > 100 for each in map(describe, field.labels)])
        changed = is_rate[field.codes][:, None] & (measure == _DEATHS)
        if changed.any():
            measure = np.where(changed, _RATE, measure)
            units = [label for label, rate in zip(field.labels, is_rate, strict=True) if rate]
            texts = texts | {"mx": [*units, *texts.get("mx", [])]}
    return measure, texts
