"""A setting that cannot be used stops every way of starting, with a sentence. So does a Python that is too old."""

import errno
import os
import shutil
import subprocess
import sys
from unittest.mock import Mock

import pytest

import mortality_core as mc
from services import launch, startup
from services.redis_link import link
from tests.services.support import ROOT, free_port

WAYS = {
    "command": "-m mortality_core.cli --port 0",
    "app.py": "app.py --port 0",
    "image": "-m services.launch --bind 127.0.0.1:0",
    "worker": "-m celery --app services.jobs.distributed worker",
}


@pytest.mark.parametrize("way", WAYS)
def test_a_home_that_is_a_file_stops_the_start(home, way):
    home.write_bytes(b"mine")
    done = subprocess.run([sys.executable, *WAYS[way].split()], cwd=ROOT, capture_output=True, text=True, timeout=90)
    (sentence,) = done.stderr.splitlines()
    assert (done.returncode, home.read_bytes()) == (2, b"mine")
    assert sentence.startswith("MORTALITY_LAB_HOME cannot be used")


@pytest.mark.parametrize("place", ["file/lab", "dangling", "dangling/lab"])
def test_a_home_that_cannot_be_made_is_refused(tmp_path, configure, place):
    (tmp_path / "file").touch()
    (tmp_path / "dangling").symlink_to(tmp_path / "unplugged")
    configure(home=tmp_path / place)
    with pytest.raises(mc.DataError, match="MORTALITY_LAB_HOME cannot be used"):
        startup.check()


def test_a_read_only_home_is_refused_but_a_full_one_is_not(monkeypatch):
    monkeypatch.setattr("pathlib.Path.mkdir", Mock(side_effect=OSError(errno.EROFS, "Read-only file system")))
    with pytest.raises(mc.DataError, match="Read-only file system"):
        startup.check()
    monkeypatch.setattr("pathlib.Path.mkdir", Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))
    assert startup.check().max_jobs == 2


def test_a_redis_that_is_down_is_no_bar_and_the_check_leaves_nothing(configure, tmp_path):
    configure(redis_url=f"redis://127.0.0.1:{free_port()}/0")
    assert startup.check().redis_url
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("missing", ["redis", "celery"])
def test_redis_without_the_extra_is_refused(configure, monkeypatch, missing):
    link.cache_clear()
    monkeypatch.setitem(sys.modules, missing, None)
    configure(redis_url="redis://127.0.0.1/0")
    with pytest.raises(mc.DataError, match=r"MORTALITY_LAB_REDIS_URL is set.*\[workers\]"):
        startup.check()


@pytest.mark.parametrize("option", ["timeout_secret=1", "socket_timeout=secret", "ssl_cert_reqs=secret"])
def test_an_option_that_redis_refuses_is_not_repeated(configure, option):
    configure(redis_url=f"rediss://127.0.0.1/0?{option}")
    with pytest.raises(mc.DataError, match="MORTALITY_LAB_REDIS_URL cannot be used") as refusal:
        startup.check()
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(("name", "value"), [("WEB_CONCURRENCY", "two"), ("WEB_CONCURRENCY", "0"), ("PORT", "80500")])
def test_a_bad_variable_of_gunicorns_is_named(name, value):
    with pytest.raises(mc.DataError, match=f"{name} cannot be used"):
        launch.prepare({name: value})


def test_an_empty_variable_of_gunicorns_is_unset():
    environment = {"WEB_CONCURRENCY": " ", "PORT": "", "GUNICORN_CMD_ARGS": '"--threads 2"'}
    launch.prepare(environment)
    assert environment == {"GUNICORN_CMD_ARGS": "--threads 2"}


# The first two of each are what Compose 5.5 gives for a line of .env, or for a variable of the shell.
@pytest.mark.parametrize(
    ("written", "read", "password"),
    [("pa$word and #1", "pa and", "pa$word and #1"), ("'pa$word #1'", "pa$word #1", "pa$word #1"), ("", "x$y", "x$y")],
)
def test_the_password_that_compose_passes_is_the_one_meant(written, read, password):
    environment = {"MORTALITY_LAB_PASSWORD": written, "PASSWORD_READ_BY_COMPOSE": read}
    launch.prepare(environment)
    assert environment == {"MORTALITY_LAB_PASSWORD": password}


# Stands for Python. It makes an environment of itself, installs nothing, and lets the real one answer for a version.
PYTHON = """#!/bin/sh
case "$*" in
    -V) echo "Python 3.{minor}.0" ;;
    -c*) exec {real} -S -c "import sys; sys.version_info = (3, {minor}); sys.modules['pip'] = sys; $2" ;;
    "-m venv"*) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python ;;
    "-m pip"*) echo 'echo served by 3.{minor}' > .venv/bin/mortality-lab; chmod +x .venv/bin/mortality-lab ;;
esac
"""


def test_make_run_explains_an_old_python_and_recovers_from_what_one_left(tmp_path):
    def python(path, minor):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(PYTHON.format(minor=minor, real=sys.executable))
        path.chmod(0o755)

    def make(*words):
        environment = {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.defpath}"}
        command = [shutil.which("make"), "run", *words]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    python(tmp_path / "bin/python3", 9)
    assert "needs Python 3.11 or later, and python3 is Python 3.9.0" in make("PYTHON=python3").stderr
    assert not (tmp_path / ".venv").exists()

    python(tmp_path / ".venv/bin/python", 9)
    (tmp_path / ".venv/.run").touch()
    python(tmp_path / "bin/python3.14", 14)
    assert "served by 3.14" in make().stdout
    assert make().stdout.split() == [".venv/bin/mortality-lab", "served", "by", "3.14"]
