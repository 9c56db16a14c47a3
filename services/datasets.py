"""The datasets that a browser can choose from: the samples, its own uploads, and any that its link names."""

from base64 import b64decode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mortality_core import DataError, File, correct_deaths
from mortality_core.data import Message, say
from mortality_core.reading import left_over, without_key
from mortality_core.regions import correction_label
from mortality_core.samples import SAMPLES
from services import access, compute, reviewing, steps, store
from services.recipes import Recipe, engine
from services.settings import MB, settings
from services.storage import listing

DEFAULT = "denmark"
KIND = "dataset"
_CORRECTION = "correct_deaths"  # among an entry's choices: that function's arguments
_SOURCE = "source_line"  # and whom its charts credit. The other choices are the reader's
LONGEST_SOURCE = 200


@dataclass(frozen=True)
class Source:
    """A dataset's name, the credit for its charts, and how to read it. `entry` is None for a sample.

    `correction` says how its deaths were corrected for under-registration, if they were.
    """

    name: str
    credit: str
    recipe: Recipe
    entry: store.Entry | None = None
    correction: str = ""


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
    credit = source_of(entry) or entry.name
    recipe = _reading(entry)
    if not (chosen := _correction_of(entry)):
        return Source(entry.name, credit, recipe, entry)
    how = correction_label(chosen["ages"], chosen["method"], chosen["children"])
    return Source(entry.name, say.joined([credit, how], ", "), _corrected(recipe, chosen), entry, how)


def _reading(entry: store.Entry) -> Recipe:
    """The files are read anew by today's reader, which may have doubts that nobody is there to settle."""
    return engine("read", *entry.files, **hints_of(entry) | {"doubts": "note"})


def hints_of(entry: store.Entry) -> dict[str, Any]:
    """The choices with which its files are read."""
    return {name: value for name, value in entry.choices.items() if name not in (_CORRECTION, _SOURCE)}


def source_of(entry: store.Entry) -> str:
    """Where its owner says that the data come from."""
    return str(entry.choices.get(_SOURCE, ""))


def _with_source(choices: Mapping[str, Any], source: str) -> dict[str, Any]:
    tidy = " ".join(source.split())[:LONGEST_SOURCE].encode(errors="replace").decode()
    return {name: value for name, value in choices.items() if name != _SOURCE} | ({_SOURCE: tidy} if tidy else {})


def set_source(key: str, source: str) -> None:
    entry = store.to_change(key, access.owner())
    files = [store.content(file) for file in entry.files]
    store.change(key, entry.name, files, _with_source(entry.choices, source), access.owner())


def _correction_of(entry: store.Entry) -> dict[str, Any]:
    stored = entry.choices.get(_CORRECTION, {})
    return {name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}


def _corrected(data: Recipe, chosen: Mapping[str, Any]) -> Recipe:
    return engine("correct_deaths", data, **chosen)


def save_corrected(source: Source, chosen: Mapping[str, Any]) -> store.Entry:
    """A second dataset of the same files, whose deaths go through `correct_deaths` with these arguments."""
    # Whoever owns a dataset can have its files back, and a link shares only what was read from them.
    if source.entry is None or not store.may_change(source.entry, access.owner()):
        raise DataError(
            say.error(
                "not-owner",
                "Only the browser that uploaded a dataset can make a corrected one of it. Ask whoever sent the link.",
            )
        )
    compute.evaluate(_corrected(source.recipe, chosen), wait=True)  # what cannot be corrected is not saved
    name, files = say.text("{dataset}, corrected", dataset=source.name), list(map(store.content, source.entry.files))
    return store.save(KIND, name, files, source.entry.choices | {_CORRECTION: dict(chosen)}, access.owner())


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


def save(
    name: str, files: Sequence[File], hints: Mapping[str, Any], over: str | None = None, source: str = ""
) -> store.Entry:
    """Keep what was read of these files, with the hints that read it. Of individual records, keep only the totals.

    `over` is the id of a saved dataset that they are to replace. A corrected one stays corrected.
    """
    kept = reviewing.accept(files, hints)
    dataset, lost = kept.reading.dataset, list(filter(None, map(left_over, kept.reading.checks)))
    assert dataset is not None
    hints = kept.hints
    for hint, key in lost:
        hints = without_key(hints, hint, key)
    choices = _with_source(hints, source)
    if over is None:
        entry = store.save(KIND, name, kept.files, choices, access.owner())
    else:
        if chosen := _correction_of(store.to_change(over, access.owner())):
            correct_deaths(dataset, **chosen)  # a reading that cannot be corrected is not saved
            choices = choices | {_CORRECTION: chosen}
        entry = store.change(over, name, kept.files, choices, access.owner())
    if kept.is_settled and not lost:
        steps.kept(_reading(entry), dataset)  # so that opening it does not read it again
    return entry
