"""A model's estimated terms, by name and as a tidy table."""

from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.models.declarations import FADING, MODELS
from mortality_core.models.fading import as_written
from mortality_core.models.likelihoods import Observations
from mortality_core.models.terms import Terms

NORMALISATIONS = ("sum", "first")
COLUMNS = ("model", "term", "axis", "at", "label", "x", "value", "years_seen")


def check_normalisation(normalise: str) -> None:
    if normalise not in NORMALISATIONS:
        raise DataError(
            say.error(
                "unknown-normalisation",
                "There is no normalisation {value}. Use 'sum' (Σk = 0) or 'first' (k = 0 at the start).",
                value=repr(normalise),
            )
        )


def named_terms(name: str, observed: Observations, terms: Terms, normalise: str) -> dict[str, Floats]:
    check_normalisation(normalise)
    model = MODELS[name]
    if model.cohort == FADING:
        terms = as_written(terms, observed)
    if normalise == "first" and model.has_level:
        terms = terms.shifted(terms.kt[..., 0])
    named = {"ax": terms.ax} if model.has_level else {}
    for term in range(len(model.period)):
        number = str(term + 1) if len(model.period) > 1 else ""
        if term < model.free_terms:
            named[f"bx{number}"] = terms.bx[..., term, :]
        named[f"kt{number}"] = terms.kt[..., term, :]
    if terms.b0x is not None and model.cohort != "1":
        named["b0x"] = terms.b0x
    if terms.gc is not None:
        named["gc"] = terms.gc
    return named


def parameter_frame(
    name: str, observed: Observations, terms: Terms | None, seen: Floats | None, normalise: str
) -> pd.DataFrame:
    """The entries of `named_terms`, in order. `at` is the first age or year, and `x` the place to draw it.

    The effect of a cohort that was never observed is missing.
    """
    if terms is None:
        return pd.DataFrame(columns=list(COLUMNS))
    ages, periods = observed.table.ages, observed.table.periods
    rows: list[tuple[Any, ...]] = []
    for term, values in named_terms(name, observed, terms, normalise).items():
        years_seen = np.full(len(values), np.nan)
        places: tuple[Any, ...]
        if term == "gc" and seen is not None:
            born = range(terms.first_cohort, terms.first_cohort + len(values))
            axis, places = "cohort", (born, map(str, born), map(float, born))
            values, years_seen = np.where(seen > 0, values, np.nan), seen
        elif term.startswith("kt"):
            axis, places = "year", (periods.starts, periods.names, periods.first)
        else:
            axis, places = "age", (ages.starts, ages.labels, ages.midpoints)
        rows += [(name, term, axis, *row) for row in zip(*places, values, years_seen, strict=True)]
    return pd.DataFrame(rows, columns=list(COLUMNS))
