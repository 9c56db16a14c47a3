"""The Regions page. It has no bar: it shows every population, and pools the years."""

from components.declaring.page import Page
from mortality_core.data import say
from pages.regions import forecasts, life_tables, mapping, ranking, trends
from pages.regions.workbook import workbook

TABS = [ranking.TAB, mapping.TAB, trends.TAB, life_tables.TAB, forecasts.TAB]
PAGE = Page("/regions", say.text("Regions"), TABS, bar=False, workbook=workbook)
