"""The pages, in the order of the navigation. Each declares its tabs, options and cards; the report gathers them."""

from pages import explore, parameters, residuals
from pages.data import page as data
from pages.excess import page as excess
from pages.forecast import page as forecast
from pages.indicators import page as indicators
from pages.life_tables import page as life_tables
from pages.models import page as models
from pages.regions import page as regions
from pages.report.page import report_of

_ANALYSES = tuple(
    page.PAGE
    for page in (data, explore, models, parameters, residuals, forecast, indicators, life_tables, excess, regions)
)
PAGES = (*_ANALYSES, report_of(_ANALYSES))
