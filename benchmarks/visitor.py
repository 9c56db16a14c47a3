"""A browser without the browser: sends the callbacks that a view sends, to a server on this machine."""

import gzip
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
Query = Mapping[str, str]


class Visitor:
    """Requests go to `port` on loopback. Any status but 200 raises a RuntimeError."""

    def __init__(self, port: int, headers: Mapping[str, str] | None = None) -> None:
        self.port = port
        self.headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip", **(headers or {})}
        self._callbacks = json.loads(self.request("/_dash-dependencies"))

    def request(self, path: str, body: Any = None) -> bytes:
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request("GET" if body is None else "POST", path, body and json.dumps(body), self.headers)
            response = connection.getresponse()
            content = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path} answered {response.status}")
        return gzip.decompress(content) if response.getheader("Content-Encoding") == "gzip" else content

    def view(self, path: str, query: Query) -> list[dict[str, Any]]:
        """Open a view: its frame, and then its cards, six at a time. Gives each card's last answer."""
        address = {"path": path, "query": dict(query), "stamp": "1"}
        cards = list(_cards(self.call("region-cards", {"address": address})))
        with ThreadPoolExecutor(6) as pool:
            return list(pool.map(lambda card: self._card(card, address), cards))

    def _card(self, card: str, address: dict[str, Any]) -> dict[str, Any]:
        values = {"address": address, "card-spec": {"card": card, "query": None}}
        while (answer := self.call("card-body", values, card))["card-job"]["className"] == "job running":
            time.sleep(0.25)
        return answer

    def call(self, output: str, values: dict[str, Any], slot: str = "") -> dict[str, Any]:
        """Call the callback that writes to `output`. Components go by their id, or by the type in their id."""
        callback = next(each for each in self._callbacks if output in each["output"])

        def filled(id: str, property: str) -> dict[str, Any]:
            concrete = json.loads(id) | {"slot": slot} if id.startswith("{") else id
            return {"id": concrete, "property": property, "value": values.get(_name(id))}

        body = {
            "output": callback["output"],
            "outputs": [
                filled(*each.rsplit(".", 1)) | {"value": None} for each in callback["output"].strip(".").split("...")
            ],
            "changedPropIds": ["address.data"],
            **{kind: [filled(each["id"], each["property"]) for each in callback[kind]] for kind in ("inputs", "state")},
        }
        answer = json.loads(self.request("/_dash-update-component", body))["response"]
        return {_name(id): properties for id, properties in answer.items()}


def failed(card: dict[str, Any]) -> bool:
    """Whether a card shows a fault or a stopped job. A refusal of the selection is an answer like any other."""
    return card["card-job"]["className"] != "job" or "alert fault" in json.dumps(card["card-body"])


def _name(id: str) -> str:
    return str(json.loads(id)["type"]) if id.startswith("{") else id


def _cards(frame: dict[str, Any]) -> Iterator[str]:
    for slot in frame["region-cards"]["children"]:
        if "data-card" in slot["props"]:
            yield slot["props"]["data-card"]


@contextmanager
def serving() -> Iterator[tuple[Visitor, int]]:
    """Start the dashboard as a user does, with an empty home. Gives a visitor, and the web process's id."""
    command = [sys.executable, "-m", "mortality_core.cli", "--port", "0"]
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"MORTALITY_LAB_HOME": home}
        with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                found = re.search(r":(\d+)/", server.stdout.readline() if server.stdout else "")
                if not found:
                    raise RuntimeError("The server did not start.")
                yield Visitor(int(found[1])), server.pid
            finally:
                server.terminate()


@contextmanager
def gunicorn(
    command: Sequence[str], environment: Mapping[str, str], folder: Path = ROOT
) -> Iterator[tuple[int, subprocess.Popen[bytes]]]:
    """Run a gunicorn command on a free loopback port, and give the port and the process."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("MORTALITY_LAB_", "PYTHONP"))
    }
    place = {"PORT": str(port), "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port} --log-level warning"}
    with subprocess.Popen(
        command, cwd=folder, env={**inherited, **environment, **place}, start_new_session=True
    ) as server:
        try:
            while not _listening(port):
                if server.poll() is not None:
                    raise RuntimeError("gunicorn did not start")
                time.sleep(0.1)
            yield port, server
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
