"""Starts this web process's local workers, and notices when one dies.

A worker is a fresh interpreter, never a fork: forking while another thread is in BLAS hangs the child. It stays for
the next job, with its imports done, and leaves when it has been idle for a while or this process ends.
"""

import os
import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

import mortality_core
from services import cache, logs
from services.jobs.board import Board, board
from services.jobs.record import GAVE_UP, WORKER_LOST
from services.settings import Settings, settings

# Each worker, with the settings that it started under and the thread that awaits its end.
_workers: dict[subprocess.Popen[bytes], tuple[Settings, threading.Thread]] = {}
_lock = threading.Lock()


def staff() -> None:
    """Start workers until there is one for each piece of work, up to the bound."""
    config = settings()
    work = sum(len(job.waiting) + len(job.running) for job in board().active() if _is_ours(job.version))
    with _lock:
        for _ in range(min(work, config.max_jobs) - sum(own == config for own, _ in _workers.values())):
            name = secrets.token_hex(8)
            process = _launch(name)
            watcher = threading.Thread(target=_outlive, args=(process, name, board()), daemon=True)
            _workers[process] = (config, watcher)
            watcher.start()


def dismiss() -> None:
    """End this process's workers. Afterwards none of their files is open, so that Windows can delete the home."""
    with _lock:
        leaving = dict(_workers)
        _workers.clear()
    for process, (_, watcher) in leaving.items():
        if process.returncode is None:
            _kill_children(process.pid)
            process.kill()
        watcher.join()


def _kill_children(pid: int) -> None:
    """On Windows an environment's python.exe only starts the real one, as its child."""
    with suppress(psutil.Error):
        children = psutil.Process(pid).children(recursive=True)
        for child in children:
            child.kill()
        psutil.wait_procs(children, timeout=1)


def _is_ours(version: str) -> bool:
    return version == cache.engine_version()


def _launch(name: str) -> subprocess.Popen[bytes]:
    folders = [str(Path(__file__).parents[2]), str(Path(mortality_core.__file__).parents[1])]
    # The folders go in as arguments: on PYTHONPATH, site-packages would come before the standard library.
    script = (  # not shown
        "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "  # Ctrl+C is the server's to handle
        "import sys; sys.path.insert(0, sys.argv[1]); sys.path.append(sys.argv[2]); "
        "from services.jobs.worker import serve; serve(*sys.argv[3:])"
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script, *folders, name, cache.engine_version(), str(os.getpid())],
        stdin=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),  # what `nice` is elsewhere
    )


def _outlive(process: subprocess.Popen[bytes], name: str, jobs: Board) -> None:
    status = process.wait()
    with _lock:
        was_dismissed = process not in _workers
    if status not in (0, GAVE_UP) and not was_dismissed:
        logs.log.error("A worker ended with status %s", status)
    with suppress(OSError):
        jobs.abandon(name)
        # Status 1 is a worker that could not start. Its successors would fail likewise, for ever.
        if status == 1 and not was_dismissed:
            for job in jobs.active():
                if not job.running:
                    jobs.update(job.id, job.attempt, lambda record: record.stop(WORKER_LOST))
    with _lock:
        _workers.pop(process, None)
