"""The cache and the broker trust the same certificates, on a real Redis that speaks TLS."""

import shutil
import subprocess
from contextlib import suppress

import pytest
from kombu.exceptions import OperationalError

from services.jobs import distributed
from services.redis_link import RedisLink
from tests.services.support import accepts, free_port, running, until


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The port of a Redis whose certificate, made here, names only 127.0.0.1; and that certificate."""
    if not (shutil.which("redis-server") and shutil.which("openssl")):
        pytest.skip("redis-server or openssl is not installed")
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=test -addext"
    subprocess.run([*certify.split(), "subjectAltName=IP:127.0.0.1"], cwd=folder, check=True, capture_output=True)
    serve = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-cert-file certificate --tls-key-file key"
    with running("redis-server", *serve.split(), "--tls-auth-clients", "no", cwd=folder, stdout=subprocess.DEVNULL):
        until(lambda: accepts(port))
        yield port, folder / "certificate"


def cache_connects(url):
    with suppress(ConnectionError), RedisLink(url).reaching() as client:
        return client.ping()
    return False


def broker_connects(url):
    with suppress(OperationalError), distributed._celery.__wrapped__(url).connection_for_write() as connection:
        return bool(connection.ensure_connection(max_retries=0))
    return False


@pytest.mark.parametrize(
    ("host", "trusted_by", "connects"),
    [
        ("127.0.0.1", None, False),
        ("127.0.0.1", "machine", True),
        ("127.0.0.1", "address", True),
        ("localhost", "machine", False),
        ("localhost", "address", False),
    ],
)
def test_only_a_trusted_certificate_for_that_host_is_accepted(server, monkeypatch, host, trusted_by, connects):
    port, certificate = server
    url = f"rediss://{host}:{port}/0" + f"?ssl_ca_certs={certificate}" * (trusted_by == "address")
    if trusted_by == "machine":
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert (cache_connects(url), broker_connects(url)) == (connects, connects)
