"""Each control, worked as a user would on the first tab that enables it, and one of the bar's on every page.

That a shared control also changes the results of its other tabs is in tests/pages/test_every_card.py.
"""

import pytest

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.view import View
from components.options.selection import SEX
from pages import PAGES
from tests.pages.sweep import QUICK, TABS, enabled, telling_values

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
    earlier = PAGES[: PAGES.index(page)]
    done = {option for other, tab in TABS.values() if other in earlier for option in enabled(other, tab)} - {SEX}
    tabs = [tab for other, tab in TABS.values() if other is page]
    waiting = {option for tab in tabs for option in enabled(page, tab)} - done
    assert waiting
    show = lab.open
    for tab in tabs:
        start, before = QUICK | {"tab": tab.id}, None
        for option, value in telling_values(page, tab, only=waiting).items():
            if value is None:
                continue
            show(page.path, **start)
            show, before = lab.go, before or lab.page.evaluate(RESULTS)
            work(lab, option, value)
            assert lab.query[option.name] == value
            assert lab.page.evaluate(RESULTS) != before, f"{tab.id}: {option.name}"
            waiting.remove(option)
    assert [option.name for option in waiting] == []
