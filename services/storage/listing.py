"""Which entries there are. A process reads each record once, and looks again only when the store's folder changes.

Saving and deleting change that folder's time by themselves, and whoever rewrites a record calls `announce`.
"""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from mortality_core import DataError
from services.storage import records
from services.storage.records import LOCAL, Entry

T = TypeVar("T")
# File systems keep time in ticks of up to two seconds, so a second change may leave a fresh time as it is.
_TICK = 2.0


@dataclass
class _Listing:
    """`stamp` is None if it was too fresh to be trusted. `known` has each entry, after its record's status."""

    stamp: tuple[Path, int] | None = None
    known: dict[str, tuple[tuple[int, ...], Entry]] = field(default_factory=dict)
    by_kind_and_owner: dict[tuple[str, str], list[Entry]] = field(default_factory=dict)


_last = _Listing()


def entries(kind: str, owner: str) -> list[Entry]:
    """This owner's entries of one kind, newest first. One with a damaged file is listed, so that it can be deleted."""
    return list(_current().by_kind_and_owner.get((kind, owner), ()))


def has_any(kind: str, owner: str) -> bool:
    return (kind, owner) in _current().by_kind_and_owner


def within_reach(kind: str, owner: str, linked: Iterable[str]) -> Mapping[str, Entry]:
    """By id: this owner's `entries`, then the whole ones that a link names. Looking one up reads no other's record."""
    shared, own = list(linked), dict[str, Entry]()

    def find(id: str) -> Entry | None:
        with suppress(DataError):
            if (entry := own.get(id) or records.described(id)).kind == kind:
                return entry if records.may_change(entry, owner) else records.load(id) if id in shared else None
        return None

    def ids() -> list[str]:
        own.update((entry.id, entry) for entry in entries(kind, owner))
        return [*own, *shared]

    return OnDemand(find, ids)


def named_in(text: str) -> list[Entry]:
    """The entries, of any kind, whose ids stand in a text such as an address."""
    found = []
    for id in sorted(set(records.ID.findall(text))):
        with suppress(DataError):
            found.append(records.described(id))
    return found


def announce() -> None:
    """Tell every process that a record has been rewritten."""
    with suppress(OSError):
        os.utime(records.root())


class OnDemand(Mapping[str, T]):
    """A mapping that finds one value without listing the others. `find` gives None for what is no key."""

    def __init__(self, find: Callable[[str], T | None], candidates: Callable[[], Iterable[str]]) -> None:
        self._find = cache(find)
        self._keys = cache(lambda: [key for key in dict.fromkeys(candidates()) if self._find(key) is not None])

    def __getitem__(self, key: str) -> T:
        if (value := self._find(key)) is None:
            raise KeyError(key)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys())

    def __len__(self) -> int:
        return len(self._keys())


def _current() -> _Listing:
    global _last
    root, earlier = records.root(), _last
    try:
        stamp = root, root.stat().st_mtime_ns
        if stamp == earlier.stamp:
            return earlier
        now = _Listing(stamp if abs(time.time() - stamp[1] / 1e9) > _TICK else None)
        ids = [folder.name for folder in root.iterdir() if records.ID.fullmatch(folder.name)]
    except OSError:
        now, ids = _Listing(), []
    for id in ids:
        with suppress(DataError):
            status = _status(root.joinpath(id, records.COPIES[0]))
            before, entry = earlier.known.get(id, ((), None))
            now.known[id] = status, entry if entry and status and status == before else records.described(id)
    listed = defaultdict(list)
    for _, entry in sorted(now.known.values(), key=lambda each: each[1].created, reverse=True):
        for owner in {LOCAL, entry.owner}:
            listed[entry.kind, owner].append(entry)
    now.by_kind_and_owner = dict(listed)
    _last = now
    return now


def _status(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns
