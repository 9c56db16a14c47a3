"""Starts this web process's local workers, and notices when one dies.

A worker is a fresh interpreter, never a fork: forking while another thread is in BLAS hangs the child. It stays for
the next job, with its imports done, and leaves when it has been idle for a while or this process ends.
"""

import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import mortality_core
from services import cache, logs
from services.jobs.board import Board, board
from services.jobs.record import GAVE_UP, WORKER_LOST
from services.settings import Settings, settings

_workers: dict[subprocess.Popen[bytes], Settings] = {}
_lock = threading.Lock()


def staff() -> None:
    """Start workers until there is one for each piece of work, up to the bound."""
    config = settings()
    work = sum(len(job.waiting) + len(job.running) for job in board().active() if _is_ours(job.version))
    with _lock:
        for _ in range(min(work, config.max_jobs) - list(_workers.values()).count(config)):
            name = secrets.token_hex(8)
            process = _launch(name)
            _workers[process] = config
            threading.Thread(target=_outlive, args=(process, name, board()), daemon=True).start()


def dismiss() -> None:
    """End this process's workers, as happens when it exits."""
    with _lock:
        leaving = list(_workers)
        _workers.clear()
    for process in leaving:
        process.communicate()  # closes the pipe that the worker watches


def _is_ours(version: str) -> bool:
    return version == cache.engine_version()


def _launch(name: str) -> subprocess.Popen[bytes]:
    folders = [str(Path(__file__).parents[2]), str(Path(mortality_core.__file__).parents[1])]
    # The folders go in as arguments: on PYTHONPATH, site-packages would come before the standard library.
    script = (  # not shown
        "import sys; sys.path.insert(0, sys.argv[1]); sys.path.append(sys.argv[2]); "
        "from services.jobs.worker import serve; serve(*sys.argv[3:])"
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script, *folders, name, cache.engine_version()],
        stdin=subprocess.PIPE,
    )


def _outlive(process: subprocess.Popen[bytes], name: str, jobs: Board) -> None:
    status = process.wait()
    if status not in (0, GAVE_UP):
        logs.log.error("A worker ended with status %s", status)
    with suppress(OSError):
        for job in jobs.active():
            # Status 1 is a worker that could not start. Its successors would fail likewise, for ever.
            if any(piece.worker == name for piece in job.running) or (status == 1 and not job.running):
                jobs.update(job.id, job.attempt, lambda record: record.stop(WORKER_LOST))
    with _lock:
        if _workers.pop(process, None) is not None and process.stdin is not None:
            process.stdin.close()
