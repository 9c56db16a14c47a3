"""Indicators: life expectancy, inequality and compression, in the past and with their forecast fans."""

from components.declaring.page import Page
from mortality_core.data import say
from pages.indicators import any_indicator, by_year, differences, inequality, longevity, overview

PAGE = Page(
    "/indicators",
    say.text("Indicators"),
    [overview.TAB, any_indicator.TAB, inequality.TAB, differences.TAB, longevity.TAB, by_year.TAB],
)
