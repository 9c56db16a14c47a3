"""The guards, on a small Flask server with the store behind it. test_deployment.py tries the real app."""

from unittest.mock import Mock

import pytest
from flask import Flask, request

import mortality_core as mc
from services import access, password, store

PROXIED = {"X-Forwarded-For": "192.0.2.7"}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(password, "PAUSE_SECONDS", 0.01)
    server = Flask(__name__)
    server.get("/", endpoint="page")(lambda: "<p>page</p>")
    server.get("/list", endpoint="list")(lambda: [entry.name for entry in store.entries("dataset", access.owner())])
    server.register_error_handler(mc.DataError, lambda error: (str(error), 422))

    @server.post("/upload")
    def upload():
        return {"id": store.save("dataset", request.json, [mc.File("a", b"1")], {}, access.owner()).id}

    @server.post("/delete")
    def delete():
        store.delete(request.json, access.owner())
        return {}

    @server.post("/fail")
    def fail():
        raise KeyError(request.json)

    access.install(server)
    access.send_policy(server, ["'sha256-abc'"])
    return server


def test_one_person_on_loopback_sees_everything_in_any_browser(server):
    server.test_client().post("/upload", json="Spain")
    assert server.test_client().get("/list").json == ["Spain"]
    assert access.owner() == store.LOCAL


@pytest.mark.parametrize(
    ("settings", "sent"),
    [
        ({}, {"headers": PROXIED}),
        ({}, {"headers": {"Origin": "https://lab.example", "Sec-Fetch-Site": "same-origin"}}),
        ({}, {"environ_overrides": {"SERVER_NAME": "0.0.0.0"}}),
        ({}, {"environ_overrides": {"REMOTE_ADDR": "192.0.2.7"}}),
        ({"allowed_hosts": "lab.example"}, {}),
        ({"single_user": "false"}, {}),
    ],
)
def test_on_a_shared_server_a_browser_lists_and_deletes_only_its_own(server, configure, settings, sent):
    configure(**settings)
    one, two = server.test_client(), server.test_client()
    id = one.post("/upload", json="Spain", **sent).json["id"]
    assert two.get("/list", **sent).json == []
    assert two.post("/delete", json=id, **sent).status_code == 422
    assert one.get("/list", **sent).json == ["Spain"]
    assert one.post("/delete", json=id, **sent).status_code == 200


def test_no_cookie_stands_for_the_local_owner_or_a_stored_one(server):
    id = server.test_client().post("/upload", json="Spain", headers=PROXIED).json["id"]
    for value in (store.LOCAL, store.load(id).owner):
        browser = server.test_client()
        browser.set_cookie(access.COOKIE, value)
        assert browser.get("/list", headers=PROXIED).json == []


def test_the_page_sets_a_cookie_that_scripts_and_other_sites_cannot_use(server):
    response = server.test_client().get("/", headers={"X-Forwarded-Proto": "https"})
    assert {"HttpOnly", "Secure", "SameSite=Lax"} <= set(response.headers["Set-Cookie"].split("; "))
    assert "script-src 'self' 'sha256-abc';" in response.headers["Content-Security-Policy"]
    assert response.headers["Referrer-Policy"] == "same-origin"


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8050", 200), ("127.0.0.1", 200), ("[::1]:80", 200), ("lab.example", 400), ("localhost.example", 400)],
)
def test_on_loopback_foreign_hosts_are_refused(server, configure, host, status):
    sent = {"environ_overrides": {"HTTP_HOST": host}}
    assert server.test_client().get("/", **sent).status_code == status
    configure(allowed_hosts="Lab.example, localhost.example")
    assert server.test_client().get("/", **sent).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "http://lab.example", "X-Forwarded-Host": "lab.example"}, 200),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://localhost:9"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_cross_site_writes_are_refused(server, headers, status):
    assert server.test_client().post("/upload", json="Spain", headers=headers).status_code == status
    assert len(store.entries("dataset", store.LOCAL)) == (status == 200)


def test_a_request_over_the_bound_gets_a_sentence(server, configure):
    configure(max_upload_mb=0.5)
    response = server.test_client().post("/upload", json="x" * 2_000_000)
    assert (response.status_code, "takes 0.5 MB at most" in response.text) == (413, True)


def test_the_log_names_a_failure_without_the_users_data(server, caplog):
    assert server.test_client().post("/fail?dataset=private", json="private").status_code == 500
    assert "/fail failed: KeyError" in caplog.text
    assert "private" not in caplog.text


def test_routes_answer_under_a_prefix_whether_or_not_the_proxy_strips_it(server, configure):
    configure(url_prefix="lab")
    browser = server.test_client()
    assert [browser.get(path).status_code for path in ("/lab/list", "/list", "/lab/healthz", "/healthz")] == [200] * 4
    assert browser.get("/lab?sex=male").location == "/lab/?sex=male"
    assert "Path=/lab/" in browser.get("/lab/").headers["Set-Cookie"]


def test_signing_in_leads_back_to_the_link_and_a_new_password_ends_the_session(server, configure):
    configure(password="contraseña")
    browser = server.test_client()
    assert (browser.get("/list").status_code, browser.get("/healthz").status_code) == (401, 200)
    assert "not the password" in browser.post("/list", data={"password": "guess"}).text
    signed_in = browser.post("/list?sex=male", data={"password": "contraseña"})
    assert (signed_in.status_code, signed_in.location) == (303, "./list?sex=male")
    assert browser.post("/", data={"password": "contraseña"}).location == "./"
    assert browser.get("/list").json == []
    assert server.test_client().get("/list", auth=("", "contraseña")).json == []
    configure(password="another")
    assert browser.get("/list").status_code == 401


def test_two_servers_on_one_host_keep_their_sessions(server, configure, tmp_path):
    browser = server.test_client()  # like a browser, it keeps cookies by host and not by port
    servers = [{"home": tmp_path / home, "password": word} for home, word in ("ax", "bx", "by")]
    for each in servers:
        configure(**each)
        assert browser.get("/list").status_code == 401
        browser.post("/", data={"password": each["password"]})
    for each in servers:
        configure(**each)
        assert browser.get("/list").status_code == 200


def test_a_disk_without_links_keeps_the_session_secret(home, monkeypatch):
    monkeypatch.setattr("pathlib.Path.hardlink_to", Mock(side_effect=PermissionError))
    assert password._secret(home) == (home / "secret").read_bytes()
    assert [path.name for path in home.iterdir()] == ["secret"]


def test_after_a_few_wrong_passwords_even_the_right_one_must_wait(server, configure):
    configure(password="right")
    statuses = [server.test_client().get("/", auth=("", f"guess {i}")).status_code for i in range(7)]
    assert statuses == [401] * 5 + [429] * 2
    assert server.test_client().get("/", auth=("", "right")).status_code == 429
    elsewhere = {"REMOTE_ADDR": "192.0.2.7"}
    assert server.test_client().get("/", auth=("", "right"), environ_overrides=elsewhere).status_code == 200


def test_the_wait_doubles_up_to_a_minute(monkeypatch):
    brake, clock, waits = password.Brake(), [0.0], []
    monkeypatch.setattr(password.time, "monotonic", lambda: clock[0])
    while len(waits) < 7:
        if wait := brake.judge("address", right=False):
            waits.append(wait)
            clock[0] += wait
    assert waits == [2, 4, 8, 16, 32, 60, 60]
