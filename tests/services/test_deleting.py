"""Deleted means deleted: nothing of an upload stays in the home folder or in Redis."""

import base64
import errno
import os
import shutil
import time

import pytest

import mortality_core as mc
from components.declaring.page import cards_of
from components.declaring.view import View
from components.drawing.results import drawn
from mortality_core.samples import sample_path
from pages import PAGES
from services import cache, compute, datasets, jobs, steps, store
from services.jobs.board import board
from services.recipes import engine
from services.storage import disk
from tests.services.support import outcome, poll, under_way, until

NAME = b"Secretland"
# The job's recipe is in base 64, where a text has three spellings.
MARKS = [NAME, *(base64.b64encode(bytes(shift) + NAME + b"...")[4:12] for shift in range(3))]


def upload(name=NAME):
    rows = mc.sample("denmark").to_frame().assign(population=name.decode())
    file = mc.File("a.csv", rows.to_csv(index=False).encode())
    return store.save(datasets.KIND, name.decode(), [file], {}, store.LOCAL)


def fit_of(entry, model="lc"):
    return engine("fit", datasets.uploaded(entry).recipe.method("select", population=entry.name, sex="male"), model)


def show(**query):
    return drawn(cards_of(PAGES)["life-table"], View(query, wait=True))


def traces(home, cluster=None):
    """The files and keys that hold the name."""
    held = {str(path.relative_to(home)): path.read_bytes() for path in home.rglob("*") if path.is_file()}
    if cluster:
        held |= {key.decode(): cluster.client.get(key) or b"" for key in cluster.client.scan_iter(_type="string")}
    return sorted(place for place, content in held.items() if any(mark in content for mark in MARKS))


@pytest.mark.parametrize("kind", ["files", "redis"])
def test_results_cards_and_jobs_go_with_their_upload_and_others_stay(home, kind, request, monkeypatch):
    cluster = request.getfixturevalue("cluster") if kind == "redis" else None
    if cluster:
        cluster.start_worker()
    entry, other = upload(), upload(b"Otherland")
    for query in ({"dataset": entry.id}, {"dataset": other.id, "compare": entry.id}, {"dataset": other.id}):
        show(**query)
    outcome(engine("bootstrap", fit_of(entry), replicates=5).taking(5, "Bootstrap"))
    found = " ".join(traces(home, cluster))
    assert "cache" in found and "job" in found

    store.delete(entry.id, store.LOCAL)
    assert traces(home, cluster) == []
    assert cache.get((recipe := datasets.uploaded(entry).recipe).key, recipe.files) is None
    cache.clear_memory()
    monkeypatch.setattr(mc, "read", None)
    assert compute.evaluate(datasets.uploaded(other).recipe).populations == ("Otherland",)
    if cluster:
        sizes = [cluster.client.strlen(key) for key in cluster.client.keys("mortality-lab:cache:*")]
        assert int(cluster.client.get("mortality-lab:cache-total")) == sum(sizes)


def test_replaced_files_take_their_results_with_them(home):
    show(dataset=(entry := upload()).id)
    store.change(entry.id, "New", [mc.File("b.csv", sample_path("usa").read_bytes())], {}, store.LOCAL)
    assert traces(home) == []


@pytest.mark.parametrize("moment", [(steps, "kept"), (cache, "engine_version")])
def test_a_result_that_arrives_after_the_deletion_is_not_kept(home, monkeypatch, moment):
    entry, real = upload(), getattr(*moment)
    recipe = datasets.uploaded(entry).recipe
    value = steps.perform(recipe)
    monkeypatch.setattr(*moment, lambda *args: (store.delete(entry.id, store.LOCAL), real(*args))[1])
    steps.kept(recipe, value)
    assert traces(home) == []


def test_a_running_job_is_ended(home):
    entry = upload()
    recipe = engine("bootstrap", fit_of(entry, "lc2"), replicates=20_000).taking(100, "Bootstrap")
    job = under_way(recipe).job
    store.delete(entry.id, store.LOCAL)
    assert board().read(job) is None
    for ask in (poll, jobs.results):
        with pytest.raises(mc.DataError, match="not on the server"):
            ask(recipe)
    assert traces(home) == []


def test_another_process_drops_its_memory_of_a_deleted_upload(home, monkeypatch):
    entry = upload()
    cache.put("figures", 1, entry.files, share=False)
    monkeypatch.setattr(cache, "_SWEEP_SECONDS", 0)
    assert cache.get("figures", entry.files) == 1
    shutil.rmtree(home / "store" / entry.id)
    assert cache.get("figures", entry.files) is None


def test_a_deletion_is_finished_when_redis_is_back(home, cluster, monkeypatch):
    show(dataset=(entry := upload()).id)
    monkeypatch.setattr(store, "_AGAIN_AFTER", 0.2)
    cluster.client.execute_command("ACL", "SETUSER", "default", "-scan")  # it fails, and keeps what it holds
    store.delete(entry.id, store.LOCAL)
    assert traces(home) == []
    cluster.client.execute_command("ACL", "SETUSER", "default", "+scan")
    until(lambda: not list((home / "store").iterdir()), 10)
    assert traces(home, cluster) == []


def test_a_start_removes_what_a_crash_and_the_first_release_have_left(home, cluster, monkeypatch):
    show(dataset=(entry := upload()).id)
    changed = upload(b"Otherland")
    with monkeypatch.context() as crashing:
        crashing.setattr(store, "_clear_leftovers", lambda: None)
        store.delete(entry.id, store.LOCAL)
        crashing.setattr(store.records, "write", None)
        with pytest.raises(TypeError):
            upload()
        with pytest.raises(TypeError):
            store.change(changed.id, "New", [mc.File("a.csv", NAME)], {}, store.LOCAL)
    (home / "cache").mkdir()
    for name in ("a" * 64, "tmp1.__wz_cache"):
        (home / "cache" / name).write_bytes(NAME)
        os.utime(home / "cache" / name, (0, time.time() - 100))
    cluster.client.set(f"mortality-lab:cache:{'a' * 16}:{'b' * 64}", NAME)

    store.tidy()
    assert traces(home, cluster) == []
    assert [path.name for path in (home / "store").iterdir()] == [changed.id]
    assert store.load(changed.id) == changed


@pytest.fixture
def held_open(monkeypatch):
    """As on Windows: a rename or a removal fails the first times, while a reader or a scanner has the file open."""
    refusals = {}

    def refusing(name):
        real = getattr(os, name)

        def action(path, *args, **options):
            refusals[name, str(path)] = count = refusals.get((name, str(path)), 0) + 1
            if count % 3:
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(path, *args, **options)

        monkeypatch.setattr(os, name, action)

    monkeypatch.setattr(disk, "_PAUSES", (0,) * 40)
    for name in ("replace", "unlink"):
        refusing(name)
    return refusals


def test_records_that_others_have_open_are_renamed_changed_and_deleted(home, held_open):
    entry = upload()
    assert store.rename(entry.id, "Renamed", store.LOCAL).name == "Renamed"
    changed = store.change(entry.id, "New", [mc.File("b.csv", NAME)], {}, store.LOCAL)
    assert store.content(changed.files[0]).content == NAME
    store.delete(entry.id, store.LOCAL)
    assert list((home / "store").iterdir()) == []
    assert {name for name, _ in held_open} == {"replace", "unlink"}
