"""Rates from a life table's other columns, where it gives no m or q."""

import pandas as pd

from mortality_core.data.counts import OPEN, group_ids
from mortality_core.data.messages import say
from mortality_core.reading.assembly.age_groups import SERIES
from mortality_core.reading.assembly.merging import Origins, without_refused
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK
from mortality_core.reading.decisions.ledger import Ledger


def from_life_table(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """Where there are no rates, q = 1 − l(x+n)/l(x). Where there is no m, the open group's is 1/e."""
    measure = frame["measure"]
    if not measure.isin(("lx", "ex")).any():
        return frame
    series = group_ids(frame, SERIES[:-1])

    def beside(*names: str) -> "pd.Series[bool]":
        return (measure.isin(names) & frame["value"].notna()).groupby(series).transform("any")

    survivors = frame[(measure == "lx") & ~beside("mx", "qx") & (frame["age"] >= 0)].sort_values([*SERIES, "age"])
    following = survivors.groupby(SERIES, observed=True, dropna=False)[["age", "value"]].shift(-1)
    left = following["value"].where(following["age"] == survivors["end"]).mask(survivors["end"] == OPEN, 0)
    qx = survivors.assign(
        value=1 - left / survivors["value"].where(survivors["value"] > 0), measure=_like(survivors, "qx")
    )
    for _, fact in qx[qx["value"] < 0].drop_duplicates("population").iterrows():
        text = say.error(
            "survivors-rise",
            "{where}: the survivors l rise after age {age}. If this is L, the years lived, give l or q instead.",
            where=origins.where(fact),
            age=fact["age"],
        )
        ledger.refuse(fact["population"], text)
    if len(qx):
        ledger.remark(
            topics.VALUES,
            say.note(
                "q-from-survivors",
                "q was derived from the survivors l. Where l is rounded, small values of q are rough.",
            ),
        )
    tops = frame[(measure == "ex") & (frame["end"] == OPEN) & (frame["value"] > 0) & ~beside("mx") & beside("qx", "lx")]
    mx = tops.assign(value=1 / tops["value"], measure=_like(tops, "mx"))
    # Beside l, and without an exposure in the same table, "deaths" are the life table's d.
    tables = frame["table"]
    life_tables = set(tables[measure == "lx"].unique()) - set(tables[measure.isin(AT_RISK)].unique())
    of_table = (measure == "deaths") & beside("lx") & (~beside(*AT_RISK) | tables.isin(life_tables))
    return without_refused(pd.concat([frame[~measure.isin(("lx", "ex")) & ~of_table], qx, mx]), ledger)


def _like(frame: pd.DataFrame, measure: str) -> "pd.Series[str]":
    return pd.Series(measure, index=frame.index, dtype=frame["measure"].dtype)
