"""The tables of many populations at once. One by one, a thousand of them take ten times as long as the smoothing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.cells import KEYS, cells_of
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.table import MEASURES, Table

_COUNTS = ["deaths", "exposure"]


def tables_like(model: Table, cells: pd.DataFrame) -> dict[str, Table]:
    """Those of the populations that have deaths and exposures, and no more, in just the cells of the `model`."""
    if not set(_COUNTS) <= set(cells):
        return {}
    added_up = model.sex == "total" and not (cells["sex"] == "total").any()
    sexes = ("female", "male") if added_up else (model.sex,)
    parts = [_counts(model, cells[cells["sex"] == sex]) for sex in sexes]
    if not (names := [name for name in parts[0] if all(name in part for part in parts)]):
        return {}
    deaths, exposure = np.sum([[part[name] for name in names] for part in parts], axis=0).transpose(3, 0, 1, 2)
    mx = ratio(deaths, exposure)
    qx = qx_from_mx(mx, model.ages, model.sex)
    if model.ages.is_open:
        qx[..., -1] = 1.0
    bare = Table(model.ages, model.periods, model.sex, mx=model.mx, qx=model.qx, basis=model.basis)
    return {
        name: replace(bare, deaths=deaths[row].T, exposure=exposure[row].T, mx=mx[row].T, qx=qx[row].T, population=name)
        for row, name in enumerate(names)
    }


def _counts(model: Table, cells: pd.DataFrame) -> dict[str, Floats]:
    """Period x age x the two counts, from the cells of one sex."""
    keys, others = list(KEYS[2:]), [name for name in MEASURES if name in cells and name not in _COUNTS]
    cells = cells.sort_values(["year", "age"])
    wanted, places, counts = (
        part.to_numpy(dtype=np.float64, na_value=np.nan)
        for part in (cells_of([model])[keys], cells[keys], cells[_COUNTS])
    )
    plain = (np.isfinite(counts) & (counts >= 0)).all(axis=1) & cells[others].isna().all(axis=1).to_numpy()
    return {
        str(name): counts[rows].reshape(len(model.periods), len(model.ages), 2)
        for name, rows in cells.groupby("population", observed=True).indices.items()
        if plain[rows].all() and np.array_equal(places[rows], wanted, equal_nan=True)
    }
