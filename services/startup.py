"""What a server or a worker checks before it starts, so that it never reports health that it does not have."""

import errno
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mortality_core import DataError
from mortality_core.data import say
from services.redis_link import link
from services.settings import PREFIX, Settings, settings


def check() -> Settings:
    """The settings, if they can be used. A full disk or a Redis that is down is no bar: both may pass."""
    config = settings()
    _check_home(config.home)
    if config.redis_url:
        link(config.redis_url.get_secret_value())
    return config


@contextmanager
def refusing() -> Iterator[None]:
    """Exit with the sentence, where gunicorn or Celery would print a traceback."""
    try:
        yield
    except DataError as error:
        print(error.message, file=sys.stderr)
        raise SystemExit(2) from None


def _check_home(home: Path) -> None:
    """By writing, since permissions do not tell on Windows or on a read-only mount. Leaves nothing behind."""
    nearest = next((place for place in (home, *home.parents) if os.path.lexists(place)), home)
    probe = nearest / f".probe-{secrets.token_hex(8)}"
    try:
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return
        raise DataError(
            say.error(
                "bad-setting",
                "{setting} cannot be used: nothing can be kept in {path} ({reason}). "
                "Give a folder that this user can write to.",
                setting=PREFIX + "HOME",
                path=nearest,
                reason=error.strerror,
            )
        ) from None
