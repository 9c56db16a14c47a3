"""Exports of several cards at once: POST /export/report.<html|pptx> and GET /export/analysis.xlsx?<query>."""

import base64
import binascii
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

from flask import Flask, Response, request

from components.declaring.page import Card
from components.declaring.view import View
from components.exports.downloads import attachment, refusing
from components.exports.exhibits import describe_result
from components.exports.methods import methods
from components.exports.workbook import WORKBOOK_TITLE, workbook
from components.figures.kit import CONFIG
from mortality_core import DataError
from mortality_core.data import say
from services.exports.document import html_bytes
from services.exports.exhibit import Exhibit

MOST_PARTS = 100
_TITLE = say.text("Mortality report")
_PNG = b"\x89PNG\r\n\x1a\n"


def query_of(text: str) -> dict[str, str]:
    return dict(parse_qsl(text, keep_blank_values=True))


def exhibit_of(card: Card, view: View, comment: str = "") -> Exhibit:
    """A card for a report. One that cannot be computed keeps its place, with the reason."""
    try:
        exhibit = describe_result(card, view, card.build(view))
    except DataError as error:
        failure = say.error(
            "card-not-computed", "“{card}” could not be computed. {reason}", card=card.title, reason=error.message
        )
        return Exhibit(card.title, "", warnings=(failure,), comment=comment)
    return replace(exhibit, comment=comment, methods=methods(view))


def document(exhibits: Sequence[Exhibit]) -> bytes:
    names = say.joined(dict.fromkeys(exhibit.dataset for exhibit in exhibits), "; ")
    return html_bytes(say.text("Mortality report: {datasets}", datasets=names) if names else _TITLE, exhibits, CONFIG)


def register(server: Flask, cards: Mapping[str, Card]) -> None:
    @server.post("/export/report.<any(html, pptx):kind>")  # not shown
    @refusing
    def report(kind: str) -> Response:
        parts = _parts(request.get_json(silent=True), cards)
        exhibits = [
            exhibit_of(cards[part["card"]], View(query_of(part["query"]), strict=True), part["note"]) for part in parts
        ]
        if kind == "html":
            return attachment(document(exhibits), _TITLE, kind)
        from services.exports.deck import pptx_bytes

        return attachment(pptx_bytes(exhibits, [_png(part.get("image")) for part in parts]), _TITLE, kind)

    @server.get("/export/analysis.xlsx")
    @refusing
    def analysis() -> Response:
        return attachment(workbook(View(request.args.to_dict(), strict=True)), WORKBOOK_TITLE, "xlsx")


def _parts(body: Any, cards: Mapping[str, Card]) -> list[dict[str, str]]:
    if not isinstance(body, list) or not 0 < len(body) <= MOST_PARTS:
        raise DataError(
            say.error(
                "report-size",
                "A report holds from 1 to {most} charts and tables. Add or remove some pins.",
                most=MOST_PARTS,
            )
        )
    for part in body:
        texts = isinstance(part, dict) and all(isinstance(value, str) for value in part.values())
        if not texts or not {"card", "query", "note"} <= part.keys() or part["card"] not in cards:
            raise DataError(
                say.error(
                    "unknown-report-part",
                    "A part of the report is not one that this server knows. Reload the page and try again.",
                )
            )
    return body


def _png(text: str | None) -> bytes | None:
    if text is None:
        return None
    try:
        if (image := base64.b64decode(text, validate=True)).startswith(_PNG):
            return image
    except binascii.Error:
        pass
    raise DataError(
        say.error("chart-not-png", "A chart did not arrive as a PNG picture. Reload the page and try again.")
    )
