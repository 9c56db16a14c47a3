"""No module leads back to itself, by any kind of import. lint-imports sees neither app.py nor importlib."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.wording import ROOT, files


def imported(source, modules):
    """The modules that a text imports anywhere or, if it uses importlib, names in a string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in modules else node.module for name in inner)
        elif isinstance(node, ast.Constant) and "import_module" in source and node.value in modules:
            yield node.value


def refuse_circles(sources):
    TopologicalSorter({name: set(imported(text, sources)) for name, text in sources.items()}).prepare()


def test_no_module_leads_back_to_itself():
    names = {".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in files()}
    refuse_circles({name.removesuffix(".__init__"): file.read_text(encoding="utf-8") for name, file in names.items()})


@pytest.mark.parametrize(
    "back", ["def late(): import app", "if TYPE_CHECKING: from app import server", "import_module('app')"]
)
def test_a_hidden_circle_is_found(back):
    with pytest.raises(CycleError):
        refuse_circles({"app": "from services import serving", "services.serving": back})
