"""A finished card, as every export takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mortality_core.data import Message, say
from services.exports.abridging import OnSlide
from services.exports.merging import by_kind


@dataclass(frozen=True)
class Cover:
    """What heads a report. The date is as its author wrote it."""

    title: str = ""
    author: str = ""
    date: str = ""


@dataclass(frozen=True)
class Picture:
    """A chart, as the browser drew it."""

    png: bytes
    svg: bytes | None = None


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
    on_slide: OnSlide = field(default_factory=OnSlide)
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def credit(self) -> str:
        """The line that names the source, if there is one."""
        return say.text("Source: {source}", source=self.source) if self.source else ""

    def for_audience(self) -> "Exhibit":
        """Without the advice to the analyst, in its cells too. Every caveat stays.

        Warnings of one kind stand as one, the most serious first, and each series' figures join the notes.
        """
        kinds = by_kind(_caveats(self.warnings))
        merged = [case.whole for kind in kinds if len(kind.cases) > 1 for case in kind.cases[1:]]
        notes = [case.whole for kind in by_kind(_caveats(self.notes)) for case in kind.cases]
        data = self.data
        if data is not None and not self.figure:
            data = data.copy()
            for place, kind in enumerate(data.dtypes):
                if kind.kind == "O":
                    cells = [say.caveat(cell) if isinstance(cell, Message) else cell for cell in data.iloc[:, place]]
                    data.isetitem(place, pd.array(cells, dtype=object))
        return replace(
            self,
            data=data,
            reading=say.caveat(self.reading),
            sentences=_caveats(self.sentences),
            warnings=tuple(kind.brief for kind in kinds),
            notes=(*merged, *notes),
        )


def _caveats(messages: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(say.caveat, messages))))
