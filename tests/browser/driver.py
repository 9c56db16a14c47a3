"""Starts the dashboard and drives it in Chromium as a user would."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

ROOT = Path(__file__).parents[2]
_FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    *("--no-first-run", "--enable-unsafe-swiftshader"),
    # Pages live for seconds here, too briefly to repay the optimising compiler or frequent collections.
    "--js-flags=--no-turbofan --no-flush-bytecode --single-threaded-gc --min-semi-space-size=64 "
    "--max-semi-space-size=64 --max-optimized-bytecode-size=0",
]
_SETTLED = """() => window.lab?.stamp && lab.drawn === lab.stamp &&
    !document.querySelector('.job.running, #report-cards:empty') &&
    [...document.querySelectorAll('.result')].every((r) => [lab.stamp, 'pinned'].includes(r.dataset.stamp) &&
        getComputedStyle(r).opacity === '1') &&
    [...document.querySelectorAll('.chart')].every((c) => c.querySelector('.main-svg') &&
        !c.querySelector('.dash-graph--pending')) &&
    [...document.querySelectorAll('.grid-place')].every((g) => g.querySelector('.ag-header-cell') &&
        g.querySelector('.ag-cell, .ag-overlay-no-rows-center'))"""


@contextmanager
def serving(home, **settings):
    """The address of a dashboard on a free loopback port, with its data in `home`."""
    extra = {f"MORTALITY_LAB_{name.upper()}": str(value) for name, value in (settings | {"home": home}).items()}
    command = [sys.executable, "-m", "mortality_core.cli", "--port", "0"]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | extra, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline()).group().rstrip("/")
        finally:
            server.terminate()


def launch(playwright):
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return playwright.chromium.launch(executable_path=found, args=_FLAGS)


class Lab:
    """One browser profile. `problems` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, width=1280, height=720, **options):
        self.url, self.problems, self._window = url, [], {"width": width, "height": height}
        self.context = browser.new_context(viewport=self._window, **options)
        self.context.set_default_timeout(90_000)
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._check_host)

    def _check_host(self, request):
        if not request.url.startswith((self.url, "data:", "blob:", "file:")):
            self.problems.append(f"request to {request.url}")

    def forget(self):
        """Become a new visitor. Only the browser's compiled scripts stay, which saves most of the cost of a page."""
        known = len(self.problems)
        self.page.goto(f"{self.url}/healthz")  # of the same origin, so its storage is the dashboard's
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.evaluate("localStorage.clear(); sessionStorage.clear()")
        self.context.clear_cookies()
        self.context.clear_permissions()
        self.page.emulate_media(color_scheme="light")
        self.page.set_viewport_size(self._window)
        self.page.mouse.move(0, 0)
        del self.problems[known:]  # requests that leaving the page cut short
        return self

    def open(self, path="/", **query):
        self.page.goto(self._address(path, query))
        return self.settle()

    def go(self, path="/", **query):
        """Move an open dashboard to another address without loading it again, as Back and Forward do."""
        script = "(to) => { history.pushState(null, '', to); scrollTo(0, 0); dispatchEvent(new Event('popstate')); }"
        with self.changing():
            self.page.evaluate(script, self._address(path, query))
        return self

    def _address(self, path, query):
        return f"{self.url}{path}{'?' if query else ''}{urlencode(query)}"

    def settle(self):
        """Wait until every card shows the result for the current address."""
        for _ in range(900):  # wait_for_function needs eval, which the content policy forbids
            if self.page.evaluate(_SETTLED):
                return self
            self.page.wait_for_timeout(100)
        raise TimeoutError(f"{self.page.url} did not settle: {self.problems}")

    @contextmanager
    def changing(self):
        """Around an action that changes the address: waits for the page to follow."""
        before = self.page.evaluate("lab.stamp")
        yield
        for _ in range(1200):
            if self.page.evaluate("lab.stamp") != before:
                break
            self.page.wait_for_timeout(50)
        else:
            raise TimeoutError(f"{self.page.url} did not change: {self.problems}")
        self.settle()

    def visit(self, title):
        with self.changing():
            self.page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()

    def tab(self, name):
        with self.changing():
            self.page.locator(f'[data-tab="{name}"]').click()

    def press(self, label):
        """Click a button that changes the address."""
        with self.changing():
            self.page.get_by_role("button", name=label).first.click()

    def control(self, name):
        """The input of an option, unfolded if need be."""
        box = self.page.locator(f'[data-option="{name}"]')
        if not box.is_visible():
            self.page.get_by_text("More options").click()
        return box.locator("input:not([type=hidden])").first

    def choose(self, name, label):
        field = self.control(name)
        with self.changing():
            field.click(force=True)
            self.page.get_by_role("option", name=label, exact=True).click()
        self.page.keyboard.press("Escape")

    def type(self, name, text):
        field = self.control(name)
        with self.changing():
            field.fill(str(text))
            field.blur()

    def toggle(self, name):
        field = self.control(name)
        with self.changing():
            field.press("Space")

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def card(self, name):
        return self.page.locator(f'[data-card="{name}"]')

    def traces(self, name):
        return self.card(name).locator(".js-plotly-plot").evaluate("(plot) => plot.data")

    def rows(self, name):
        """The text of a table's visible cells."""
        script = "(rows) => rows.map((row) => [...row.querySelectorAll('td, .ag-cell')].map((c) => c.textContent))"
        return self.card(name).locator("tbody tr, .ag-row").evaluate_all(script)

    def errors(self):
        return [text for text in self.page.locator(".alert.error, .alert.fault").all_inner_texts() if text]

    def download(self, button):
        """The path of the file that a button gives, under its suggested name."""
        with self.page.expect_download() as started:
            button.click()
        path = Path(started.value.path()).with_name(started.value.suggested_filename)
        started.value.save_as(path)
        return path
