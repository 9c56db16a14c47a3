"""The length of each period, from labels such as 1950-1955 and 2000-2004."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mortality_core.data.messages import say
from mortality_core.reading.assembly.merging import Origins, without_refused
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger


def close_periods(frame: pd.DataFrame, file: str, ledger: Ledger) -> pd.DataFrame:
    """The facts of one file, with `last` as the last year inside each period."""
    if (frame["year"] == frame["last"]).all():
        return frame
    spans = sorted(divmod(span, 10_000) for span in pd.unique(frame["year"].astype(np.int32) * 10_000 + frame["last"]))
    ranges = [(first, last) for first, last in spans if last > first]
    singles = {first for first, last in spans if last == first}
    touching = sum(last == first for (_, last), (first, _) in pairwise(ranges))
    adjacent = sum(last + 1 == first for (_, last), (first, _) in pairwise(ranges))
    is_range = frame["last"] > frame["year"]
    if touching > adjacent or (not adjacent and all((last - first) % 5 == 0 for first, last in ranges)):
        frame = frame.assign(last=frame["last"] - is_range.astype(np.int16))
        ranges = [(first, last - 1) for first, last in ranges]
    lengths = {last - first for first, last in ranges}
    if len(lengths) == 1 and not singles and any(first <= last for (_, last), (first, _) in pairwise(ranges)):
        middle = frame["year"] + lengths.pop() // 2
        ledger.remark(
            topics.PERIODS,
            say.note(
                "periods-as-middle-years",
                "The periods in {file} overlap, so each stands for its middle year. Averages that overlap vary "
                "less than single years, which makes forecast bands too narrow.",
                file=file,
            ),
        )
        return frame.assign(year=middle, last=middle)
    return frame


def refuse_overlapping_periods(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Leave out a period whose years are also given singly. Any other overlap refuses its population."""
    if (frame["year"] == frame["last"]).all():
        return frame
    series = ["population", "sex", "measure"]
    periods = frame.drop_duplicates([*series, "year", "last"])
    periods = periods[periods["measure"] != "population_count"]
    singles = periods.loc[periods["year"] == periods["last"], [*series, "year"]]
    if len(singles):
        pairs = periods[periods["last"] > periods["year"]].merge(singles, on=series, suffixes=("", "_single"))
        totals = pairs[pairs["year_single"].between(pairs["year"], pairs["last"])][[*series, "year", "last"]]
        if len(totals):
            labels = sorted({f"{a}–{b}" for a, b in zip(totals["year"], totals["last"], strict=True)})
            ledger.remark(
                topics.PERIODS,
                say.note(
                    "period-totals-left-out",
                    "These periods were left out, since their years are given singly: {periods}.",
                    periods=say.listing(labels, 5),
                ),
            )
            kept = ~pd.MultiIndex.from_frame(frame[totals.columns]).isin(pd.MultiIndex.from_frame(totals))
            return refuse_overlapping_periods(frame[kept], origins, ledger)
    periods = periods.sort_values([*series, "year", "last"])
    before = periods.groupby(series, observed=True)["last"].shift()
    for _, fact in periods[periods["year"] <= before].drop_duplicates("population").iterrows():
        text = say.error(
            "periods-overlap",
            "{where}: the period from {year} overlaps the one before it. Give each year once.",
            where=origins.where(fact),
            year=fact["year"],
        )
        ledger.refuse(fact["population"], text)
    return without_refused(frame, ledger)
