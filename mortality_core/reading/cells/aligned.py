"""Text whose columns are set apart by spaces."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator

import numpy as np

from mortality_core.reading.vocabulary.words import heading_role

_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")
_FIGURES = re.compile(r"\S\s+(?:[-+]?[\d.][\d.,eE+-]*|NA|:)\s*$")
_NO_BREAK = re.compile(r"(?<=\d)[\xa0\u202f](?=\d{3})")
_LONGEST = 20_000

Spans = list[tuple[int, int]]


def split_aligned(lines: list[str]) -> Iterator[list[str]]:
    """The cells of each line: by position where the columns line up, and otherwise at the spaces.

    >>> list(split_aligned(["Age       Men  Women", "0          12     10", "1 to 4             3"]))
    [['Age', 'Men', 'Women'], ['0', '12', '10'], ['1 to 4', '', '3']]
    """
    lines = [_NO_BREAK.sub("", line).expandtabs().rstrip() for line in lines]
    figures = [line for line in lines if len(line) < _LONGEST and _FIGURES.search(line[-80:]) and not _is_prose(line)]
    sample = figures[:: len(figures) // 2000 + 1]
    if not sample:
        return ([line] for line in lines)
    count, most = Counter(len(_words(line)) for line in sample).most_common(1)[0]
    widest = [line for line in sample if len(_words(line)) >= count]
    columns = _columns(widest)
    wide_gaps = sum("  " in line.strip() for line in sample) > 0.9 * len(sample)
    phrases = Counter(len(_PHRASE.findall(line)) for line in sample).most_common(1)[0][0]
    # Labels of several words can give every row as many words, but not the header too.
    headed = any(_is_header(_PHRASE.findall(line), phrases) for line in lines[:30])
    regular = most >= 0.9 * len(sample) and len(widest) == most and not (wide_gaps and phrases < count and headed)
    lined_up = len(columns) >= (count if regular else phrases if wide_gaps else np.inf)
    if not regular and wide_gaps:
        count = len(columns) if lined_up else phrases
    return (_split(line, count, columns if lined_up else [], by_word=regular or not wide_gaps) for line in lines)


def _split(line: str, count: int, columns: Spans, *, by_word: bool) -> list[str]:
    if _is_prose(line):
        return [line]
    phrases = _PHRASE.findall(line)
    if len(phrases) == count:
        return phrases
    words = _words(line)
    if (
        len(phrases) == 1
        and line[0] != " "
        and not re.fullmatch(r'"[^"]*"( "[^"]*")+', line)
        and not _FIGURES.search(line[-80:])
        and not {"age", "year", "sex"} & set(map(heading_role, words[:6]))
    ):
        return phrases  # a title, whatever its number of words
    if by_word and (len(words) == count or line.count('"') > 2 or (not columns and _FIGURES.search(line[-80:]))):
        return words
    if not columns or (len(phrases) == 1 and not line.startswith(" ")):
        return phrases
    cells = [""] * len(columns)
    for match in (_WORD if _FIGURES.search(line[-80:]) else _PHRASE).finditer(line):
        overlaps = [min(match.end(), stop) - max(match.start(), start) for start, stop in columns]
        nearest = overlaps.index(max(overlaps))
        cells[nearest] = f"{cells[nearest]} {match[0]}".strip()
    return cells


def _is_header(phrases: list[str], count: int) -> bool:
    """Whether `count` phrases name a key, and none of them is two headings with one space between."""
    joined = any(sum(bool(heading_role(word)) for word in phrase.split()) > 1 for phrase in phrases[:6])
    return len(phrases) == count and any(map(heading_role, phrases[:6])) and not joined


def _words(line: str) -> list[str]:
    if '"' in line and line.count('"') % 2 == 0 and "\\" not in line and "'" not in line:
        return shlex.split(line)
    return line.split()


def _is_prose(line: str) -> bool:
    return len(line) > _LONGEST or bool(re.search(r"(?:[^\W\d]{2,}[,:;][ \xa0].*){2}|^#", line[:200]))


def _columns(lines: list[str]) -> Spans:
    """The stretches of positions that some line writes in. One space joins two stretches unless numbers meet there."""
    used = np.zeros(max(map(len, lines)), dtype=bool)
    for line in lines:
        for match in _PHRASE.finditer(line):
            only_figures = re.fullmatch(r"[-+\d.,eE ]+", match[0]) and " - " not in match[0]
            for part in _WORD.finditer(line, *match.span()) if only_figures else [match]:
                used[part.start() : part.end()] = True
    edges = np.flatnonzero(np.diff(used, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
