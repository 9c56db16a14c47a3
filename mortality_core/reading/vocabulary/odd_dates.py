"""The dates by which a list of people is known."""

import re
from collections.abc import Iterable

_DATE = re.compile(
    r"(?:\d{4}[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/. ](\d\d?|[^\W\d]{3,10})[-/. ]\d\d(?:\d\d)?)(?:$|[ T]\d)"
)
_ENOUGH_DATES = 10


def has_odd_dates(cells: Iterable[object]) -> bool:
    """Tables of figures are dated at a month's start or end. People are born and die on any day.

    >>> has_odd_dates(f"{day}.5.1950" for day in range(2, 20)), has_odd_dates(f"{y}-12-31" for y in range(1950, 2000))
    (True, False)
    """
    odd = set()
    for cell in cells:
        date = isinstance(cell, str) and _DATE.match(cell)
        if date and not {"1", "01", "30", "31"} & set(date.groups()):
            odd.add(cell)
            if len(odd) == _ENOUGH_DATES:
                return True
    return False
