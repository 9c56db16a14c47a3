"""Background jobs: slow steps run in local worker processes, or in Celery workers when Redis is set.

A job is named after its recipe, so everyone who asks for the same result shares it. Its record is on the board, and
its result travels through the cache.
"""

import base64
import hashlib
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mortality_core import DataError
from mortality_core.data import Message, say
from services import cache
from services.jobs import local
from services.jobs.board import board
from services.jobs.record import WORKER_LOST, Job, Piece
from services.packing import pack
from services.recipes import Recipe
from services.settings import settings
from services.storage import records

__all__ = ["Pending", "Stopped", "cancel", "forget", "results", "together"]  # not shown

_JOINER = "+"
_JUST_NOW = 60.0


class Pending(Exception):
    """The result is on its way. `progress` runs from 0 to 1."""

    def __init__(self, job: str, label: str, progress: float) -> None:
        super().__init__(label)
        self.job, self.label, self.progress = job, label, progress


class Stopped(Exception):
    """The job was cancelled or failed. `message` is a sentence for the user."""

    def __init__(self, sentence: Message, job: str) -> None:
        super().__init__(sentence)
        self.message, self.job = sentence, job


def results(recipe: Recipe) -> list[Any]:
    """The results of the recipe's pieces if its job is done. Otherwise starts or joins the job, and raises."""
    uploads = sorted({file.entry for file in recipe.files})
    id = hashlib.sha256(f"{cache.engine_version()}:{recipe.key}:{recipe.parts}:{uploads}".encode()).hexdigest()[:32]
    try:
        job = board().read(id)
        if job is None or _is_over(job):
            values = [cache.get(piece.key, piece.files) for piece in recipe.pieces]
            if all(value is not None for value in values):
                return values
            job = _start(id, recipe, job, [value is not None for value in values])
        job = _attend(job)
    except OSError as error:
        raise Stopped(_out_of_reach(), id) from error
    if job.stopped:
        raise DataError(job.message) if job.refused else Stopped(job.message, id)
    raise Pending(id, recipe.label or say.text("Computing"), job.progress)


def cancel(job: str) -> None:
    """Stop a job, for everyone who waits for it."""
    with suppress(OSError):  # the next poll says that the board is out of reach
        for id in job.split(_JOINER):
            board().update(id, None, lambda record: record.stop(say.error("job-cancelled", "This job was cancelled.")))


def forget(job: str) -> None:
    """Let a stopped job start again when it is next asked for."""
    with suppress(OSError):
        for id in job.split(_JOINER):
            board().replace(id, lambda record: None if record is None or record.stopped else record)


def together(states: Sequence[Pending | Stopped]) -> Pending | Stopped:
    """Several jobs as one, whose id cancels or forgets them all."""
    job = _JOINER.join(dict.fromkeys(id for state in states for id in state.job.split(_JOINER)))
    pending = [state for state in states if isinstance(state, Pending)]
    if len(pending) < len(states):
        return Stopped(next(state.message for state in states if isinstance(state, Stopped)), job)
    return Pending(job, pending[0].label, sum(state.progress for state in pending) / len(pending))


def _is_over(job: Job) -> bool:
    """Done, or refused a while ago: a refusal has no "Run again", and its cause may have been mended."""
    if job.refused:
        return time.time() - (job.ended or 0) > _JUST_NOW
    return not (job.is_active or job.stopped)


def _start(id: str, recipe: Recipe, earlier: Job | None, done: list[bool]) -> Job:
    _check_queue(id)
    job = Job(
        id=id,
        attempt=secrets.token_hex(8),
        version=cache.engine_version(),
        recipe=base64.b64encode(pack(recipe)).decode(),
        pieces=[Piece(state="done", progress=1.0) if is_done else Piece() for is_done in done],
        created=time.time(),
    )
    if earlier is not None and job.created - (earlier.ended or 0) < _JUST_NOW:
        job.repeats = earlier.repeats + 1
    if job.repeats > 2:
        job.stop(
            say.error(
                "result-evicted",
                "The result keeps leaving the cache before it can be shown. Raise MORTALITY_LAB_MAX_CACHE_MB.",
            )
        )
    # Another process may have started the job since it was read; then that attempt stands.
    standing = board().replace(id, lambda now: job if now is None or now == earlier else now) or job
    if not records.are_stored(recipe.files):  # deleted while the card was being built
        board().replace(id, lambda _: None)
        raise DataError(records.MISSING)
    if standing.attempt == job.attempt and settings().redis_url:
        from services.jobs import distributed

        distributed.send(job)
    return standing


def _check_queue(id: str) -> None:
    limits = settings()
    others = [job for job in board().active() if job.id != id]
    if sum(_attend(job).is_active for job in others) >= limits.max_jobs + limits.max_waiting_jobs:
        busy = say.plural(
            "The server is busy with {count} job, the most it takes (MORTALITY_LAB_MAX_WAITING_JOBS). "
            "Cancel one, or run this again in a moment.",
            "The server is busy with {count} jobs, the most it takes (MORTALITY_LAB_MAX_WAITING_JOBS). "
            "Cancel one, or run this again in a moment.",
            len(others),
        )
        raise Stopped(say.error("server-busy", busy), id)


def _attend(job: Job) -> Job:
    """See that a job has workers, and end it if they have gone."""
    trouble = WORKER_LOST if job.is_silent else None
    if job.waiting and not trouble:
        if settings().redis_url:
            from services.jobs import distributed

            trouble = distributed.trouble(job)
        elif job.version == cache.engine_version():
            local.staff()
        elif time.time() - job.created > _JUST_NOW and not job.running:
            trouble = say.error("server-upgraded", "The server was upgraded before this job could start. Run it again.")
    if trouble is None:
        return job
    return board().update(job.id, job.attempt, lambda record: record.stop(trouble)) or job


def _out_of_reach() -> Message:
    if settings().redis_url:
        return say.error(
            "redis-unreachable",
            "Long jobs cannot run now: Redis cannot be reached. Your datasets are safe. "
            "Run this again once that is mended.",
        )
    return say.error(
        "job-list-unwritable",
        "Long jobs cannot run now: the server cannot write to its disk, which may be full. Your datasets are safe. "
        "Run this again once that is mended.",
    )
