"""What Windows and macOS do differently, simulated. The commands' share is in commands/test_console.py."""

import ast
import io
import mimetypes
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path, PureWindowsPath

import psutil
import pytest
from flask import Flask, send_file

import mortality_core as mc
from services import access, cache, jobs, serving
from services.jobs import distributed, local, worker
from services.jobs.board import board
from services.jobs.record import Job, Piece
from services.source_files import source_files
from tests.services.support import ROOT, bootstrap, long_bootstrap, outcome, poll, running, under_way, until
from tests.wording import files

FOLDERS = ("mortality_core", "services", "components", "pages", "data")


@pytest.fixture
def registry(monkeypatch):
    """A registry that calls everything plain text."""
    mimetypes.guess_type("a.js")  # reads the machine's own first
    for suffix in (".js", ".css", ".csv", ".html"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"


def test_scripts_and_styles_have_their_types_whatever_the_registry_says(registry):
    from app import server

    browser = server.test_client()
    page = browser.get("/").text
    types = {path: browser.get(path).mimetype for path in re.findall(r'(?:src|href)="(/[^"?]*\.(?:js|css))[?"]', page)}
    assert {path.split("/")[1] for path in types} == {"assets", "_dash-component-suites"}
    assert types == {path: "text/javascript" if path.endswith(".js") else "text/css" for path in types}
    assert browser.get("/no-such-page.js").mimetype == "text/html"


def test_a_download_has_its_type_whatever_the_registry_says(registry):
    server = Flask(__name__)
    server.get("/")(lambda: send_file(io.BytesIO(b"1"), as_attachment=True, download_name="año; 1.csv"))
    access.install(server)
    assert server.test_client().get("/").content_type == "text/csv; charset=utf-8"


def test_a_worker_does_not_wait_on_standard_input_and_leaves_with_a_killed_server():
    script = "from tests.services.support import *; print(under_way(long_bootstrap()).job, flush=True); time.sleep(600)"
    with running(sys.executable, "-c", script, stdout=subprocess.PIPE, text=True) as server, server.stdout:
        job = server.stdout.readline().strip()
        (child,) = psutil.Process(server.pid).children()
        if sys.platform == "linux":
            assert Path(f"/proc/{child.pid}/fd/0").readlink() == Path(os.devnull)
        server.send_signal(signal.SIGKILL)  # it alone, and nobody collects its status yet
        until(lambda: board().read(job).stopped)
        assert server.stdout.read() == ""  # the worker held the pipe's other end


def test_a_damaged_list_of_jobs_is_replaced_without_deleting_it(home):
    home.mkdir()
    (path := home / "jobs.sqlite").write_bytes(b"not a database" * 100)
    with path.open("rb") as held:  # as another worker may have it, and then Windows lets nobody delete or rename it
        with pytest.raises(OSError, match="cannot be used"):
            board().active()
        assert board().active() == []
        assert path.stat().st_ino == os.fstat(held.fileno()).st_ino


def test_dismissed_workers_leave_the_home_alone(home, caplog):
    job = under_way(long_bootstrap()).job
    ((process, (_, watcher)),) = local._workers.items()
    local.dismiss()
    assert (process.returncode is None, watcher.is_alive()) == (False, False)
    assert board().read(job).message.code == "worker-lost"
    assert caplog.text == ""


@pytest.mark.skipif(not hasattr(socket, "SO_REUSEPORT"), reason="the simulation needs SO_REUSEPORT")
def test_a_second_server_is_refused_where_the_system_would_share_the_port(monkeypatch):
    class Sharing(socket.socket):
        def setsockopt(self, level, option, value):
            shared = (level, option) == (socket.SOL_SOCKET, socket.SO_REUSEADDR)
            super().setsockopt(level, socket.SO_REUSEPORT if shared else option, value)

    monkeypatch.setattr(socket, "socket", Sharing)
    monkeypatch.setattr("waitress.server.BaseWSGIServer.run", lambda _: pytest.fail("a second server started"))
    with socket.create_server(("127.0.0.1", 0)) as first:
        socket.create_server(first.getsockname()).close()  # the simulated system allows it
        with pytest.raises(mc.DataError, match="another program is listening there"):
            serving.serve(*first.getsockname(), Flask(__name__))


@pytest.mark.parametrize("port", [-1, 70_000])
def test_a_port_that_does_not_exist_gets_a_sentence(port):
    with pytest.raises(mc.DataError, match="no such address"):
        serving.serve("127.0.0.1", port, Flask(__name__))


def test_stray_files_leave_the_version_as_it_is(tmp_path, monkeypatch):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "services/cache.py"))
    monkeypatch.setattr(cache.mortality_core, "__file__", str(tmp_path / "mortality_core/__init__.py"))
    before = cache.engine_version.__wrapped__()
    for name in FOLDERS:
        for stray in (".DS_Store", "._x.py", "Thumbs.db", "desktop.ini", "~$usa.csv", "x.py~"):
            (tmp_path / name / stray).write_bytes(b"stray")
    (tmp_path / "data/my deaths.csv").write_bytes(b"stray")
    assert cache.engine_version.__wrapped__() == before
    (tmp_path / "data/usa.csv").write_bytes(b"changed")
    assert cache.engine_version.__wrapped__() != before


