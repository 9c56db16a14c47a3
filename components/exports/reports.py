"""Exports of several cards at once: POST /export/report.<html|pptx|xlsx|json> and GET /export/analysis.xlsx?<query>."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flask import Flask, Response, jsonify, request
from plotly.io.json import to_json_plotly

from components.declaring.page import Card
from components.declaring.view import View
from components.exports.downloads import attachment, refusing
from components.exports.exhibits import describe_result
from components.exports.methods import methods
from components.exports.pins import missing_dataset, report_in, uploads
from components.exports.workbook import WORKBOOK_TITLE, report_workbook, workbook
from components.figures.kit import CONFIG
from mortality_core import DataError
from mortality_core.data import say
from services.exports.document import html_bytes
from services.exports.exhibit import Cover, Exhibit
from services.exports.slides.layout import talk_of

_TITLE = say.text("Mortality report")


def exhibit_of(card: Card, view: View, comment: str = "") -> Exhibit:
    """A card for a report. One that cannot be computed keeps its place, with the reason."""
    try:
        exhibit = describe_result(card, view, card.build(view))
    except DataError as error:
        reason = missing_dataset(view.query) or error.message
        failure = say.error(
            "card-not-computed", "“{card}” could not be computed. {reason}", card=card.title, reason=reason
        )
        return Exhibit(card.title, "", warnings=(failure,), comment=comment)
    return replace(exhibit, comment=comment, methods=methods(view))


def document(exhibits: Sequence[Exhibit], cover: Cover | None = None) -> bytes:
    return html_bytes(_completed(cover or Cover(), exhibits), exhibits, CONFIG)


def register(server: Flask, cards: Mapping[str, Card]) -> None:
    @server.post("/export/report.<any(html, pptx):kind>")  # not shown
    @server.post("/export/report.<any(xlsx, json):kind>")  # not shown
    @refusing
    def report(kind: str) -> Response:
        given, parts = report_in(request.get_json(silent=True), cards)
        exhibits = [exhibit_of(part.card, View(part.query, strict=True), part.note) for part in parts]
        cover = _completed(given, exhibits)
        if kind == "json":
            return Response(to_json_plotly(talk_of(cover, exhibits) | {"config": CONFIG}), mimetype="application/json")
        if kind == "html":
            content = document(exhibits, cover)
        elif kind == "xlsx":
            content = report_workbook(cover, exhibits)
        else:
            from services.exports.slides.deck import pptx_bytes

            content = pptx_bytes(cover, exhibits, [part.picture for part in parts])
        return attachment(content, given.title or _TITLE, kind)

    @server.get("/export/uploads.json")
    @refusing
    def report_uploads() -> Response:
        """What a saved report says of its datasets, and finds them by on another server."""
        return jsonify(uploads(request.args.getlist("id")))

    @server.get("/export/analysis.xlsx")
    @refusing
    def analysis() -> Response:
        return attachment(workbook(View(request.args.to_dict(), strict=True)), WORKBOOK_TITLE, "xlsx")


def _completed(cover: Cover, exhibits: Sequence[Exhibit]) -> Cover:
    names = say.joined(dict.fromkeys(exhibit.dataset for exhibit in exhibits), "; ")
    title = say.text("Mortality report: {datasets}", datasets=names) if names else _TITLE
    return Cover(cover.title or title, cover.author, cover.date or datetime.date.today().isoformat())
