"""A table fitted to the room on a slide: the size of its type, its widths, and its share on each slide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mortality_core.data import say
from services.exports.abridging import Column, indents, spans
from services.exports.formats import one_line
from services.exports.slides.measuring import LEADING, shortened, width, wrapped

PAD_X, PAD_Y = 7, 2  # points, on each side of a cell
MOST_SLIDES = 6
_SIZES, _USUAL_SIZE = (20, 18, 16, 14, 12), 14
_NARROW, _WIDE = 13, 40  # in ems: the least and the most that a column of sentences takes
_MOST_LINES, _MOST_PARTS, _FEW_SERIES, _MOST_ROWS = 4, 3, 3, 150


@dataclass(frozen=True)
class Grid:
    """One slide's share of a table. `heights` start with the row of series, if there is one, and the headings.

    `indents` are, by column and row, the ems that a figure keeps clear on its right. `insets` are the points on
    the left of each column.
    """

    columns: Sequence[Column]
    spans: Sequence[tuple[str, int]]
    widths: Sequence[float]
    heights: Sequence[float]
    size: int
    indents: Sequence[Sequence[float]]
    insets: Sequence[float]


def paged(columns: Sequence[Column], room_x: float, room_y: float) -> tuple[list[Grid], list[str]]:
    """The slides, in the largest type that needs no more of them, and sentences on what even they cannot hold."""
    count = len(columns[0].cells)
    columns = [_tidied(column) for column in columns]
    tried = {size: _at_size(columns, size, room_x, room_y) for size in _SIZES}
    slides = {size: sum(map(len, parts)) or math.inf for size, parts in tried.items()}
    smallest = _SIZES[-1]
    worth_it = slides[smallest] == 1 or len(tried[smallest]) < len(tried[_USUAL_SIZE]) or not tried[_USUAL_SIZE]
    aim = slides[smallest if worth_it or slides[_USUAL_SIZE] > MOST_SLIDES else _USUAL_SIZE]
    parts = tried[next(size for size in _SIZES if slides[size] <= aim)]

    omissions: list[str] = []
    if len(parts) > _MOST_PARTS:
        parts = parts[:_MOST_PARTS]
        omissions.append(say.text("Further columns are left out."))
    parts = [grids[: MOST_SLIDES // len(parts)] for grids in parts]
    if (shown := min(sum(len(grid.columns[0].cells) for grid in grids) for grids in parts)) < count:
        omissions.append(say.text("The first {shown:,} of {total:,} rows are shown.", shown=shown, total=count))
    return [grid for grids in parts for grid in grids], omissions


def _tidied(column: Column) -> Column:
    """No word is wider than the narrowest column of text, so none has to break."""

    def tidy(text: str, bold: bool = False) -> str:
        return " ".join(shortened(word, 1, _NARROW, 1, bold) for word in one_line(text).split(" "))

    cells = [tidy(cell) for cell in column.cells[:_MOST_ROWS]]
    return replace(column, heading=tidy(column.heading, True), group=tidy(column.group, True), cells=cells)


def _at_size(columns: Sequence[Column], size: int, room_x: float, room_y: float) -> list[list[Grid]]:
    """For each set of columns that fits a slide's width, its slides. Empty if the type is too large."""
    least = [_least(column, size) for column in columns]
    parts = []
    for places in _side_by_side(columns, least, room_x):
        if sum(least[place] for place in places) > room_x and size > _SIZES[-1]:
            return []
        chosen = [columns[place] for place in places]
        widths = _widths(chosen, [least[place] for place in places], size, room_x)
        parts.append(_down(chosen, widths, size, room_y))
    return parts if all(parts) else []


def _widest(column: Column, size: int) -> float:
    return max(width(cell, size) + size * ems for cell, ems in zip(column.cells, indents(column), strict=True))


def _most(column: Column, size: int) -> float:
    return max(_widest(column, size), width(column.heading, size, True)) + 1 + 2 * PAD_X


def _least(column: Column, size: int) -> float:
    words = [*column.heading.split(" "), *column.group.split(" ")]
    heading = max(*(width(word, size, True) for word in words), min(width(column.heading, size, True) / 2.5, 7 * size))
    cells = min(_widest(column, size), _NARROW * size)
    return math.ceil(max(heading, cells)) + 1 + 2 * PAD_X


