"""Whether a sheet lists people, wherever they stand on it and whatever its headings."""

import re
from itertools import islice

import numpy as np

from mortality_core.reading.cells.sheets import Sheet
from mortality_core.reading.vocabulary.numerals import Form
from mortality_core.reading.vocabulary.odd_dates import has_odd_dates
from mortality_core.reading.vocabulary.words import heading_role

_MOST_HEADINGS = 5000


def lists_people(sheet: Sheet) -> bool:
    """By headings for the dates of birth and of death, or by the dates themselves."""
    texts = [sheet.text(code) for code in np.flatnonzero(sheet.forms == Form.TEXT).tolist()]
    words = islice((text for text in texts if len(text) < 40 and not re.search(r"\d", text)), _MOST_HEADINGS)
    return {"birth_date", "death_date"} <= set(map(heading_role, words)) or has_odd_dates(texts)
