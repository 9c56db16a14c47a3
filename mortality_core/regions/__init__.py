"""Small areas, and the completeness of death registration."""

__all__: list[str] = []
