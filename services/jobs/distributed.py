"""Jobs on Celery workers. A message holds only the job's name, as JSON; the recipe is on the board.

Start a worker with `celery --app services.jobs.distributed worker`.
"""

import ssl
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

from celery import Celery, signals
from kombu.exceptions import OperationalError

from mortality_core import DataError
from mortality_core.data import Message, say
from services import logs, startup
from services.jobs.board import KEPT_SECONDS, board
from services.jobs.record import SILENCE_SECONDS, Job
from services.jobs.stopwatch import seen_for
from services.jobs.worker import work
from services.redis_link import NAMESPACE, link
from services.settings import settings

_TASK = "mortality_lab.piece"
_PRESENT = f"{NAMESPACE}worker-present"
_VERIFIED = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}


def send(job: Job) -> None:
    """Queue the job's pieces. Those of a batch yield to single jobs: on Redis, priority 0 goes first."""
    app = _celery(_url())
    try:
        for number in job.waiting:
            app.send_task(_TASK, (job.id, job.attempt, number), priority=6 if number else 0, retry=False)
    except OperationalError as error:
        logs.failure("Queueing a job failed", error, trace=False)
        board().replace(job.id, lambda _: None)
        raise ConnectionError("The job could not be queued.") from error


def trouble(job: Job) -> Message | None:
    """Why the waiting job will never run, if it will not."""
    if job.running:
        return None
    with link(_url()).reaching() as client:
        heard = client.get(_PRESENT)
    if seen_for(job.attempt, heard) < SILENCE_SECONDS:
        return None
    return say.error(
        "no-worker", "No worker is running, so this job cannot start. Start a Celery worker, then run it again."
    )


def __getattr__(name: str) -> Any:
    """`app` is what Celery's command looks for. It is made on demand, from the settings then in force."""
    if name == "app":
        with startup.refusing():
            startup.check()
            return _celery(_url())
    raise AttributeError(name)


def _url() -> str:
    url = settings().redis_url
    if url is None:
        raise DataError(say.error("redis-not-set", "A Celery worker needs Redis. Set MORTALITY_LAB_REDIS_URL."))
    return url.get_secret_value()


@lru_cache(maxsize=1)
def _celery(url: str) -> Any:
    app = Celery("mortality_lab", broker=url, set_as_current=False)
    app.conf.update(
        # Left to itself, Celery trusts any certificate. Options in the address take the place of these.
        broker_use_ssl=_VERIFIED if url.startswith("rediss:") else False,
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_default_queue="mortality-lab",
        # A piece runs once however often it is delivered, so a message held by a dead worker can return soon.
        broker_transport_options={"visibility_timeout": 60, "socket_connect_timeout": 1, "max_retries": 1},
        broker_connection_max_retries=None,
        worker_prefetch_multiplier=1,
        # Late acknowledgement would do this too, but crashes the worker if Redis stops during a task.
        worker_disable_prefetch=True,
        worker_concurrency=settings().max_jobs,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    app.task(name=_TASK, bind=True, autoretry_for=(OSError,), default_retry_delay=3, max_retries=20)(_run_piece)
    return app


def _run_piece(task: Any, id: str, attempt: str, number: int) -> None:
    name = f"{task.request.hostname}:{time.time_ns()}"

    def take(job: Job) -> None:
        if number in job.waiting:
            job.begin(number, name)

    job = board().update(id, attempt, take)
    if job is not None and job.pieces[number].worker == name:
        work(job, number)


def _announce(**_: Any) -> None:
    with suppress(OSError), link(_url()).reaching() as client:
        client.set(_PRESENT, time.time_ns(), ex=KEPT_SECONDS)


def _keep_announcing(sender: Any, **_: Any) -> None:
    _announce()
    sender.timer.call_repeatedly(SILENCE_SECONDS / 5, _announce)


signals.worker_ready.connect(_keep_announcing)
