import json
import os
import shutil
from pathlib import Path

import pytest

import mortality_core as mc
from services import cache, compute, store
from services.recipes import StoredFile, engine
from services.storage import listing, records

FILES = [mc.File("Deaths.txt", b"deaths \xff\x00"), mc.File("Exposures.txt", b"exposures")]
VERSION_1 = Path(__file__).parent / "store_version_1"


def save(owner="one", name="Spain", files=FILES, kind="dataset"):
    return store.save(kind, name, files, {"sex": "male", "columns": ("a", "b")}, owner)


def test_the_original_bytes_and_choices_come_back():
    entry = store.load(save().id)
    assert [store.content(file).content for file in entry.files] == [file.content for file in FILES]
    assert [file.name for file in entry.files] == ["Deaths.txt", "Exposures.txt"]
    assert (entry.kind, entry.name, entry.choices) == ("dataset", "Spain", {"sex": "male", "columns": ["a", "b"]})


def test_each_owner_lists_their_own_newest_first_and_the_local_owner_all():
    first, second, other = save(), save(), save("two")
    save(kind="causes")
    assert store.entries("dataset", "one") == [second, first]
    assert store.entries("dataset", "two") == [other]
    assert store.entries("dataset", store.LOCAL) == [other, second, first]


def test_only_the_owner_renames_and_deletes():
    entry = save()
    with pytest.raises(mc.DataError, match="can rename"):
        store.rename(entry.id, "Mine", "two")
    with pytest.raises(mc.DataError, match="can delete"):
        store.delete(entry.id, "two")
    assert store.load(entry.id) == entry
    assert store.rename(entry.id, "  España\n<b> ", "one").name == "España <b>"
    with pytest.raises(mc.DataError, match="name is empty"):
        store.rename(entry.id, " ", "one")
    store.delete(entry.id, "one")
    with pytest.raises(mc.DataError, match="not on the server"):
        store.load(entry.id)


def test_a_crafted_id_reaches_nothing_outside_the_store(home):
    entry = save()
    outside = shutil.copytree(home / "store" / entry.id, home / "outside")
    crafted = ["../outside", str(outside), f"{entry.id}/../../outside", entry.id + "\n", "", ".", "\0", "*", None, [1]]
    for id in crafted:
        for action in (
            store.load,
            lambda id: store.delete(id, store.LOCAL),
            lambda id: store.rename(id, "x", store.LOCAL),
            lambda id: store.content(StoredFile(id, entry.files[0].name, entry.files[0].digest)),
        ):
            with pytest.raises(mc.DataError, match="not on the server"):
                action(id)
    assert (outside / "entry.json").read_bytes() == (home / "store" / entry.id / "entry.json").read_bytes()


def test_a_file_name_is_never_a_path(home):
    entry = save(files=[mc.File("../../escaped.csv", b"1")])
    assert store.content(entry.files[0]).content == b"1"
    assert not list(home.parent.rglob("escaped.csv"))


def test_the_bounds_refuse_and_leave_the_rest(home, configure):
    configure(max_upload_mb=1, max_store_mb=1.5)
    large = [mc.File("a.csv", bytes(900_000))]
    kept = save(files=large)
    with pytest.raises(mc.DataError, match="takes 1 MB at most"):
        save(files=large * 2)
    with pytest.raises(mc.DataError, match=r"keeps 1\.5 MB of data at most"):
        save(files=large)
    assert [path.name for path in (home / "store").iterdir()] == [kept.id]
    store.delete(kept.id, "one")
    assert store.entries("dataset", "one") == []
    assert save(files=large) in store.entries("dataset", "one")


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b"exposureZ"), Path.unlink])
def test_a_damaged_file_is_named_and_can_be_deleted(home, damage, caplog):
    broken, whole = save(), save()
    damage(home / "store" / broken.id / "1")
    for action in (lambda: store.load(broken.id), lambda: store.content(broken.files[1])):
        with pytest.raises(mc.DataError, match=r"Exposures\.txt in “Spain” is damaged\. Upload the file again"):
            action()
    assert "damaged" in caplog.text
    assert "Spain" not in caplog.text and broken.id not in caplog.text
    assert store.entries("dataset", "one") == [whole, broken]
    store.delete(broken.id, "one")
    assert store.entries("dataset", "one") == [store.load(whole.id)]


def test_a_damaged_record_is_read_from_its_spare(home):
    entry, other = save(), save()
    record = home / "store" / entry.id / "entry.json"
    record.write_text(record.read_text().replace("male", "mole"))
    assert store.load(entry.id) == entry
    record.with_name("spare.json").write_text("[")
    with pytest.raises(mc.DataError, match="record of this dataset is damaged"):
        store.load(entry.id)
    assert store.entries("dataset", "one") == [other]


def test_an_entry_of_a_later_version_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(records, "VERSION", records.VERSION + 1)
        entry = save()
    with pytest.raises(mc.DataError, match="newer Mortality Lab"):
        store.load(entry.id)


def test_a_dataset_of_the_first_version_opens_whole(home):
    """The fixture was written by version 1 of the store, from made-up figures. Never write it again."""
    shutil.copytree(VERSION_1, home / "store")
    (entry,) = store.entries("dataset", "a browser")
    assert json.loads((home / "store" / entry.id / "entry.json").read_text())["entry"]["version"] == 1
    assert (entry.name, entry.choices) == ("Made-up región", {"sex": "female"})
    cache.clear_memory()
    table = compute.evaluate(engine("read", *store.load(entry.id).files, **entry.choices)).select()
    assert (table.sex, table.ages.labels, table.periods.starts) == ("female", ("0", "1–4", "5+"), (2000, 2001))
    assert table.deaths.tolist() == [[12, 11], [3, 2], [950, 940]]
    assert table.exposure.tolist() == [[1000, 1010], [4000, 4020], [70000, 70500]]


def test_a_listing_reads_each_record_once_and_sees_every_change(home, monkeypatch):
    def names():
        os.utime(home / "store", (0, (home / "store").stat().st_mtime - 10))  # as if the change were a while ago
        return [entry.name for entry in store.entries("dataset", "one")]

    first, second = save(name="First"), save(name="Second")
    assert names() == ["Second", "First"]
    with monkeypatch.context() as idle:
        idle.setattr(Path, "iterdir", None)
        assert store.entries("dataset", "one") == [second, first]
    store.rename(first.id, "Renamed", "one")
    read, seen = records.read, []
    monkeypatch.setattr(records, "read", lambda id: seen.append(id) or read(id))
    assert [entry.name for entry in store.entries("dataset", "one")] == ["Second", "Renamed"] == names()
    assert seen == [first.id]
    store.delete(second.id, "one")
    assert names() == ["Renamed"]


def test_anothers_entry_is_within_reach_only_by_its_link():
    own, shared, secret, other_kind = save(), save("two"), save("two"), save(kind="causes")
    for listed_first in (False, True):
        reach = listing.within_reach("dataset", "one", [shared.id, other_kind.id, "gone", ""])
        assert not listed_first or list(reach) == [own.id, shared.id]
        assert [reach.get(each.id) for each in (own, shared, secret, other_kind)] == [own, shared, None, None]
