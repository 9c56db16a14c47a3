"""Rows that hold two censuses and the deaths between them."""

from datetime import date

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.conventions import date_part
from mortality_core.reading.vocabulary.time_labels import moment_of, read_time

_USUAL_DEATH_RATE = 0.007


def between_censuses(frame: pd.DataFrame, block: Block, columns: list[Column], ledger: Ledger) -> pd.DataFrame:
    """Each count at its own date, and the deaths and person-years of the whole time between the two.

    The period is labelled with the calendar years that lie mostly within that time.
    """
    rows = frame["row"].to_numpy()
    start, stop = (_times(block, [each for each in columns if each.census == census], rows) for census in (1, 2))
    for row in rows[~(stop - start >= 1)][:1]:
        text = say.error(
            "censuses-out-of-order",
            "{where}: the second census is not dated a year or more after the first. Correct the dates.",
            where=block.sheet.where(int(row)),
        )
        raise DataError(text)
    first, second = (
        frame["column"] == each.index
        for each in sorted(columns, key=lambda each: each.census)
        if each.census and each.holds_values
    )
    is_deaths, span = frame["measure"] == "deaths", stop - start
    time = np.where(second, stop, start)
    frame = frame.assign(
        year=np.where(first | second, time, start + 0.499).astype(np.int16),
        last=np.where(first | second, time, stop - 0.501).astype(np.int16),
        moment=np.where(first | second, time % 1, np.nan),
    )
    if not is_deaths.any():
        return frame
    people = frame["value"].where(first | second).groupby(rows).transform("sum", min_count=2) / 2
    rate = frame["value"][is_deaths].sum() / max(people[is_deaths].sum(), 1)
    yearly = rate < _USUAL_DEATH_RATE * np.sqrt(span.mean())  # nearer to a year's rate than to the whole time's
    file = block.sheet.file
    question = say.note("which-census-deaths", "{file} has deaths beside two censuses. What do they count?", file=file)
    choices = {
        "total": say.text("all deaths between the censuses"),
        "yearly": say.text("the deaths of an average year"),
    }
    suggested = "yearly" if yearly else "total"
    if ledger.settle("census_deaths", question, choices, keys=(file,), suggested=suggested) == "yearly":
        frame["value"] = frame["value"].mask(is_deaths, frame["value"] * span)
    text = say.note(
        "exposure-between-censuses",
        "{file}: person-years are the mean of the two censuses times the years between them, and deaths are those "
        "of all these years.",
        file=file,
    )
    ledger.remark(topics.EXPOSURE, text)
    exposure = frame.assign(value=people * span)[is_deaths]
    exposure.loc[:, "measure"] = "exposure"
    return pd.concat([frame, exposure], ignore_index=True)


def _times(block: Block, columns: list[Column], rows: Ints) -> Floats:
    """When each row's census was taken; in the middle of its year, if no more is said."""
    parts = {date_part(column): column.index for column in columns if not column.holds_values}
    codes, positions = np.unique(block.sheet.codes[rows][:, list(parts.values())], axis=0, return_inverse=True)
    times = []
    for own in codes.tolist():
        written = dict(zip(parts, map(block.sheet.text, own), strict=True))
        time = read_time(written["year"])
        try:
            moment = moment_of(date(time.year if time else 0, int(written["month"]), int(written.get("day") or 15)))
        except (KeyError, ValueError):
            moment = 0.5 if time is None or np.isnan(time.moment) else time.moment
        times.append(time.year + min(moment, 1 - 1e-6) if time else np.nan)
    return np.array(times)[positions.ravel()]
