"""How much one reading may hold, over all its files. A program's has no bound; an upload's must spare the server."""

import math
from dataclasses import dataclass
from typing import Self

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

UPLOAD_FIGURES = 6_000_000
UPLOAD_CELLS = 15_000_000
UPLOAD_DISTINCT = 4_500_000  # cells that differ: each is an object of its own while its sheet is cut


@dataclass
class Room:
    """What is left."""

    figures: float = math.inf
    cells: float = math.inf
    distinct: float = math.inf

    @classmethod
    def for_upload(cls) -> Self:
        return cls(UPLOAD_FIGURES, UPLOAD_CELLS, UPLOAD_DISTINCT)

    def check(self, file: str, *, figures: int = 0, cells: int = 0, distinct: int = 0) -> None:
        if figures > self.figures or cells > self.cells or distinct > self.distinct:
            raise DataError(
                say.error(
                    "upload-holds-too-much",
                    "With {file}, this upload holds more than the dashboard takes: {figures:,} figures, {cells:,} "
                    "cells or {distinct:,} different cells. Split it, or take one population from it with: "
                    "mortality-lab convert --population NAME",
                    file=file,
                    figures=UPLOAD_FIGURES,
                    cells=UPLOAD_CELLS,
                    distinct=UPLOAD_DISTINCT,
                )
            )

    def take(self, file: str, *, figures: int = 0, cells: int = 0, distinct: int = 0) -> None:
        self.check(file, figures=figures, cells=cells, distinct=distinct)
        self.figures, self.cells, self.distinct = self.figures - figures, self.cells - cells, self.distinct - distinct
