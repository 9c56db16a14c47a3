"""Fans as a table: the median and the limits of each band, year by year."""

from collections.abc import Mapping

import pandas as pd

from components.declaring.page import OnSlide, Sheet
from components.declaring.view import View
from components.figures import digits
from components.figures.digits import Simulation
from components.options import forecasts
from components.options.lives import named_periods
from mortality_core import Periods
from mortality_core.data import say


def band_sheet(
    view: View,
    fans: Mapping[str, pd.DataFrame],
    periods: Mapping[str, Periods],
    whose: str,
    indicator: str,
    most: int | None,
) -> Sheet:
    """`whose` heads the column of the fans' labels. Figures have up to `most` decimals, or four digits."""
    rows = pd.concat(fans, names=["series", "year"]).reset_index()
    year, rows["year"] = named_periods(rows["year"], [periods[label] for label in rows["series"]])
    headings = {"series": whose, "year": year, "median": say.text("Median")}
    for level in forecasts.levels(view):
        headings[f"lower{level:g}"] = say.text("Lower {level:g}%", level=level)
        headings[f"upper{level:g}"] = say.text("Upper {level:g}%", level=level)
    formats: dict[str, str | list[str]] = {year: "d"} if rows["year"].dtype.kind == "i" else {}
    decimals = Simulation.of(view).of_fan(rows, most)
    formats |= {headings[column]: digits.formats(each) for column, each in decimals.items()}
    title = say.text("{indicator}, year by year", indicator=indicator)
    widest = max(forecasts.levels(view))
    on_slide = OnSlide([headings[name] for name in ("median", f"lower{widest:g}", f"upper{widest:g}")], across=whose)
    return Sheet(rows[list(headings)].rename(columns=headings), formats, title=title, on_slide=on_slide)
