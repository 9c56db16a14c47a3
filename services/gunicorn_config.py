"""The settings with which services/launch.py starts gunicorn. GUNICORN_CMD_ARGS overrides them."""

import gc
import logging
import os
from typing import Any

from services import startup, store
from services.serving import LOG_FORMAT, warn_if_open

with startup.refusing():
    startup.check()

workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
worker_class = "gthread"
threads = 4
preload_app = True
graceful_timeout = 8  # Docker waits ten seconds
control_socket_disable = True
limit_request_line = 8190  # the most it allows: an address holds the whole view


def when_ready(server: Any) -> None:
    logging.basicConfig(format=LOG_FORMAT)
    store.tidy()
    gc.freeze()  # or each web process's collector would copy the memory that it shares with the others
    for address in server.cfg.address:
        if isinstance(address, tuple):
            warn_if_open(address[0])
