"""One stored entry: its sealed record, and its files checked against it.

    store/<id>/entry.json   version, kind, name, owner, choices, and each file's name and SHA-256
    store/<id>/spare.json   a second copy, read if the first is damaged
    store/<id>/0, 1, ...    the files

While an entry is changed, a new file waits as <number>.<SHA-256> until the record names it.
"""

import hashlib
import json
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import mortality_core as mc
from mortality_core.data import say
from services import logs
from services.recipes import StoredFile
from services.settings import settings
from services.storage import disk

VERSION = 1
# The owner on a one-person server, and outside a request. It may list and change every entry.
LOCAL = "local"
ID = re.compile(r"[0-9a-f]{32}")
COPIES = ("entry.json", "spare.json")
MISSING = say.error(
    "dataset-missing",
    "This dataset is not on the server. It may have been deleted, or the link cut short. Choose another one.",
)


@dataclass(frozen=True)
class Entry:
    """One upload. Whoever knows `id` may view it. `created` is in seconds since 1970."""

    id: str
    kind: str
    name: str
    files: tuple[StoredFile, ...]
    choices: dict[str, Any] = field(hash=False)
    owner: str = field(default=LOCAL, repr=False)
    created: float = 0.0


def may_change(entry: Entry, owner: str) -> bool:
    return owner in (LOCAL, entry.owner)


def described(id: str) -> Entry:
    """The entry as its record describes it, whatever the state of its files."""
    record = read(id)
    files = tuple(StoredFile(id, file["name"], file["sha256"]) for file in record["files"])
    return Entry(id, record["kind"], record["name"], files, record["choices"], record["owner"], record["created"])


def load(id: str) -> Entry:
    """The entry with this id, its files checked against their hashes."""
    entry = described(id)
    for number, file in enumerate(entry.files):
        path = path_of(id, number, file.digest)
        try:
            status = path.stat()
            whole = _digest(path, status.st_size, status.st_mtime_ns) == file.digest
        except OSError:
            whole = False
        if not whole:
            raise _damaged(entry, file)
    return entry


def content(file: StoredFile) -> mc.File:
    """A stored file as the engine takes it."""
    entry = described(file.entry)
    if file not in entry.files:
        raise mc.DataError(MISSING)
    with suppress(OSError):
        data = disk.read(path_of(entry.id, entry.files.index(file), file.digest))
        if sha256(data) == file.digest:
            return mc.File(file.name, data)
    raise _damaged(entry, file)


def are_stored(files: Iterable[StoredFile]) -> bool:
    """Whether none of these has been deleted or replaced."""
    try:
        return all(file in described(file.entry).files for file in files)
    except mc.DataError:
        return False


def root() -> Path:
    return settings().home / "store"


def folder_of(id: str) -> Path:
    if not isinstance(id, str) or not ID.fullmatch(id):
        raise mc.DataError(MISSING)
    return root() / id


def path_of(id: str, number: int, digest: str) -> Path:
    waiting = folder_of(id) / f"{number}.{digest}"
    return waiting if waiting.exists() else folder_of(id) / str(number)


def read(id: str) -> dict[str, Any]:
    folder = folder_of(id)
    for copy in COPIES:
        with suppress(OSError, ValueError, KeyError, TypeError):
            sealed = json.loads(disk.read(folder / copy))
            record: dict[str, Any] = sealed["entry"]
            if sealed["sha256"] == _seal(record):
                break
    else:
        if not folder.is_dir():
            raise mc.DataError(MISSING)
        logs.log.error("The record of the stored entry %s... is damaged", id[:8])
        raise mc.DataError(
            say.error(
                "record-damaged", "The record of this dataset is damaged. Upload its files again, or restore a backup."
            )
        )
    if record["version"] > VERSION:
        raise mc.DataError(
            say.error("record-too-new", "This dataset was saved by a newer Mortality Lab. Upgrade to open it.")
        )
    return record


def write(folder: Path, record: dict[str, Any]) -> None:
    record = json.loads(json.dumps(record))
    text = json.dumps({"entry": record, "sha256": _seal(record)}, indent=1).encode()
    for copy in reversed(COPIES):
        draft = folder / f".{secrets.token_hex(8)}"
        try:
            disk.write(draft, text)
            disk.move(draft, folder / copy)
        finally:
            disk.remove(draft)
    disk.sync(folder)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _seal(record: dict[str, Any]) -> str:
    return sha256(json.dumps(record, sort_keys=True).encode())


@lru_cache(maxsize=1024)
def _digest(path: Path, _size: int, _changed: int) -> str:
    """A file's hash, worked out again only when its size or time changes."""
    return sha256(disk.read(path))


def _damaged(entry: Entry, file: StoredFile) -> mc.DataError:
    logs.log.error("A file of the stored entry %s... is damaged", entry.id[:8])
    return mc.DataError(
        say.error(
            "stored-file-damaged",
            "The stored copy of {file} in “{dataset}” is damaged. Upload the file again, or restore a backup. "
            "Other datasets are not affected.",
            file=file.name,
            dataset=entry.name,
        )
    )
