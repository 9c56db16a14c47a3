import shutil

import pytest
from playwright.sync_api import Error, sync_playwright

from services.settings import settings
from tests.browser.driver import Lab, launch, serving


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            pytest.skip("no Chromium on PATH, and Playwright's is not installed")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def _served_home(tmp_path_factory):
    """A store of its own, and this process's cache: what a test has worked out, the server need not."""
    home, cache = tmp_path_factory.mktemp("served"), settings().home / "cache"
    cache.mkdir(exist_ok=True)
    (home / "cache").symlink_to(cache, target_is_directory=True)
    return home


@pytest.fixture(scope="session")
def _window(browser, _served_home):
    with serving(_served_home) as url:
        window = Lab(browser, url)
        yield window
        window.context.close()


@pytest.fixture
def lab(_window, _served_home):
    """A new visitor to a dashboard with an empty store. Any console error or request to another host fails the test."""
    yield _window
    _window.forget()
    shutil.rmtree(_served_home / "store", ignore_errors=True)
    problems, _window.problems = _window.problems, []
    assert problems == []
