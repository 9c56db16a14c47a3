"""Who may ask what of the server: guards on every request, the owner of uploads, and the headers of every answer."""

import hashlib
import ipaddress
import re
import secrets
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, g, has_request_context, jsonify, request

from mortality_core.data import Message, say
from services import cache, content_types, logs, password
from services.settings import MB, settings
from services.store import LOCAL

COOKIE = "mortality_lab_browser"
_COOKIE_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it
_TOKEN = re.compile(r"[0-9a-f]{64}")
_PROXY_HEADERS = (  # not shown
    "Forwarded",
    "X-Forwarded-For",
    "X-Forwarded-Host",
    "X-Forwarded-Proto",
    "X-Real-IP",
    "Via",
)
_FOREIGN_HOST = say.error(
    "host-not-allowed", "This server does not answer to that name. Add it to MORTALITY_LAB_ALLOWED_HOSTS."
)
_CROSS_SITE = say.error("cross-site-request", "This request came from another site. Open Mortality Lab directly.")


def install(server: Flask) -> None:
    """Add the health check, the path prefix and the guards, which run before anything else on the server."""
    cache.engine_version()  # fixed now, so that it describes the source that this process loaded
    brake = password.Brake()

    def guard() -> Response | None:
        if request.path == "/healthz" and request.method in ("GET", "HEAD"):
            return jsonify(status="ok")
        refusal = _foreign_host() or _cross_site_write() or _too_large()
        return refusal or password.challenge(brake, secure=_is_https())

    def log_exception(exc_info: Any) -> None:
        logs.failure(f"A request to {request.url_rule} failed", exc_info[1])

    server.before_request_funcs.setdefault(None, []).insert(0, guard)
    server.after_request(_finish)
    server.after_request(content_types.declare)
    server.config["MAX_CONTENT_LENGTH"] = largest_request()
    server.register_error_handler(413, lambda _: _size_refusal())
    server.log_exception = log_exception  # type: ignore[method-assign]
    server.wsgi_app = _under_prefix(server.wsgi_app)  # type: ignore[method-assign]


def send_policy(server: Flask, script_hashes: Iterable[str]) -> None:
    """Send the content policy: nothing loads from, or is sent to, another host. Give it `app.csp_hashes()`."""
    policy = "; ".join(
        [
            "default-src 'self'",
            " ".join(["script-src 'self'", *script_hashes]),
            "style-src 'self' 'unsafe-inline'",
            "img-src 'self' data: blob:",  # not shown
            "font-src 'self' data:",
            "object-src 'none'",
            "base-uri 'self'",
            "form-action 'self'",
            "frame-ancestors 'self'",
        ]
    )

    @server.after_request
    def add_policy(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", policy)
        return response


def owner() -> str:
    """Whose uploads these are: a hash of the browser's cookie, or `store.LOCAL` on a server for one person."""
    if not has_request_context() or _is_single_user():
        return LOCAL
    return hashlib.sha256(_browser_token().encode()).hexdigest()


def largest_request() -> int:
    """In bytes. Uploads arrive in base 64, a third larger than the files."""
    return int(settings().max_upload_mb * MB * 4 / 3) + MB


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _listens_on_loopback() -> bool:
    # SERVER_NAME is the address bound, except that waitress has a placeholder unless it is told.
    bound = request.environ.get("SERVER_NAME", "")
    return (is_loopback(bound) or bound == "waitress.invalid") and is_loopback(request.remote_addr or "")


def _is_single_user() -> bool:
    """A proxy on the same machine also connects over loopback, so any sign of one means several people."""
    config = settings()
    if config.single_user is not None:
        return config.single_user
    proxied = (
        config.hosts
        or config.url_prefix != "/"
        or any(header in request.headers for header in _PROXY_HEADERS)
        or not is_loopback(_hostname(request.origin or "//localhost"))
    )
    return _listens_on_loopback() and not proxied


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _foreign_host() -> Response | None:
    """Another site can point its own name at 127.0.0.1 and then read this server as its own (DNS rebinding)."""
    config, name = settings(), _hostname("//" + request.headers.get("Host", "localhost"))  # not shown
    if (config.hosts or config.single_user or _listens_on_loopback()) and not (
        is_loopback(name) or name in config.hosts
    ):
        return _refusal(_FOREIGN_HOST, 400)
    return None


def _cross_site_write() -> Response | None:
    """Browsers say where a request comes from. A script sends neither header, and has no cookie to misuse."""
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return None
    if site := request.headers.get("Sec-Fetch-Site"):
        allowed = site in ("same-origin", "none")
    elif request.origin is not None:
        ours = (  # not shown
            request.headers.get("Host", "").lower(),
            request.headers.get("X-Forwarded-Host", "").lower(),
        )
        source = request.origin.lower().partition("://")[2]
        allowed = bool(source) and (source in ours or source in settings().hosts)
    else:
        allowed = True
    return None if allowed else _refusal(_CROSS_SITE, 403)


def _too_large() -> Response | None:
    return _size_refusal() if (request.content_length or 0) > largest_request() else None


def _size_refusal() -> Response:
    limit = settings().max_upload_mb
    return _refusal(
        say.error(
            "request-too-large",
            "This server takes {limit:g} MB at most. Send less, or raise MORTALITY_LAB_MAX_UPLOAD_MB.",
            limit=limit,
        ),
        413,
    )


def _refusal(sentence: Message, status: int) -> Response:
    return Response(sentence + "\n", status, mimetype="text/plain")


def _is_https() -> bool:
    return request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"


def _browser_token() -> str:
    if "browser_token" not in g:
        token = request.cookies.get(COOKIE, "")
        g.browser_token = token if _TOKEN.fullmatch(token) else secrets.token_hex(32)
    return str(g.browser_token)


def _finish(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"  # an address holds a dataset's id
    # The page sets the cookie, so that the callbacks it then sends side by side all carry the same one.
    is_page = response.mimetype == "text/html" and response.status_code == 200
    if is_page or "browser_token" in g:
        response.headers["Cache-Control"] = "private, no-cache"  # not shown
        response.set_cookie(
            COOKIE,
            _browser_token(),
            _COOKIE_SECONDS,
            path=settings().url_prefix,
            secure=_is_https(),
            httponly=True,
            samesite="Lax",  # not shown
        )
    return response


def _under_prefix(application: Any) -> Any:
    """Serve the routes under the prefix, whether or not the proxy has taken it off the path."""

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        prefix, path = settings().url_prefix.rstrip("/"), environ.get("PATH_INFO", "")
        if prefix:
            if path == prefix:
                query = environ.get("QUERY_STRING", "")
                moved = Response(  # not shown
                    status=308, headers={"Location": f"{prefix}/{'?' if query else ''}{query}"}
                )
                return moved(environ, start_response)
            environ["SCRIPT_NAME"] = prefix
            environ["PATH_INFO"] = path.removeprefix(prefix) if path.startswith(prefix + "/") else path
        return application(environ, start_response)

    return serve
