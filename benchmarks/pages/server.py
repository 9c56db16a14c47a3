"""The server's time to answer a change of model or ages on each page, and from its start to the first page.

A view's time runs over loopback from its first request to its last card's answer. Each figure is the median of three
changes of ages and, where it applies, three of model.
The ages change under the model that the page opens with, or Lee-Carter where that has no indexes.
"""

import statistics
import time

from benchmarks.visitor import Query, Visitor, failed, serving
from components.declaring.page import Card
from components.declaring.view import View
from pages import PAGES

UNCACHED, CACHED, START = 0.3, 0.1, 4.0  # the aims, in seconds
_MANY_FITS = dict.fromkeys(("compare", "backtest", "rolling", "batch", "papers"), 1.0)  # Compare holds a backtest


def _seconds(visitor: Visitor, path: str, query: Query) -> float:
    start = time.perf_counter()
    if any(map(failed, visitor.view(path, query))):
        raise RuntimeError(f"A card failed at {path} {query}.")
    return time.perf_counter() - start


def against(seconds: float, aim: float) -> str:
    return f"{seconds:5.2f} s{'' if seconds < aim else ' MISSED':7}"


def main() -> None:
    start = time.perf_counter()
    with serving() as (visitor, _):
        visitor.request("/")
        _seconds(visitor, "/", {})
        print(f"From start to the first page's chart: {against(time.perf_counter() - start, START)}\n")
        print(f"{'Page':14}{'Tab':28}{'Uncached':14}Cached")
        tabs = [(page, tab) for page in PAGES if page.bar for tab in page.tabs]
        for place, (page, tab) in enumerate(tabs):
            if not any(isinstance(card, Card) for card in tab.cards):
                continue
            # Years of its own keep each tab from using what another has computed.
            base = {"tab": tab.id, "year_from": str(1974 + place % 6), "year_to": str(2012 - place // 6)}
            if tab.id in ("indexes", "diagnostics"):  # which the outlook does not have
                base["model"] = "lc"
            changes = [{"model": name} for name in ("lc2", "apc", "plat")] + [{"age_to": a} for a in ("80", "75", "70")]
            changes = [change for change in changes if change.keys().isdisjoint(tab.ignored(View(base)))]
            if not changes:
                continue
            _seconds(visitor, page.path, base)
            uncached, cached = (
                statistics.median(_seconds(visitor, page.path, base | change) for change in changes) for _ in range(2)
            )
            aim = _MANY_FITS.get(tab.id, UNCACHED)
            print(f"{page.title:14}{tab.label:28}{against(uncached, aim)}{against(cached, CACHED)}", flush=True)
