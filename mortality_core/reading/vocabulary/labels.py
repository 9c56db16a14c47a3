"""What a free text says of the figures under it: a heading, the label of a section, a title, or a name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mortality_core.data.messages import say
from mortality_core.reading.decisions.hints import SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, UNREADABLE, read_age
from mortality_core.reading.vocabulary.time_labels import PERIOD, period_in, read_time
from mortality_core.reading.vocabulary.words import (
    MEASURE_WORDS,
    SEX_WORDS,
    SYMBOL,
    fold,
    measure_of,
    misspelt_sex,
    sex_of,
    spaced,
)

_FOR_EACH = r"\b(p[eo]r|pour|je|pro|x|cada|/) ?(cada )?"  # not shown
_PER = {  # not shown
    1_000_000: r"\bp[eo]r (1[ .,]?000[ .,]?000|million|millon|milhao)\b",
    100_000: rf"{_FOR_EACH}(100[ .,]?000|100 ?k|100 mil|cien mil|cem mil|hundred thousand)\b",
    10_000: rf"{_FOR_EACH}10[ .,]?000\b",
    1_000: rf"{_FOR_EACH}(1[ .,]?000|mil|thousand|mille)\b(?![.,]\d)|‰|^1[.,]?000 n?[qm] ?x",
    100: r"\(%\)|(?<!\d )\b(per ?cent\b|por cie?nto)",
}
_THOUSANDS = r"\b(in |en |em )?(thousands|miles|milhares|milliers|tausend|migliaia)\b|\(['’]?000s?\)|\b1[,.]?000 ?s\b"
_MOMENTS = {  # not shown
    0.0: r"\b0?1(st|ro| ?er)? (de |of )?(jan|ene|genn)\w*|\bjan(uary)? 1(st)?\b|\bpjan\w*"
    r"|population size \((1 year|abridged)",
    1.0: r"\b31(st)? (de |of )?(dec|dic|dez)\w*|\bdec(ember)? 31(st)?\b",
    0.5: r"\bmid ?year|\b0?1(st|ro)? (de |of )?jul\w*|\bjuly 1(st)?\b|\b30(th)? (de |of )?jun\w*|mitad de(l)? ano",
}
_SEX_LETTER = r"(?<!\S)[mfh](?!\S)|(?<=\s)[vw]\s*$"
_FILLER = (  # not shown
    r"\b(all causes|todas (las |as )?causas)\b|"
    r"\b(of|de|del|the|by|por|in|en|em|and|y|e|total|all|no|number|numero|n|years?|anos?|sexo?|sheet|hoja|planilha)\b"
    r"|\b(et|par|du|des|selon|und|nach|der|im|di|per|insgesamt)\b"
)
_CODES = {"1": "male", "2": "female", "9": "ignore"}  # as in ISO/IEC 5218


@dataclass(frozen=True)
class Meaning:
    """Labels are kept as text, to be read along with their siblings. `rest` is whatever was not understood."""

    sex: str | None = None
    time: str | None = None
    age: str | None = None
    measure: str | None = None
    per: int | None = None
    in_thousands: bool = False
    moment: float | None = None
    rest: str = ""
    is_symbol: bool = False  # the measure is named by its symbol, which is more exact than a word

    @property
    def says_something(self) -> bool:
        return bool(self.sex or self.time or self.age or self.measure or self.per)


@lru_cache(maxsize=4096)
def describe(text: str) -> Meaning:
    """The sex, time, age and measure that a text names, each only if it names one.

    >>> meaning = describe("Tasa de mortalidad por 1.000, Hombres, Chile 2019")
    >>> meaning.sex, meaning.time, meaning.measure, meaning.per, meaning.rest
    ('male', '2019', 'mx', 1000, 'Chile')
    """
    if read_time(text):
        return Meaning(time=text)
    if (sex := sex_of(text)) is not None and not re.search(r"\d|^[btv]$", text, re.IGNORECASE):
        return Meaning(sex=text, age=text if sex in ("total", "unknown") else None)
    first = read_age(text)[0]
    is_age = first != UNREADABLE and not (first == ALL_AGES and PERIOD.search(text))  # "Total 1998" is of a year
    if len(text) > 1 - text.isdigit() and is_age and not measure_of(text):
        return Meaning(age=text)
    whole = left = fold(spaced(text))
    per = next((number for number, pattern in _PER.items() if re.search(pattern, whole)), None)
    moment = next((share for share, pattern in _MOMENTS.items() if re.search(pattern, whole)), None)
    left = re.sub("|".join([*_PER.values(), *_MOMENTS.values(), _THOUSANDS]), " ", left)
    sexes = [sex for sex, pattern in SEX_WORDS.items() if re.search(rf"\b({pattern})\b", left)]
    times = {f"{time.year}-{time.last}" for match in PERIOD.finditer(left) if (time := period_in(match))}
    measure = measure_of(text)
    left = PERIOD.sub(" ", re.sub(rf"\b({'|'.join(SEX_WORDS.values())})\b", " ", left))
    if measure:
        left = SYMBOL.sub(" ", re.sub("|".join([*MEASURE_WORDS.values(), r"^(log|ln)( 10)?|^[qde]$"]), " ", left))
    letters = re.findall(_SEX_LETTER, left)
    if not sexes and len(letters) == 1 and (measure or times or re.search(r"\d", left)):
        sexes, left = letters, re.sub(_SEX_LETTER, " ", left)
    age = " ".join(left.split())
    is_age = bool(age) and read_age(age)[0] >= 0
    return Meaning(
        sex=sexes[0] if len(sexes) == 1 else None,
        time=re.sub(r"^(\d+)-\1$", r"\1", times.pop()) if len(times) == 1 else None,
        age=age if is_age else None,
        measure=measure,
        per=per,
        in_thousands=bool(re.search(_THOUSANDS, whole)),
        moment=moment,
        rest="" if is_age else _as_written(text, left, whole),
        is_symbol=bool(measure and (symbol := SYMBOL.search(spaced(text))) and measure_of(symbol[0]) == measure),
    )


def _as_written(text: str, left: str, whole: str) -> str:
    """The words of `text` that are still in `left`, with their case and accents."""
    if left == whole:
        return text
    kept = set(re.findall(r"\w+", re.sub(_FILLER, " ", left)))
    return " ".join(word for word in re.findall(r"\w+", spaced(text)) if fold(word) in kept)


def read_sexes(labels: Sequence[str], file: str, ledger: Ledger) -> list[str | None]:
    """The sex that each label stands for; None for no stated sex. M is Male beside F or W, and Mujer beside H or V."""
    sexes = [sex_of(label) if label else "unknown" for label in labels]
    others = {"female", "male"} - set(sexes)
    choices = SEX_CHOICES | {"ignore": say.text("none: leave these rows out")}
    for i, label in enumerate(labels):
        if sexes[i] in ("m", None) or ledger.given("sex_labels", f"{file}: {label}", label):
            default = next(iter(others)) if sexes[i] == "m" and len(others) == 1 else None
            default = "ignore" if fold(label) in ("na", "nan", "-", ".") else default
            keys = (f"{file}: {label}", label)
            sexes[i] = ledger.settle(
                "sex_labels",
                say.note("which-sex-label", "Which sex is {label!r} in {file}?", label=label, file=file),
                choices,
                default=default,
                keys=keys,
                suggested=_likely_sex(label, sexes),
            )
    return [sex if sex in SEX_CHOICES else None for sex in sexes]


def _likely_sex(label: str, sexes: list[str | None]) -> str:
    """By its spelling or its code; else the next that is lacking in the usual order: both sexes, men, women."""
    if known := misspelt_sex(label) or _CODES.get(label) or sex_of(describe(label).sex or ""):
        return "male" if known == "m" else known
    lacking = [sex for sex in ("total", "male", "female") if sex not in sexes]
    if label.isdigit():  # 0 or 3, beside 1 and 2
        return "total" if "total" in lacking else "ignore"
    return next(iter(lacking[-sexes.count(None) :]), "ignore")


def settle_symbols(measures: Iterable[str | None]) -> list[str | None]:
    """Dx and Ex are deaths and exposure by themselves, and something else in a life table.

    >>> settle_symbols(["dx", "ex"]), settle_symbols(["qx", "lx", "dx", "Lx", "ex"])
    (['deaths', 'exposure'], ['qx', 'lx', 'other', 'other', 'ex'])
    """
    found = list(measures)
    present = set(found)
    renamed = {"dx": "other", "Lx": "other"}
    if not present & {"lx", "Lx"}:
        if present & {"exposure", "population_count", "initial_exposure"} or present - {None} == {"dx"}:
            renamed["dx"] = "other" if "deaths" in present else "deaths"
        elif present & {"dx", "deaths"} and "ex" in present and not present & {"qx", "ax"}:
            renamed |= {"dx": "deaths", "ex": "exposure"}
    elif "lx" not in present and found.count("Lx") == 2:  # headings in capitals: LX, DX, LX
        found[found.index("Lx")] = "lx"
    return [renamed.get(measure or "", measure) for measure in found]
