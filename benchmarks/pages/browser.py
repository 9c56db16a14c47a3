"""What a user feels in Chromium: from the click or key that changes a control to the charts drawn.

No result is cached. Each figure is the median of three changes of that control, after one that is not counted.
"""

import shutil
import statistics
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.pages.server import against
from benchmarks.visitor import serving

FELT = 0.6  # the aim, in seconds
_STOPWATCH = Path(__file__).with_name("stopwatch.js").read_text().strip().removesuffix(";")
_PAGES = {"Forecast": "/forecast?year_from=1975", "Indicators": "/indicators?year_from=1976"}  # sharing no fit
_CHANGES = {
    "year_to": ("2011", "2010", "2009", "2008"),
    "horizon": ("31", "32", "33", "34"),
    "model": ("Age-period-cohort", "Lee-Carter", "Plat", "Lee-Carter, two terms"),
}


def _seconds(page: Page, name: str, value: str) -> list[float]:
    """To the first chart and to the last. A value is picked from a list, or typed and followed by Enter."""
    box = page.locator(f'[data-option="{name}"]')
    field = box.locator("input:not([type=hidden])").first
    field.click(force=True)
    page.wait_for_timeout(500)  # the list opens, and the page finishes with the change before
    page.evaluate(_STOPWATCH)
    if box.locator(".mantine-NumberInput-root").count():
        field.fill(value)
        field.press("Enter")
    else:
        page.get_by_role("option", name=value, exact=True).click()
    seconds: list[float] = page.evaluate("stopwatch.seconds")
    return seconds


def main() -> None:
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with serving() as (visitor, _), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=found).new_page(viewport={"width": 1280, "height": 720})
        print(f"{'Page':14}{'Control':28}{'First chart':14}All charts")
        for title, address in _PAGES.items():
            page.goto(f"http://127.0.0.1:{visitor.port}{address}")
            page.locator(".chart .main-svg").first.wait_for()
            for name, values in _CHANGES.items():
                _, *times = (_seconds(page, name, value) for value in values)
                first, last = (against(statistics.median(each), FELT) for each in zip(*times, strict=True))
                print(f"{title:14}{name:28}{first}{last}", flush=True)
