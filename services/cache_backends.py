"""flask-caching's file and Redis back ends, bounded in bytes and without pickle.

Both take a `Packed` value and give back bytes. The entries used longest ago go first.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from cachelib.serializers import FileSystemSerializer, RedisSerializer
from flask_caching.backends.filesystemcache import FileSystemCache
from flask_caching.backends.rediscache import RedisCache

from services.packing import Packed
from services.redis_link import NAMESPACE, RedisLink


class _Serializer(FileSystemSerializer, RedisSerializer):
    def dump(self, value: Any, f: IO[bytes], protocol: int = 0) -> None:
        try:
            f.writelines(value.chunks())
        except OSError:
            os.ftruncate(f.fileno(), 0)  # cachelib leaves its draft behind, which would keep a full disk full
            raise

    def load(self, f: IO[bytes]) -> bytes:
        return f.read()

    def dumps(self, value: Any, protocol: int = 0) -> bytes:
        return b"".join(value.chunks())

    def loads(self, value: bytes | None) -> bytes | None:
        return value


class BoundedFiles(FileSystemCache):
    """Listing the folder is slow, so a process does it once for each 2% of the bound that it writes."""

    serializer = _Serializer()

    def __init__(self, folder: Path, limit: int) -> None:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        super().__init__(str(folder), threshold=0, default_timeout=0)
        self._folder, self._limit, self._unchecked = folder, limit, limit

    def read(self, key: str) -> bytes | None:
        data: bytes | None = self.get(key)
        with suppress(OSError):
            os.utime(self._get_filename(key))
        return data

    def write(self, key: str, value: Packed) -> bool:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._unchecked += value.size
        if self._unchecked > 0.02 * self._limit:
            self._unchecked = 0
            self._shrink(0.9 * self._limit - value.size)
        return self.set(key, value)

    def _shrink(self, room: float) -> None:
        files = []
        for path in self._folder.iterdir():
            with suppress(FileNotFoundError):
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
        used = sum(size for _, size, _ in files)
        for _, size, path in sorted(files):
            if used <= room:
                break
            with suppress(OSError):
                path.unlink()
            used -= size


# Redis's own eviction would drop queued jobs too, so the cache keeps its own account.
_MAKE_ROOM = (  # not shown
    """
local used, sizes, total = KEYS[1], KEYS[2], KEYS[3]
local key, size, now, limit = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
redis.call('DECRBY', total, redis.call('HGET', sizes, key) or 0)
redis.call('ZREM', used, key)
local bytes = redis.call('INCRBY', total, size)
while bytes > limit do
    local oldest = redis.call('ZPOPMIN', used)[1]
    if not oldest then break end
    bytes = redis.call('DECRBY', total, redis.call('HGET', sizes, oldest) or 0)
    redis.call('HDEL', sizes, oldest)
    redis.call('UNLINK', oldest)
end
redis.call('HSET', sizes, key, size)
redis.call('ZADD', used, now, key)
"""
)


class BoundedRedis(RedisCache):
    serializer = _Serializer()
    _ACCOUNT = tuple(f"{NAMESPACE}cache-{name}" for name in ("used", "sizes", "total"))
    _PREFIX = f"{NAMESPACE}cache:"
    _LARGEST = 500 * 1024 * 1024  # Redis drops the connection at 512 MB

    def __init__(self, link: RedisLink, limit: int) -> None:
        super().__init__(link.client, default_timeout=0, key_prefix=self._PREFIX)
        self._link, self._limit = link, limit

    def read(self, key: str) -> bytes | None:
        with self._link.reaching() as client:
            data: bytes | None = self.get(key)
            if data is not None:
                client.zadd(self._ACCOUNT[0], {self._PREFIX + key: time.time()}, xx=True)
            return data

    def write(self, key: str, value: Packed) -> bool:
        if value.size > self._LARGEST:
            return False
        with self._link.reaching() as client:
            client.eval(_MAKE_ROOM, 3, *self._ACCOUNT, self._PREFIX + key, value.size, time.time(), self._limit)
            return bool(self.set(key, value))
