"""Uploads as the dialog sends them: those that must be refused, and large ones that are reviewed, saved and opened."""

import json
import re
from base64 import b64encode
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.memory import files
from benchmarks.memory.measuring import Case
from benchmarks.visitor import Visitor, failed
from mortality_core import File


def _sent(file: File) -> dict[str, Any]:
    content = f"data:;base64,{b64encode(file.content).decode()}"
    return {"upload-files": [{"name": file.name, "content": content}], "upload-hints": {}}


def _refusing(make: Callable[[], File]) -> Case:
    def case(visitor: Visitor) -> str:
        answer = visitor.call("upload-review", _sent(make()))
        said = re.search(r'"([^"]*(?:The limits are|too much text|holds more than)[^"]*)"', json.dumps(answer))
        if not said or not answer["upload-save"]["disabled"]:
            raise RuntimeError("The upload was not refused for its size.")
        return said[1].partition(". ")[0]

    return case


def _saving(make: Callable[[], File]) -> Case:
    def case(visitor: Visitor) -> str:
        sent = _sent(make())
        visitor.call("upload-review", sent | {"upload-hints": {"open_age": "95"}})  # a choice that is taken back
        if visitor.call("upload-review", sent)["upload-save"]["disabled"]:
            raise RuntimeError("The upload was refused.")
        visitor.call("upload-said", sent | {"upload-save": 1, "upload-name": "Large"})
        (id,) = set(re.findall(r"\b[0-9a-f]{32}\b", json.dumps(visitor.call("region-cards", _DATA_PAGE))))
        if any(map(failed, [*visitor.view("/", {"dataset": id}), *visitor.view("/life-tables", {"dataset": id})])):
            raise RuntimeError("A card failed.")
        return "reviewed, saved and opened"

    return case


_DATA_PAGE = {"address": {"path": "/", "query": {}, "stamp": "1"}}
CASES = {
    "upload of one line with 60 million cells": _refusing(files.one_line),
    "upload of one row over 60,000 lines": _refusing(files.one_row_over_many_lines),
    "upload of 19 million figures": _refusing(files.many_figures),
    "upload of xlsx with a long text in 120,000 cells": _refusing(files.repeated_text),
    "upload of ods with a long text in 120,000 cells": _refusing(files.repeated_ods_cell),
    "upload of xlsx with a stray cell": _refusing(files.stray_cell),
    "upload of 44 MB, a row for each age and year": _saving(files.long_counts),
    "upload of 44 MB, a column for each year": _saving(files.wide_rates),
    "upload of 44 MB, a column for each year, five digits": _saving(partial(files.wide_rates, 5)),
}
