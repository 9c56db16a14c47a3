"""Finds text for users that `say` does not mark. `python -m tests.wording PATH...` lists it.

A literal that looks like prose but is not for users (a word of a file format, SQL, a header) ends its line, or the
first line of its statement, with `# not shown`.
"""

import ast
import io
import re
import sys
from pathlib import Path
from string import Formatter

from babel.messages.extract import extract

ROOT = Path(__file__).parents[1]
SOURCE = ("app.py", "mortality_core", "services", "components", "pages")
# The positions of the texts among the arguments of each marking function.
MARKERS = {"text": (0,), "plural": (0, 1), "note": (1,), "warning": (1,), "error": (1,), "advice": (0,)}
CODED = ("note", "warning", "error")
PRAGMA = "# not shown"
_FOR_PROGRAMMERS = {
    "ValueError",
    "TypeError",
    "LookupError",
    "KeyError",
    "AttributeError",
    "OSError",
    "ConnectionError",
}
_PROSE = re.compile(r"[A-Za-z]{2}[,.:;]? [a-z(“]|^[A-Z][a-z]{2,}\b(?![-_/])|[a-z] \0|\0[,.:;]? [a-z]{2}")


def files(places=SOURCE):
    paths = [ROOT / place for place in places]
    return [file for path in paths for file in ([path] if path.is_file() else sorted(path.rglob("*.py")))]


def marker(node):
    """The name of the marking function, if the node calls one."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and ast.unparse(node.func.value) == "say":
        return node.func.attr if node.func.attr in MARKERS else None
    return None


def _missed_by_babel(source, tree):
    """Babel loses a marked text that stands inside another call inside a marking call."""
    keywords = {name: tuple(place + 1 for place in places) for name, places in MARKERS.items()}
    found = [each[1] for each in extract("python", io.BytesIO(source.encode()), keywords=keywords)]
    texts = {text for each in found for text in ([each] if isinstance(each, str) else each)}
    for node in filter(marker, ast.walk(tree)):
        text = node.args[MARKERS[marker(node)][0]]
        if isinstance(text, ast.Constant) and text.value not in texts:
            yield node.lineno, "Babel cannot extract this text: make it in a statement of its own"


def _is_unseen(node):
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return True
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
        return True
    if isinstance(node, ast.FunctionDef):
        return node.name == "__repr__"
    if isinstance(node, ast.keyword):
        return node.arg in ("className", "style")
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        return name in _FOR_PROGRAMMERS or name in ("TypeVar", "cast") or name.startswith(("re.", "logs.", "log."))
    return False


def _call_faults(node, name):
    if name in CODED and not re.fullmatch(r"'[a-z0-9]+(-[a-z0-9]+)*'", ast.unparse(node.args[0])):
        yield "the code is not a literal such as 'few-deaths'"
    texts = [node.args[place] for place in MARKERS[name]]
    if not all(isinstance(text, ast.Constant) for text in texts):
        ready_made = name in (*CODED, "advice") and not node.keywords
        if not ready_made or isinstance(texts[0], ast.JoinedStr | ast.BinOp):
            yield "the text is not a literal"
        return
    places = {part[1] for text in texts for part in Formatter().parse(text.value) if part[1] is not None}
    given = {keyword.arg for keyword in node.keywords}
    if not all(place.isidentifier() for place in places):
        yield "a place is not a plain name"
    elif None not in given and (places ^ given) - ({"count"} if name == "plural" else set()):
        yield f"the places {sorted(places)} are not the values {sorted(given)}"


def faults(source):
    """(line, what is wrong) for each fault in a module's text."""
    lines = source.split("\n")

    def walk(node):
        if _is_unseen(node) or (hasattr(node, "lineno") and PRAGMA in lines[node.lineno - 1]):
            return
        annotations = [getattr(node, field, None) for field in ("annotation", "returns")]
        children = [child for child in ast.iter_child_nodes(node) if child not in annotations]
        if name := marker(node):
            yield from ((node.lineno, fault) for fault in _call_faults(node, name))
            literals = [each for each in node.args if isinstance(each, ast.Constant)]
            children = [child for child in children if child not in literals]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("DataError") and node.args:
            if isinstance(node.args[0], ast.Constant | ast.JoinedStr) or marker(node.args[0]) in ("text", "plural"):
                yield node.lineno, "an error needs say.error and a code"
                return
        elif isinstance(node, ast.JoinedStr | ast.Constant):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            children = [part.value for part in parts if isinstance(part, ast.FormattedValue)]
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "\0" for part in parts)
            if isinstance(getattr(node, "value", ""), str) and _PROSE.search(text):
                yield node.lineno, f"unmarked: {text[:50]!r}"
        if isinstance(node, ast.BinOp | ast.JoinedStr) and any(map(marker, children)):
            yield node.lineno, "a message is glued to other text"
        for child in children:
            yield from walk(child)

    tree = ast.parse(source)
    return [*walk(tree), *_missed_by_babel(source, tree)]


def report(places=SOURCE):
    return [
        f"{file.relative_to(ROOT)}:{line}: {fault}"
        for file in files(places)
        if file != ROOT / "mortality_core/data/messages.py"
        for line, fault in faults(file.read_text(encoding="utf-8"))
    ]


if __name__ == "__main__":
    print("\n".join(report(sys.argv[1:] or SOURCE)))
