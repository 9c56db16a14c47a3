"""The Residuals page."""

from pages.residuals.page import PAGE as PAGE
