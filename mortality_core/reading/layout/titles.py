"""What a table's titles, its sheet's name and its file's name say of it."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

from mortality_core.data.messages import say
from mortality_core.reading.layout.blocks import NOTE, Block
from mortality_core.reading.vocabulary.age_labels import UNREADABLE, read_age
from mortality_core.reading.vocabulary.labels import Meaning, describe
from mortality_core.reading.vocabulary.words import REMARK, fold, heading_role, sex_of

_ABOUT_THE_FILE = re.compile(
    r"\b(last (modified|update)|updated|release|extracted|exported|generated|created|published|download|source|fuente"
    r"|fonte|actualiza|atualiza|elabora|methods protocol|copyright|revision|version|contact)\w*\b.*|©.*",
    re.IGNORECASE,
)
_BY_COHORT = re.compile(
    r"\(cohort \dx\d|\b(cohort|generational) (life tables?|[qml] ?x|(death|mortality) (rates|prob))"
    r"|\b(by (year of birth|(birth )?cohort)|por (ano de nas?c\w+|cohorte|coorte|generacion))\b"
)
_MORTALITY_DATABASE = re.compile(r"(.+?), (Deaths|Exposure to risk|Death rates|Life tables|Population size)\b")
WHERE = {
    "title": say.text("the title"),
    "note": say.text("a note"),
    "sheet": say.text("the sheet's name"),
    "file": say.text("the file's name"),
}


@dataclass(frozen=True)
class Titles:
    """`said` runs from the nearest and plainest text to the file's name, each with its key in WHERE."""

    said: tuple[tuple[Meaning, str], ...]
    place: str
    of_cohorts: str = ""  # a title that speaks of years of birth

    def first(self, attribute: str) -> tuple[Any, str]:
        """The first value of an attribute of Meaning that any text gives, and where."""
        found = ((getattr(meaning, attribute), where) for meaning, where in self.said)
        return next(((value, where) for value, where in found if value is not None and value is not False), (None, ""))


def titles_of(block: Block, *, alone: bool) -> Titles:
    """A table that is `alone` on its sheet is better described by the sheet's name than by a title for all sheets."""
    sheet = block.sheet
    pairs, lines, remarks, place, of_cohorts = [], [], [], "", ""
    for title in (title for title in block.titles if not title.startswith(NOTE)):
        words = fold(title[:300])
        if _BY_COHORT.search(words) and not REMARK.match(words) and not re.search(r"\bperiod\b", words):
            of_cohorts = title[:300]
        title = _ABOUT_THE_FILE.sub("", title[:300]).strip("#, ")
        key, _, value = (part.strip() for part in title.partition(":"))
        role = heading_role(key) if value and len(key) < 40 else None
        if match := _MORTALITY_DATABASE.match(" ".join(title.split())):
            place = match[1]
        if role == "place":
            place = value
        elif role == "sex":
            pairs.append(Meaning(sex=value if sex_of(value) else None))
        elif role == "age":
            pairs.append(Meaning(age=value if read_age(value)[0] != UNREADABLE else None))
        elif role == "year":
            pairs.append(describe(value))
        elif title and REMARK.match(words):
            remarks.append((_of_title(title), "note"))
        elif title:
            lines.append(_of_title(title))
    pairs += _sex_in_header(block)
    texts = [(meaning, "title") for meaning in (*reversed(pairs), *reversed(lines))]
    named = [(describe(sheet.name), "sheet")] if not _is_default_name(sheet.name) else []
    stem = re.sub(r"(\.\w{2,4})+$| ?\(\d+\)|\d{4}-\d\d-\d\d|\d{8,}", "", PurePosixPath(sheet.file).name)
    ordered = (*named, *texts) if alone else (*texts, *named)
    return Titles((*ordered, *remarks, (_of_title(stem), "file")), place, of_cohorts)


def _sex_in_header(block: Block) -> list[Meaning]:
    """A cross-table writes its sex at the start of its header, over a column that is otherwise empty."""
    cells = block.header[-1] if block.header else []
    first = next((index for index, cell in enumerate(cells) if cell), None)
    if first is None or len(cells[first]) < 2 or not sex_of(cells[first]):
        return []
    return [] if block.sheet.codes[block.rows, first].any() else [Meaning(sex=cells[first])]


def _of_title(text: str) -> Meaning:
    """In running text, a number is not an age unless it reads like one."""
    meaning = describe(text)
    return meaning if meaning.age is None or not meaning.age.isdigit() else replace(meaning, age=None)


def _is_default_name(name: str) -> bool:
    return bool(
        re.fullmatch(
            r"((sheet|hoja|planilha|plan|folha|table|tabla|tabela|cuadro|data|datos|dados) ?)?(\d{0,2})", fold(name)
        )
    )
