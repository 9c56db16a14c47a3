"""Names compared by their letters alone."""

import unicodedata


def bare(name: str) -> str:
    """Without accents or case."""
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)).casefold()