def _side_by_side(columns: Sequence[Column], least: Sequence[float], room: float) -> list[list[int]]:
    """The places of the columns on each slide. The keys are on all, and a few series stay beside each other."""
    keys = [place for place, column in enumerate(columns) if column.key]
    room -= sum(least[place] for place in keys)
    few = len({column.group for column in columns if not column.key}) <= _FEW_SERIES
    together: dict[str, list[int]] = {}
    for place, column in enumerate(columns):
        if not column.key:
            together.setdefault(column.heading if few else column.group, []).append(place)
    parts: list[list[int]] = [[]]
    for block in together.values():
        for unit in [block] if sum(least[place] for place in block) <= room else [[place] for place in block]:
            if parts[-1] and sum(least[place] for place in [*parts[-1], *unit]) > room:
                parts.append([])
            parts[-1] += unit
    return [sorted([*keys, *part]) for part in parts]


def _widths(columns: Sequence[Column], least: Sequence[float], size: int, room: float) -> list[float]:
    """Spare room goes to cells that would wrap, then to headings that would, then to all alike."""
    cells = [min(_widest(column, size), _WIDE * size) for column in columns]
    headings = [min(width(column.heading, size, True), _NARROW * size) for column in columns]
    widths = [each * min(1, room / sum(least)) for each in least]
    for wishes in (cells, headings, None):
        wanted = [max(0, wish + 2 + 2 * PAD_X - has) for wish, has in zip(wishes or (), widths, strict=False)]
        wanted = wanted or [5 * size] * len(widths)
        share = min(1, (room - sum(widths)) / max(sum(wanted), 1))
        widths = [has + share * more for has, more in zip(widths, wanted, strict=True)]
    return widths


def _down(columns: Sequence[Column], widths: Sequence[float], size: int, room: float) -> list[Grid]:
    """The rows, shared evenly among as few slides as will hold them."""
    # Words stand apart from the figures before them, where they have room to spare.
    insets = [
        PAD_X + (min(2 * size, max(each - _most(column, size), 0)) if before.numeric and not column.numeric else 0)
        for before, column, each in zip([columns[0], *columns], columns, widths, strict=False)
    ]
    inner = [each - inset - PAD_X for each, inset in zip(widths, insets, strict=True)]

    def height(texts: Sequence[str], rooms: Sequence[float], bold: bool = False) -> float:
        lines = max(len(wrapped(text, size, each, bold)) for text, each in zip(texts, rooms, strict=True))
        return lines * size * LEADING + 2 * PAD_Y

    columns = [
        replace(
            column,
            heading=shortened(column.heading, size, each, _MOST_LINES, True),
            cells=[shortened(cell, size, each, _MOST_LINES) for cell in column.cells],
        )
        for column, each in zip(columns, inner, strict=True)
    ]
    above, rooms, start = [], [], 0
    for group, count in spans(columns):
        rooms.append(sum(widths[start : start + count]) - 2 * PAD_X)
        above.append((shortened(group, size, rooms[-1], 2, True), count))
        start += count
    head = [height([group for group, _ in above], rooms, True)] if above else []
    head.append(height([column.heading for column in columns], inner, True))
    heights = [height(row, inner) for row in zip(*(column.cells for column in columns), strict=True)]
    if max(heights) > (room := room - sum(head)):
        return []
    count = len(_runs(heights, room, len(heights)))
    runs = next(
        runs for most in range(math.ceil(len(heights) / count), len(heights) + 1)
        if len(runs := _runs(heights, room, most)) == count
    )  # fmt: skip
    air = min(size * 0.7, *((room - sum(heights[run])) / (len(heights[run]) + len(head)) for run in runs))
    aligned = [
        indents(column) if _widest(column, size) <= each else [0.0] * len(heights)
        for column, each in zip(columns, inner, strict=True)
    ]
    return [
        Grid(
            [replace(column, cells=column.cells[run]) for column in columns],
            above,
            widths,
            [each + air for each in (*head, *heights[run])],
            size,
            [each[run] for each in aligned],
            insets,
        )
        for run in runs
    ]


def _runs(heights: Sequence[float], room: float, most: int) -> list[slice]:
    starts = [0]
    for row in range(len(heights)):
        if row - starts[-1] == most or sum(heights[starts[-1] : row + 1]) > room:
            starts.append(row)
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(heights)], strict=True)]
