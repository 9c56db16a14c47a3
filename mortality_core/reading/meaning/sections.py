"""What the labels of a table's sections say. No section inherits a sex past a label that is not understood."""

from bisect import bisect, bisect_left
from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Bools, Ints
from mortality_core.data.messages import say
from mortality_core.reading.decisions.hints import SECTIONS, SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.vocabulary.labels import Meaning, describe
from mortality_core.reading.vocabulary.words import REMARK, fold, misspelt_sex, sex_of

_NO_NAME = " "  # says that the name of the section above has ended
_CHOICES = SECTIONS | {"population": say.text("a population of its own, of the same sex as the rows above")}


def read_sections(
    block: Block, labels: dict[int, str], is_row: Bools, keys: Ints, ledger: Ledger, *, has_sexes: bool
) -> tuple[dict[int, Meaning], Bools]:
    """The meaning of each label, by its place in `block.rows`, and the rows that are left when some are ignored.

    Rows of equal `keys` have the same age, year and so on. `has_sexes` says that a column gives the sex.
    """
    said = {row: describe(text) for row, text in sorted(labels.items()) if not REMARK.match(fold(text))}
    stops = dict(zip(said, [*said, len(is_row)][1:], strict=True))
    under = {row: keys[row:stop][is_row[row:stop]] for row, stop in stops.items()}
    sexes = {row: sex_of(each.sex) for row, each in said.items() if each.sex}
    sexed, understood = list(sexes), [row for row, each in said.items() if each.says_something]
    unknown = [row for row, each in said.items() if each.rest and not each.sex and len(under[row])]
    parents: dict[str, set[str | None]] = {}  # for each name, the sexes that it stands under
    for row in unknown:
        parents.setdefault(said[row].rest, set()).add(sexes.get(_before(sexed, row, -1)))
    present = set(sexes.values())
    lacking = next((sex for sex in ("female", "male") if present and sex not in present), None)
    kept, file, is_alone = is_row.copy(), block.sheet.file, len(parents) == 1
    for row, following in zip(unknown, [*unknown, len(is_row)][1:], strict=True):
        name, parent, hints = said[row].rest, _before(sexed, row, -1), (f"{file}: {labels[row]}", labels[row])
        later = sexed[bisect(sexed, row) : bisect(sexed, following)]
        # Under a sex that only heads them, or under each sex in turn, labels divide that sex.
        divides = parent >= 0 and (not len(under[parent]) or len(parents[name]) > 1)
        if divides and later and not said[later[0]].rest:
            said[later[0]] = replace(said[later[0]], rest=_NO_NAME)
        since, is_bare = _before(understood, row, row), not said[row].says_something
        inherits = parent >= 0 and is_bare and not divides and under[row][0] in keys[since:row][is_row[since:row]]
        pairs = parent < 0 and is_bare and is_alone and len(present) == 1
        is_whole, misspelt = {"female", "male"} <= {sexes[each] for each in later}, misspelt_sex(name)
        if not ledger.given("sections", *hints) and (has_sexes or not (misspelt or inherits or pairs)):
            continue
        where = block.sheet.where(int(block.rows[row]))
        answer = ledger.settle(
            "sections",
            say.note(
                "which-section", "{where}: what are the rows under {label!r}?", where=where, label=labels[row][:60]
            ),
            _CHOICES,
            default="total" if is_whole else None,
            keys=hints,
            suggested=misspelt or (lacking if is_alone else None) or "population",
            unasked=misspelt or "population",
        )
        if answer in SEX_CHOICES:
            said[row] = replace(said[row], sex=answer, rest=name if answer == "total" and not is_alone else "")
        elif answer == "ignore":
            kept[row : stops[row]] = False
            del said[row]
    return said, np.asarray(kept)


def _before(rows: list[int], row: int, otherwise: int) -> int:
    """The last of some rows, in order, that lies above this one."""
    return rows[at - 1] if (at := bisect_left(rows, row)) else otherwise
