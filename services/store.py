"""Uploads on disk: their files, with the choices made in reading them. storage/records.py has the format.

An entry is written under another name and then renamed, so it is either whole or absent. One that is changed is either
as it was or as it is to be. Whatever is deleted or changed takes with it all that was computed from it.
"""

import secrets
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import mortality_core as mc
from mortality_core.data import Message, say
from services import logs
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
        try:
            staging.mkdir(mode=0o700, parents=True)
            for number, file in enumerate(files):
                disk.write(staging / str(number), file.content)
            records.write(staging, record)
            _check_room()
            disk.move(staging, records.folder_of(id))
            disk.sync(records.root())
        finally:
            _clear_leftovers()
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
        before = [file["sha256"] for file in record["files"]]
        new = [i for i, file in enumerate(listed) if before[i : i + 1] != [file["sha256"]]]
        try:
            for i in new:
                disk.write(folder / f"{i}.{listed[i]['sha256']}", files[i].content)
            if new:
                _check_room()
            records.write(folder, record | {"name": _tidy(name), "files": listed, "choices": dict(choices)})
        finally:
            _settle(id)
    return load(id)


def delete(id: str, owner: str) -> None:
    _owned(id, owner, "delete")
    with _writing("delete"):
        disk.move(records.folder_of(id), records.root() / f".deleted-{id}")
        _clear_leftovers()


def _listed(files: Sequence[mc.File]) -> list[dict[str, str]]:
    return [{"name": file.name, "sha256": records.sha256(file.content)} for file in files]


def _settle(id: str) -> None:
    """Put the files that the record names in their places, and remove the others, drafts of records too."""
    folder, files = records.folder_of(id), records.described(id).files
    for number, file in enumerate(files):
        with suppress(OSError):
            if (path := records.path_of(id, number, file.digest)).name != str(number):
                disk.move(path, folder / str(number))
    for path in set(folder.glob("[.0-9]*")) - {records.path_of(id, i, file.digest) for i, file in enumerate(files)}:
        with suppress(OSError):
            disk.remove(path)


def _clear_leftovers() -> None:
    """Of uploads and deletions that were cut short. Only for the holder of the lock."""
    for folder in [*records.root().glob(".incoming-*"), *records.root().glob(".deleted-*")]:
        with suppress(OSError):  # the next turn tries again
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
            yield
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
