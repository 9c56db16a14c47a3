"""Counts of a population at a date, which a dataset keeps beside the person-years made from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.counts import OPEN

YEARLY = 1.01  # counts that follow one another so closely are a series of estimates, not censuses


@dataclass(frozen=True, eq=False)
class Census:
    """The people in each age group at `time`, in years: 2010.5 is the middle of 2010."""

    time: float
    ages: AgeGrid
    people: Floats


def censuses_in(rows: pd.DataFrame) -> tuple[Census, ...]:
    """In order of time, from one population's rows of `Dataset.censuses`. Rows of several sexes are added up."""
    time, age, width, people = (rows[name].to_numpy(np.float64) for name in ("time", "age", "age_width", "people"))
    end, sexes = np.nan_to_num(age + width, nan=OPEN), rows["sex"].nunique()
    found = []
    for moment in np.unique(time).tolist():
        own = time == moment
        edges = np.union1d(age[own], end[own])
        # Only the edges that cut through none of the groups: the sexes' may differ.
        edges = edges[~((age[own, None] < edges) & (edges < end[own, None])).any(axis=0)]
        group, size = np.searchsorted(edges, age[own], side="right") - 1, len(edges) - 1
        is_whole = np.bincount(group, (end - age)[own], size) == sexes * np.diff(edges)
        ages = AgeGrid(tuple(edges[:-1]), None if edges[-1] == OPEN else edges[-1])
        found.append(Census(moment, ages, np.where(is_whole, np.bincount(group, people[own], size), np.nan)))
    return tuple(found)
