"""GET /download/<card>.<csv|xlsx|py>?<query>: a card's numbers, or the script that gives them."""

import functools
import io
from collections.abc import Callable, Mapping, Sequence

from flask import Flask, Response, request, send_file

from components.declaring.page import Card, Page
from components.declaring.view import View
from components.exports.exhibits import describe_result
from mortality_core import DataError
from mortality_core.data import say
from services import jobs
from services.exports.formats import file_name, writable
from services.exports.script import script
from services.exports.spreadsheets import about, csv_bytes, xlsx_bytes
from services.faults import explain


def attachment(content: bytes, title: str, kind: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=file_name(title, kind))


def refusing(route: Callable[..., Response]) -> Callable[..., Response]:
    """Answer with a sentence, which the page shows, where the file cannot be made."""

    @functools.wraps(route)
    def answer(**parts: str) -> Response:
        try:
            return route(**parts)
        except jobs.Pending as pending:
            sentence = say.error(
                "still-computing",
                "{step}: {share:.0%} done. Try again in a moment.",
                step=pending.label,
                share=pending.progress,
            )
            status = 409
        except (DataError, jobs.Stopped) as error:
            sentence, status = error.message, 422
        except Exception as error:
            sentence, status = explain(error, route.__name__), 500
        return Response(writable(sentence), status, mimetype="text/plain")

    return answer


def register(server: Flask, cards: Mapping[str, Card]) -> None:
    @server.get("/download/<name>.<any(csv, xlsx, py):kind>")  # not shown
    @refusing
    def download(name: str, kind: str) -> Response:
        if name not in cards:
            raise DataError(say.error("no-such-card", "There is no such chart or table. Use the buttons under one."))
        view = View(request.args.to_dict(), strict=True)
        exhibit = describe_result(cards[name], view, cards[name].build(view))
        if exhibit.data is None:
            raise DataError(say.error("card-without-numbers", "This card holds no numbers."))
        if kind == "py":
            content = script(view.recipes).encode()
        elif kind == "csv":
            content = csv_bytes(exhibit.data)
        else:
            content = xlsx_bytes({say.text("Table"): exhibit.data, say.text("About"): about(exhibit)})
        return attachment(content, exhibit.title, kind)


def register_workbooks(server: Flask, pages: Sequence[Page]) -> None:
    """GET /export/<page>.xlsx?<query>, for each page that has a workbook. While its jobs run, the answer is 202."""

    def route(title: str, make: Callable[[View], bytes]) -> Callable[..., Response]:
        @refusing
        def workbook() -> Response:
            try:
                return attachment(make(View(request.args.to_dict(), strict=True)), title, "xlsx")
            except jobs.Pending as pending:
                step = say.text(
                    "{step}: {share:.0%} done. The workbook will follow.", step=pending.label, share=pending.progress
                )
                return Response(step, 202, mimetype="text/plain")

        return workbook

    for page in pages:
        if page.workbook:
            server.add_url_rule(f"/export{page.path}.xlsx", f"workbook{page.path}", route(page.title, page.workbook))
