"""Recipes as a Python script. Users' text enters it only as string literals."""

import keyword
from collections.abc import Sequence
from typing import Any

from mortality_core.data import say
from services.recipes import Recipe, StoredFile

_VARIABLES = {"sample": "data", "read": "data", "select": "table", "bootstrap": "refits"}
_LINE = 100
_WHERE = say.text("Run this in a folder that holds the files that were uploaded.")


def script(shown: Sequence[Recipe]) -> str:
    """A program that prints the results of `shown`, from files in the folder where it runs."""
    writer = _Writer()
    printed = list(dict.fromkeys(writer.variable(recipe) for recipe in shown))
    head = ["import pandas as pd", "", "import mortality_core as mc", ""]  # not shown
    if writer.reads_files:
        head.append(f"# {_WHERE}")
    options = 'pd.set_option("display.max_rows", None, "display.max_columns", None, "display.width", 160)'
    return "\n".join([*head, *writer.lines, "", options, *(f"print({name})" for name in printed), ""])


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.reads_files = False
        self._names: dict[str, str] = {}
        self._sexes: dict[str, str] = {}

    def variable(self, recipe: Recipe) -> str:
        if recipe.key not in self._names:
            arguments = [self._literal(value) for value in recipe.args]
            owner = "mc" if recipe.kind == "function" else arguments.pop(0)
            arguments += [f"{name}={self._literal(value)}" for name, value in recipe.options.items()]
            name = self._names[recipe.key] = self._new_name(recipe)
            line = f"{name} = {owner}.{recipe.name}"
            if recipe.kind != "attribute":
                flat = f"{line}({', '.join(arguments)})"
                line = flat if len(flat) <= _LINE else "".join([f"{line}(\n", *(f"    {a},\n" for a in arguments), ")"])
            self.lines.append(line)
        return self._names[recipe.key]

    def _new_name(self, recipe: Recipe) -> str:
        inherited = (self._sexes[each.key] for each in recipe.args if isinstance(each, Recipe))
        sex = recipe.options.get("sex") or next(inherited, "")
        self._sexes[recipe.key] = sex = sex if sex in ("female", "male", "total") else ""
        stem = "_".join(filter(None, (_VARIABLES.get(recipe.name, recipe.name.removeprefix("to_")), sex)))
        name, count = stem, 1
        while name in self._names.values() or keyword.iskeyword(name):
            count += 1
            name = f"{stem}_{count}"
        return name

    def _literal(self, value: Any) -> str:
        if isinstance(value, Recipe):
            return self.variable(value)
        if isinstance(value, StoredFile):
            self.reads_files = True
            return repr(value.name)
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key!r}: {self._literal(item)}" for key, item in value.items()) + "}"
        if isinstance(value, tuple | list):
            items = ", ".join(map(self._literal, value))
            return f"[{items}]" if isinstance(value, list) else f"({items}{',' if len(value) == 1 else ''})"
        return repr(value)
