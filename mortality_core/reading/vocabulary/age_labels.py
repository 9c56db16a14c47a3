"""Labels of age groups: "<1", "1 a 4", "85 y más", "Y_GE85", and those that a spreadsheet turned into dates."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from mortality_core.data.counts import OPEN
from mortality_core.reading.vocabulary.time_labels import MONTHS
from mortality_core.reading.vocabulary.words import TOTAL, UNKNOWN, fold

OLDEST = 130
# In place of a first age: all ages together, age not known, whatever lies above the other groups, or part of a year.
ALL_AGES, NO_AGE, REST, INFANT_PART, UNREADABLE = -1, -2, -3, -4, -5
BARE = -1  # in place of an end: the label gives only a first age

_FILLER = re.compile(
    r"^(y|x|e|a|g)(?= )|\b(years?|yrs?|anos?|anios?|of age|old|aged?|ages|edad(es)?|idade|de|del|entre|from|than|que"
    r"|cumplidos|completos|vida|grupo|group|ans?|revolus|jahren?|jahr|jahrige|alter(?= \d)|von|als|ann[oi]|eta|da|di)\b"
)
_UNDER = re.compile(r"(?:<|lt|under|less|below|menor(?:es)?(?: a)?|menos|moins|unter|meno|-(?= ?1$)) ?(\d+)")
_UP_TO = re.compile(r"(?:<=|le|ate|hasta|fino a) ?(\d+)|(\d+) (?:and|or) (?:under|less|younger)")
_OPEN = re.compile(
    r"(\d+) ?(?:(?:and|or|y|o|e|ou|&|-|a|to|et|und|oder|u\.)? ?"
    r"(?:\+|plus|over|above|older|more|up|mas|mais|inf|w|ω|en adelante|mehr|ae?lter|oltre|piu)|-|p)"
    r"|(?:>=|ge|ab|\+) ?(\d+)|\[ ?(\d+) ?, ?\+?(?:inf|∞) ?[)\]]"
)
_OVER = re.compile(r"(?:>|gt|over|above|more|mas|mais|mayor(?:es)?|acima|plus|ue?ber|oltre) ?(\d+)")
_RANGE = re.compile(
    r"\[? ?(\d+) ?(?:-+|a|al|to?|ate|y|e|and|bis|,(?=.*[)\]])| |\.(?=\d\d$))"
    r" ?(<|under |menos |unter )? ?(\d+) ?([)\]]?)"
)
_WHOLE_INFANCY = re.compile(
    r"((de )?0 ?(-|a|to) ?11|(<|under|less than|menor(es)? de|menos de) ?12) (months|meses)"
    r"|(de )?0 ?(-|a|to) ?364 (days|dias)|infants?|(in )?(1st|first) year( of life)?|moins d'un an"
)
_MANGLED = {(1, 4), (5, 9), (10, 14), (5, 14), (1, 5), (5, 10), (10, 15), (10, 19), (1, 9), (1, 14)}


def read_age(label: str) -> tuple[int, int]:
    """The first age, and where the group stops: OPEN if it does not, BARE if the label does not say.

    >>> [read_age(label) for label in ("Menores de 1 año", "De 1 a 4 años", "Oct-14", "Y_GE85", "65")]
    [(0, 1), (1, 5), (10, 15), (85, 150), (65, -1)]
    """
    text = re.sub(r"^\[([^,]*)\]$", r"\1", fold(label[:100])).replace("~", "-")
    text = re.sub(r"^\d\d_(?=\d+ (a|y|to) |\d+-\d|menor|under|<)", "", text)  # a number that sorts the groups
    text = re.sub(r"^(y[\w-]+|total|unk): ?.*", r"\1", text)  # a code, then its label
    text = {"x1.4": "1-4", "x5.9": "5-9"}.get(text, text)  # R's names of columns
    if mangled := _from_date(text):
        return mangled[0], mangled[1] + 1
    if UNKNOWN.search(text) or text in ("", "na", "n/a", "nan", "999", "998"):
        return NO_AGE, BARE
    text = re.sub(r"^(age|edad|idade)[a-z ]*[,:] ", "", text)
    if TOTAL.fullmatch(text):
        return ALL_AGES, BARE
    if re.search(r"(\b|_)(open|abiert[oa]|abert[oa])\b", text) and not re.search(r"\d", text):
        return REST, OPEN
    if _WHOLE_INFANCY.fullmatch(text):
        return 0, 1
    if re.search(
        r"\d.*\b(days?|dias?|months?|mes(es)?|weeks?|semanas?|horas?|hours?|jours?|mois|tagen?|monaten?|giorni|mesi)\b",
        text,
    ):
        return INFANT_PART, BARE
    start, end = _span(_bare_words(text))
    if not 0 <= start <= OLDEST or (end != BARE and end <= start):
        return UNREADABLE, BARE
    return start, OPEN if end > 120 and end > start + 5 else end


def read_ages(labels: Sequence[str]) -> list[tuple[int, int]]:
    """Labels read together, which shows whether "1-5" takes in age 5, and whether "over 84" starts at 85.

    >>> read_ages(["0-1", "1-5", "5-10", "10+"]), read_ages(["0", "1-4", "over 4"])
    ([(0, 1), (1, 5), (5, 10), (10, 150)], [(0, 1), (1, 5), (5, 150)])
    """
    spans = [read_age(label) for label in labels]
    is_range = [
        end not in (BARE, OPEN) and not _ends_exactly(label) for label, (_, end) in zip(labels, spans, strict=True)
    ]
    ends = {end for (_, end), ranged in zip(spans, is_range, strict=True) if ranged}
    starts = {start for start, end in spans if end != BARE}
    exclusive = sum(end - 1 in starts for end in ends) > max(sum(end in starts for end in ends), 1)
    bare = {start for start, end in spans if end == BARE and start >= 0}
    top = max((start + (end == OPEN) for start, end in spans), default=0)
    result = []
    for label, (start, end), ranged in zip(labels, spans, is_range, strict=True):
        if ranged and end > start + 1 and (exclusive or ((start, end) == (0, 2) and 1 in starts | bare)):
            end -= 1
        elif end == BARE and start >= 65 and start == top and start - 1 not in bare:
            pass  # "85" after "80-84" may have lost its plus sign; age_groups.py decides
        elif end == BARE and start >= 0 and ends and (len(bare) < 3 or start + 1 in bare or start - 1 in bare):
            end = start + 1
        elif end == OPEN and _OVER.fullmatch(_bare_words(fold(label))):
            start += (start + 1 in ends and not exclusive) or start in bare
        result.append((start, end))
    return result


def figures_in(label: str) -> tuple[str, str]:
    """A label as the age that its figures alone would give, if they give one, and the words around them.

    >>> figures_in("1-4 år"), figures_in("85+ år"), figures_in("adults")
    (('1-4', 'ar'), ('85+', 'ar'), ('', 'adults'))
    """
    text = fold(label[:100])
    words = r"[^\W\d_]+\.?"
    figures = " ".join(re.sub(words, " ", text).split())
    figures = re.sub(r"(?<=\d) (?=\d)", "-", figures)
    return figures if figures and read_age(figures)[0] >= 0 else "", " ".join(re.findall(words, text))


def age_between(before: str | None, after: str | None) -> str | None:
    """The group that two labels leave between them. None stands for the start or the end of the list.

    >>> age_between(None, "1-4"), age_between("35-39", "45-49"), age_between("80-84", None), age_between("3", "4")
    ('0', '40-44', '85+', None)
    """
    first, start = read_age(before) if before else (0, 0)
    start = first + 1 if start == BARE else start
    stop = read_age(after)[0] if after else OPEN
    if first < 0 or stop <= start or not (before or after):
        return None
    return f"{start}+" if stop == OPEN else str(start) if stop == start + 1 else f"{start}-{stop - 1}"


def _ends_exactly(label: str) -> bool:
    text = _bare_words(fold(label[:100]))
    return bool(_UNDER.fullmatch(text) or _WHOLE_INFANCY.fullmatch(text) or re.search(r"<|under|menos|unter|\)$", text))


def _bare_words(text: str) -> str:
    text = re.sub(r"(?<=\S) ?(\(\w\)|\[\w+( \d+)?\]|\*+)$|(?<=years)( \d+)+$|(?<=and over)( \d+)+$", "", text)
    text = re.sub(r"^\d\d?[.)] (?=[\d<]|menor|under)", "", text)  # a list's numbering
    text = re.sub(r"(?<=\d)-(?=jahrig|years?[ -]old)", " ", text)  # 5-Jährige is not 5 and over
    text = re.sub(r"\|-+|⊢", "-<", text)  # 1 |- 5 stops short of 5
    text = re.sub(r"\b(one|un|uno|um)\b", "1", re.sub(r"^(\d+)[.,]0+$", r"\1", text))
    text = re.sub(r"(?<=^age)(?=lt|ge)|(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|_", " ", text)
    return " ".join(_FILLER.sub(" ", text).split()).removesuffix(".")


def _span(text: str) -> tuple[int, int]:
    if re.fullmatch(r"\d+( y)?", text):
        return int(text.removesuffix(" y")), BARE
    if match := _UNDER.fullmatch(text):
        return 0, int(match[1])
    if match := _UP_TO.fullmatch(text):
        return 0, int(match[1] or match[2]) + 1
    if match := _OPEN.fullmatch(text) or _OVER.fullmatch(text):
        return int(next(filter(None, match.groups()))), OPEN
    if (match := _RANGE.fullmatch(text)) and not ("." in text and int(match[3]) - int(match[1]) != 4):
        return int(match[1]), int(match[3]) + (not match[2] and match[4] != ")")
    return UNREADABLE, BARE


def _from_date(text: str) -> tuple[int, int] | None:
    """1-4 saved as 4 January or 1 April, and 10-14 as October 2014, in any of the ways that dates are written."""
    if re.fullmatch(r"[345]\d{4}(\.0)?", text):
        text = (date(1899, 12, 30) + timedelta(int(text[:5]))).isoformat()
    parts = re.split(r"[-/. ]+", re.sub(r"[ t]0?0:00(:00)?$", "", text).replace(" de ", " ").strip("."))
    named = any(part[:3] in MONTHS for part in parts)
    if not 3 - named <= len(parts) <= 3 or not all(re.fullmatch(r"[0-9]+", p) or p[:3] in MONTHS for p in parts):
        return None
    numbers = [MONTHS.get(part[:3]) or int(part) for part in parts]
    year = numbers.pop(0 if numbers[0] > 1900 else 2) % 100 if len(numbers) == 3 else 0
    low, high = sorted(number % 100 for number in numbers)
    for pair in ((low, high), (high, year) if low == 1 else None):
        # 1 May 2014 is what 5-14 becomes; 1 May of any other year is 1-5.
        if pair in _MANGLED and not (pair == (low, high) and low == 1 and (high, year) in ((5, 14), (10, 14))):
            return pair
    return None
