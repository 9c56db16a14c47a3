"""Families of model life tables."""
