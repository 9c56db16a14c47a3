"""Background jobs on real local workers, and on a real Redis with a real Celery worker."""

import base64
import json
import subprocess
import sys

import pytest

import mortality_core as mc
from mortality_core.data import say
from services import cache, compute, jobs
from services.jobs.board import board
from services.jobs.record import GAVE_UP, Job
from services.jobs.worker import _take
from services.recipes import engine
from tests.services.support import (
    ROOT,
    assert_same,
    bootstrap,
    long_bootstrap,
    outcome,
    poll,
    under_way,
    until,
)


def test_a_bootstrap_shows_progress_cancels_and_gives_the_engines_numbers(workers, configure):
    configure(max_jobs=1)
    workers()
    first = under_way(long_bootstrap())
    assert first.label == "Bootstrap"
    until(lambda: first.progress < poll(long_bootstrap()).progress < 1)

    jobs.cancel(first.job)
    for _ in range(2):
        stopped = poll(long_bootstrap())
        assert (type(stopped), str(stopped), stopped.job) == (jobs.Stopped, "This job was cancelled.", first.job)

    # There is one worker, so this ends only if the cancelled job has let go of it.
    fit = mc.fit(mc.sample("denmark").select(sex="male"), "lc")
    assert_same(outcome(bootstrap()), mc.bootstrap(fit, replicates=50, seed=1))

    assert stopped.message.code == "job-cancelled"

    with pytest.raises(mc.DataError, match="no sample 'atlantis'") as in_a_job:
        outcome(engine("sample", "atlantis").taking(5, "Reading"))
    with pytest.raises(mc.DataError) as here:
        mc.sample("atlantis")
    assert say.dumped(in_a_job.value.message) == say.dumped(here.value.message)

    # A message goes to the worker as an argument, and comes back in the result.
    sent = say.warning("few-deaths", "Deaths are few at age {age}.", age=90)
    assert say.dumped(outcome(engine("File", sent, "").taking(5, "Naming")).name) == say.dumped(sent)

    jobs.forget(first.job)
    assert under_way(long_bootstrap()).job == first.job


def test_cards_and_processes_that_need_one_result_share_one_job():
    refits = long_bootstrap()
    cards = [poll(refits.attribute("failed")), poll(engine("forecast", refits, horizon=5).taking(9, "Forecast"))]
    assert [(card.job, card.label) for card in cards] == [(poll(refits).job, "Bootstrap")] * 2
    assert len(board().active()) == 1
    other_process = "from tests.services.support import *; jobs.cancel(poll(long_bootstrap()).job)"
    subprocess.run([sys.executable, "-c", other_process], cwd=ROOT, check=True)
    assert isinstance(poll(refits), jobs.Stopped)


def test_jobs_asked_for_together_start_cancel_and_restart_together():
    both = [long_bootstrap(1), long_bootstrap(2)]
    pending = poll(both)
    assert len(board().active()) == 2
    jobs.cancel(pending.job)
    assert board().active() == []
    assert poll(both).message.code == "job-cancelled"
    jobs.forget(poll(both).job)
    assert isinstance(poll(both), jobs.Pending)
    assert len(board().active()) == 2


def test_jobs_beyond_the_bound_wait_and_then_are_refused(configure):
    configure(max_jobs=1, max_waiting_jobs=1)
    running = under_way(long_bootstrap(1))
    assert isinstance(poll(long_bootstrap(2)), jobs.Pending)
    assert "The server is busy with 2 jobs" in str(poll(long_bootstrap(3)))

    # A second web process has a worker of its own, which must also keep to the bound.
    assert _take(board(), "another process's worker", cache.engine_version()) is None
    jobs.cancel(running.job)
    under_way(long_bootstrap(2))
    assert isinstance(poll(long_bootstrap(3)), jobs.Pending)


def test_a_job_out_of_time_is_stopped(workers, configure):
    configure(max_job_seconds=0.5)
    workers()
    message = outcome(long_bootstrap()).message
    assert "stopped after 0.5 seconds" in message
    assert (message.code, message.severity, dict(message.values)) == ("job-out-of-time", "warning", {"count": 0.5})


