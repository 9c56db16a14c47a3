"""The engine runs BLAS on one thread, and leaves the caller's limits as they were."""

import inspect
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from threadpoolctl import ThreadpoolController

import mortality_core as mc
from mortality_core.data.threads import on_one_thread

# These read files or look names up, and multiply no matrices.
WITHOUT_BLAS = {"describe_indicator", "family_names", "read_causes", "read_families", "usual_baselines"}


@pytest.fixture
def counts():
    """The threads of each BLAS, under a caller who has asked for three."""
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=3):
        yield lambda: {library["num_threads"] for library in blas.info()}


@pytest.mark.parametrize("model", ["lc", "outlook"])
def test_work_runs_on_one_thread_and_gives_the_callers_back(counts, model):
    seen, table = set(), mc.sample("denmark").select(sex="male")
    fit = mc.fit(table, model)
    mc.forecast(fit, 2, paths=10, progress=lambda _: seen.update(counts()))
    mc.backtest(table, [model], paths=10, progress=lambda _: seen.update(counts()))
    assert (seen, counts()) == ({1}, {3})


@pytest.mark.parametrize("error", [mc.DataError("No."), KeyboardInterrupt()])
def test_an_error_gives_them_back(counts, error):
    def stop(_):
        raise error

    with pytest.raises(type(error)):
        mc.bootstrap(mc.fit(mc.sample("denmark").select(sex="male")), 4, progress=stop)
    assert counts() == {3}
    assert on_one_thread(counts)() == {1}


def test_the_last_thread_to_leave_gives_them_back_whichever_came_first(counts):
    @on_one_thread
    def stay(arrived, leave):
        arrived.set()
        assert leave.wait(60)
        return counts()

    with ThreadPoolExecutor(2) as pool:
        visits = []
        for _ in range(2):
            arrived, leave = Event(), Event()
            visits.append((pool.submit(stay, arrived, leave), leave))
            assert arrived.wait(60)
        seen = []
        for visit, leave in visits:
            leave.set()
            seen.append(visit.result())
    assert (seen, counts()) == ([{1}, {1}], {3})


def test_a_new_process_covers_scipys_blas_and_can_still_set_its_own_limits():
    script = """
import os, threading, threadpoolctl
environment = dict(os.environ)
from mortality_core.data.threads import on_one_thread
def counts():
    import scipy.linalg, scipy.optimize
    return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}
assert on_one_thread(counts)() == {1}
assert counts() == {min(2, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 2)}
other = threading.Thread(target=threadpoolctl.threadpool_limits, args=(3,))
other.start(), other.join()
assert counts() == {3} and os.environ == environment
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, check=True)


def test_every_public_function_that_computes_is_limited():
    functions = {name: value for name, value in vars(mc).items() if inspect.isfunction(value)}
    limited = on_one_thread(print).__code__
    unlimited = {
        name
        for name, function in functions.items()
        if function.__code__ is not limited and function.__module__.split(".")[1] not in ("reading", "samples")
    }
    assert unlimited - WITHOUT_BLAS == set(), "put @on_one_thread on these"
