"""The real app as it is deployed: the image's files and command, Compose, the guards, and installed packages."""

import base64
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from flask import Flask
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mortality_core as mc
from benchmarks.visitor import Visitor, failed, gunicorn
from services import serving
from services.settings import PREFIX, Settings
from tests.services.support import ROOT, running

STEPS = [
    line.split(maxsplit=1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    if line and not line.startswith("#")
]
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
BACKGROUND_VIEW = ("/models", {"tab": "batch", "model": "arima", "sex": "male", "age_from": "75"})


def steps(instruction):
    return [text for name, text in STEPS if name == instruction]


def assert_works(visitor):
    """The page, its assets, a sample's charts, and a job in a worker."""
    script = re.search(r'src="(/assets/address\.js[^"]*)"', visitor.request("/").decode())[1]
    assert visitor.request(script) == (ROOT / "assets/address.js").read_bytes()
    charts = visitor.view("/parameters", {})
    assert "Graph" in json.dumps(charts) and not any(map(failed, charts))
    assert "1 done" in json.dumps(visitor.view(*BACKGROUND_VIEW))


def test_the_files_that_the_image_copies_serve_with_its_command_and_pass_its_health_check(tmp_path, home):
    folder = tmp_path / "app"
    folder.mkdir()
    for step in steps("COPY"):
        *sources, target = (word for word in step.split() if not word.startswith("--"))
        for source in sources:
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, folder / target)
    environment = dict(pair.split("=") for step in steps("ENV") for pair in shlex.split(step))
    environment |= {"PATH": PATH, "MORTALITY_LAB_HOME": str(home), "MORTALITY_LAB_PASSWORD": "sesame"}
    environment["WEB_CONCURRENCY"] = ""  # as a blank line of .env leaves it
    (command,), (health,) = steps("CMD"), steps("HEALTHCHECK")

    with gunicorn(json.loads(command), environment, folder) as (port, _):
        subprocess.run(json.loads(health.split("CMD ")[1]), env={"PATH": PATH, "PORT": str(port)}, check=True)
        with pytest.raises(RuntimeError, match="401"):
            Visitor(port)
        signed_in = {"Authorization": "Basic " + base64.b64encode(b":sesame").decode()}
        assert_works(Visitor(port, signed_in))
        with pytest.raises(RuntimeError, match="400"):
            Visitor(port, signed_in | {"Host": "other.example"})
    assert (home / "jobs.sqlite").exists()


def test_the_image_pins_every_dependency_and_does_not_run_as_root():
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.M))
    for needed in map(Requirement, [*(ROOT / "requirements.txt").read_text().splitlines(), "celery", "redis"]):
        name = canonicalize_name(needed.name)
        assert name in pins and pins[name] in needed.specifier, f"renew constraints.txt for {needed}"
    assert steps("USER") == ["lab"]
    assert steps("VOLUME") == ["/data"]


def test_compose_shares_one_volume_and_keeps_redis_private():
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    web, worker, redis = services["web"], services["worker"], services["redis"]
    assert web["volumes"] == worker["volumes"] == ["data:/data"]
    assert web["environment"] == worker["environment"]
    ours = {name for name in web["environment"] if name.startswith(PREFIX)}
    assert ours <= {PREFIX + name.upper() for name in Settings.model_fields}
    assert web["environment"]["MORTALITY_LAB_REDIS_URL"].startswith("redis://redis:")
    assert worker["command"] == ["celery", "--app", "services.jobs.distributed", "worker"]  # as conftest.py runs it
    assert "ports" not in redis and "ports" not in worker


def test_without_the_password_no_route_but_the_health_check_answers(configure):
    from app import server

    configure(password="sesame")
    paths = {re.sub(r"<.*>", "x", rule.rule) for rule in server.url_map.iter_rules()}
    paths |= {"/explore", "/assets/address.js", "/download/batch.csv", "/healthz/", "/healthz/../_dash-layout"}
    assert "/_dash-update-component" in paths
    for path in paths:
        for method in ("GET", "POST", "OPTIONS"):
            response = server.test_client().open(path, method=method, json={})
            assert (path, response.status_code, "Sign in" in response.text) == (path, 401, True)
    assert server.test_client().get("/healthz").json == {"status": "ok"}
    assert server.test_client().get("/download/batch.csv", auth=("", "sesame")).text.count("Denmark") >= 2
    assert not server.debug


@pytest.mark.parametrize(
    ("host", "password", "warned"),
    [("0.0.0.0", "", True), ("::", "", True), ("0.0.0.0", "sesame", False), ("127.0.0.1", "", False)],
)
def test_listening_beyond_loopback_without_a_password_is_warned_of(configure, capsys, host, password, warned):
    configure(password=password)
    serving.warn_if_open(host)
    assert ("without a password" in capsys.readouterr().err) == warned


def test_a_busy_port_gets_a_sentence():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(mc.DataError, match="Choose another"):
        serving.serve("127.0.0.1", taken.getsockname()[1], Flask(__name__))


def test_compose_leaves_the_password_as_written_and_keeps_the_inner_port():
    web = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["web"]
    assert [file["format"] for file in web["env_file"]] == ["raw"]
    assert "MORTALITY_LAB_PASSWORD" not in web["environment"]  # it would win over the file
    assert "${MORTALITY_LAB_PASSWORD:?" in web["environment"]["PASSWORD_READ_BY_COMPOSE"]
    assert web["ports"][0].rpartition(":")[2] == web["environment"]["PORT"]


def test_a_built_wheel_serves_the_same_dashboard_from_another_folder(tmp_path):
    """In a new environment that borrows this one's dependencies, without its link to the checkout."""
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name} == {"mortality_core"}

    environment = tmp_path / "environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    install = ["--python", environment / "bin/python", "install", "--quiet", "--no-index", "--no-deps", wheel]
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, "-m", "pip", *install], cwd=tmp_path, env=clean, check=True)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))

    command = (environment / "bin/mortality-lab", "--port", 0)
    with running(*command, cwd=environment, env=clean, stdout=subprocess.PIPE, text=True) as server, server.stdout:
        assert_works(Visitor(int(re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1])))
