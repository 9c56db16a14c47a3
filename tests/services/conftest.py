import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest
import redis

from services.jobs import local
from tests.services.support import accepts, free_port, running, until


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Default settings and an empty home for each test."""
    for name in os.environ:
        if name.startswith("MORTALITY_LAB_") and name != "MORTALITY_LAB_REFERENCE":
            monkeypatch.delenv(name)
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path / "home"))
    yield tmp_path / "home"
    local.dismiss()


@pytest.fixture
def configure(monkeypatch):
    def change(**settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"MORTALITY_LAB_{name.upper()}", str(value))

    return change


class Cluster:
    """A Redis server and Celery workers on loopback, which a test can kill and start again."""

    def __init__(self, folder):
        self.folder, self.port, self.stack = folder, free_port(), ExitStack()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.from_url(self.url, retry=None)

    def start_redis(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", "", "--dir", self.folder]
        self.redis = self.stack.enter_context(running(*command, stdout=subprocess.DEVNULL))
        until(lambda: accepts(self.port))

    def start_worker(self):
        command = [sys.executable, "-m", "celery", "--app", "services.jobs.distributed", "worker"]
        self.client.delete("mortality-lab:worker-present")  # a killed worker's word outlives it
        self.worker = self.stack.enter_context(running(*command))
        until(lambda: self.client.exists("mortality-lab:worker-present"))


@pytest.fixture
def cluster(tmp_path, configure):
    """Redis running and set in the settings, with no worker yet."""
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    cluster = Cluster(tmp_path)
    configure(redis_url=cluster.url)
    with cluster.stack:
        cluster.start_redis()
        yield cluster


@pytest.fixture(params=["local", "celery"])
def workers(request):
    """Runs a test on each kind of worker. Call it, once the settings are made, to start them."""
    if request.param == "local":
        return lambda: None
    return request.getfixturevalue("cluster").start_worker
