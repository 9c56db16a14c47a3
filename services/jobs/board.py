"""Where job records are kept, so that all web processes and workers share them: SQLite, or Redis.

Both raise OSError when they cannot be reached or written.
"""

import os
import sqlite3
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from services import logs
from services.jobs.record import WORKER_LOST, Job
from services.redis_link import NAMESPACE, RedisLink, link
from services.settings import Settings, settings

Change = Callable[[Job | None], Job | None]
KEPT_SECONDS = 24 * 3600
_FILE = "jobs.sqlite"


class Board(ABC):
    @abstractmethod
    def read(self, id: str) -> Job | None: ...

    @abstractmethod
    def active(self) -> list[Job]:
        """The jobs that are waiting or running."""

    @abstractmethod
    def replace(self, id: str, change: Change) -> Job | None:
        """Atomically put `change(record)` in the record's place, and return it. None is no record."""

    @abstractmethod
    def forget(self, uploads: Collection[str]) -> None:
        """Remove the jobs that read these uploads, and so halt their workers. A refusal may quote the data."""

    def abandon(self, worker: str) -> None:
        """End the jobs that a worker leaves unfinished."""
        for job in self.active():
            if any(piece.worker == worker for piece in job.running):
                self.update(job.id, job.attempt, lambda record: record.stop(WORKER_LOST))

    def update(self, id: str, attempt: str | None, change: Callable[[Job], None]) -> Job | None:
        """Atomically alter a job, if it is still this attempt (None for any), and return it if so."""

        def altered(job: Job | None) -> Job | None:
            if job is not None and attempt in (None, job.attempt):
                change(job)
            return job

        job = self.replace(id, altered)
        return job if job is not None and attempt in (None, job.attempt) else None


class LocalBoard(Board):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._open = threading.local()

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[sqlite3.Connection]:
        """A connection; when writing, no other process can write meanwhile. An inner call joins the outer one."""
        if (connection := getattr(self._open, "connection", None)) is not None:
            yield connection
            return
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        is_damaged = False
        try:
            self._open.connection = connection = sqlite3.connect(self._path, timeout=10, isolation_level=None)
            connection.execute("PRAGMA synchronous = OFF")  # the records are disposable  # not shown
            connection.execute("PRAGMA secure_delete = ON")  # or a removed record stays in the file  # not shown
            connection.execute(  # not shown
                "CREATE TABLE IF NOT EXISTS jobs (id TEXT PRIMARY KEY, ended REAL, record TEXT)"
            )
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield connection
            connection.commit()
        except sqlite3.Error as error:
            logs.failure(f"The list of jobs failed with {error.sqlite_errorname}", error, trace=False)
            is_damaged = error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
            raise OSError("The list of jobs cannot be used.") from error
        finally:
            self._open.connection = None
            if connection is not None:
                connection.close()
            if is_damaged:
                os.truncate(self._path, 0)  # Windows cannot delete a file that another process has open

    def read(self, id: str) -> Job | None:
        with self.transaction(writing=False) as connection:
            row = connection.execute("SELECT record FROM jobs WHERE id = ?", (id,)).fetchone()  # not shown
        return _parsed(row and row[0])

    def active(self) -> list[Job]:
        with self.transaction(writing=False) as connection:
            rows = connection.execute("SELECT record FROM jobs WHERE ended IS NULL").fetchall()  # not shown
        return [job for (text,) in rows if (job := _parsed(text))]

    def replace(self, id: str, change: Change) -> Job | None:
        with self.transaction() as connection:
            job = change(self.read(id))
            connection.execute(  # not shown
                "DELETE FROM jobs WHERE id = ? OR ended < ?", (id, time.time() - KEPT_SECONDS)
            )
            if job is not None:
                connection.execute(  # not shown
                    "INSERT INTO jobs VALUES (?, ?, ?)", (id, job.ended, job.model_dump_json())
                )
        return job

    def forget(self, uploads: Collection[str]) -> None:
        if not self._path.exists():
            return
        with self.transaction() as connection:
            for id, text in connection.execute("SELECT id, record FROM jobs").fetchall():  # not shown
                if (job := _parsed(text)) is None or job.reads(uploads):
                    connection.execute("DELETE FROM jobs WHERE id = ?", (id,))  # not shown


class RedisBoard(Board):
    _ACTIVE = f"{NAMESPACE}jobs"
    _PREFIX = f"{NAMESPACE}job:"

    def __init__(self, link: RedisLink) -> None:
        self._link = link

    def read(self, id: str) -> Job | None:
        with self._link.reaching() as client:
            return _parsed(client.get(self._PREFIX + id))

    def active(self) -> list[Job]:
        with self._link.reaching() as client:
            texts = client.mget([self._PREFIX + id.decode() for id in client.smembers(self._ACTIVE)])
        return [job for text in texts if (job := _parsed(text)) and job.is_active]

    def replace(self, id: str, change: Change) -> Job | None:
        key = self._PREFIX + id

        def attempt(pipe: Any) -> Job | None:
            job = change(_parsed(pipe.get(key)))
            pipe.multi()
            if job is None:
                pipe.delete(key)
            else:
                pipe.set(key, job.model_dump_json(), ex=KEPT_SECONDS)
            (pipe.sadd if job is not None and job.is_active else pipe.srem)(self._ACTIVE, id)
            return job

        with self._link.reaching() as client:
            job: Job | None = client.transaction(attempt, key, value_from_callable=True)
        return job

    def forget(self, uploads: Collection[str]) -> None:
        with self._link.reaching() as client:
            texts = client.mget(list(client.scan_iter(f"{self._PREFIX}*", count=1000)))
        for job in map(_parsed, texts):
            if job is not None and job.reads(uploads):
                self.replace(job.id, lambda _: None)


def forget_jobs(uploads: Collection[str]) -> None:
    """`Board.forget`, also on a list of local jobs from before Redis was set."""
    if settings().redis_url:
        LocalBoard(settings().home / _FILE).forget(uploads)
    board().forget(uploads)


def board() -> Board:
    return _board(settings())


@lru_cache(maxsize=1)
def _board(config: Settings) -> Board:
    if config.redis_url:
        return RedisBoard(link(config.redis_url.get_secret_value()))
    return LocalBoard(config.home / _FILE)


def _parsed(text: str | bytes | None) -> Job | None:
    try:
        return Job.model_validate_json(text) if text else None
    except ValueError:
        return None
