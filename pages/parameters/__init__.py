"""The Parameters page."""

from pages.parameters.page import PAGE as PAGE
