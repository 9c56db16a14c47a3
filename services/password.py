"""The shared password: a sign-in form for browsers, HTTP Basic for scripts, and a brake on guessing."""

import hashlib
import hmac
import math
import secrets
import threading
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote

from flask import Response, render_template_string, request
from itsdangerous import BadData, TimestampSigner

from mortality_core.data import say
from services import logs
from services.settings import settings

COOKIE = "mortality_lab_session"
SESSION_SECONDS = 30 * 24 * 3600
FREE_ATTEMPTS = 5
PAUSE_SECONDS = 0.5
_LONGEST_WAIT = 60.0
_FORGIVEN_AFTER = 900.0

_FORM = (  # not shown
    """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title }}</title><link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  main { max-width: 20rem; margin: 22vh auto 0 }
  input, button { box-sizing: border-box; width: 100%; margin: .25rem 0 .75rem; padding: .5rem; font: inherit }
  button { border: 0; border-radius: 4px; background: #1864ab; color: white; cursor: pointer }
</style>
<main><h1>Mortality Lab</h1><form method="post">
  <label>{{ label }}
    <input type="password" name="password" autocomplete="current-password" required autofocus></label>
  <button>{{ button }}</button><p role="alert">{{ message }}</p>
</form></main></html>"""
)
_WORDS = {"title": say.text("Sign in · Mortality Lab"), "label": say.text("Password"), "button": say.text("Sign in")}


class Brake:
    """Counts each address's failures in this process. After a few, attempts must wait, twice as long each time."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[int, float]] = {}
        self._lock = threading.Lock()

    def judge(self, address: str, right: bool) -> float:
        """Record an attempt and return 0, or return the seconds to wait if it came too soon to be heard."""
        now = time.monotonic()
        with self._lock:
            self._failures = {key: item for key, item in self._failures.items() if now - item[1] < _FORGIVEN_AFTER}
            count, last = self._failures.get(address, (0, now))
            if count >= FREE_ATTEMPTS:
                wait = last + min(2.0 ** min(count - FREE_ATTEMPTS + 1, 10), _LONGEST_WAIT) - now
                if wait > 0:
                    return wait
            # A right password does not clear the count: behind a proxy it may be someone else's.
            if not right:
                self._failures[address] = (count + 1, now)
            return 0.0


def challenge(brake: Brake, *, secure: bool) -> Response | None:
    """None if the request may pass; otherwise the answer to give in its place."""
    config = settings()
    if config.password is None:
        return None
    password = config.password.get_secret_value()
    signer = _signer(config.home, password)
    from_form = request.method == "POST" and request.mimetype == "application/x-www-form-urlencoded"
    # A browser shares its cookies among a host's ports, so each server names its own.
    cookie = f"{COOKIE}_{signer.get_signature(COOKIE).hex()[:12]}"
    with suppress(BadData):
        signer.unsign(request.cookies.get(cookie) or request.cookies.get(COOKIE, ""), max_age=SESSION_SECONDS)
        # A second tab may still show the form.
        return _back() if from_form and "password" in request.form else None
    given = request.form.get("password") if from_form else request.authorization and request.authorization.password
    if not isinstance(given, str):
        return _form("", 401)
    right = hmac.compare_digest(_hashed(given), _hashed(password))
    if wait := math.ceil(brake.judge(request.remote_addr or "", right)):
        response = _form(
            say.error("too-many-passwords", "Too many wrong passwords. Try again in {seconds} s.", seconds=wait), 429
        )
        response.headers["Retry-After"] = str(wait)
        return response
    if not right:
        logs.log.warning("A wrong password came from %s", request.remote_addr)
        time.sleep(PAUSE_SECONDS)
        return _form(say.error("wrong-password", "That is not the password. Ask whoever runs this server."), 401)
    if not from_form:
        return None
    response = _back()
    session = signer.sign("in").decode()
    response.set_cookie(
        cookie,
        session,
        SESSION_SECONDS,
        path=config.url_prefix,
        secure=secure,
        httponly=True,
        samesite="Lax",  # not shown
    )
    return response


def _back() -> Response:
    """The form posts to the address that was asked for, so a shared link survives signing in.

    The location is relative to that address: it holds behind any proxy, and cannot lead to another site.
    """
    page, query = quote(request.path.rpartition("/")[2]), request.query_string.decode("latin-1")
    return Response(status=303, headers={"Location": f"./{page}{'?' if query else ''}{query}"})  # not shown


def _form(message: str, status: int) -> Response:
    return Response(render_template_string(_FORM, message=message, **_WORDS), status, {"Cache-Control": "no-store"})


def _hashed(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


@lru_cache(maxsize=1)
def _signer(home: Path, password: str) -> TimestampSigner:
    """Sessions are signed with the password, so changing it ends them, and with a secret, so they do not reveal it."""
    key = hashlib.scrypt(_hashed(password), salt=_secret(home), n=2**14, r=8, p=1)
    return TimestampSigner(key, digest_method=hashlib.sha256)


def _secret(home: Path) -> bytes:
    path, draft = home / "secret", home / f".secret-{secrets.token_hex(8)}"
    try:
        if not path.exists():
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.touch(mode=0o600)
            draft.write_bytes(secrets.token_bytes(32))
            try:
                path.hardlink_to(draft)
            except OSError:  # another process was first, or the disk has no links, as a memory stick has none
                if not path.exists():
                    draft.replace(path)
        return path.read_bytes()
    except OSError as error:
        logs.failure("The session secret could not be kept, so sessions are signed with the password alone", error)
        return b"mortality-lab"
    finally:
        with suppress(OSError):
            draft.unlink()
