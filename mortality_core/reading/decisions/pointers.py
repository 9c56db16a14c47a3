"""The hint `blocks`: where a block of figures lies, and where its ages, years, sexes and populations are found."""

import re
from collections.abc import Mapping
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

LABELS = ("population", "sex", "year", "age", "measure", "sum")
_PARTS = ("file", "sheet", "figures", *LABELS)


def checked_block(block: Any) -> dict[str, str]:
    """One block as texts by part. It may be given as one text.

    >>> checked_block("figures=B2:D9; age=column A"), checked_block({"figures": "B2", "sex": ["male", "female"]})
    ({'figures': 'B2:D9', 'age': 'column A'}, {'figures': 'B2', 'sex': 'male, female'})
    """
    parts = block
    if isinstance(block, str):
        pairs = (each.partition("=") for each in re.split(r";(?=\s*\w+\s*=)", block.strip("; ")))
        parts = {name.strip(): value.strip() for name, _, value in pairs}
    if not isinstance(parts, Mapping) or not parts.get("figures"):
        text = say.error(
            "block-without-figures",
            "blocks holds {value}. Say where the figures of each block are, as in {example}.",
            value=repr(block),
            example="figures=B2:K20",
        )
        raise DataError(text)
    for name in parts:
        if name not in _PARTS:
            values = {"part": name, "parts": ", ".join(_PARTS)}
            raise DataError(say.error("unknown-block-part", "A block has no {part!r}. Use one of: {parts}.", **values))
    return {
        name: ", ".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)
        for name, value in parts.items()
        if value is not None and value != ""
    }
