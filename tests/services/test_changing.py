"""Changing a stored entry: it is as it was, or as it is to be."""

import errno
from concurrent.futures import ThreadPoolExecutor

import pytest

import mortality_core as mc
from services import store
from services.storage import disk

A, B, C = (mc.File(f"{name}.csv", name.encode() * 10) for name in "abc")


def held(id):
    entry = store.load(id)
    return entry.name, list(map(store.content, entry.files)), entry.choices


def listed(home, id):
    return sorted(path.name for path in (home / "store" / id).iterdir())


@pytest.fixture
def entry():
    return store.save("dataset", "Old", [A, B], {"sex": "male"}, "ann")


@pytest.mark.parametrize("files", [[A, B], [B], [B, A, C], [C, C]])
def test_a_change_keeps_the_id_the_owner_and_the_layout(home, entry, files):
    changed = store.change(entry.id, "New", files, {"year": 2000}, "ann")
    assert (changed.id, changed.owner, changed.created) == (entry.id, "ann", entry.created)
    assert held(entry.id) == ("New", files, {"year": 2000})
    assert listed(home, entry.id) == [*map(str, range(len(files))), "entry.json", "spare.json"]


def test_only_the_owner_changes(entry):
    with pytest.raises(mc.DataError, match="Only the browser that uploaded"):
        store.change(entry.id, "New", [C], {}, "bob")
    assert held(entry.id) == ("Old", [A, B], {"sex": "male"})


@pytest.mark.parametrize("writes", range(4))
def test_a_disk_that_fills_at_any_write_loses_nothing(home, entry, monkeypatch, writes):
    left, write = iter(range(writes)), disk.write

    def filling(path, data):
        if next(left, None) is None:
            write(path, data[:3])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(disk, "write", filling)
    with pytest.raises(mc.DataError, match="was not changed"):
        store.change(entry.id, "New", [B, C], {}, "ann")
    assert held(entry.id) == ("Old", [A, B], {"sex": "male"})
    assert listed(home, entry.id) == ["0", "1", "entry.json", "spare.json"]


def test_a_full_store_refuses_more_files_but_not_other_choices(entry, configure):
    configure(max_store_mb=0.0001)
    with pytest.raises(mc.DataError, match="at most"):
        store.change(entry.id, "New", [A, B, C], {}, "ann")
    assert held(entry.id)[:2] == ("Old", [A, B])
    assert store.change(entry.id, "New", [A, B], {}, "ann").choices == {}


def test_a_crash_before_the_files_are_in_place_leaves_the_new_entry_whole(entry, monkeypatch):
    with monkeypatch.context() as crashing:
        crashing.setattr(store, "_settle", lambda id: None)
        store.change(entry.id, "New", [B, C], {}, "ann")
    assert held(entry.id) == ("New", [B, C], {})
    store.change(entry.id, "Again", [B, A], {}, "ann")
    assert held(entry.id) == ("Again", [B, A], {})


def test_a_change_waits_for_another_but_not_for_ever(entry, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE", 0.1)
    with disk.alone(0), ThreadPoolExecutor(1) as elsewhere, pytest.raises(mc.DataError, match="changed elsewhere"):
        elsewhere.submit(store.change, entry.id, "New", [C], {}, "ann").result()
    assert store.change(entry.id, "New", [C], {}, "ann").name == "New"
