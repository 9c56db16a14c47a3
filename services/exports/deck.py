"""The report as a PowerPoint deck: a chart or a table to a slide, with its title and note."""

import io
import math
from collections.abc import Sequence
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_AUTO_SIZE, PP_ALIGN
from pptx.util import Emu, Inches, Pt

from mortality_core.data import say
from services.exports.exhibit import Exhibit
from services.exports.formats import as_label, as_text, number_formats

_WIDTH, _HEIGHT, _MARGIN = 13.333, 7.5, 0.45  # inches
_INNER = _WIDTH - 2 * _MARGIN
_TITLE_ONLY = 5  # the layout's place in python-pptx's default template
_INK, _MUTED, _WARNING = "1F2933", "52606D", "9A3412"
_ROW = 0.3
_LEAST_BODY = 2.5


def pptx_bytes(exhibits: Sequence[Exhibit], images: Sequence[bytes | None]) -> bytes:
    """`images` are the charts as PNG, which the browser draws."""
    deck = Presentation()
    deck.slide_width, deck.slide_height = Inches(_WIDTH), Inches(_HEIGHT)
    for exhibit, image in zip(exhibits, images, strict=True):
        _fill(deck.slides.add_slide(deck.slide_layouts[_TITLE_ONLY]), exhibit, image)
    content = io.BytesIO()
    deck.save(content)
    return content.getvalue()


def _fill(slide: Any, exhibit: Exhibit, image: bytes | None) -> None:
    title = slide.shapes.title
    title.left, title.top, title.width, title.height = map(Inches, (_MARGIN, 0.25, _INNER, 0.65))
    _write(title.text_frame, [(exhibit.title, 26, _INK)], bold=True)
    above = [(exhibit.subtitle, 15, _MUTED), *((text, 14, _WARNING) for text in exhibit.warnings)]
    above += [(text, 15, _INK) for text in exhibit.sentences]
    below = [
        (exhibit.comment, 17, _INK),
        (exhibit.reading, 13, _MUTED),
        (exhibit.credit, 11, _MUTED),
    ]
    top, bottom = 0.85 + _tall(above), _HEIGHT - 0.2 - _tall(below)
    for lines, at in ((above, 0.85), (below, bottom)):
        _write(slide.shapes.add_textbox(*map(Inches, (_MARGIN, at, _INNER, _tall(lines)))).text_frame, lines)
    room = max(bottom - top, _LEAST_BODY)
    if image:
        picture = slide.shapes.add_picture(io.BytesIO(image), 0, Inches(top), width=Inches(_INNER))
        shrink = min(1, Inches(room) / picture.height)
        picture.width, picture.height = Emu(int(picture.width * shrink)), Emu(int(picture.height * shrink))
        picture.left = Emu((Inches(_WIDTH) - picture.width) // 2)
    elif exhibit.data is not None and not exhibit.data.empty:
        _table(slide, exhibit, top, room)
    speech = [exhibit.comment, *exhibit.notes]
    slide.notes_slide.notes_text_frame.text = "\n".join(filter(None, speech))


def _table(slide: Any, exhibit: Exhibit, top: float, room: float) -> None:
    assert exhibit.data is not None
    frame, fitting = exhibit.data, int(room / _ROW) - 3
    rows = [list(map(as_label, frame.columns)), *as_text(frame.head(fitting), exhibit.formats)]
    numeric = number_formats(frame, exhibit.formats)
    box = map(Inches, (_MARGIN, top, _INNER, _ROW * len(rows)))
    table = slide.shapes.add_table(len(rows), len(frame.columns), *box).table
    needs = [7 + min(max(map(len, column)), 40) for column in zip(*rows, strict=True)]
    for place, name in enumerate(frame.columns):
        table.columns[place].width = Inches(_INNER * needs[place] / sum(needs))
        for row, texts in enumerate(rows):
            align = PP_ALIGN.RIGHT if name in numeric else PP_ALIGN.LEFT
            _write(table.cell(row, place).text_frame, [(texts[place] or " ", 12, _INK if row else "FFFFFF")], align)
    if len(frame) > fitting:
        more = slide.shapes.add_textbox(*map(Inches, (_MARGIN, top + room - _ROW, _INNER, _ROW)))
        cut = say.plural(
            "The first {shown} of {count} row. The HTML report has all.",
            "The first {shown} of {count} rows. The HTML report has all.",
            len(frame),
            shown=fitting,
        )
        _write(more.text_frame, [(cut, 12, _MUTED)])


def _write(frame: Any, lines: list[tuple[str, int, str]], align: PP_ALIGN = PP_ALIGN.LEFT, bold: bool = False) -> None:
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    for place, (text, size, colour) in enumerate(line for line in lines if line[0]):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.text, paragraph.alignment = text, align
        for run in paragraph.runs:
            run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold or None, RGBColor.from_string(colour)  # type: ignore[no-untyped-call]


def _tall(lines: list[tuple[str, int, str]]) -> float:
    """The height of wrapped text in inches, taking a letter to be half as wide as its size."""
    parts = [(part, size / 72) for text, size, _ in lines if text for part in text.split("\n")]
    return 0.1 + sum(1.25 * size * max(1, math.ceil(len(part) * size / 2 / _INNER)) for part, size in parts)
