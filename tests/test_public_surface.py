"""What programs, links and pins may rely on. A line of public_surface.txt may be added, but never changed or removed.

`python -m tests.test_public_surface` prints the present surface.
"""

import argparse
import dataclasses
import importlib
import inspect
from pathlib import Path

import mortality_core as mc
from app import server
from components.declaring.page import cards_of
from components.declaring.view import View
from components.options.selection import BAR, OPEN_AGE
from mortality_core.commands.dispatch import COMMANDS
from mortality_core.forecasting.settings import Settings as ForecastSettings
from mortality_core.reading.decisions.hints import PREPARING, READING
from pages import PAGES
from services.settings import Settings

# Views that offer options which the default one does not.
_MORE = [{}, {"indicator": "lived"}, {"indicator": "c"}]


def arguments(name, function):
    yield name
    listed = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(listed, start=1):
        where = f"argument {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        yield f"{name} {where}: {each.name}" + ("" if each.default is each.empty else " (optional)")


def members(name, kind):
    """Of a result's class; nothing of any other."""
    if kind is mc.Message:
        yield from (f"{name}.{field}" for field in kind.__annotations__ if field[0] != "_")
    if kind is mc.DataError:
        yield from (f"{name}.{member}" for member in vars(kind) if member[0] != "_")
    if not dataclasses.is_dataclass(kind):
        return
    yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if not field.name.startswith("_"))
    for member in (each for each in dir(kind) if not each.startswith("_")):
        found = getattr(kind, member)
        is_method = inspect.isfunction(found) or inspect.ismethod(found)
        yield from arguments(f"{name}.{member}", found) if is_method else [f"{name}.{member}"]


def engine():
    public = {name: value for name, value in vars(mc).items() if name[0] != "_" and not inspect.ismodule(value)}
    for name, value in public.items():
        if not inspect.isfunction(value):
            yield f"mc.{name}"
            yield from members(f"mc.{name}", value)
            continue
        yield from arguments(f"mc.{name}", value)
        if (result := inspect.signature(value).return_annotation) not in public.values():
            yield from members(f"mc.{name}()", result)
    yield from (f"model {name}" for name in mc.MODELS)
    yield from (f"mc.read keyword: {name}" for name in READING | PREPARING)
    yield from (f"mc.forecast keyword: {field.name}" for field in dataclasses.fields(ForecastSettings))


def command():
    for name, (module, _) in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(module).add_arguments(parser)
        yield from (f"command {name} {flag}" for action in parser._actions for flag in action.option_strings)
    yield from (f"setting MORTALITY_LAB_{name.upper()}" for name in Settings.model_fields)


def dashboard():
    routes = (rule.rule for rule in server.url_map.iter_rules())
    yield from (f"route {rule}" for rule in routes if rule.startswith(("/download", "/export", "/healthz")))
    yield from (f"card {name}" for name in cards_of(PAGES))
    yield from (f"query {option.name}" for option in (*BAR, OPEN_AGE))
    for page in PAGES:
        for tab in page.tabs:
            yield f"page {page.path}?tab={tab.id}"
            yield from (f"query {option.name}" for query in _MORE for option in tab.offered(View(query, wait=True)))


def surface():
    return sorted({*engine(), *command(), *dashboard()})


def test_nothing_promised_is_gone_and_nothing_is_public_by_accident():
    pinned = set(Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines())
    present = set(surface())
    assert sorted(pinned - present) == [], "these would break programs or links"
    assert sorted(present - pinned) == [], "pin these in public_surface.txt, or make them private"


if __name__ == "__main__":
    print("\n".join(surface()))
