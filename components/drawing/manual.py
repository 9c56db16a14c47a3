"""The manual under /help: the project's own docs and the glossary, with no need of a network."""

import posixpath
import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

from flask import Flask, abort, redirect, render_template_string, send_from_directory
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from werkzeug import Response

from components.options.glossary import GLOSSARY
from components.options.names import alphabetical
from mortality_core.data import say

_ROOT = Path(__file__).parents[2]
_FIRST, _GLOSSARY = "docs/dashboard.md", "docs/glossary"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_TEMPLATE = Path(__file__).with_name("manual.html.j2")


def register(server: Flask, prefix: str) -> None:
    @server.get("/help", strict_slashes=False)
    def help_start() -> Response:
        return redirect(f"{prefix}help/{_FIRST}")

    @server.get("/help/docs/images/<name>")
    def help_image(name: str) -> Response:
        return send_from_directory(_ROOT / "docs" / "images", name)

    @server.get("/help/<path:name>")
    def help_page(name: str) -> str:
        titles = {page: title for page, (title, _) in _pages().items()} | {_GLOSSARY: say.text("Glossary")}
        if name not in titles:
            abort(404)
        return render_template_string(
            _TEMPLATE.read_text(encoding="utf-8"),
            prefix=prefix,
            name=name,
            titles={_FIRST: titles[_FIRST]} | alphabetical(titles),
            body=_pages()[name][1] if name != _GLOSSARY else None,
            terms=[(forms.split("|"), GLOSSARY[forms]) for forms in alphabetical({each: each for each in GLOSSARY})],
            words={"back": say.text("Open the dashboard"), "contents": say.text("Manual")},
        )


@cache
def _pages() -> dict[str, tuple[str, Markup]]:
    """By path: the title and the HTML."""
    names = ["README.md", *(f"docs/{path.name}" for path in (_ROOT / "docs").glob("[!.]*.md"))]
    return {name: _page(name, names) for name in names}


def _page(name: str, names: list[str]) -> tuple[str, Markup]:
    tokens = _MARKDOWN.parse((_ROOT / name).read_text(encoding="utf-8"))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":  # the anchors that the docs' links use
            token.attrSet("id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-"))
        _unlink_source(following.children or [], name, names)
    title = next(after.content for token, after in pairwise(tokens) if token.tag == "h1")
    return title, Markup(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))


def _unlink_source(inline: list[Token], name: str, names: list[str]) -> None:
    """A link to a file of the source, which is not served, keeps only its words."""
    for token in inline:
        link = urlsplit(str(token.attrGet("href") or ""))
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link.path))
        if link.path and not link.scheme and target not in names:
            del token.attrs["href"]
