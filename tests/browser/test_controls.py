"""Each control of each page, worked as a user would, on the first tab that enables it."""

import pytest

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.view import View
from pages import PAGES
from tests.pages.sweep import QUICK, cards, telling_values

RESULTS = """() => JSON.stringify([
    [...document.querySelectorAll('.js-plotly-plot')].map((plot) => [plot.data, plot.layout.sliders]),
    [...document.querySelectorAll('.sheet, .sentence')].map((each) => each.textContent),
    [...document.querySelectorAll('.grid-place')].map((each) => each.innerText),
])"""


def work(lab, option, value):
    view = View(QUICK, wait=True)
    if isinstance(option, Toggle):
        lab.toggle(option.name)
    elif isinstance(option, Choice):
        lab.choose(option.name, option.offered(view)[value])
    elif isinstance(option, Choices):
        (clicked,) = set(view[option]) ^ set(filter(None, value.split(",")))
        lab.choose(option.name, option.offered(view)[clicked])
    else:
        lab.type(option.name, value)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.title)
def test_every_control_changes_a_result(lab, page):
    worked, idle = set(), []
    for tab in (tab for tab in page.tabs if cards(tab)):
        found = telling_values(page, tab, skip=worked)
        if not (values := {option: value for option, value in found.items() if value is not None}):
            continue
        start = QUICK | {"tab": tab.id}
        before = lab.open(page.path, **start).page.evaluate(RESULTS)
        for option, value in values.items():
            work(lab, option, value)
            assert lab.query[option.name] == value
            if lab.page.evaluate(RESULTS) == before:
                idle.append(f"{tab.id}: {option.name}")
            with lab.changing():
                lab.page.evaluate("(changes) => lab.go(changes)", {option.name: None} | start)
            worked.add(option.name)
    assert worked and idle == []
