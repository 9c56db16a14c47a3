"""The report as a PowerPoint deck."""

import datetime
import io
from collections.abc import Mapping, Sequence
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.opc.package import Part
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Emu, Pt

from services.exports.exhibit import Cover, Exhibit, Picture
from services.exports.formats import one_line
from services.exports.slides.layout import HEIGHT, WIDTH, Box, Slide, Text, slides_of, title_slide
from services.exports.slides.measuring import FONT
from services.exports.slides.paging import PAD_X, PAD_Y, Grid

_TITLE_SLIDE, _TITLE_ONLY = 0, 5  # the layouts' places in python-pptx's default template
_INK, _MUTED, _RULE, _TINT = "1F2933", "52606D", "D9DFE6", "F3F5F8"
_COLOURS = {"title": _INK, "sentence": _INK, "comment": _INK, "warning": "9A3412"}
_COVER, _ON_COVER = "14304D", {"title": "FFFFFF", "subtitle": "CFDBE8"}
_PLAIN_TABLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"  # PowerPoint's "No Style, No Grid"
_LONGEST_PROPERTY = 255
# Programs that know this extension draw the SVG; the others draw the PNG that it is attached to.
_SVG = (  # not shown
    '<a:extLst {names}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}"><svg:svgBlip '
    'xmlns:svg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{id}"/></a:ext></a:extLst>'
)
_NOTES_MASTER = '<p:notesMasterIdLst {names}><p:notesMasterId r:id="{id}"/></p:notesMasterIdLst>'  # not shown
_BORDER = '<a:lnB {names} w="{width}"><a:solidFill><a:srgbClr val="{colour}"/></a:solidFill></a:lnB>'  # not shown


def pptx_bytes(cover: Cover, exhibits: Sequence[Exhibit], pictures: Sequence[Picture | None]) -> bytes:
    deck = Presentation()
    _widen(deck)
    about = deck.core_properties
    about.title, about.author = (one_line(text)[:_LONGEST_PROPERTY] for text in (cover.title, cover.author))
    about.last_modified_by, about.comments = about.author, ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    _paint(_add(deck, _TITLE_SLIDE, title_slide(cover), _ON_COVER).background.fill, _COVER)
    for exhibit, picture in zip(exhibits, pictures, strict=True):
        for slide in slides_of(exhibit):
            page = _add(deck, _TITLE_ONLY, slide, _COLOURS)
            if slide.body and slide.grid:
                _table(page, slide.grid, slide.body)
            elif slide.body and picture and exhibit.figure:
                _picture(page, picture, slide.body, exhibit.title)
    _list_notes_master(deck)
    content = io.BytesIO()
    deck.save(content)
    return content.getvalue()


def _widen(deck: Any) -> None:
    """The template is 4:3. Its placeholders are stretched too, for the slides that the speaker adds."""
    stretch = Pt(WIDTH) / deck.slide_width
    shapes = [shape for owner in (deck.slide_master, *deck.slide_layouts) for shape in owner.placeholders]
    for shape, (left, top, width, height) in [
        (each, (each.left, each.top, each.width, each.height)) for each in shapes
    ]:
        shape.left, shape.top, shape.width, shape.height = int(left * stretch), top, int(width * stretch), height
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    deck.element.sldSz.attrib.pop("type", None)


def _list_notes_master(deck: Any) -> None:
    """The format asks for this entry where there are notes, and python-pptx leaves it out."""
    link = deck.part.relate_to(deck.part.notes_master_part, RELATIONSHIP_TYPE.NOTES_MASTER)
    deck.element.sldMasterIdLst.addnext(parse_xml(_NOTES_MASTER.format(names=nsdecls("p", "r"), id=link)))


def _add(deck: Any, layout: int, slide: Slide, colours: Mapping[str, str]) -> Any:
    page = deck.slides.add_slide(deck.slide_layouts[layout])
    places = list(page.placeholders)
    for text in slide.texts:
        _place(places.pop(0) if places else page.shapes.add_textbox(0, 0, 0, 0), text, colours.get(text.role, _MUTED))
    for unused in places:
        unused.element.getparent().remove(unused.element)
    page.notes_slide.notes_text_frame.text = "\n".join(slide.notes)
    return page


