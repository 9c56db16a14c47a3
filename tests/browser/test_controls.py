"""Controls worked as a user would: one on every page, and one of each kind on the first page that has it.

A control is drawn from its declaration, so its kind decides how it behaves in a browser. That each one is drawn is in
test_accessibility.py, and that each changes the results of each of its tabs in tests/pages/test_every_card.py.
"""

import pytest

from components.declaring.option import Choice, Choices, Toggle
from components.declaring.view import View
from components.options.selection import BAR, SEX
from pages import PAGES
from tests.pages.sweep import QUICK, TABS, enabled, telling_values

RESULTS = """() => JSON.stringify([
    [...document.querySelectorAll('.js-plotly-plot')].map((plot) => [plot.data, plot.layout.sliders]),
    [...document.querySelectorAll('.sheet, .sentence')].map((each) => each.textContent),
    [...document.querySelectorAll('.grid-place')].map((each) => each.innerText),
])"""


def kind(option):
    return "sex" if option is SEX else (type(option).__name__, option.expert, option in BAR)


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
def test_every_kind_of_control_changes_a_result(lab, page):
    offered = [(tab, option) for other, tab in TABS.values() if other is page for option in enabled(page, tab)]
    earlier = PAGES[: PAGES.index(page)]
    met = {kind(option) for other, tab in TABS.values() if other in earlier for option in enabled(other, tab)}
    waiting = {kind(option) for _, option in offered} - met | {kind(SEX if page.bar else offered[0][1])}
    show = lab.open
    for tab, option in offered:
        if kind(option) not in waiting or (value := telling_values(page, tab, only={option})[option]) is None:
            continue
        before = show(page.path, **QUICK, tab=tab.id).page.evaluate(RESULTS)
        show = lab.go
        work(lab, option, value)
        assert lab.query[option.name] == value
        assert lab.page.evaluate(RESULTS) != before, f"{tab.id}: {option.name}"
        waiting.remove(kind(option))
    assert waiting == set()
