"""The Life tables page."""
