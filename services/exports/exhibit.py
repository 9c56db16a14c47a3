"""A finished card, as every export takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mortality_core.data import say


@dataclass(frozen=True)
class Exhibit:
    """All text is plain. With a `figure` it is a chart, with `data` alone a table, and with neither just sentences."""

    title: str
    reading: str
    subtitle: str = ""
    source: str = ""
    figure: dict[str, Any] | None = None
    data: pd.DataFrame | None = None
    formats: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sentences: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    methods: tuple[str, ...] = ()
    comment: str = ""
    dataset: str = ""

    @property
    def credit(self) -> str:
        """The line that names the source, if there is one."""
        return say.text("Source: {source}", source=self.source) if self.source else ""
