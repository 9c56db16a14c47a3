"""The columns of a life table, as every page heads and formats them."""

from collections.abc import Iterable

from components.declaring.page import OnSlide
from mortality_core.data import say

COLUMNS = say.text(
    "m: death rate · q: probability of dying · a: years lived in the group by those who die in it · l: survivors · "
    "d: deaths · L, T: person-years in the group, and from it up · e: years left"
)
HEADINGS = {"group": say.text("Age"), "ex_lower": say.text("ex, lower 95%"), "ex_upper": say.text("ex, upper 95%")}
ON_SLIDE = OnSlide(["qx", "lx", "ex", HEADINGS["ex_lower"], HEADINGS["ex_upper"]], sentences=False)


def formats_of(columns: Iterable[str], radix: int = 100_000) -> dict[str, str]:
    count = ",.0f" if radix >= 10_000 else ",.2f" if radix > 1 else ".5f"
    return dict.fromkeys(columns, ".2f") | dict.fromkeys(["lx", "dx", "Lx", "Tx"], count) | {"mx": ".6f", "qx": ".6f"}
