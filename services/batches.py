"""Batch runs as jobs, for the page and for the command."""

import os
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, cast

import mortality_core as mc
from mortality_core.data import Progress, say
from mortality_core.reading import examine_upload, to_keep
from services import compute, jobs, store
from services.jobs import local
from services.jobs.board import KEPT_SECONDS
from services.recipes import Recipe, engine
from services.settings import PREFIX, settings

# Enough parts to keep many workers busy to the end, and few enough that handing them out costs little.
MOST_PARTS = 32
_SERIES_A_PART = 4
_KIND = "batch"
_SECONDS_A_SERIES = {"lc": 0.1, "lc2": 0.1, "lc_svd": 0.1, "arima": 2.0, "outlook": 0.3}


def recipe(dataset: Recipe, model: str, **options: Any) -> Recipe:
    """`mc.batch` of a dataset, in parts that workers share."""
    data = compute.evaluate(dataset)
    series = sum(len(options.get("sexes") or data.sexes(name)) for name in data.populations)
    effort = options.get("paths", 1000) * options.get("horizon", 30) / 30_000
    seconds = series * _SECONDS_A_SERIES.get(model, 0.4) * max(effort, 1)
    label = say.plural("Fitting and forecasting {count:,} series", "Fitting and forecasting {count:,} series", series)
    whole = engine("batch", dataset, model, **options).taking(seconds, label)
    return whole.in_parts(max(1, min(MOST_PARTS, series // _SERIES_A_PART)))


def run(
    files: Sequence[mc.File],
    hints: Mapping[str, Any],
    model: str,
    options: Mapping[str, Any],
    *,
    workers: int,
    progress: Progress,
) -> mc.Batch:
    """Read files and run their batch: on the Celery workers if Redis is set, or else on `workers` processes."""
    with _workplace(workers):
        if settings().redis_url:  # the store is a server's
            _clear_abandoned()
            kept = to_keep(examine_upload(files, hints, bounded=False))
            files, hints = kept.files, kept.hints
        entry = store.save(_KIND, say.text("A batch run from the command"), files, {}, store.LOCAL)
        try:
            return _awaited(recipe(engine("read", *entry.files, **hints), model, **options), progress)
        finally:
            store.delete(entry.id, store.LOCAL)


def _clear_abandoned() -> None:
    """The files of commands that were killed."""
    for entry in store.entries(_KIND, store.LOCAL):
        if time.time() - entry.created > KEPT_SECONDS:
            with suppress(mc.DataError):
                store.delete(entry.id, store.LOCAL)


def _awaited(batch: Recipe, progress: Progress) -> mc.Batch:
    job = None
    try:
        while True:
            try:
                return cast(mc.Batch, compute.evaluate(batch))
            except jobs.Pending as pending:
                job = pending.job
                progress(pending.progress)
            except jobs.Stopped as stopped:
                if job is not None:
                    raise mc.DataError(stopped.message) from None
                job = stopped.job  # an earlier run's fate: the command itself is the "Run again"
                jobs.forget(job)
            time.sleep(0.1)
    except KeyboardInterrupt:
        if job is not None:
            jobs.cancel(job)
        raise


@contextmanager
def _workplace(workers: int) -> Iterator[None]:
    """Without Redis, a home of its own, free of a server's bounds, so that the run leaves nothing behind."""
    if settings().redis_url:
        yield
        return
    with tempfile.TemporaryDirectory() as home:
        unbounded = dict.fromkeys(("MAX_UPLOAD_MB", "MAX_STORE_MB", "MAX_CACHE_MB", "MAX_JOB_SECONDS"), 1e9)
        own = {PREFIX + name: str(value) for name, value in (unbounded | {"HOME": home, "MAX_JOBS": workers}).items()}
        before = {name: os.environ[name] for name in own if name in os.environ}
        os.environ.update(own)
        try:
            yield
        finally:
            local.dismiss()
            for name in own:
                del os.environ[name]
            os.environ.update(before)
