"""The datasets that a browser can choose from: the samples, its own uploads, and any that its link names."""

from base64 import b64decode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mortality_core import Check, DataError, File, examine
from mortality_core.data import Message, say
from mortality_core.reading import AFTER_READING
from mortality_core.samples import SAMPLES
from services import access, store
from services.recipes import Recipe, engine
from services.settings import MB, settings
from services.storage import listing

DEFAULT = "denmark"
KIND = "dataset"


@dataclass(frozen=True)
class Source:
    """A dataset's name, the credit for its charts, and how to read it. `entry` is None for a sample."""

    name: str
    credit: str
    recipe: Recipe
    entry: store.Entry | None = None


def available(linked: Iterable[str] = ()) -> Mapping[str, Source]:
    """Sources by id. An id in `linked` that leads nowhere is left out. Looking one up reads no other's record."""
    samples = {name: Source(each.title, each.source, engine("sample", name)) for name, each in SAMPLES.items()}
    entries = listing.within_reach(KIND, access.owner(), linked)
    return listing.OnDemand(
        lambda key: samples.get(key) or (uploaded(entries[key]) if key in entries else None),
        lambda: [*samples, *entries],
    )


def names(linked: Iterable[str] = ()) -> Mapping[str, str]:
    """The names of those `available`."""
    entries = listing.within_reach(KIND, access.owner(), linked)
    return listing.OnDemand(
        lambda key: SAMPLES[key].title if key in SAMPLES else entries[key].name if key in entries else None,
        lambda: [*SAMPLES, *entries],
    )


def uploaded(entry: store.Entry) -> Source:
    files = say.joined((file.name for file in entry.files), ", ")
    credit = say.text("{dataset} (from {files})", dataset=entry.name, files=files)
    # The files are read anew by today's reader, which may have doubts that nobody is there to settle.
    choices = entry.choices | {"doubts": "note"}
    return Source(entry.name, credit, engine("read", *entry.files, **choices), entry)


def name_of(key: str) -> str | None:
    """The name of a stored dataset, also where its files are damaged; None if it is gone."""
    return names([key]).get(key)


def decode(files: Sequence[Mapping[str, str]]) -> list[File]:
    """Files as a browser sends them: each with a `name`, and its `content` as a base-64 data address."""
    try:
        decoded = [File(file["name"], b64decode(file["content"].partition(";base64,")[2])) for file in files]
    except (KeyError, TypeError, AttributeError, ValueError):
        raise DataError(
            say.error("upload-incomplete", "The upload did not arrive whole. Add the files again.")
        ) from None
    if sum(len(file.content) for file in decoded) > settings().max_upload_mb * MB:
        raise DataError(too_large())
    return decoded


def too_large() -> Message:
    return say.error(
        "upload-too-large",
        "This server takes {limit:g} MB at most in one upload. Compress the files as zip, or take "
        "one population from them with: mortality-lab convert --population NAME",
        limit=settings().max_upload_mb,
    )


def left_over(check: Check) -> tuple[str, str] | None:
    """The hint and key of an answer that has lost its question, as one may when another choice is changed."""
    text = say.verbatim(check.text)
    return (text.values["hint"], text.values["key"]) if text.code == "hint-unused" and "key" in text.values else None


def save(name: str, files: Sequence[File], hints: Mapping[str, Any], over: str | None = None) -> store.Entry:
    """Keep files that can be read, with the hints that read them. Of individual records, keep only the totals.

    `over` is the id of a saved dataset that they are to replace.
    """
    reading = examine(*files, **hints)
    if reading.dataset is None:
        raise DataError(reading.problem)
    hints = dict(hints)
    for hint, lost in filter(None, map(left_over, reading.checks)):
        hints[hint] = {key: value for key, value in hints[hint].items() if key != lost}
    if reading.has_records and (totals := reading.totals()):
        files, hints = [totals], {hint: value for hint, value in hints.items() if hint in AFTER_READING}
    if over is not None:
        return store.change(over, name, files, hints, access.owner())
    return store.save(KIND, name, files, hints, access.owner())
