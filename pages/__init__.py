"""The pages, in the order of the navigation. Each module declares PAGE: its tabs, options and cards."""

from pages import explore, parameters, residuals
from pages.data import page as data
from pages.excess import page as excess
from pages.forecast import page as forecast
from pages.indicators import page as indicators
from pages.life_tables import page as life_tables
from pages.models import page as models
from pages.report import page as report

PAGES = tuple(
    page.PAGE
    for page in (data, explore, models, parameters, residuals, forecast, indicators, life_tables, excess, report)
)
