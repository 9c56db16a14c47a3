"""Where everything stands on a slide, in points. Text that has no room is shortened, and is whole in the notes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from mortality_core.data import say
from services.exports.abridging import Abridged, abridged
from services.exports.exhibit import Cover, Exhibit
from services.exports.formats import one_line, writable
from services.exports.slides.measuring import LEADING, shortened, wrapped
from services.exports.slides.paging import Grid, paged

WIDTH, HEIGHT = 960, 540
_SIDE, _TOP, _BOTTOM, _GAP = 36, 22, 22, 4
_INNER = WIDTH - 2 * _SIDE
_LEAST_BODY = 270
_MORE = say.text("More in the notes.")
_ALL_IN_WORKBOOK = say.text("The workbook has the whole table.")


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Text:
    """`role` says how it is coloured. A title is bold. `spacing` parts its paragraphs."""

    role: str
    paragraphs: Sequence[str]
    size: int
    box: Box
    whole: bool = True
    spacing: int = 0


@dataclass(frozen=True)
class Slide:
    """The first text is the title. `body` is the room for the chart or the table; `notes` are the speaker's."""

    texts: Sequence[Text]
    body: Box | None = None
    grid: Grid | None = None
    notes: Sequence[str] = ()


def talk_of(cover: Cover, exhibits: Sequence[Exhibit]) -> dict[str, Any]:
    """The layout, from which the browser presents, and draws each chart at the size that its slide has room for."""
    parts = [
        {"slides": list(map(asdict, slides_of(exhibit))), "frames": (exhibit.figure or {}).get("frames", [])}
        for exhibit in exhibits
    ]
    return {"width": WIDTH, "height": HEIGHT, "cover": asdict(title_slide(cover)), "parts": parts}


def title_slide(cover: Cover) -> Slide:
    title = _text("title", [cover.title], (44, 36, 28), 4)
    byline = _text("subtitle", [cover.author, cover.date], (22, 18), 5)
    texts = [text for text in (title, byline) if text.paragraphs]
    placed = _stacked(texts, (HEIGHT - _tall(texts, 20)) * 0.45, 20)
    whole = all(text.whole for text in texts)
    return Slide(placed, notes=[] if whole else [writable(text) for text in (cover.title, cover.author, cover.date)])


def slides_of(exhibit: Exhibit) -> list[Slide]:
    """One slide, or several for a long table."""
    exhibit = exhibit.for_audience()
    if exhibit.figure or exhibit.data is None or exhibit.data.empty:
        return [_slide(exhibit)]
    table = abridged(exhibit.data, exhibit.formats, exhibit.on_slide)
    # A title that counts its slides and a line on what is left out take room, which can call for more of both.
    count, cut = 1, list[str]()
    for _ in range(4):
        body = _slide(exhibit, table, cut, (count, count)).body
        assert body
        grids, cut = paged(table.columns, body.width, body.height)
        count = len(grids)
        slides = [_slide(exhibit, table, cut, (place, count)) for place in range(1, count + 1)]
        if all(slide.body and slide.body.height >= body.height for slide in slides):
            break
    return [replace(slide, grid=grid) for slide, grid in zip(slides, grids, strict=True)]


def _slide(
    exhibit: Exhibit, table: Abridged | None = None, cut: Sequence[str] = (), part: tuple[int, int] = (1, 1)
) -> Slide:
    """`cut` says what the slides lack of the `table`."""
    footnotes, left_out = (table.footnotes, table.left_out) if table else ((), "")
    omitted = say.joined([*cut, _ALL_IN_WORKBOOK]) if cut else ""
    alone = exhibit.data is None and not exhibit.figure
    gap = 3 * _GAP if alone else _GAP
    sentences = exhibit.sentences if exhibit.on_slide.sentences else ()
    for lines in (3, 2, 1):  # the more there is to say, the less of each is said here
        above = [
            _title(exhibit.title, part),
            _text("subtitle", [exhibit.subtitle], (15, 13), min(lines, 2)),
            _text("sentence", sentences, (20, 16), 3 * lines, 12)
            if alone
            else _text("sentence", sentences, (16, 14), lines + 1),
        ]
        warnings = _text("warning", exhibit.warnings, (16,) if alone else (13,), 5 if alone else lines + 1)
        below = [
            _text("comment", exhibit.comment.splitlines(), (18, 16, 14), lines),
            _text("reading", [omitted], (12,), 2),
            _text("reading", footnotes, (12,), lines),
            _text("reading", [exhibit.reading], (12,), min(lines, 2)),
            _text("source", [exhibit.credit], (10,), min(lines, 2)),
        ]
        above.append(warnings) if alone else below.insert(1, warnings)
        if not all(text.whole for text in (*above, *below)):
            below.append(_text("source", [_MORE], (10,), 1))
        above, below = ([text for text in texts if text.paragraphs] for texts in (above, below))
        top, bottom = _TOP + _tall(above, gap) + _GAP * (3 if table else 1), HEIGHT - _BOTTOM - _tall(below)
        if bottom - top >= (0 if alone else _LEAST_BODY):
            break
    notes = [exhibit.comment, *exhibit.sentences, *exhibit.warnings, exhibit.reading]
    notes += [*footnotes, omitted, left_out, *exhibit.notes]
    if not (above[0].whole and all(text.whole for text in above if text.role == "subtitle")):
        notes = [exhibit.title, exhibit.subtitle, *notes]
    return Slide(
        [*_stacked(above, _TOP, gap), *_stacked(below, bottom + _GAP)],
        Box(_SIDE, top, _INNER, max(bottom - top - _GAP, 0)),
        notes=[writable(note) for note in (*notes, exhibit.credit) if note],
    )


def _title(title: str, part: tuple[int, int]) -> Text:
    def counted(text: str) -> str:
        place, count = part
        return say.text("{title} ({place} of {total})", title=text, place=place, total=count) if count > 1 else text

    if (text := _text("title", [counted(title)], (28, 24), 1)).whole:
        return text
    short = shortened(one_line(title), 20, 0.9 * _INNER, 2, True)  # the count must stay
    text = _text("title", [counted(short)], (20,), 2)
    return replace(text, whole=text.whole and short == one_line(title))


def _text(role: str, paragraphs: Sequence[str], sizes: Sequence[int], most: int, spacing: int = 0) -> Text:
    """In the largest of `sizes` at which it takes `most` lines; at the smallest, as much of it as they hold."""
    given, bold = list(filter(None, map(one_line, paragraphs))), role == "title"
    for size in sizes:
        kept: list[str] = []
        used = 0
        for paragraph in given:
            if used == most:
                break
            short = shortened(paragraph, size, _INNER, most - used, bold)
            if short != paragraph and kept:  # half a sentence could mislead
                break
            kept.append(short)
            used += len(wrapped(short, size, _INNER, bold))
        if kept == given:
            break
    height = used * size * LEADING + spacing * len(kept[1:])
    return Text(role, kept, size, Box(_SIDE, 0, _INNER, height), kept == given, spacing)


def _tall(texts: Sequence[Text], gap: float = _GAP) -> float:
    return sum(text.box.height + gap for text in texts)


def _stacked(texts: Sequence[Text], top: float, gap: float = _GAP) -> list[Text]:
    tops = [top + _tall(texts[:place], gap) for place in range(len(texts))]
    return [replace(text, box=replace(text.box, top=at)) for text, at in zip(texts, tops, strict=True)]
