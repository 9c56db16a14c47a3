"""What each column of a cause table holds, from its heading."""

import re
from dataclasses import dataclass

from mortality_core.excess.causes import PER
from mortality_core.reading.vocabulary.words import MEASURE_WORDS, fold, heading_role, spaced

ALL_CAUSES = re.compile(r"all( ?causes?)?|total|tod[ao]s( (las|as) causas)?|(total|all) deaths")
_SUBTOTAL = re.compile(r"(sub)?total .*|.* total|all external.*")
_KEYS = {  # not shown
    "anchor_rate": r"(.* )?(anchor|ancla|ancora)( .*)?",
    "completeness": r"c|(.* )?(completeness|coverage|cobertura|completitud|completude|integridad)( .*)?",
    "cause": r"(cause|causa)s?( (of death|de (la )?(muerte|morte|defuncion)))?",
    "population": rf"(total )?({MEASURE_WORDS['population_count']}|{MEASURE_WORDS['exposure']})( total)?",
    "unused": r"n?[qlaedt] ?x|n|(.* )?(code|id|codigo|source|fuente)",
}
_UNIT = re.compile(r"(?i)[(\s]*\b(per|por|x)\s*(?P<base>1[\d ,.]*k?( ?mil\b)?|(cien |cem )?mil\b|thousand|mill\w+).*")
_RATE = {"rate", "rates", "tasa", "tasas", "taxa", "taxas"}
_CENTRAL = {"m", "mx", "nmx"}
_COUNT = {"deaths", "count", "counts", "number", "defunciones", "muertes", "obitos", "mortes"}
_FILLER = {"death", "mortality", "mortalidad", "mortalidade"}
_LINKS = {"of", "from", "by", "in", "due", "to", "de", "del", "por", "en"}


@dataclass(frozen=True)
class Heading:
    """`role` is a key such as "age" or "population"; or "rate", "count" or "figure" (either) for mortality.

    `cause` is None for all causes. `per` is the number of person-years that a rate counts its deaths in, if stated.
    """

    role: str
    cause: str | None = None
    per: float | None = None


def read_heading(text: str) -> Heading:
    """
    >>> read_heading("road_traffic_rate"), read_heading("Defunciones por homicidio").cause
    (Heading(role='rate', cause='Road traffic', per=None), 'Homicidio')
    >>> read_heading("Death rate (per 1,000)")
    Heading(role='rate', cause=None, per=1000.0)
    """
    apart = spaced(text)
    words = " ".join(re.sub(r"[^\w ]", " ", fold(apart)).split())
    key = next((role for role, pattern in _KEYS.items() if re.fullmatch(pattern, words)), None)
    if key or not words:
        return Heading(key or "unused")
    unit = _UNIT.search(apart)
    tokens = [token.strip("(),:;") for token in (apart[: unit.start()] if unit else apart).split()]
    marks = {fold(token) for token in tokens}
    role = "rate" if unit or marks & (_RATE | _CENTRAL) else "count" if marks & _COUNT else "figure"
    if role == "figure" and (other := heading_role(text)):
        return Heading(other if other in ("sex", "year", "age") else "unused")
    name = [token for token in tokens if token and fold(token) not in _RATE | _CENTRAL | _COUNT | _FILLER]
    while name and fold(name[0]) in _LINKS:
        name.pop(0)
    per = _base(unit["base"]) if unit else 1.0 if marks & _CENTRAL else None
    return Heading(role, cause_name(" ".join(name)), per)


def cause_name(text: str) -> str | None:
    """A cause as it is shown, or None for all causes together."""
    text = " ".join(text.replace("_", " ").split())
    return None if not text or ALL_CAUSES.fullmatch(fold(text).replace("-", " ")) else text[0].upper() + text[1:]


def is_subtotal(cause: str) -> bool:
    """Whether the name is that of a sum of other causes, which would count their deaths twice."""
    return bool(_SUBTOTAL.fullmatch(fold(cause)))


def _base(text: str) -> float:
    words = fold(text)
    if words.startswith(("cien", "cem")):
        return PER
    digits = re.sub(r"\D", "", words)
    return float(digits or 1) * (1e6 if "mill" in words else 1e3 if re.search("k|mil|thousand", words) else 1)
