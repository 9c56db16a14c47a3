"""Pages at the limits of their options."""

from benchmarks.memory.measuring import Case
from benchmarks.visitor import Query, Visitor, failed


def _viewing(path: str, query: Query) -> Case:
    def case(visitor: Visitor) -> str:
        cards = visitor.view(path, query)
        if any(map(failed, cards)):
            raise RuntimeError(f"A card failed at {path} {query}.")
        return f"{len(cards)} cards"

    return case


CASES = {"/forecast?paths=100000": _viewing("/forecast", {"paths": "100000"})}
