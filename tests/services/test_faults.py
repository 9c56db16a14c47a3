"""Things that break. Each time no saved dataset is lost, the user gets a sentence, and work goes on.

Damaged datasets are in test_store.py, damaged cache entries in test_compute.py and test_jobs.py, and what the browser
shows when the server dies in tests/browser/test_hosting.py.
"""

import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import mortality_core as mc
from mortality_core.samples import sample_path
from services import cache, compute, jobs, store
from services.jobs import local
from services.recipes import engine
from tests.services.support import ROOT, bootstrap, kill, long_bootstrap, outcome, poll, under_way, until

DENMARK = mc.File("denmark.csv", sample_path("denmark").read_bytes())


def upload():
    return store.save("dataset", "Denmark", [DENMARK], {}, store.LOCAL)


@pytest.fixture(autouse=True)
def saved(home):
    """A dataset saved before the fault, which must be whole after it."""
    entry = upload()
    yield entry
    assert store.content(store.load(entry.id).files[0]).content == DENMARK.content


@contextmanager
def disk_full(room):
    """The kernel refuses to write any file beyond `room` bytes, here and in workers started meanwhile."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        local.dismiss()


KILLED_WHILE_SAVING = """
import os, signal
import mortality_core as mc
from services import store

for moment in range(6):
    if os.fork() == 0:
        syncs = iter(range(moment))
        os.fsync = lambda _: next(syncs, None) is None and os.kill(os.getpid(), signal.SIGKILL)
        store.save("dataset", str(moment), [mc.File("a", b"deaths"), mc.File("b", b"exposures")], {}, store.LOCAL)
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.wait()[1]) == -signal.SIGKILL
    assert len(list(store.records.root().glob(".incoming-*"))) == (moment < 5)  # each removes the one before
"""


def test_a_server_killed_at_any_step_of_saving_leaves_the_upload_whole_or_absent(home, saved):
    subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING], cwd=ROOT, check=True)
    last, first = store.entries("dataset", store.LOCAL)
    assert (last.name, first) == ("5", saved)
    assert [store.content(file).content for file in last.files] == [b"deaths", b"exposures"]

    upload()
    assert len(list((home / "store").iterdir())) == 3


def test_a_local_worker_killed_during_a_job(configure):
    configure(max_jobs=1)
    pending = under_way(long_bootstrap())
    (worker,) = local._workers
    worker.send_signal(signal.SIGKILL)
    assert "worker running this job stopped unexpectedly" in str(outcome(long_bootstrap()))
    assert outcome(bootstrap()).failed == 0
    jobs.forget(pending.job)
    under_way(long_bootstrap())


def test_a_celery_worker_killed_during_a_job(cluster, monkeypatch):
    cluster.start_worker()
    pending = under_way(long_bootstrap())
    kill(cluster.worker)
    with monkeypatch.context() as impatient:
        impatient.setattr("services.jobs.record.SILENCE_SECONDS", 0.5)
        assert "worker running this job stopped unexpectedly" in str(outcome(long_bootstrap()))
    cluster.start_worker()
    jobs.forget(pending.job)
    under_way(long_bootstrap())


def test_a_server_restarted_during_a_job(monkeypatch):
    pending = under_way(long_bootstrap())
    local.dismiss()  # what its workers see when the server dies
    assert "stopped unexpectedly" in str(outcome(long_bootstrap()))
    jobs.forget(pending.job)
    under_way(long_bootstrap())


def test_redis_stopped_during_a_job(cluster, saved):
    cluster.start_worker()
    pending = under_way(long_bootstrap())
    kill(cluster.redis)
    stopped = poll(long_bootstrap())
    assert isinstance(stopped, jobs.Stopped)
    assert "Redis cannot be reached. Your datasets are safe." in str(stopped)
    jobs.cancel(pending.job)
    assert compute.evaluate(engine("fit", engine("read", *upload().files).method("select", sex="male"), "lc")).converged

    cluster.start_redis()
    until(lambda: isinstance(poll(bootstrap()), jobs.Pending))
    assert outcome(bootstrap()).failed == 0


def test_a_full_disk(home, saved):
    with disk_full(room=20_000):
        with pytest.raises(mc.DataError, match="not saved: the server could not write to its disk"):
            upload()
        assert compute.evaluate(engine("read", *saved.files)).sexes()
        assert "disk is full" in str(outcome(bootstrap()))
    with disk_full(room=0):
        with pytest.raises(mc.DataError, match="name was not changed"):
            store.rename(saved.id, "Danmark", store.LOCAL)
        assert "cannot write to its disk" in str(poll(bootstrap(seed=2)))
    assert store.entries("dataset", store.LOCAL) == [saved]
    assert not list((home / "store").rglob(".*"))
    assert not any(path.stat().st_size for path in (home / "cache").glob("*.__wz_cache"))

    assert upload().name == "Denmark"
    jobs.forget(poll(bootstrap()).job)
    cache.clear_memory()
    assert outcome(bootstrap()).failed == 0


def test_a_damaged_list_of_jobs_is_replaced(home):
    (home / "jobs.sqlite").write_bytes(b"not a database" * 100)
    assert isinstance(poll(bootstrap()), jobs.Stopped)
    assert outcome(bootstrap()).failed == 0
