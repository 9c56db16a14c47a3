"""The headings that the tables of the loss share."""

from mortality_core.data import say

WITHOUT_EXCESS = say.text("e0 without excess")
WITH_EXCESS = say.text("e0 with excess")
YEARS_LOST = say.text("Years lost")


def lost_to(cause: str) -> str:
    """Stands under or beside YEARS_LOST."""
    return say.text("– to {cause}", cause=cause)
