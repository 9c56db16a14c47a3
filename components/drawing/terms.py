"""Marks the glossary's terms in a text. assets/terms.js shows their explanations."""

import re
from functools import cache

from dash import html
from dash.development.base_component import Component

from components.drawing.marks import data
from components.options.glossary import GLOSSARY


@cache
def spellings() -> dict[str, str]:
    """Each way to write a term, the longest first, and its explanation."""
    given = {form: meaning for forms, meaning in GLOSSARY.items() for form in forms.split("|")}
    capitals = {form[0].upper() + form[1:]: meaning for form, meaning in given.items() if len(form) > 2}
    return dict(sorted((capitals | given).items(), key=lambda item: -len(item[0])))


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, spellings()))})(?![\w-])")


class Terms:
    """For the texts of one card. Each term is marked where it first stands, so that it is one stop for the keyboard."""

    def __init__(self) -> None:
        self._explained: set[str] = set()

    def __call__(self, text: str) -> str | list[str | Component]:
        parts: list[str | Component] = []
        start = 0
        for found in _pattern().finditer(text):
            if (meaning := spellings()[found[0]]) not in self._explained:
                self._explained.add(meaning)
                term = html.Span(found[0], className="term", tabIndex=0, **data(meaning=meaning))
                parts += [text[start : found.start()], term]
                start = found.end()
        return [part for part in (*parts, text[start:]) if part != ""] if parts else text


def marked(text: str) -> dict[str, str]:
    """The terms in a text that a script will draw, and their explanations."""
    return {form: spellings()[form] for form in _pattern().findall(text)}
