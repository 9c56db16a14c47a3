"""flask-caching's file and Redis back ends, bounded in bytes and without pickle.

Both take a `Packed` value and give back bytes. The entries used longest ago go first. Each entry lies in a group, which
is named after the uploads that it comes from, so that it can be removed with any of them.
"""

import os
import re
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from cachelib.serializers import FileSystemSerializer, RedisSerializer
from flask_caching.backends.filesystemcache import FileSystemCache
from flask_caching.backends.rediscache import RedisCache

from services.packing import Packed
from services.redis_link import NAMESPACE, RedisLink
from services.storage import disk

_DRAFT_SECONDS = 60


def group_of(uploads: Iterable[str]) -> str:
    """Short, since Windows limits a path to 260 letters. Uploads whose ids start alike lose their results together."""
    return "+".join(sorted({id[:8] for id in uploads}))


def _meets(group: str, uploads: Collection[str]) -> bool:
    return any(id[:8] in group.split("+") for id in uploads)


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


class _Folder(FileSystemCache):
    serializer = _Serializer()

    def _get_filename(self, key: str) -> str:
        return super()._get_filename(key) + ".result"  # the first release's had no ending


class BoundedFiles:
    """A folder for each group. Listing them is slow, so a process does it once for each 2% of the bound it writes."""

    def __init__(self, folder: Path, limit: int) -> None:
        self._folder, self._limit, self._unchecked = folder, limit, limit

    def read(self, group: str, key: str) -> bytes | None:
        if not (self._folder / group).is_dir():
            return None
        files = self._files(group)
        data: bytes | None = files.get(key)
        with suppress(OSError):
            os.utime(files._get_filename(key))
        return data

    def write(self, group: str, key: str, value: Packed) -> bool:
        self._folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        self._unchecked += value.size
        if self._unchecked > 0.02 * self._limit:
            self._unchecked = 0
            self._shrink(0.9 * self._limit - value.size)
        return self._files(group).set(key, value)

    def forget(self, uploads: Collection[str]) -> None:
        """Remove these uploads' groups, and the first release's entries, which do not say where they come from."""
        for path in self._folder.glob("*"):
            with suppress(FileNotFoundError):
                is_stale = path.suffix == ".__wz_cache" and time.time() - path.stat().st_mtime > _DRAFT_SECONDS
                if is_stale or _meets(path.name, uploads) or re.fullmatch("[0-9a-f]{32,64}", path.name):
                    disk.remove(path)

    def _files(self, group: str) -> _Folder:
        return _Folder(str(self._folder / group), threshold=0, default_timeout=0)

    def _shrink(self, room: float) -> None:
        files = []
        for folder, _, names in os.walk(self._folder):
            for path in (Path(folder, name) for name in names):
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
_DROP = (  # not shown
    """
local used, sizes, total, key = KEYS[1], KEYS[2], KEYS[3], ARGV[1]
redis.call('DECRBY', total, redis.call('HGET', sizes, key) or 0)
redis.call('HDEL', sizes, key)
redis.call('ZREM', used, key)
redis.call('UNLINK', key)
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

    def read(self, group: str, key: str) -> bytes | None:
        name = f"{group}/{key}"
        with self._link.reaching() as client:
            data: bytes | None = self.get(name)
            if data is not None:
                client.zadd(self._ACCOUNT[0], {self._PREFIX + name: time.time()}, xx=True)
            return data

    def write(self, group: str, key: str, value: Packed) -> bool:
        if value.size > self._LARGEST:
            return False
        name = f"{group}/{key}"
        with self._link.reaching() as client:
            client.eval(_MAKE_ROOM, 3, *self._ACCOUNT, self._PREFIX + name, value.size, time.time(), self._limit)
            return bool(self.set(name, value))

    def forget(self, uploads: Collection[str]) -> None:
        """As for files. The first release's keys have no group, not even the empty one."""
        with self._link.reaching() as client, client.pipeline(transaction=False) as drops:
            for name in client.scan_iter(f"{self._PREFIX}*", count=1000):
                group, has_group, _ = name.decode().removeprefix(self._PREFIX).partition("/")
                if not has_group or _meets(group, uploads):
                    drops.eval(_DROP, 3, *self._ACCOUNT, name)
            drops.execute()
