import pytest

import mortality_core as mc
from services import batches, jobs, store
from services.jobs.board import board
from services.recipes import engine
from tests.populations import several_populations
from tests.services.support import assert_same, outcome, poll, under_way

FILE = several_populations(6)


@pytest.fixture(scope="module")
def expected():
    return mc.batch(mc.read(FILE), "lc", horizon=10)


def test_a_batch_is_shared_out_shows_progress_cancels_and_gives_the_engines_numbers(workers, expected):
    workers()
    dataset = engine("read", *store.save("dataset", "Made-up", [FILE], {}, store.LOCAL).files)
    long = batches.recipe(dataset, "lc", paths=4000)
    pending = under_way(long)
    (job,) = board().active()
    assert (len(job.pieces), pending.label) == (4, "Fitting and forecasting 16 series")
    assert pending.label.values["count"] == 16
    jobs.cancel(pending.job)
    assert isinstance(poll(long), jobs.Stopped)

    seen = []
    result = outcome(batches.recipe(dataset, "lc", horizon=10), seen)
    assert_same(result, expected)
    assert seen == sorted(seen) and seen[0] < seen[-1]


def test_a_run_to_the_end_leaves_nothing_behind(workers, home, expected):
    workers()
    seen = []
    result = batches.run([FILE], {}, "lc", {"horizon": 10}, workers=2, progress=seen.append)
    assert_same(result, expected)
    assert seen[0] < seen[-1]
    assert not [path for path in home.rglob("*") if path.is_file() and path.name != "store.lock"]
