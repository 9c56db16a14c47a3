"""The types of the files that are served. Python would ask the machine, and Windows's registry may say anything."""

from pathlib import PurePosixPath

from flask import Response, request
from werkzeug.http import parse_options_header

_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".ico": "image/x-icon",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
    ".py": "text/x-python",
    ".svg": "image/svg+xml",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def declare(response: Response) -> Response:
    """Give an asset, a download or one of Dash's scripts its type. Under `nosniff` a browser runs no other script."""
    name = parse_options_header(response.headers.get("Content-Disposition"))[1].get("filename", "")  # not shown
    if request.path.startswith("/_dash-component-suites/"):
        name = request.path
    if response.status_code in (200, 206) and (kind := _TYPES.get(PurePosixPath(name).suffix)):
        response.mimetype = kind
    return response
