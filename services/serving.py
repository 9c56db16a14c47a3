"""Serves the dashboard under waitress."""

import errno
import gc
import logging
import socket
import sys
from contextlib import ExitStack
from typing import Any

import waitress

from mortality_core import DataError
from mortality_core.data import say
from services import access, store
from services.settings import settings

LOG_FORMAT = "%(asctime)s %(levelname)s %(message)s"


def serve(host: str, port: int, server: Any) -> None:
    """Serve a WSGI application until interrupted. Port 0 takes any free port."""
    logging.basicConfig(format=LOG_FORMAT)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page's cards always queue for a moment
    prefix = settings().url_prefix
    try:
        listener: Any = waitress.create_server(
            server,
            sockets=_sockets(host, port),
            server_name=host,
            threads=8,
            # The guards read these headers to notice a proxy, and give a plainer refusal of size than waitress does.
            clear_untrusted_proxy_headers=False,
            max_request_body_size=4 * access.largest_request(),
            # Beyond these sizes waitress would put a request or an answer in a temporary file, death records and all.
            inbuf_overflow=sys.maxsize,
            outbuf_overflow=sys.maxsize,
        )
    except (OSError, ValueError, OverflowError) as error:
        reason = (getattr(error, "strerror", None) or "").partition(" (")[0] or say.text("no such address")
        raise DataError(
            say.error(
                "cannot-listen",
                "Cannot listen on {host}, port {port}: {reason}. Choose another --host or --port.",
                host=host,
                port=port,
                reason=reason,
            )
        ) from error
    warn_if_open(host)
    store.tidy()
    port = listener.effective_listen[0][1] if hasattr(listener, "effective_listen") else listener.effective_port
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{shown}:{port}{prefix}"
    print(say.text("Mortality Lab is at {address} (Ctrl+C stops it)", address=address), flush=True)
    gc.freeze()  # or a full collection walks all that was imported, and holds up a page for a tenth of a second
    listener.run()


def _sockets(host: str, port: int) -> list[socket.socket]:
    """Bound here, because waitress asks to reuse the address, which on Windows lets two servers share a port."""
    name = None if host in ("", "*") else host.strip("[]")
    found = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    bound = []
    with ExitStack() as opened:
        for family, address in dict.fromkeys((each[0], (each[4][0], port, *each[4][2:])) for each in found):
            if port and _is_answered(family, address):
                raise OSError(errno.EADDRINUSE, say.text("another program is listening there"))
            bound.append(opened.enter_context(socket.create_server(address, family=family)))
        opened.pop_all()
    return bound


def _is_answered(family: socket.AddressFamily, address: tuple[Any, ...]) -> bool:
    """Windows and macOS let one server take 127.0.0.1 while another has the same port on every address."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address[0], address[0])
    if not access.is_loopback(host):
        return False
    with socket.socket(family) as probe:
        probe.settimeout(0.2)  # Windows takes two seconds to say that nothing listens
        return probe.connect_ex((host, *address[1:])) == 0


def warn_if_open(host: str) -> None:
    if settings().password is None and not access.is_loopback(host):
        warning = say.warning(
            "no-password",
            "Listening on {host} without a password. Anyone who can reach this port can use the server "
            "and upload to it. Set MORTALITY_LAB_PASSWORD.",
            host=host,
        )
        print(warning, file=sys.stderr, flush=True)
