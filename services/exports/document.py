"""The report as one HTML file that needs no network and prints a part to a page."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

from mortality_core import __version__
from mortality_core.data import say
from services.exports.abridging import abridged, indents, spans
from services.exports.exhibit import Cover, Exhibit
from services.exports.formats import as_text, number_formats, writable

_PLOTLY = "<!--plotly-->"
_SETTINGS = say.text("Settings")


def html_bytes(cover: Cover, exhibits: Sequence[Exhibit], config: Mapping[str, Any]) -> bytes:
    """`config` is Plotly's, for every chart."""
    from jinja2 import Template
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    template = Template(Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8"), autoescape=True)
    exhibits = [exhibit.for_audience() for exhibit in exhibits]
    page: str = template.render(
        cover=cover,
        made=say.text("Made with Mortality Lab {version}.", version=__version__),
        methods_title=say.text("Data and methods"),
        brackets=say.text("Numbers in brackets name the parts that a line applies to, where it does not apply to all."),
        in_columns=_SETTINGS,
        exhibits=exhibits,
        whole_table=say.text("The whole table"),
        abridged=abridged,
        spans=spans,
        indents=lambda columns: [indents(column) for column in columns],
        methods=methods(exhibits),
        figures=json.loads(to_json_plotly([exhibit.figure for exhibit in exhibits if exhibit.figure])),
        config=config,
        plotly=_PLOTLY,
        as_text=as_text,
        number_formats=number_formats,
    )
    head, _, tail = writable(page).rpartition(_PLOTLY)  # the library holds control characters of its own
    return "".join([head, get_plotlyjs(), tail]).encode()


def methods(exhibits: Sequence[Exhibit]) -> dict[str, list[str]]:
    """By heading, what the exhibits rest on."""
    return {
        say.text("Data"): _gathered(exhibits, lambda exhibit: filter(None, [exhibit.source])),
        say.text("Methods"): _gathered(exhibits, lambda exhibit: exhibit.methods),
        say.text("Warnings"): _gathered(exhibits, lambda exhibit: exhibit.warnings),
        say.text("Notes"): _gathered(exhibits, lambda exhibit: exhibit.notes),
        _SETTINGS: _gathered(exhibits, lambda exhibit: starmap(say.about, exhibit.settings.items())),
    }


def _gathered(exhibits: Sequence[Exhibit], lines_of: Callable[[Exhibit], Iterable[str]]) -> list[str]:
    """Each distinct line once, with the numbers of the exhibits that have it, unless all do."""
    found: dict[str, list[int]] = {}
    for number, exhibit in enumerate(exhibits, start=1):
        for line in dict.fromkeys(lines_of(exhibit)):
            found.setdefault(line, []).append(number)
    return [
        line if len(where) == len(exhibits) else say.text("{line} [{parts}]", line=line, parts=say.joined(where, ", "))
        for line, where in found.items()
    ]
