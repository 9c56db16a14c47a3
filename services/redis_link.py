"""The connection to Redis, which fails at once while Redis is known to be down."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from mortality_core import DataError
from mortality_core.data import say
from services import logs
from services.settings import PREFIX

NAMESPACE = "mortality-lab:"
_RETRY_AFTER = 2.0


class RedisLink:
    def __init__(self, url: str) -> None:
        try:
            import celery  # noqa: F401
            import redis
            from redis.backoff import NoBackoff
            from redis.retry import Retry
        except ImportError:
            raise DataError(
                say.error(
                    "redis-not-installed",
                    "MORTALITY_LAB_REDIS_URL is set, but Redis support is not installed. "
                    'Run pip install ".[workers]" in the folder of Mortality Lab.',
                )
            ) from None
        # One immediate retry replaces a connection that a restart of Redis has closed.
        retry = Retry(NoBackoff(), 1)
        try:
            self.client: Any = redis.from_url(url, socket_connect_timeout=1, socket_timeout=10, retry=retry)
            pool = self.client.connection_pool
            pool.connection_class(**pool.connection_kwargs)  # tries the address's options, without connecting
        except (ValueError, TypeError, redis.RedisError):
            raise DataError(
                say.error(
                    "bad-setting",
                    "{setting} cannot be used: Redis does not accept an option after the question mark.",
                    setting=PREFIX + "REDIS_URL",
                )
            ) from None
        self._errors = redis.RedisError
        self._outages = (redis.ConnectionError, redis.TimeoutError)
        self._down_until = 0.0

    @contextmanager
    def reaching(self) -> Iterator[Any]:
        """Gives the client, and turns Redis's errors into ConnectionError."""
        if time.monotonic() < self._down_until:
            raise ConnectionError("Redis is down.")
        try:
            yield self.client
        except self._errors as error:
            if isinstance(error, self._outages):
                self._down_until = time.monotonic() + _RETRY_AFTER
            logs.failure("Redis failed", error, trace=False)
            raise ConnectionError("Redis failed.") from error


@cache
def link(url: str) -> RedisLink:
    return RedisLink(url)
