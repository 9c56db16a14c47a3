"""Pages at the limits of their options, for women and men. A forecast may hold up to a gigabyte of rates."""

import json
from urllib.parse import urlencode

from benchmarks.memory.measuring import Case
from benchmarks.visitor import Query, Visitor, failed

_SINGLE = {"dataset": "denmark-single"}
_MOST = {"paths": "100000"}
_CROWDED = {"model": "lc", "overlay": "lc2,apc,plat"}
_VIEWS: list[tuple[str, Query]] = [
    ("/forecast", _MOST),
    ("/forecast", {"paths": "18000", **_CROWDED}),  # the largest forecasts that the web process holds
    ("/forecast", {"paths": "7000", **_CROWDED}),  # and the largest that it makes two at a time
    ("/forecast", {"paths": "4000", "horizon": "300", **_SINGLE}),
    ("/forecast", {"tab": "indexes", "model": "arima", **_MOST}),
    ("/indicators", {"horizon": "55", **_MOST}),
    ("/indicators", {"paths": "18000"}),
    ("/indicators", {"tab": "any", "paths": "18000"}),
    ("/indicators", {"tab": "by-year", **_MOST}),
    ("/indicators", {"tab": "longevity", **_MOST}),
    ("/indicators", {"tab": "longevity", "paths": "12000"}),
    ("/life-tables", {"tab": "cohort", **_MOST, "born": "1950"}),
    ("/life-tables", {"tab": "cohort", "paths": "15000", **_SINGLE}),
    ("/life-tables", {"tab": "play", "paths": "4000", "horizon": "300", **_SINGLE}),
    ("/parameters", {"model": "lc", "bootstrap": "semiparametric", "replicates": "20000", **_SINGLE}),
]


def _viewing(path: str, query: Query) -> Case:
    def case(visitor: Visitor) -> str:
        for card in visitor.view(path, query):
            if failed(card) or "alert error" in json.dumps(card["card-body"]):
                said = card["card-label"]["children"] or json.dumps(card["card-body"])
                raise RuntimeError(f"A card gave no result at {path} {query}: {said}")
        return "every card drawn"

    return case


CASES = {f"{path}?{urlencode(query, safe=',')}": _viewing(path, query) for path, query in _VIEWS}
