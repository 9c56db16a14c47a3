"""What the labels of a table's sections say. No section inherits a sex past a label that is not understood."""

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
    unknown = [row for row, each in said.items() if each.rest and not each.sex and len(under[row])]
    above = {row: max((each for each in sexes if each < row), default=None) for row in unknown}
    names = {said[row].rest for row in unknown}
    lacking = next(iter({"female", "male"} - set(sexes.values())), None) if sexes else None
    kept, file = is_row.copy(), block.sheet.file
    for row, following in zip(unknown, [*unknown, len(is_row)][1:], strict=True):
        name, parent = said[row].rest, above[row]
        hints = (f"{file}: {labels[row]}", labels[row])
        # Under a sex that only heads them, or under each sex in turn, labels divide that sex.
        parents = {sexes.get(above[each] or 0) for each in unknown if said[each].rest == name}
        divides = parent is not None and (not len(under[parent]) or len(parents) > 1)
        if divides and (after := min((each for each in sexes if each > row), default=None)) and not said[after].rest:
            said[after] = replace(said[after], rest=_NO_NAME)
        since = max((each for each in said if each < row and said[each].says_something), default=row)
        starts_again = not said[row].says_something and under[row][0] in keys[since:row][is_row[since:row]]
        inherits = parent is not None and starts_again and not divides
        pairs = parent is None and len(names) == len(set(sexes.values())) == 1 and not said[row].says_something
        is_whole = {"female", "male"} <= {sex for each, sex in sexes.items() if row < each < following}
        misspelt = misspelt_sex(name)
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
            suggested=misspelt or (lacking if len(names) == 1 else None) or "population",
            unasked=misspelt or "population",
        )
        if answer in SEX_CHOICES:
            said[row] = replace(said[row], sex=answer, rest=name if answer == "total" and len(names) > 1 else "")
        elif answer == "ignore":
            kept[row : stops[row]] = False
            del said[row]
    return said, np.asarray(kept)
