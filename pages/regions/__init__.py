"""Regions: the populations of one dataset, compared with each other and with their whole."""
