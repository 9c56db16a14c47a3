"""A report as the browser sends it: its cover, and for each part a card, a query and a note."""

import base64
import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl
from xml.etree import ElementTree

from components.declaring.page import Card
from mortality_core import DataError
from mortality_core.data import Message, say
from services import datasets
from services.exports.exhibit import Cover, Picture
from services.exports.formats import writable

MOST_PARTS = 100


@dataclass(frozen=True)
class Part:
    card: Card
    query: dict[str, str]
    note: str
    picture: Picture | None


def query_of(text: str) -> dict[str, str]:
    return dict(parse_qsl(writable(text), keep_blank_values=True))


def missing_dataset(query: Mapping[str, str]) -> Message | None:
    """Why a pin cannot be drawn, if its dataset is not here."""
    if not (key := query.get("dataset")) or datasets.name_of(key) is not None:
        return None
    problem = say.error(
        "pin-without-dataset",
        "The dataset of this pin is not available here: it was deleted, or uploaded to another server.",
    )
    return say.advised(
        problem, say.advice("Upload its files on the Data page, then open the saved report or pin the card again.")
    )


def uploads(linked: Iterable[str]) -> dict[str, dict[str, Any]]:
    """By id, the datasets within reach. `content` is the same on any server for the same files, read the same way."""
    found: dict[str, dict[str, Any]] = {}
    for key, source in datasets.available(linked).items():
        if entry := source.entry:
            read = json.dumps([sorted((file.name, file.digest) for file in entry.files), entry.choices], sort_keys=True)
            content = hashlib.sha256(read.encode()).hexdigest()
            found[key] = {"files": [file.name for file in entry.files], "content": content}
    return found


def report_in(body: Any, cards: Mapping[str, Card]) -> tuple[Cover, list[Part]]:
    """`body` is a list of parts, or an object with `parts` and any of `title`, `author` and `date`."""
    body = body if isinstance(body, dict) else {"parts": body}
    parts, cover = body.get("parts"), [body.get(name, "") for name in ("title", "author", "date")]
    if not isinstance(parts, list) or not 0 < len(parts) <= MOST_PARTS:
        raise DataError(
            say.error(
                "report-size",
                "A report holds from 1 to {most} charts and tables. Add or remove some pins.",
                most=MOST_PARTS,
            )
        )
    if not all(isinstance(text, str) for text in cover):
        raise DataError(say.error("bad-report-cover", "Give the report's title, author and date as text."))
    return Cover(*(writable(text).strip() for text in cover)), [_part(part, cards) for part in parts]


def _part(part: Any, cards: Mapping[str, Card]) -> Part:
    texts = isinstance(part, dict) and all(isinstance(value, str) for value in part.values())
    if not texts or not {"card", "query", "note"} <= part.keys() or part["card"] not in cards:
        raise DataError(
            say.error(
                "unknown-report-part",
                "A part of the report is not one that this server knows. Reload the page and try again.",
            )
        )
    picture = Picture(_png(part["image"]), _svg(part.get("svg"))) if "image" in part else None
    return Part(cards[part["card"]], query_of(part["query"]), writable(part["note"]), picture)


def _png(text: str) -> bytes:
    from PIL import Image

    try:
        image = base64.b64decode(text, validate=True)
        Image.open(io.BytesIO(image), formats=["PNG"]).verify()
    except (ValueError, OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise DataError(
            say.error("chart-not-png", "A chart did not arrive as a PNG picture. Reload the page and try again.")
        ) from error
    return image


def _svg(text: str | None) -> bytes | None:
    """None for what is not a sound drawing, which would spoil the deck. The PNG then serves."""
    if text is None or "<!DOCTYPE" in text:
        return None
    drawing = writable(text).encode()
    try:
        return drawing if ElementTree.fromstring(drawing).tag == "{http://www.w3.org/2000/svg}svg" else None
    except ElementTree.ParseError:
        return None
