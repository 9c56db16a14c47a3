"""Takes the screenshots of the README and the guide from the running product: `make screenshots`."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import Lab, launch, serving

FOLDER = Path(__file__).with_name("images")
VIEWS = {
    "data": "/",
    "models": "/models",
    "parameters": "/parameters",
    "residuals": "/residuals",
    "forecast": "/forecast",
    "indicators": "/indicators",
    "excess": "/excess?tab=families",
}


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home, serving(home) as url, sync_playwright() as playwright:
        browser = launch(playwright)
        lab = Lab(browser, url)
        for name, address in VIEWS.items():
            lab.open(address).page.screenshot(path=FOLDER / f"{name}.png")
        dark = Lab(browser, url, color_scheme="dark").open("/report")
        dark.page.get_by_role("button", name="Present").click()
        dark.page.locator("#stage h2").wait_for()
        for _ in range(7):
            dark.page.keyboard.press("ArrowRight")
        dark.page.wait_for_timeout(2000)
        dark.settle().page.screenshot(path=FOLDER / "presenting.png")


if __name__ == "__main__":
    main()
