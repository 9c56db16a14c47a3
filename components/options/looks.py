"""The colours and dashes that tell series apart, and the name of a band."""

from mortality_core.data import Message, say

# Okabe and Ito's palette for colour-blind readers, then Tol's.
SEX_COLOURS = {"female": "#D55E00", "male": "#1F7FC4", "total": "#009E73"}
PALETTE = (
    *("#1F7FC4", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6BB1", "#999933"),
    *("#AA4499", "#44AA99", "#CC6677", "#7F8C9A", "#A6761D", "#6699CC", "#B8B000", "#EE3377"),
)
POPULATION_COLOURS = ("#009E73", "#8C6BB1", "#E69F00", "#56B4E9", "#CC6677", "#999933")  # not the sexes' own
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def percent(level: float) -> Message:
    """The level of an interval, such as 95%."""
    return say.text("{level:g}%", level=level)
