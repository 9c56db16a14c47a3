"""The dashboard as others host it: behind a proxy with a password, through faults, and with a batch run."""

import http.client
import sys
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import mortality_core as mc
from mortality_core.samples import sample_path
from services import store
from tests.browser.driver import Lab, serving
from tests.browser.uploading import add, save
from tests.populations import several_populations
from tests.services.support import accepts, free_port, kill, running, until

PREFIX = "/tools/lab"


@contextmanager
def proxy(port):
    """A reverse proxy that strips PREFIX and has nothing outside it. Gives the dashboard's address through it."""

    class Forward(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(PREFIX + "/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with closing(http.client.HTTPConnection("127.0.0.1", port)) as upstream:
                upstream.request(self.command, self.path.removeprefix(PREFIX), body, dict(self.headers))
                answer = upstream.getresponse()
                self.send_response_only(answer.status)
                for name, value in answer.getheaders():
                    if name != "Transfer-Encoding":
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.read())

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as server:
        server.socket.listen(64)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        server.shutdown()


@pytest.fixture
def profiles(browser):
    """Opens browser profiles, and closes them afterwards."""
    opened = []

    def profile(url):
        opened.append(Lab(browser, url))
        return opened[-1]

    yield profile
    for lab in opened:
        lab.context.close()


def sign_in(lab, link):
    assert lab.page.goto(link).status == 401
    lab.page.get_by_label("Password").fill("open sesame")
    with lab.page.expect_navigation():
        lab.page.get_by_role("button", name="Sign in").click()
    lab.problems[:] = [problem for problem in lab.problems if "401" not in problem]
    return lab.settle()


def test_two_colleagues_behind_a_proxy_with_a_prefix_and_a_password(profiles, tmp_path):
    with serving(tmp_path, url_prefix=PREFIX, password="open sesame") as direct, proxy(urlsplit(direct).port) as url:
        owner = sign_in(profiles(url), f"{url}/")
        add(owner, sample_path("usa"))
        id = save(owner, "Private figures")
        expect(owner.page.get_by_label("Delete Private figures")).to_be_visible()
        owner.visit("Models")
        owner.tab("batch")
        assert owner.page.url.startswith(f"{url}/models?")
        table = pd.read_csv(owner.download(owner.card("batch").get_by_role("button", name="CSV")))
        assert table["Last year"].tolist() == [2022, 2022]

        colleague = sign_in(owner.forget(), f"{url}/explore?dataset={id}&sex=male")
        expect(colleague.page.locator(".subtitle").first).to_contain_text("Private figures · men")
        colleague.visit("Data")
        listed = colleague.page.locator(f'[data-dataset="{id}"]')
        expect(listed).to_contain_text("only its owner can change, rename or delete it")
        assert listed.locator("input, button").count() == 0
        colleague.open("/")
        assert "Private figures" not in colleague.page.content()
    assert colleague.problems == []


def test_a_server_killed_during_an_upload_says_so_and_loses_nothing(profiles, tmp_path, monkeypatch):
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path))
    files = [mc.File("chile.csv", sample_path("chile").read_bytes())]
    earlier, damaged = (store.save("dataset", name, files, {}, store.LOCAL) for name in ("Earlier", "Damaged"))
    port = free_port()
    command = (sys.executable, "-m", "mortality_core.cli", "--port", port)
    lab = profiles(f"http://127.0.0.1:{port}")

    with running(*command) as server:
        until(lambda: accepts(port))
        add(lab.open("/"), sample_path("usa"))
        lab.page.route("**/_dash-update-component*", lambda route: (kill(server), route.continue_()), times=1)
        lab.page.get_by_role("button", name="Save and open").click()
        expect(lab.page.locator("#connection")).to_contain_text("The server cannot be reached")
        lab.page.locator("#connection").click(trial=True)  # nothing covers it, not even the upload's dialog

    (tmp_path / "store" / damaged.id / "0").write_bytes(b"")
    with running(*command):
        until(lambda: accepts(port))
        assert "chile.csv in “Damaged” is damaged" in lab.open("/explore", dataset=damaged.id).errors()[0]
        assert not any(lab.open("/", dataset=earlier.id).errors())
        add(lab, sample_path("usa"))
        save(lab, "Again")
    assert [entry.name for entry in store.entries("dataset", store.LOCAL)] == ["Again", "Damaged", "Earlier"]


def test_a_batch_run_can_be_cancelled_run_again_sorted_and_downloaded(lab):
    file = several_populations(6)
    add(lab.open("/"), (file.name, file.content.decode()))
    id = save(lab)
    lab.page.goto(f"{lab.url}/models?dataset={id}&tab=batch")
    card = lab.card("batch")
    expect(card).to_contain_text("Fitting and forecasting 16 series")
    card.get_by_role("button", name="Cancel").click()
    expect(card).to_contain_text("This job was cancelled.")
    card.get_by_role("button", name="Run again").click()
    expect(card).to_contain_text("8 populations in 16 series: 12 done, 4 forecast without a backtest.")

    for direction in ("ascending", "descending"):
        card.get_by_role("columnheader", name="e0 forecast").click()
        expect(card.get_by_role("columnheader", name="e0 forecast")).to_have_attribute("aria-sort", direction)
    table = pd.read_csv(lab.download(card.get_by_role("button", name="CSV")))
    best = table.loc[table["e0 forecast"].idxmax()]
    expect(card.locator('.ag-row[row-index="0"]').first).to_contain_text(f"{best.Population}{best.Sex}")
    fit = mc.fit(mc.read(file).select(population="Made-up 5", sex="female"), "outlook")
    assert best["e0 forecast"] == pytest.approx(mc.forecast(fit, 30, paths=1000).indicator("e0")["median"].iloc[-1])
