"""Runs pieces of jobs, in a local worker process or a Celery worker."""

import base64
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from mortality_core import DataError
from mortality_core.data import Message, say
from services import cache, logs, steps
from services.jobs.board import LocalBoard, board
from services.jobs.record import GAVE_UP, Job
from services.jobs.stopwatch import Stopwatch
from services.packing import unpack
from services.settings import settings

_REPORT_EVERY = 0.25
_GRACE_SECONDS = 2.0
_IDLE_SECONDS = 120.0


class _Halt(BaseException):
    """Raised from the progress callback. Not an Exception, so that no handler in the engine swallows it."""


class _Watch(threading.Thread):
    """Reports a piece's progress, and halts the work when its job is stopped or out of time."""

    def __init__(self, job: Job, number: int) -> None:
        super().__init__(daemon=True)
        self._job, self._number, self._share = job, number, 0.0
        self._halted, self.over = False, threading.Event()
        self.spent = Stopwatch(job.spent)

    def progress(self, share: float) -> None:
        if self._halted:
            raise _Halt
        self._share = min(max(self._share, float(share)), 1.0)

    def run(self) -> None:
        while not self._halted:
            if self.over.wait(_REPORT_EVERY):
                return
            self._halted = self.spent.read() > settings().max_job_seconds
            with suppress(OSError):  # the board may be back by the time the work is done
                job = board().update(self._job.id, self._job.attempt, self._report)
                self._halted = job is None or not job.is_active
        if not self.over.wait(_GRACE_SECONDS):
            os._exit(GAVE_UP)  # the step does not report progress, and a thread cannot be ended from outside

    def _report(self, job: Job) -> None:
        piece = job.pieces[self._number]
        piece.progress, piece.heard = self._share, time.time()
        job.spent = max(job.spent, self.spent.read())
        if job.spent > settings().max_job_seconds:
            too_long = say.plural(
                "This job was stopped after {count:g} second, the longest this server allows. "
                "Ask for less, or raise MORTALITY_LAB_MAX_JOB_SECONDS.",
                "This job was stopped after {count:g} seconds, the longest this server allows. "
                "Ask for less, or raise MORTALITY_LAB_MAX_JOB_SECONDS.",
                settings().max_job_seconds,
            )
            job.stop(say.error("job-out-of-time", too_long))


def work(job: Job, number: int) -> None:
    """Compute a piece that this worker has taken, and record how it went."""
    watch = _Watch(job, number)
    watch.start()
    try:
        outcome = _outcome(job, number, watch)
    finally:
        watch.over.set()
        watch.join()

    def conclude(record: Job) -> None:
        record.spent = max(record.spent, watch.spent.read())
        outcome(record)

    with suppress(OSError):  # unheard from, the job is ended by the next poll
        board().update(job.id, job.attempt, conclude)


def _outcome(job: Job, number: int, watch: _Watch) -> Callable[[Job], None]:
    if job.version != cache.engine_version():
        return _stop(
            say.error(
                "worker-version", "The worker runs another version of Mortality Lab than the web server. Restart both."
            )
        )
    try:
        piece = unpack(base64.b64decode(job.recipe)).pieces[number]
        if cache.put(piece.key, steps.perform(piece, watch.progress), piece.files):
            return lambda record: record.finish(number)
        return _stop(
            say.error(
                "result-not-kept",
                "The result could not be kept: the server's disk is full, or the result is too large for its cache "
                "(MORTALITY_LAB_MAX_CACHE_MB). Free some space or ask for less, then run it again.",
            )
        )
    except _Halt:
        return _stop(say.error("job-interrupted", "This job was interrupted. Run it again."))
    except DataError as error:
        return _stop(error.message, refused=True)
    except MemoryError as error:
        logs.failure("A job ran out of memory", error, trace=False)
        return _stop(say.error("out-of-memory", "The server ran out of memory. Ask for fewer paths or replicates."))
    except Exception as error:
        logs.failure("A job failed", error)
        return _stop(
            say.error(
                "job-failed",
                "This job failed unexpectedly ({fault}). The server's log says where.",
                fault=type(error).__name__,
            )
        )


def _stop(sentence: Message, *, refused: bool = False) -> Callable[[Job], None]:
    return lambda record: record.stop(sentence, refused=refused)


def serve(name: str, version: str, parent: str) -> None:
    """The life of a local worker: take pieces from the board until none has come for a while."""
    threading.Thread(target=_leave_with, args=(int(parent), name), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # pages come first
    jobs, busy = board(), time.monotonic()
    assert isinstance(jobs, LocalBoard)
    while time.monotonic() - busy < _IDLE_SECONDS:
        if taken := _take(jobs, name, version):
            work(*taken)
            busy = time.monotonic()
        else:
            time.sleep(0.05)


def _take(jobs: LocalBoard, name: str, version: str) -> tuple[Job, int] | None:
    """The next piece, if fewer than the bound are running. First pieces go first, so a batch holds up no one."""
    with suppress(OSError):
        if not any(job.waiting for job in jobs.active()):
            return None
        with jobs.transaction():
            active = [job for job in jobs.active() if not job.is_silent]
            ready = [job for job in active if job.waiting and job.version == version]
            if not ready or sum(len(job.running) for job in active) >= settings().max_jobs:
                return None
            job = min(ready, key=lambda job: (job.waiting[0], job.created))
            number = job.waiting[0]
            job.begin(number, name)
            jobs.replace(job.id, lambda _: job)
        return job, number
    return None


def _leave_with(parent: int, name: str) -> None:
    """By polling: on Windows, a thread that waits on standard input deadlocks SciPy's import (numpy issue 24290)."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_REPORT_EVERY)
    with suppress(OSError):
        board().abandon(name)
    os._exit(0)
