"""The Excess page."""
