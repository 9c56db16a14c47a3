"""Uploads on disk: their files, with the choices made in reading them. storage/records.py has the format.

An entry is written under another name and then renamed, so it is either whole or absent. One that is changed is either
as it was or as it is to be. Whatever is deleted or changed takes with it all that was computed from it.

Work that is under way has a folder in the store, whose name tells whoever comes after a crash what to finish:

    .incoming-<id>        an upload that is being written
    .changed-<id>-<n>     stands until the entry's old files and results are gone
    .deleted-<id>         the entry itself; emptied at once, it stands until its results are gone
"""

import secrets
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import mortality_core as mc
from mortality_core.data import Message, say
from services import cache, logs
from services.jobs.board import forget_jobs
from services.settings import MB, settings
from services.storage import disk, listing, records
from services.storage.listing import entries as entries
from services.storage.records import LOCAL as LOCAL
from services.storage.records import Entry as Entry
from services.storage.records import content as content
from services.storage.records import load as load
from services.storage.records import may_change as may_change

LONGEST_NAME = 120

_PATIENCE = 30.0  # seconds, for another writer
_AGAIN_AFTER = 30.0  # seconds, when Redis is down or a file is held open
_retry: threading.Timer | None = None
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
        "version": records.VERSION,
        "kind": kind,
        "name": _tidy(name),
        "owner": owner,
        "created": time.time(),
        "choices": dict(choices),
        "files": _listed(files),
    }
    id = secrets.token_hex(16)
    staging = records.root() / f".incoming-{id}"
    with _writing("save"):
        staging.mkdir(mode=0o700, parents=True)
        for number, file in enumerate(files):
            disk.write(staging / str(number), file.content)
        records.write(staging, record)
        _check_room()
        disk.move(staging, records.folder_of(id))
        disk.sync(records.root())
    return load(id)


def rename(id: str, name: str, owner: str) -> Entry:
    _owned(id, owner, "rename")
    with _writing("rename"):
        records.write(records.folder_of(id), records.read(id) | {"name": _tidy(name)})
    return records.described(id)


def to_change(id: str, owner: str) -> Entry:
    return _owned(id, owner, "change")


def change(id: str, name: str, files: Sequence[mc.File], choices: Mapping[str, Any], owner: str) -> Entry:
    """Give an entry other files or choices under the same id."""
    _owned(id, owner, "change")
    listed = _listed(files)
    with _writing("change"):
        _settle(id)
        record, folder = records.read(id), records.folder_of(id)
        (records.root() / f".changed-{id}-{secrets.token_hex(4)}").mkdir()
        before = [file["sha256"] for file in record["files"]]
        new = [i for i, file in enumerate(listed) if before[i : i + 1] != [file["sha256"]]]
        for i in new:
            disk.write(folder / f"{i}.{listed[i]['sha256']}", files[i].content)
        if new:
            _check_room()
        records.write(folder, record | {"name": _tidy(name), "files": listed, "choices": dict(choices)})
    return load(id)


def delete(id: str, owner: str) -> None:
    _owned(id, owner, "delete")
    with _writing("delete"):
        disk.move(records.folder_of(id), records.root() / f".deleted-{id}")


def tidy() -> None:
    """For a server that starts: remove what a crash has left, and what the first release has left in the cache."""
    with suppress(OSError):
        cache.forget(())
    if _leftovers():
        with suppress(mc.DataError), _writing("delete"):
            pass


def _listed(files: Sequence[mc.File]) -> list[dict[str, str]]:
    return [{"name": file.name, "sha256": records.sha256(file.content)} for file in files]


def _settle(id: str) -> None:
    """Put the files that the record names in their places, and remove the others, drafts of records too."""
    folder, files = records.folder_of(id), records.described(id).files
    for number, file in enumerate(files):
        if (path := records.path_of(id, number, file.digest)).name != str(number):
            disk.move(path, folder / str(number))
    for path in set(folder.glob("[.0-9]*")) - {records.path_of(id, i, file.digest) for i, file in enumerate(files)}:
        disk.remove(path)


def _leftovers() -> list[Path]:
    return [
        path for path in records.root().glob(".*") if path.name.startswith((".incoming-", ".changed-", ".deleted-"))
    ]


def _clear_leftovers() -> None:
    """Only for the holder of the lock. What cannot be removed now is tried again, until it is gone."""
    global _retry
    for folder in _leftovers():
        try:
            _finish(folder)
        except OSError as error:
            logs.failure("Removing the remains of an upload failed, and will be tried again", error, trace=False)
            if _retry is not None:
                _retry.cancel()
            _retry = threading.Timer(_AGAIN_AFTER, tidy)
            _retry.daemon = True
            _retry.start()


def _finish(folder: Path) -> None:
    work, id = folder.name.split("-")[:2]
    try:
        for path in folder.glob("*"):
            disk.remove(path)
        if work == ".changed":
            with suppress(mc.DataError):  # it has been deleted since
                _settle(id)
    finally:
        if work != ".incoming":
            cache.forget([id])
            forget_jobs([id])
    disk.remove(folder)


def _owned(id: str, owner: str, action: str) -> Entry:
    if not may_change(entry := records.described(id), owner):
        raise mc.DataError(_NOT_OWNER[action])
    return entry


def _check_room() -> None:
    """Refuse if the store, with the upload now arriving, is over its bound."""
    used = 0
    for folder in records.root().iterdir():
        with suppress(FileNotFoundError, NotADirectoryError):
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
        with disk.alone(_PATIENCE):
            try:
                _clear_leftovers()  # they must not count against the store's bound
                yield
            finally:
                _clear_leftovers()
    except TimeoutError:
        text = say.error("dataset-being-changed", "Datasets are being changed elsewhere. Try again in a minute.")
        raise mc.DataError(text) from None
    except OSError as error:
        logs.failure("Writing to the store failed", error, trace=False)
        raise mc.DataError(_not_written(action, error.strerror)) from error
    finally:
        listing.announce()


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
