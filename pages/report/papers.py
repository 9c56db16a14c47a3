"""The Report page's presets: each paper's analysis on the selected data."""

from functools import partial

from components.declaring.page import Action, Card, Result, Tab
from components.declaring.view import View
from components.options.selection import describe
from mortality_core.data import say
from pages.report.presets import PRESETS, adapted


def preset(name: str, view: View) -> Result:
    changes, departures = adapted(name, view)
    return Result(
        subtitle="",
        sentences=[PRESETS[name].summary, say.text("It will run on {selection}.", selection=describe(view))],
        warnings=[say.joined(departures)] if departures else [],
        actions=[Action(say.text("Set up this analysis"), changes)],
    )


TAB = Tab(
    "papers",
    say.text("A paper's analysis"),
    [Card(f"preset-{name}", each.paper, "", partial(preset, name), height=120) for name, each in PRESETS.items()],
    ignores={"model": say.text("Each paper has its own.")},
)
