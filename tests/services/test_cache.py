import pickle
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mortality_core.data import say
from services import cache
from services.settings import MB
from tests.services.support import ROOT


def test_a_value_survives_a_restart():
    assert cache.get("kt") is None
    assert cache.put("kt", {"kt": np.arange(3.0)})
    script = "from services import cache; print(cache.get('kt')['kt'].tolist())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "[0.0, 1.0, 2.0]"


def test_another_engine_version_has_other_entries(monkeypatch):
    cache.put("fit", 1)
    cache.clear_memory()
    monkeypatch.setattr(cache, "engine_version", lambda: "next")
    assert cache.get("fit") is None


def test_the_engine_version_follows_the_source_and_samples_but_not_the_folder(tmp_path, monkeypatch):
    for name in ("mortality_core", "services", "components", "pages", "data"):
        shutil.copytree(ROOT / name, tmp_path / name)
    versions = [cache.engine_version.__wrapped__()]
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "services/cache.py"))
    monkeypatch.setattr(cache.mortality_core, "__file__", str(tmp_path / "mortality_core/__init__.py"))
    assert cache.engine_version.__wrapped__() == versions[0]
    for changed in (tmp_path / "mortality_core/data/table.py", next((tmp_path / "data").glob("*.csv*"))):
        changed.write_bytes(changed.read_bytes() + b"\n")
        versions.append(cache.engine_version.__wrapped__())
    assert len(set(versions)) == 3


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-1] + b"!"])
def test_a_damaged_entry_is_a_miss(home, damage):
    cache.put("kt", np.arange(4.0))
    (path,) = (home / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    cache.clear_memory()
    assert cache.get("kt") is None


def test_the_folder_can_be_deleted_at_any_time(home):
    cache.put("one", 1)
    shutil.rmtree(home)
    assert cache.put("two", 2)
    cache.clear_memory()
    assert (cache.get("one"), cache.get("two")) == (None, 2)


def test_the_files_stay_within_the_bound_and_the_least_used_go_first(home, configure):
    configure(max_cache_mb=1, max_memory_cache_mb=0.001)
    for i in range(30):
        cache.put(f"paths {i}", np.full(12_000, i))
        assert cache.get("paths 0")[0] == 0
        assert sum(path.stat().st_size for path in (home / "cache").iterdir()) <= MB
    assert cache.get("paths 1") is None
    assert cache.get("paths 29")[0] == 29
    assert not cache.put("larger than the cache", np.zeros(MB))
    assert cache.get("paths 29") is not None


def test_memory_stays_within_its_bound(configure):
    configure(max_memory_cache_mb=1)
    for i in range(10):
        cache.put(str(i), np.zeros(40_000), share=False)
    assert [i for i in range(10) if cache.get(str(i)) is not None] == [7, 8, 9]


def test_changing_a_frame_does_not_change_the_cache():
    frame = pd.DataFrame({"e0": [80.0]})
    cache.put("frame", frame)
    frame.loc[0, "e0"] = 1
    copy = cache.get("frame")
    copy["sex"] = "male"
    assert cache.get("frame").to_dict("list") == {"e0": [80.0]}


def test_redis_holds_the_cache_within_the_bound_and_nothing_else_is_evicted(cluster, home, configure):
    configure(max_cache_mb=1, max_memory_cache_mb=0.001)
    cluster.client.set("a queued job", 1)
    for i in range(30):
        assert cache.put(f"paths {i % 25}", np.full(12_000, i))
        assert cache.get("paths 0") is not None
    sizes = [cluster.client.strlen(key) for key in cluster.client.keys("mortality-lab:cache:*")]
    assert 0.9 * MB < sum(sizes) <= MB
    assert (cache.get("paths 5"), cache.get("paths 4")[0]) == (None, 29)
    assert cluster.client.exists("a queued job")
    assert not (home / "cache").exists()


def test_a_pickle_in_redis_is_a_miss(cluster):
    cache.put("kt", 1)
    (key,) = cluster.client.keys("mortality-lab:cache:*")
    cluster.client.set(key, b"!" + pickle.dumps(2))  # as flask-caching would store it
    cache.clear_memory()
    assert cache.get("kt") is None


def test_messages_come_back_from_the_cache_with_their_parts_wherever_they_stand():
    def everywhere(frame):
        return [*frame.attrs["notes"], *frame.columns, *frame.index, *frame.iloc[:2, 0]]

    note = say.about("Men", say.warning("few-deaths", say.plural("{count} death.", "{count:,} deaths.", 1200)))
    alike = say.note("other", "{text}", text=str(note))
    frame = pd.DataFrame({note: [note, alike, None]}, index=[alike, note, note])
    frame.attrs["notes"] = (note,)
    assert cache.put("messages", frame)
    cache.clear_memory()
    copy = cache.get("messages")
    assert list(map(say.dumped, everywhere(copy))) == list(map(say.dumped, everywhere(frame)))
    pd.testing.assert_frame_equal(copy, frame)


def test_no_two_holders_of_a_frame_share_its_table_of_labels():
    frame = pd.DataFrame({2000: [0.1, 0.2]}, pd.Index([0, 5], name="age"))
    assert frame.loc[5, 2000] == 0.2  # which builds the tables
    cache.put("rates", frame)
    first, second = cache.get("rates"), cache.get("rates")
    pd.testing.assert_frame_equal(first, frame)
    for axes in zip(frame.axes, first.axes, second.axes, strict=True):
        assert len({id(axis._engine) for axis in axes}) == 3
