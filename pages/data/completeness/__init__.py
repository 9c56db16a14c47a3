"""The Data page's tab on how completely deaths are registered."""