def test_a_jobs_record_keeps_its_message_and_reads_one_that_has_only_the_sentence():
    job = Job(id="a", attempt="b", version="c", recipe="", pieces=[], created=0)
    refusal = say.about("Men", say.error("no-rate", "The rate is {rate:.1f}.", rate=float("inf")))
    job.stop(refusal, refused=True)
    assert say.dumped(Job.model_validate_json(job.model_dump_json()).message) == say.dumped(refusal)
    assert Job.model_validate_json(job.model_dump_json(exclude={"reason"})).message == "Men: The rate is inf."


def test_a_step_that_never_reports_progress_is_still_ended():
    script = (
        "import time, mortality_core as mc\n"
        "from tests.services.support import *\n"
        "from services.jobs import local, worker\n"
        "local.staff = lambda: None\n"
        "job = poll(long_bootstrap()).job\n"
        "mc.bootstrap = lambda *_, **__: (jobs.cancel(job), time.sleep(600))\n"
        "worker.work(*worker._take(worker.board(), 'deaf', worker.cache.engine_version()))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, timeout=90).returncode == GAVE_UP


def test_a_defect_is_a_sentence_and_is_logged_without_the_data(capfd):
    stopped = outcome(engine("sample", "denmark", asecret=1).taking(5, "Reading"))
    assert "failed unexpectedly (TypeError)" in str(stopped)
    log = capfd.readouterr().err
    assert "A job failed: TypeError" in log
    assert "asecret" not in log


def test_a_result_that_left_the_cache_is_computed_again(home):
    first = outcome(bootstrap())
    for path in (home / "cache").iterdir():
        path.write_bytes(b"damaged")
    cache.clear_memory()
    assert isinstance(poll(bootstrap()), jobs.Pending)
    assert_same(outcome(bootstrap()), first)


def test_a_result_too_large_for_the_cache_is_refused(configure):
    configure(max_cache_mb=0.01)
    assert "MORTALITY_LAB_MAX_CACHE_MB" in str(outcome(bootstrap()))
    assert compute.evaluate(bootstrap(), wait=True).failed == 0


def test_a_worker_of_another_version_refuses(monkeypatch):
    monkeypatch.setattr(cache, "engine_version", lambda: "next")
    assert "another version" in str(outcome(bootstrap()))


def test_messages_are_json_and_a_job_without_workers_says_so(cluster, monkeypatch):
    pending = poll(bootstrap())
    (message,) = map(json.loads, cluster.client.lrange("mortality-lab", 0, -1))
    assert message["content-type"] == "application/json"
    assert json.loads(base64.b64decode(message["body"]))[0][0] == pending.job
    monkeypatch.setattr("services.jobs.distributed.SILENCE_SECONDS", 0)
    assert "No worker is running" in str(poll(bootstrap()))


def test_a_large_result_stays_with_the_workers(workers, monkeypatch):
    workers()
    fit = engine("fit", engine("sample", "denmark").method("select", sex="male"), "lc")
    forecast = engine("forecast", fit, horizon=5, paths=300).weighing(1e9).taking(0.1, "Simulating")
    held, get = [], cache.get
    monkeypatch.setattr(cache, "get", lambda *key: (held.append(value := get(*key)), value)[1])

    assert poll(forecast.attribute("notes")).label == "Simulating"
    whole = mc.forecast(mc.fit(mc.sample("denmark").select(sex="male"), "lc"), horizon=5, paths=300)
    assert_same(outcome(forecast.method("indicator", "e0")), whole.indicator("e0"))
    assert_same(outcome(forecast.method("index").weighing(1e9).method("fan")), whole.index().fan())
    few = outcome(forecast.method("first_paths", 7))
    assert_same((few.paths, few.index().paths, few.notes), (whole.paths[:7], whole.index().paths[:7], whole.notes))
    assert {len(value.paths) for value in held if hasattr(value, "paths")} == {7}