def _place(shape: Any, text: Text, colour: str) -> None:
    box, frame = text.box, shape.text_frame
    shape.left, shape.top, shape.width, shape.height = map(Pt, (box.left, box.top, box.width, box.height))
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    frame.word_wrap, frame.auto_size, frame.vertical_anchor = True, MSO_AUTO_SIZE.NONE, MSO_ANCHOR.TOP
    _write(frame, text.paragraphs, text.size, colour, bold=text.role == "title")
    for paragraph in frame.paragraphs[1:]:
        paragraph.space_before = Pt(text.spacing)


def _write(
    frame: Any, paragraphs: Sequence[str], size: int, colour: str, align: PP_ALIGN = PP_ALIGN.LEFT, bold: bool = False
) -> None:
    for place, text in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = align, 0
        run = paragraph.add_run()
        run.text = text or " "  # an empty cell would take the template's larger type, and stretch its row
        run.font.name, run.font.size, run.font.bold = FONT, Pt(size), bold
        run.font.color.rgb = RGBColor.from_string(colour)  # type: ignore[no-untyped-call]


def _picture(page: Any, picture: Picture, box: Box, title: str) -> None:
    shape = page.shapes.add_picture(io.BytesIO(picture.png), 0, Pt(box.top))
    across, down = shape.image.size
    scale = min(Pt(box.width) / across, Pt(box.height) / down)
    shape.width, shape.height = Emu(int(across * scale)), Emu(int(down * scale))
    shape.left = Emu((Pt(WIDTH) - shape.width) // 2)
    shape.element.nvPicPr.cNvPr.set("descr", one_line(title))
    if picture.svg:
        package = page.part.package
        part = Part(package.next_partname("/ppt/media/chart%d.svg"), "image/svg+xml", package, picture.svg)
        link = page.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
        shape.element.blipFill.blip.append(parse_xml(_SVG.format(names=nsdecls("a", "r"), id=link)))


def _table(page: Any, grid: Grid, box: Box) -> None:
    place = map(Pt, (box.left, box.top, sum(grid.widths), sum(grid.heights)))
    table = page.shapes.add_table(len(grid.heights), len(grid.columns), *place).table
    table.horz_banding = False
    table._tbl.tblPr[0].text = _PLAIN_TABLE
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Pt(width)
    for row, height in zip(table.rows, grid.heights, strict=True):
        row.height = Pt(height)
    head, start = int(bool(grid.spans)), 0
    for group, count in grid.spans:
        if count > 1:
            table.cell(0, start).merge(table.cell(0, start + count - 1))
        for at in range(start, start + count):
            _cell(table.cell(0, at), group if at == start else "", grid.size, PP_ALIGN.CENTER, True, group and _RULE)
        start += count
    for at, column in enumerate(grid.columns):
        align = PP_ALIGN.RIGHT if column.numeric else PP_ALIGN.LEFT
        _cell(table.cell(head, at), column.heading, grid.size, align, True, _INK)
        for row, text in enumerate(column.cells, start=head + 1):
            _cell(table.cell(row, at), text, grid.size, align, False, _RULE)
            table.cell(row, at).margin_right = Pt(PAD_X + grid.size * grid.indents[at][row - head - 1])
        for row in range(head, len(grid.heights)):
            table.cell(row, at).margin_left = Pt(grid.insets[at])
        for row in range(len(grid.heights)) if column.tinted else ():
            _paint(table.cell(row, at).fill, _TINT)


def _paint(fill: Any, colour: str) -> None:
    fill.solid()
    fill.fore_color.rgb = RGBColor.from_string(colour)  # type: ignore[no-untyped-call]


def _cell(cell: Any, text: str, size: int, align: PP_ALIGN, bold: bool, rule: str) -> None:
    cell.margin_left = cell.margin_right = Pt(PAD_X)
    cell.margin_top = cell.margin_bottom = Pt(PAD_Y)
    cell.vertical_anchor = MSO_ANCHOR.MIDDLE
    _write(cell.text_frame, [text], size, _INK, align, bold)
    if rule:
        border = _BORDER.format(names=nsdecls("a"), width=Pt(0.75), colour=rule)
        cell._tc.get_or_add_tcPr().append(parse_xml(border))
