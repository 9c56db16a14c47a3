"""Estimates the outlook's constants: `python -m data.outlook`. docs/outlook.md names the data and the method."""
