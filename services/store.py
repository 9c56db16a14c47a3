"""Uploads on disk: the original bytes with the choices made in reading them.

    store/<id>/entry.json   version, kind, name, owner, choices, and each file's name and SHA-256
    store/<id>/spare.json   a second copy, read if the first is damaged
    store/<id>/0, 1, ...    the files as uploaded

An entry is written under another name and then renamed, so it is either whole or absent. When one is changed, a new
file waits as <number>.<SHA-256> until the record names it, so the entry is either as it was or as it is to be.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import mortality_core as mc
from mortality_core.data import Message, say
from services import logs
from services.recipes import StoredFile
from services.settings import MB, settings

VERSION = 1
# The owner on a one-person server, and outside a request. It may list and change every entry.
LOCAL = "local"
LONGEST_NAME = 120

_ID = re.compile(r"[0-9a-f]{32}")
_COPIES = ("entry.json", "spare.json")
_ABANDONED_AFTER, _LONGEST_CHANGE = 3600, 60
_MISSING = say.error(
    "dataset-missing",
    "This dataset is not on the server. It may have been deleted, or the link cut short. Choose another one.",
)
_NOT_OWNER = {
    "rename": say.error(
        "not-owner", "Only the browser that uploaded this dataset can rename it. Ask whoever sent the link."
    ),
    "change": say.error(
        "not-owner", "Only the browser that uploaded this dataset can change it. Ask whoever sent the link."
    ),
    "delete": say.error(
        "not-owner", "Only the browser that uploaded this dataset can delete it. Ask whoever sent the link."
    ),
}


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


def save(kind: str, name: str, files: Sequence[mc.File], choices: Mapping[str, Any], owner: str) -> Entry:
    """Keep an upload. `choices` are JSON values, and come back as JSON gives them: tuples as lists."""
    size, limits = sum(len(file.content) for file in files), settings()
    if size > limits.max_upload_mb * MB:
        raise mc.DataError(
            say.error(
                "upload-too-large",
                "The upload is {size:.1f} MB and this server takes {limit:g} MB at most. "
                "Leave out the rows you do not need, or raise MORTALITY_LAB_MAX_UPLOAD_MB.",
                size=size / MB,
                limit=limits.max_upload_mb,
            )
        )
    record = {
        "version": VERSION,
        "kind": kind,
        "name": _tidy(name),
        "owner": owner,
        "created": time.time(),
        "choices": dict(choices),
        "files": [{"name": file.name, "sha256": _sha256(file.content)} for file in files],
    }
    id = secrets.token_hex(16)
    staging = _root() / f".incoming-{id}"
    try:
        with _writing("save"):
            settings().home.mkdir(mode=0o700, parents=True, exist_ok=True)
            staging.mkdir(mode=0o700, parents=True)
            for number, file in enumerate(files):
                _write(staging / str(number), file.content)
            _write_record(staging, record)
            _check_room()
            staging.rename(_root() / id)
            _sync(_root())
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return load(id)


def load(id: str) -> Entry:
    """The entry with this id, its files checked against their hashes."""
    entry = _entry(id)
    for number, file in enumerate(entry.files):
        path = _path(id, number, file.digest)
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
    entry = _entry(file.entry)
    if file not in entry.files:
        raise mc.DataError(_MISSING)
    with suppress(OSError):
        data = _path(entry.id, entry.files.index(file), file.digest).read_bytes()
        if _sha256(data) == file.digest:
            return mc.File(file.name, data)
    raise _damaged(entry, file)


def entries(kind: str, owner: str) -> list[Entry]:
    """This owner's entries of one kind, newest first. One with a damaged file is listed, so that it can be deleted."""
    found = []
    for folder in _root().glob("[0-9a-f]*"):
        with suppress(mc.DataError):
            found.append(_entry(folder.name))
    mine = (entry for entry in found if entry.kind == kind and may_change(entry, owner))
    return sorted(mine, key=lambda entry: entry.created, reverse=True)


def may_change(entry: Entry, owner: str) -> bool:
    return owner in (LOCAL, entry.owner)


def rename(id: str, name: str, owner: str) -> Entry:
    _check_owner(id, owner, "rename")
    with _writing("rename"), _alone(id):
        _write_record(_folder(id), _record(id) | {"name": _tidy(name)})
    return _entry(id)


def to_change(id: str, owner: str) -> Entry:
    _check_owner(id, owner, "change")
    return _entry(id)


def change(id: str, name: str, files: Sequence[mc.File], choices: Mapping[str, Any], owner: str) -> Entry:
    """Give an entry other files or choices under the same id."""
    _check_owner(id, owner, "change")
    listed = [{"name": file.name, "sha256": _sha256(file.content)} for file in files]
    with _writing("change"), _alone(id):
        _settle(id)
        record, folder = _record(id), _folder(id)
        before = [file["sha256"] for file in record["files"]]
        new = [i for i, file in enumerate(listed) if before[i : i + 1] != [file["sha256"]]]
        try:
            for i in new:
                _write(folder / f"{i}.{listed[i]['sha256']}", files[i].content)
            if new:
                _check_room()
            _write_record(folder, record | {"name": _tidy(name), "files": listed, "choices": dict(choices)})
        finally:
            _settle(id)
    return load(id)


