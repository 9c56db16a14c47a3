import pandas as pd
import pytest

import mortality_core as mc
from components.declaring.view import View
from components.exports.exhibits import describe_result
from mortality_core.data import say
from pages.models import batch
from services import store
from tests.pages.support import CARDS, build
from tests.populations import several_populations

FILE = several_populations(2)


@pytest.fixture(scope="module")
def dataset():
    entry = store.save("dataset", "Several", [FILE], {}, store.LOCAL)
    yield entry.id
    store.delete(entry.id, store.LOCAL)


def test_the_table_holds_every_column_of_the_engines(dataset):
    sheet = build(
        "batch", dataset=dataset, model="lc", sex="male", year_from=1990, age_to=80, horizon=10, link="logit", seed=2
    )
    options = {"years": (1990, 2012), "ages": (0, 80), "horizon": 10, "link": "logit", "seed": 2}
    expected = mc.batch(mc.read(FILE), "lc", sexes=["male"], **options).frame
    assert sheet.data.shape == expected.shape
    assert sheet.data["e0 forecast"].equals(expected["e0_forecast"])
    assert sheet.data["Rates inside the 95% band"].equals(expected["backtest_coverage"])
    assert sheet.warnings[0].startswith("Something went wrong for: One year, Three years.")
    assert sheet.warnings[1] == "There is a warning for: Three years. The Notes column holds it."
    texts = [*sheet.data.columns, *sheet.data[["Status", "Problem", "Notes"]].to_numpy().ravel()]
    assert {type(text) for text in texts} == {mc.Message}


def test_a_row_is_flagged_by_the_severity_of_its_notes_and_not_their_wording():
    notes = [say.note("quoted", "The file says “Warning: draft”."), say.error("grave", "Do not rely on it.")]
    frame = pd.DataFrame({"population": ["Calm", "Grave"], "problem": "", "notes": notes}, dtype=object)
    assert batch._warnings(frame) == ["There is a warning for: Grave. The Notes column holds it."]


def test_the_bars_population_neither_limits_nor_labels_the_run(dataset):
    view = View({"dataset": dataset, "population": "Three years", "sex": "male"}, wait=True)
    exhibit = describe_result(CARDS["batch"], view, CARDS["batch"].build(view))
    assert exhibit.data["First year"].tolist() == [1974, 2012, 1974, 2010]
    assert exhibit.subtitle == "Several · men · all ages · all observed years"
