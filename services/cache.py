"""The disposable cache of results: this process's memory, in front of files or Redis.

An entry that is missing, damaged or out of reach is a miss. Values are shared between callers: do not change them.
A value that comes from uploads is put and got with their `files`, and leaves the cache when one of them is deleted.
"""

import hashlib
import threading
import time
from collections import OrderedDict
from collections.abc import Collection
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

import mortality_core
from services import logs
from services.cache_backends import BoundedFiles, BoundedRedis, group_of
from services.packing import Packed, unpack
from services.recipes import StoredFile
from services.redis_link import link
from services.settings import MB, Settings, settings
from services.source_files import source_files
from services.storage import records

# Python's objects around a value take more memory than its packed outline does.
_OVERHEAD = 8192
_SWEEP_SECONDS = 5.0

_Key = tuple[frozenset[str], str]  # the ids of a value's uploads, and its own key


class _Memory:
    """The values used last, up to a number of bytes."""

    def __init__(self, limit: float) -> None:
        self._limit, self._used, self._swept = limit, 0, time.monotonic()
        self._values: OrderedDict[_Key, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: _Key) -> Any:
        self._sweep()
        with self._lock:
            if key not in self._values:
                return None
            self._values.move_to_end(key)
            return self._values[key][0]

    def put(self, key: _Key, value: Any, size: int) -> None:
        size += _OVERHEAD
        with self._lock:
            self._used -= self._values.pop(key, (None, 0))[1]
            if size > self._limit:
                return
            self._values[key] = (value, size)
            self._used += size
            while self._used > self._limit:
                self._used -= self._values.popitem(last=False)[1][1]

    def forget(self, uploads: Collection[str]) -> None:
        with self._lock:
            for key in [key for key in self._values if not key[0].isdisjoint(uploads)]:
                self._used -= self._values.pop(key)[1]

    def _sweep(self) -> None:
        """Follow the deletions that other processes have made."""
        if time.monotonic() - self._swept > _SWEEP_SECONDS:
            with self._lock:
                self._swept, held = time.monotonic(), {id for uploads, _ in self._values for id in uploads}
            self.forget({id for id in held if not records.folder_of(id).is_dir()})


def get(key: str, files: Collection[StoredFile] = ()) -> Any:
    """The value under `key`, or None."""
    config, uploads = settings(), frozenset(file.entry for file in files)
    value = _memory(config).get((uploads, key))
    if value is None:
        try:
            data = _shared(config).read(group_of(uploads), f"{engine_version()}:{key}")
            if data is None:
                return None
            value = unpack(data)
        except OSError:
            return None
        except ValueError as error:
            if isinstance(error, mortality_core.DataError):
                raise
            logs.failure("A damaged cache entry will be computed again", error, trace=False)
            return None
        _memory(config).put((uploads, key), value, len(data))
    return _own(value)


def put(key: str, value: Any, files: Collection[StoredFile] = (), *, share: bool = True) -> bool:
    """Keep a value, and say whether other processes can now get it. With `share=False` it stays in memory.

    Raises TypeError for a value that services.packing cannot store.
    """
    config, packed, uploads = settings(), Packed(value), frozenset(file.entry for file in files)
    _memory(config).put((uploads, key), _own(value), packed.size)
    if not share or packed.size > config.max_cache_mb * MB / 2 or not records.are_stored(files):
        return False
    try:
        is_shared = _shared(config).write(group_of(uploads), f"{engine_version()}:{key}", packed)
    except OSError as error:
        if not isinstance(error, ConnectionError):
            logs.failure("Writing to the cache failed", error, trace=False)
        is_shared = False
    # A deletion goes to the store and then to the cache, so one of the two sees what the other has done.
    if gone := {file.entry for file in files if not records.are_stored([file])}:
        with suppress(OSError):
            forget(gone)
    return is_shared and not gone


def forget(uploads: Collection[str]) -> None:
    """Remove all that comes from the uploads with these ids. Raises OSError if some of it is out of reach."""
    config = settings()
    _memory(config).forget(uploads)
    if config.redis_url:
        BoundedFiles(config.home / "cache", 0).forget(uploads)  # from before Redis was set
    _shared(config).forget(uploads)


def clear_memory() -> None:
    """Drop what this process holds, as a restart does."""
    _memory.cache_clear()


@cache
def engine_version() -> str:
    """A hash of the source, the samples and the numerical libraries' versions. A change in any empties the cache."""
    app, engine = Path(__file__).parents[1], Path(mortality_core.__file__).parent
    digest = hashlib.sha256()
    for folder in (engine, *(app / name for name in ("services", "components", "pages", "data"))):
        for path in source_files(folder):
            digest.update(
                path.as_posix().encode(errors="replace") + hashlib.sha256((folder / path).read_bytes()).digest()
            )
    for library in ("numpy", "pandas", "scipy", "statsmodels", "plotly"):
        digest.update(metadata.version(library).encode())
    return digest.hexdigest()[:16]


def _own(value: Any) -> Any:
    """A frame that its holder may change, with axes of its own.

    An axis builds its table of labels at the first look-up, and another thread that looks meanwhile gets a KeyError.
    """
    if not isinstance(value, pd.DataFrame | pd.Series):
        return value
    own = value.copy(deep=False)
    own.index = value.index.copy(deep=True)
    if isinstance(own, pd.DataFrame):
        own.columns = own.columns.copy(deep=True)
    return own


@lru_cache(maxsize=1)
def _memory(config: Settings) -> _Memory:
    return _Memory(config.max_memory_cache_mb * MB)


@lru_cache(maxsize=1)
def _shared(config: Settings) -> BoundedFiles | BoundedRedis:
    limit = int(config.max_cache_mb * MB)
    if config.redis_url:
        return BoundedRedis(link(config.redis_url.get_secret_value()), limit)
    return BoundedFiles(config.home / "cache", limit)
