"""The cells that a refusal or a question is about. They travel inside its message, so that nothing can part them.

A message that names a cell by `Sheet.where` carries it already. `marking` adds cells that the words do not name.
"""

import json
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from mortality_core.data.messages import Message

_MOST = 200


class Cell(NamedTuple):
    """`sheet` is a `Sheet.key`. Rows and columns count from 0; None stands for all of them."""

    sheet: str
    row: int | None
    column: int | None


def marking(message: Message, cells: Iterable[Cell]) -> Message:
    """The same words, code and severity, about these cells too.

    >>> from mortality_core.data.messages import say
    >>> refusal = marking(say.error("no-ages", "There are no ages."), [Cell("a.csv", None, 0)])
    >>> cells_in(say.about("Peru", refusal))
    (Cell(sheet='a.csv', row=None, column=0),)
    """
    listed = json.dumps([*cells_in(message), *islice(cells, _MOST)], default=int)
    return Message(
        message.code, message.severity, message.source, {**message.values, "_cells": listed}, message._opening
    )


def cells_in(*messages: object) -> tuple[Cell, ...]:
    """The cells of some messages, and of the messages within them."""
    cells: list[Cell] = []
    for message in messages:
        if isinstance(message, Message):
            cells += [Cell(*each) for each in json.loads(message.values.get("_cells", "[]"))]
            cells += cells_in(*message.values.values())
    return tuple(dict.fromkeys(cells))
