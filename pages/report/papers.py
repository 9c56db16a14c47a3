"""The Report page's presets: each paper's analysis on the selected data."""

from functools import partial

from components.declaring.page import Action, Card, Result, Tab
from components.declaring.view import View
from components.options.selection import describe
from mortality_core.data import say
from pages.report.adapting import adapted, on_own_ranges
from pages.report.presets import PRESETS


def preset(name: str, view: View) -> Result:
    changes, departures = adapted(name, view)
    actions = [Action(say.text("Set up this analysis"), changes)]
    if own := on_own_ranges(name, view):
        actions.append(Action(say.text("Set it up with the paper's years and ages"), own))
    return Result(
        subtitle="",
        sentences=[
            PRESETS[name].summary,
            say.text("It will run on {selection}.", selection=describe(view)),
            *departures,
        ],
        actions=actions,
    )


def excess(_: View) -> Result:
    summary = say.text(
        "Colombian men, with homicide and road traffic. It needs deaths by cause, so it runs on the Excess page, a tab "
        "for each step. The observed infant rate is kept, as in the paper's life expectancies."
    )
    changes = {"keep_infant": "1", "tab": None}
    return Result(
        subtitle="", sentences=[summary], actions=[Action(say.text("Set up this analysis"), changes, "/excess")]
    )


TAB = Tab(
    "papers",
    say.text("A paper's analysis"),
    [Card(f"preset-{name}", each.paper, "", partial(preset, name), height=120) for name, each in PRESETS.items()]
    + [Card("preset-excess-2025", "Sanchez-Cespedes (2025)", "", excess, height=120)],  # not shown
    ignores={"model": say.text("Each paper has its own.")},
)
