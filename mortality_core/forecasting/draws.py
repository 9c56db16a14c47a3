"""Random numbers that do not depend on how many periods are drawn, or on how the paths are split into batches."""

import numpy as np

from mortality_core.data.arrays import Floats


class Draws:
    """Each period has a stream of its own, which the paths use in order. `other` is for what has no period."""

    def __init__(self, random: np.random.Generator, periods: int) -> None:
        self.other, self._streams = random, random.spawn(periods)

    def normals(self, count: int, rows: int) -> Floats:
        """The next `count` standard normal draws: period x draw x row."""
        values = np.empty((len(self._streams), count, rows))
        for stream, part in zip(self._streams, values, strict=True):
            stream.standard_normal(out=part)
        return values
