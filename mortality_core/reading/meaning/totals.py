"""A table's totals of all ages, set against the sum of its age groups."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mortality_core.data.messages import say
from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.numerals import Form

_SERIES = ["population", "sex", "year", "last", "moment", "measure"]
_TOLERANCE = 0.01


def check_totals(sheet: Sheet, facts: pd.DataFrame, totals: pd.DataFrame, ledger: Ledger) -> None:
    """Warn of counts that do not add up, which shows a row that is lost, doubled or misread.

    A table that leaves out the young, or has subtotals among its groups, is not expected to add up.
    """
    totals = totals[totals["measure"].isin(("deaths", "exposure", "population_count"))]
    totals = totals.drop_duplicates(_SERIES, keep=False)
    aged = facts.loc[facts["age"] >= 0, ["age", "end"]].drop_duplicates()
    spans = sorted(zip(aged["age"], aged["end"], strict=True))
    if totals.empty or not spans or spans[0][0] > 0 or any(end > start for (_, end), (start, _) in pairwise(spans)):
        return
    groups = facts.groupby(_SERIES, dropna=False, observed=True, as_index=False)["value"]
    both = totals.merge(groups.agg(["sum", "count", "size"]), on=_SERIES)
    codes = sheet.codes[both["row"], both["column"]]
    total = sheet.numbers[codes]
    in_thousands = (sheet.forms[codes] >= Form.POINT_OR_THOUSANDS) & (both["sum"] > 30 * total)
    total = np.where(in_thousands, total * 1000, total)
    excess, slack = both["sum"] - total, _TOLERANCE * total + both["count"] / 2
    wrong = both.assign(total=total)[(excess > slack) | ((-excess > slack) & (both["count"] == both["size"]))]
    if len(wrong):
        first = wrong.iloc[0]
        text = say.plural(
            "The total in {where} is {total:,.0f}, but its age groups add up to {sum:,.0f}. "
            "Look for a row that is lacking or given twice.",
            "The total in {where} is {total:,.0f}, but its age groups add up to {sum:,.0f}; {count:,} totals differ "
            "in all. Look for a row that is lacking or given twice.",
            len(wrong),
            where=sheet.where(int(first["row"]), int(first["column"])),
            total=first["total"],
            sum=first["sum"],
        )
        ledger.remark(topics.AGREEMENT, say.warning("total-of-ages-differs", text))
    elif len(both):
        text = say.note("totals-of-ages-agree", "{file}: the age groups add up to their totals.", file=sheet.file)
        ledger.confirm(topics.AGREEMENT, text)
