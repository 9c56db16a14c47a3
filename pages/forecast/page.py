"""Forecast: fans of life expectancy and of death rates, and the indexes behind them."""

from components.declaring.page import Page
from mortality_core.data import say
from pages.forecast import diagnostics, fans, indexes

PAGE = Page("/forecast", say.text("Forecast"), [fans.TAB, indexes.TAB, diagnostics.TAB])
