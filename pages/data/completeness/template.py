"""What the tab offers where the data lack two counts."""

import numpy as np
import pandas as pd

import mortality_core as mc
from services import datasets

_FIRST, _SECOND, _OPEN_AGE = 2000, 2010, 85


def template() -> pd.DataFrame:
    """The Danish sample from the middle of one year to the middle of another, to be overwritten."""
    cells = mc.sample(datasets.DEFAULT).to_frame()
    cells = cells[cells["year"].between(_FIRST, _SECOND)].assign(age=cells["age"] // 5 * 5)
    columns = {
        "pop1": cells["exposure"] * (cells["year"] == _FIRST),
        "pop2": cells["exposure"] * (cells["year"] == _SECOND),
        "deaths": cells["deaths"] * np.where(cells["year"].isin((_FIRST, _SECOND)), 0.5, 1),
    }
    rows = pd.DataFrame(columns).groupby([cells["population"], cells["sex"], cells["age"]]).sum().round().astype(int)
    rows = rows.reset_index().astype({"age": str}).replace({"age": {str(_OPEN_AGE): f"{_OPEN_AGE}+"}})
    return rows.assign(year1=_FIRST, month1=7, day1=1, year2=_SECOND, month2=7, day2=1)
