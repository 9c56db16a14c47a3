import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mortality_core as mc
from services import cache, store
from services.compute import evaluate
from services.recipes import engine
from tests.services.support import assert_same

MEN = engine("sample", "denmark").method("select", sex="male", ages=(0, 80))


@pytest.fixture
def reads(monkeypatch):
    """The samples that the engine was really asked for."""
    calls, sample = [], mc.sample

    def counted(name):
        calls.append(name)
        time.sleep(0.05)
        return sample(name)

    monkeypatch.setattr(mc, "sample", counted)
    return calls


def upload(deaths):
    rows = "".join(f"male,{year},{age},{deaths},1000\n" for year in (2000, 2001) for age in ("0", "1-4", "5+"))
    file = mc.File("a.csv", f"sex,year,age,deaths,exposure\n{rows}".encode())
    return engine("read", *store.save("dataset", "a", [file], {}, store.LOCAL).files)


def test_a_recipe_gives_what_the_call_gives():
    table = mc.sample("denmark").select(sex="male", ages=(0, 80))
    assert_same(evaluate({"both": [MEN, (MEN.attribute("rates"), 3)]}), {"both": [table, (table.rates, 3)]})


def test_a_second_visit_is_served_from_the_cache_also_after_a_restart(reads):
    first = evaluate(MEN)
    cache.clear_memory()
    assert_same(evaluate(MEN), first)
    assert reads == ["denmark"]


def test_a_damaged_entry_is_computed_again(home, reads):
    first = evaluate(MEN)
    for path in (home / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-20])
    for _ in range(2):
        cache.clear_memory()
        assert_same(evaluate(MEN), first)
    assert reads == ["denmark"] * 2


def test_threads_that_ask_together_compute_once(reads):
    with ThreadPoolExecutor(6) as pool:
        tables = list(pool.map(evaluate, [MEN] * 6))
    assert reads == ["denmark"]
    assert all(table is tables[0] for table in tables)


def test_entries_follow_the_content_not_the_name_or_the_id():
    assert [evaluate(upload(deaths).method("select")).mx[0, 0] for deaths in (10, 20)] == [0.01, 0.02]
    assert upload(10).key == upload(10).key


def test_keys_tell_settings_apart():
    options = [{}, {"a": 1}, {"a": "1"}, {"a": True}, {"a": None}, {"b": 1}, {"a": [1]}, {"a": {1: 1}}, {"a": {"1": 1}}]
    assert len({engine("fit", MEN, **option).key for option in options}) == len(options)
    assert engine("fit", a=np.int64(1), b=2).key == engine("fit", b=2, a=1).taking(9, "Fitting").key


def test_waiting_runs_a_slow_step_here(reads):
    assert evaluate(engine("sample", "usa").taking(60, "Slow"), wait=True).sexes()
    assert reads == ["usa"]


@pytest.mark.parametrize(
    "recipe",
    [
        engine("__dir__"),
        engine("data"),
        engine("nothing"),
        MEN.attribute("__class__"),
        MEN.method("_arrays"),
        MEN.attribute("rates").method("to_csv"),
    ],
)
def test_only_the_public_interface_is_reached(recipe):
    with pytest.raises(LookupError, match="public"):
        evaluate(recipe)


def test_two_steps_that_take_a_while_run_side_by_side(monkeypatch):
    both = threading.Barrier(2, timeout=30)
    monkeypatch.setattr(mc, "describe_indicator", lambda name: (both.wait(), name)[1])
    steps = [engine("describe_indicator", name).taking(0.1, "") for name in ("women's", "men's")]
    assert evaluate(steps) == ["women's", "men's"]
