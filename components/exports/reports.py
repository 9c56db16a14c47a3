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
from components.exports.workbook import workbook
from components.figures.kit import CONFIG
from mortality_core import DataError
from services.exports.document import html_bytes
from services.exports.exhibit import Exhibit

MOST_PARTS = 100
_PNG = b"\x89PNG\r\n\x1a\n"


def query_of(text: str) -> dict[str, str]:
    return dict(parse_qsl(text, keep_blank_values=True))


def exhibit_of(card: Card, view: View, comment: str = "") -> Exhibit:
    """A card for a report. One that cannot be computed keeps its place, with the reason."""
    try:
        exhibit = describe_result(card, view, card.build(view))
    except DataError as error:
        return Exhibit(card.title, "", warnings=(f"“{card.title}” could not be computed. {error}",), comment=comment)
    return replace(exhibit, comment=comment, methods=methods(view))


def document(exhibits: Sequence[Exhibit]) -> bytes:
    names = dict.fromkeys(exhibit.settings["Dataset"] for exhibit in exhibits if "Dataset" in exhibit.settings)
    return html_bytes(f"Mortality report: {'; '.join(names)}" if names else "Mortality report", exhibits, CONFIG)


def register(server: Flask, cards: Mapping[str, Card]) -> None:
    @server.post("/export/report.<any(html, pptx):kind>")
    @refusing
    def report(kind: str) -> Response:
        parts = _parts(request.get_json(silent=True), cards)
        exhibits = [
            exhibit_of(cards[part["card"]], View(query_of(part["query"]), strict=True), part["note"]) for part in parts
        ]
        if kind == "html":
            return attachment(document(exhibits), "mortality report", kind)
        from services.exports.deck import pptx_bytes

        return attachment(pptx_bytes(exhibits, [_png(part.get("image")) for part in parts]), "mortality report", kind)

    @server.get("/export/analysis.xlsx")
    @refusing
    def analysis() -> Response:
        return attachment(workbook(View(request.args.to_dict(), strict=True)), "mortality analysis", "xlsx")


def _parts(body: Any, cards: Mapping[str, Card]) -> list[dict[str, str]]:
    if not isinstance(body, list) or not 0 < len(body) <= MOST_PARTS:
        raise DataError(f"A report holds from 1 to {MOST_PARTS} charts and tables. Add or remove some pins.")
    for part in body:
        texts = isinstance(part, dict) and all(isinstance(value, str) for value in part.values())
        if not texts or not {"card", "query", "note"} <= part.keys() or part["card"] not in cards:
            raise DataError("A part of the report is not one that this server knows. Reload the page and try again.")
    return body


def _png(text: str | None) -> bytes | None:
    if text is None:
        return None
    try:
        if (image := base64.b64decode(text, validate=True)).startswith(_PNG):
            return image
    except binascii.Error:
        pass
    raise DataError("A chart did not arrive as a PNG picture. Reload the page and try again.")
