"""Finding the d that belongs to each l of a life table. It is only ever compared, so it can refuse nothing."""

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Ints
from mortality_core.reading.decisions.hints import AT_RISK
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.decisions.questions import AmbiguityError
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.fields import combine
from mortality_core.reading.meaning.grid import Grid
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import SYMBOL, spaced


def decrements_of(grid: Grid, columns: list[Column], frame: pd.DataFrame) -> pd.DataFrame | None:
    """For the `row` and `column` of each l, its `d` with `d_row` and `d_column`.

    `is_sure` is false where the figures may be something else: deaths that were counted, or a commutation column.
    """
    alive = frame.loc[frame["measure"] == "lx", ["row", "column"]]
    if alive.empty:
        return None
    sheet, down = grid.block.sheet, grid.rows.find("measure")
    headings = {each.index: each.headings for each in columns if each.is_numeric and not each.given}
    if any(describe(text).measure == "lx" for own in headings.values() for text in own):
        down = None  # a title repeated among the rows may seem to name a measure
    texts = {i: (label,) for i, label in enumerate(down.labels)} if down else headings
    named = [i for i, own in texts.items() if any(describe(text).measure in ("dx", "deaths") for text in own)]
    exact = [i for i in named if any((found := SYMBOL.search(spaced(text))) and found[1] == "d" for text in texts[i])]
    named, of_l = exact or named, sorted(alive["column"].unique())
    if down and len(named) == 1:
        rows = _rows_beside(grid, down.codes == named[0])
        pairs = alive.assign(d_row=alive["row"].map(rows), d_column=alive["column"]).dropna().astype(int)
    elif not down and len(named) == len(of_l):
        pairs = alive.assign(d_row=alive["row"], d_column=alive["column"].map(dict(zip(of_l, named, strict=True))))
    else:
        return None
    cells = np.r_[sheet.codes[pairs["d_row"], pairs["d_column"]], sheet.codes[frame["row"], frame["column"]]]
    try:
        values = sheet.values(cells, Ledger(grid.ledger.hints))[: len(pairs)]
    except AmbiguityError:
        return None
    return pairs.assign(d=values, is_sure=bool(exact) and not frame["measure"].isin(AT_RISK).any())


def _rows_beside(grid: Grid, is_d: "np.typing.NDArray[np.bool_]") -> "pd.Series[int]":
    """For each row, the only row of d with the same population, sex, year and age."""
    rows = grid.rows
    keys: Ints = combine(len(is_d), [each for each in rows.fields if each.role in ("population", "sex", "year", "age")])
    found = pd.Series(rows.positions[is_d], keys[is_d])
    return pd.Series(keys, rows.positions).map(found[~found.index.duplicated(keep=False)])
