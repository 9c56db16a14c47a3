"""What the charts of a fit's rates, parameters and residuals share."""

import re
from collections.abc import Sequence

import pandas as pd

from components.options.fits import Shown
from mortality_core import AgeGrid

Frames = Sequence[tuple[Shown, pd.DataFrame]]


def written(formula: str) -> str:
    """A formula without subscripts.

    >>> written("a_x + (x_c − x) g_c")
    'a(x) + (xc − x) g(c)'
    """
    return re.sub(r"_([xtc])\b", r"(\1)", formula.replace("x_c", "xc"))


def scale_of(link: str) -> str:
    """What a model with this link is linear in."""
    return "log m" if link == "log" else "logit q"  # not shown


def widest_ages(frames: Frames) -> AgeGrid:
    return max((each.fit.table.ages for each, _ in frames), key=len)
