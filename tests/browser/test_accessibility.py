import pytest
from axe_playwright_python.base import AXE_SCRIPT

from pages import PAGES
from tests.pages.sweep import QUICK, cards, enabled, shown

# Left out are what repeats: the marks of a chart, a table's rows after the third, and what an earlier view showed.
_SERIOUS = """async () => {
    const audited = (window.audited ??= new Set());
    const parts = [...document.querySelectorAll('[data-option], nav')].map((each) => [each, each.outerHTML]);
    const exclude = [
        ...document.querySelectorAll('.main-svg, tbody tr:nth-child(n + 4), .ag-row:nth-child(n + 4)'),
        ...parts.filter(([, html]) => audited.has(html)).map(([each]) => each),
    ];
    parts.forEach(([, html]) => audited.add(html));
    return (await axe.run({exclude}, {resultTypes: ['violations']})).violations
        .filter((each) => ['serious', 'critical'].includes(each.impact))
        .map((each) => [location.href, each.id, each.nodes.slice(0, 3).map((node) => node.html.slice(0, 160))]);
}"""
_WORKING = """() => [...document.querySelectorAll('[data-option]:has(input:enabled:not([type=hidden]))')]
    .map((each) => each.dataset.option)"""


def audited(lab, views, query):
    """Shows each of these tabs in turn. Axe finds nothing serious in any of them, and nothing is cut off."""
    problems = []
    for number, (page, tab) in enumerate(views):
        for card in cards(tab):
            shown(card, query)  # into the shared cache, so that the server starts no job
        if number == 0:
            lab.open(page.path, **query).page.evaluate(AXE_SCRIPT)
        elif tab is page.tabs[0]:
            lab.go(page.path, **query)
        else:
            lab.tab(tab.id)
        lab.page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
        problems += lab.page.evaluate(_SERIOUS)
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= lab.page.viewport_size["width"]
        assert lab.errors() == []
        yield page, tab
    assert problems == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.title)
def test_every_tab_is_accessible_on_a_projector_and_has_its_controls(lab, page):
    for _, tab in audited(lab, [(page, tab) for tab in page.tabs], QUICK):
        assert {option.name for option in enabled(page, tab)} <= set(lab.page.evaluate(_WORKING)), tab.id


def test_every_page_is_accessible_on_a_tablet_in_the_dark(lab):
    lab.page.emulate_media(color_scheme="dark")
    lab.page.set_viewport_size({"width": 820, "height": 720})
    for _ in audited(lab, [(page, page.tabs[0]) for page in PAGES], QUICK | {"model": "outlook", "sex": "both"}):
        assert lab.page.locator("html").get_attribute("data-mantine-color-scheme") == "dark"


def test_the_theme_reaches_the_charts_and_is_remembered(lab):
    def ink():
        return lab.page.locator(".xtick text").first.evaluate("(text) => getComputedStyle(text).fill")

    lab.open("/explore")
    assert ink() == "rgb(31, 41, 51)"
    lab.page.get_by_role("button", name="Theme").click()
    assert ink() == "rgb(228, 233, 239)"
    lab.open("/parameters")
    assert ink() == "rgb(228, 233, 239)"