def delete(id: str, owner: str) -> None:
    _check_owner(id, owner, "delete")
    with _writing("delete"):
        leaving = _folder(id).rename(_root() / f".deleted-{id}")
    shutil.rmtree(leaving, ignore_errors=True)


def _root() -> Path:
    return settings().home / "store"


def _folder(id: str) -> Path:
    if not isinstance(id, str) or not _ID.fullmatch(id):
        raise mc.DataError(_MISSING)
    return _root() / id


def _path(id: str, number: int, digest: str) -> Path:
    waiting = _folder(id) / f"{number}.{digest}"
    return waiting if waiting.exists() else _folder(id) / str(number)


def _settle(id: str) -> None:
    """Put the files that the record names in their places, and remove the others."""
    files = _entry(id).files
    for number, file in enumerate(files):
        with suppress(OSError):
            _path(id, number, file.digest).replace(_folder(id) / str(number))
    for path in set(_folder(id).glob("[0-9]*")) - {_path(id, i, file.digest) for i, file in enumerate(files)}:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _alone(id: str) -> Iterator[None]:
    """One change of an entry at a time, among all server processes. The mark of one that crashed runs out."""
    mark = _folder(id) / ".changing"
    with suppress(FileNotFoundError):
        if time.time() - mark.stat().st_mtime > _LONGEST_CHANGE:
            mark.unlink()
    try:
        mark.touch(exist_ok=False)
    except FileExistsError:
        text = say.error("dataset-being-changed", "This dataset is being changed elsewhere. Try again in a minute.")
        raise mc.DataError(text) from None
    try:
        yield
    finally:
        mark.unlink(missing_ok=True)


def _entry(id: str) -> Entry:
    record = _record(id)
    files = tuple(StoredFile(id, file["name"], file["sha256"]) for file in record["files"])
    return Entry(id, record["kind"], record["name"], files, record["choices"], record["owner"], record["created"])


def _record(id: str) -> dict[str, Any]:
    folder = _folder(id)
    for copy in _COPIES:
        with suppress(OSError, ValueError, KeyError, TypeError):
            sealed = json.loads((folder / copy).read_bytes())
            record: dict[str, Any] = sealed["entry"]
            if sealed["sha256"] == _seal(record):
                break
    else:
        if not folder.is_dir():
            raise mc.DataError(_MISSING)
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


def _check_owner(id: str, owner: str, action: str) -> None:
    if not may_change(_entry(id), owner):
        raise mc.DataError(_NOT_OWNER[action])


def _check_room() -> None:
    """Refuse if the store, with the uploads now arriving, is over its bound. Clears what a crash left behind."""
    used = 0
    for folder in _root().iterdir():
        with suppress(FileNotFoundError, NotADirectoryError):
            leftover = folder.name.startswith((".incoming-", ".deleted-"))
            if leftover and time.time() - folder.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(folder, ignore_errors=True)
            used += sum(path.stat().st_size for path in folder.iterdir())
    if used > settings().max_store_mb * MB:
        raise mc.DataError(
            say.error(
                "store-full",
                "The upload was not saved: this server keeps {limit:g} MB of data at most. "
                "Delete a dataset you no longer need, or raise MORTALITY_LAB_MAX_STORE_MB.",
                limit=settings().max_store_mb,
            )
        )


def _tidy(name: str) -> str:
    tidy = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    if not tidy:
        raise mc.DataError(say.error("empty-name", "The name is empty. Type a name."))
    return tidy if len(tidy) <= LONGEST_NAME else tidy[: LONGEST_NAME - 1] + "…"


@contextmanager
def _writing(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        logs.failure("Writing to the store failed", error, trace=False)
        raise mc.DataError(_not_written(action, error.strerror)) from error


def _not_written(action: str, reason: str | None) -> Message:
    outcomes = {
        "save": say.text("The upload was not saved: the server could not write to its disk ({reason}).", reason=reason),
        "rename": say.text(
            "The name was not changed: the server could not write to its disk ({reason}).", reason=reason
        ),
        "change": say.text(
            "The dataset was not changed: the server could not write to its disk ({reason}).", reason=reason
        ),
        "delete": say.text(
            "The dataset was not deleted: the server could not write to its disk ({reason}).", reason=reason
        ),
    }
    return say.error(
        "store-unwritable",
        "{outcome} Saved datasets are untouched. "
        "Check the free space and permissions of MORTALITY_LAB_HOME, then try again.",
        outcome=outcomes[action],
    )


def _write_record(folder: Path, record: dict[str, Any]) -> None:
    record = json.loads(json.dumps(record))
    text = json.dumps({"entry": record, "sha256": _seal(record)}, indent=1).encode()
    for copy in reversed(_COPIES):
        draft = folder / f".{secrets.token_hex(8)}"
        try:
            _write(draft, text)
            draft.replace(folder / copy)
        finally:
            draft.unlink(missing_ok=True)
    _sync(folder)


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """Make a rename survive a power cut, on the systems that can sync a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _seal(record: dict[str, Any]) -> str:
    return _sha256(json.dumps(record, sort_keys=True).encode())


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@lru_cache(maxsize=1024)
def _digest(path: Path, _size: int, _changed: int) -> str:
    """A file's hash, worked out again only when its size or time changes."""
    return _sha256(path.read_bytes())
