import pytest
from axe_playwright_python.base import AXE_SCRIPT

from pages import PAGES

QUICK = {"paths": 100, "origins": 1, "ahead": 3}
_SERIOUS = """async () => (await axe.run({resultTypes: ['violations']})).violations
    .filter((each) => ['serious', 'critical'].includes(each.impact))
    .map((each) => [location.href, each.id, each.nodes.slice(0, 3).map((node) => node.html.slice(0, 160))])"""


def assert_accessible(lab, views):
    """Axe finds nothing serious in any of these tabs, and nothing is cut off."""
    problems = []
    for number, (page, tab) in enumerate(views):
        if number == 0:
            lab.open(page.path, **QUICK).page.evaluate(AXE_SCRIPT)
        elif tab is page.tabs[0]:
            lab.go(page.path, **QUICK)
        else:
            lab.tab(tab.id)
        lab.page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
        problems += lab.page.evaluate(_SERIOUS)
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= lab.page.viewport_size["width"]
        assert lab.errors() == []
    assert problems == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.title)
def test_every_tab_is_accessible_on_a_projector(lab, page):
    assert_accessible(lab, [(page, tab) for tab in page.tabs])


def test_every_page_is_accessible_on_a_tablet_in_the_dark(lab):
    lab.page.emulate_media(color_scheme="dark")
    lab.page.set_viewport_size({"width": 820, "height": 720})
    assert_accessible(lab, [(page, page.tabs[0]) for page in PAGES])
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
