"""The period axis: single years, periods of several years, or unevenly spaced census years."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say


@dataclass(frozen=True)
class Periods:
    """Periods by first year. `widths` are their lengths in years, one each unless given.

    >>> Periods((1990, 1995), (5, 5)).future(10).labels
    ('2000–2004', '2005–2009')
    """

    starts: tuple[int, ...]
    widths: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        starts = tuple(int(year) for year in self.starts)
        widths = tuple(int(width) for width in self.widths) or (1,) * len(starts)
        if not starts or len(widths) != len(starts) or min(widths) < 1:
            raise DataError(
                say.error("bad-periods", "Give at least one period, and a width of one year or more for each.")
            )
        for (start, width), (following, _) in pairwise(zip(starts, widths, strict=True)):
            if start + width > following:
                raise DataError(
                    say.error(
                        "periods-overlap",
                        "The period {period} runs into the one from {following}. "
                        "Give periods in order, without overlap.",
                        period=period_label(start, width),
                        following=following,
                    )
                )
        object.__setattr__(self, "starts", starts)
        object.__setattr__(self, "widths", widths)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def first(self) -> Floats:
        return np.array(self.starts, dtype=np.float64)

    @property
    def midpoints(self) -> Floats:
        """The middle of each period in calendar time: 1990.5 for the year 1990."""
        return np.asarray(self.first + np.array(self.widths) / 2, dtype=np.float64)

    @property
    def is_even(self) -> bool:
        """Whether the periods are equally long and equally far apart."""
        return len(set(self.widths)) == 1 and len({b - a for a, b in pairwise(self.starts)}) <= 1

    @property
    def step(self) -> int:
        """Years from one period to the next. Uneven periods go on in steps of the last one's width."""
        return self.starts[1] - self.starts[0] if self.is_even and len(self) > 1 else self.widths[-1]

    @property
    def labels(self) -> tuple[str, ...]:
        """With both years in full: 1990–1994."""
        spans = zip(self.starts, self.widths, strict=True)
        return tuple(str(start) if width == 1 else f"{start}–{start + width - 1}" for start, width in spans)

    @property
    def names(self) -> tuple[str, ...]:
        """As sentences, charts and tables have them: 1990–94."""
        return tuple(map(period_label, self.starts, self.widths))

    def index(self, year: int) -> int:
        """The position of the period that starts in `year`."""
        if year not in self.starts:
            near = min(self.starts, key=lambda start: abs(start - year))
            raise DataError(
                say.error(
                    "no-period-in-year",
                    "No period starts in {year}. The nearest starts in {nearest}.",
                    year=year,
                    nearest=near,
                )
            )
        return self.starts.index(year)

    def part(self, start: int, stop: int) -> "Periods":
        """The periods at positions start to stop - 1."""
        return Periods(self.starts[start:stop], self.widths[start:stop])

    def future(self, horizon: int) -> "Periods":
        """The periods that follow these, far enough to cover `horizon` years."""
        count = math.ceil(horizon / self.step)
        return Periods(tuple(self.starts[-1] + self.step * (i + 1) for i in range(count)), self.widths[-1:] * count)


def period_label(start: int, width: int) -> str:
    """How a period reads.

    >>> period_label(1990, 1), period_label(2020, 5), period_label(1998, 5)
    ('1990', '2020–24', '1998–2002')
    """
    last = start + width - 1
    return (
        str(start) if width == 1 else f"{start}–{last % 100:02}" if last // 100 == start // 100 else f"{start}–{last}"
    )


def no_years(asked: tuple[int, int], first: int, last: int) -> DataError:
    """The refusal of a range that holds none of the periods, which start from `first` to `last`."""
    return DataError(
        say.error(
            "no-years-in-range",
            "No year lies from {low} to {high}. Choose years from {first} to {last}.",
            low=asked[0],
            high=asked[1],
            first=first,
            last=last,
        )
    )
