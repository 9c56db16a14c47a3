"""HTML attributes whose names are not Python names."""

from typing import Any


def data(**values: str) -> dict[str, Any]:
    """`data-` attributes, by which assets/*.js knows what an element does."""
    return {f"data-{name}": value for name, value in values.items()}


def aria(**values: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in values.items()}
