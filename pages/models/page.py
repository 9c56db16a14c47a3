"""Models: how well each fits and forecasts, side by side."""

from components.declaring.page import Page
from mortality_core.data import say
from pages.models import batch, compare, fitted_rates
from pages.models.backtests import hold_out, rolling

PAGE = Page("/models", say.text("Models"), [compare.TAB, fitted_rates.TAB, hold_out.TAB, rolling.TAB, batch.TAB])