def tracked(*folders):
    listed = subprocess.run(["git", "ls-files", "-z", *folders], cwd=ROOT, capture_output=True, check=False)
    if not listed.stdout:
        pytest.skip("this is not a git checkout")
    return listed.stdout.decode().strip("\0").split("\0")


def test_the_version_follows_every_file_of_the_product():
    followed = {f"{name}/{path.as_posix()}" for name in FOLDERS for path in source_files(ROOT / name)}
    missed = [path for path in tracked(*FOLDERS) if path not in followed and not path.endswith((".md", "py.typed"))]
    assert missed == [], "let services/source_files.py know these"


def test_every_file_can_be_checked_out_on_windows_and_macos():
    spellings = defaultdict(set)
    for path in map(PureWindowsPath, tracked()):
        assert not re.search(r'[<>:"|?*]|(^|\\)(con|prn|aux|nul|com\d|lpt\d)(\.|\\|$)', str(path), re.I), path
        for part in (path, *path.parents):
            spellings[part].add(str(part))
    assert [names for names in spellings.values() if len(names) > 1] == []


def in_the_machines_encoding(source):
    """The lines that read or write text without naming an encoding, which on Windows is a code page."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name, keywords = ast.unparse(call.func), {each.arg: each.value for each in call.keywords}
        modes = [each.value for each in [*call.args, keywords.get("mode")] if isinstance(each, ast.Constant)]
        opens = name == "open" or (name.endswith(".open") and (modes or not call.args))
        is_text = name.endswith(("read_text", "write_text")) or (name.startswith("subprocess.") and "text" in keywords)
        is_named = "encoding" in keywords or "utf-8" in modes or "force_zip64" in keywords  # a zip's parts are bytes
        if not is_named and (is_text or (opens and not any("b" in str(mode) for mode in modes))):
            yield call.lineno


def test_no_text_is_in_the_machines_encoding():
    assert list(in_the_machines_encoding("open(a)\na.open('w')\na.read_text()\na.open('rb')")) == [1, 2, 3]
    found = {str(file): list(in_the_machines_encoding(file.read_text(encoding="utf-8"))) for file in files()}
    assert {file: lines for file, lines in found.items() if lines} == {}


@pytest.fixture
def clocks(monkeypatch):
    """Moves the clocks on, as a sleep does on Windows. The calendar's can be set, too."""
    offset = {"time": 0.0, "monotonic": 0.0}
    for name in offset:
        real = getattr(time, name)
        monkeypatch.setattr(time, name, lambda name=name, real=real: real() + offset[name])

    def move(seconds, *, calendar=0.0):
        offset["monotonic"] += seconds
        offset["time"] += seconds + calendar

    return move


@pytest.fixture
def taken(monkeypatch):
    """A job that a worker has just taken."""
    monkeypatch.setattr(local, "staff", lambda: None)
    poll(long_bootstrap())
    return worker._take(board(), "a worker", cache.engine_version())[0]


def test_a_page_that_wakes_before_the_worker_leaves_its_job_running(taken, clocks):
    for _ in range(3):
        assert isinstance(poll(long_bootstrap()), jobs.Pending)
        clocks(8 * 3600)
    assert isinstance(poll(long_bootstrap()), jobs.Pending)


@pytest.mark.parametrize("calendar", [0, -3600, 3600])
def test_a_silent_worker_is_given_up_after_15_seconds_however_the_clock_is_set(taken, clocks, calendar):
    clocks(0, calendar=calendar)
    seconds = 0
    while isinstance(state := poll(long_bootstrap()), jobs.Pending) and seconds < 60:
        clocks(1)
        seconds += 1
    assert (state.message.code, 10 <= seconds <= 16) == ("worker-lost", True)


def test_a_sleep_does_not_count_towards_a_jobs_time_but_earlier_pieces_do(clocks):
    job = Job(id="a", attempt="b", version="c", recipe="", pieces=[Piece()], created=time.time(), spent=1790)
    job.begin(0, "a worker")
    watch = worker._Watch(job, 0)
    clocks(8 * 3600)
    watch._report(job)
    assert job.is_active
    for _ in range(10):
        clocks(1)
        watch._report(job)
    assert job.message.code == "job-out-of-time"


def test_a_job_that_waits_for_celery_outlasts_a_sleep_but_not_its_workers(cluster, clocks):
    for _ in range(20):
        distributed._announce()
        assert isinstance(poll(bootstrap()), jobs.Pending)
        clocks(3600)
    for _ in range(16):
        clocks(1)
        poll(bootstrap())
    assert outcome(bootstrap()).message.code == "no-worker"
