"""Rates that cannot be true: the forecast that is withheld, and the button that mends the dataset."""

import numpy as np
import pytest

import mortality_core as mc
from components.declaring.view import View
from components.options.remedies import remedies
from mortality_core.lifetable import impossible_start
from pages.data.reopening import reread
from services import access, datasets, store
from tests.pages.support import build


def saved(measure):
    """Danish women from 60, with exposure in months or with one-year q at every fifth age."""
    table = mc.sample("denmark-single").select(sex="female", ages=(60, 95), years=(1998, 2012))
    rows = table.rates.melt(ignore_index=False).reset_index()[["age", "year"]].assign(sex="female")
    if measure == "q":
        rows = rows.assign(qx=table.qx.T.ravel())[rows["age"] % 5 == 0]
    else:
        rows = rows.assign(deaths=table.deaths.T.ravel(), exposure=12 * table.exposure.T.ravel())
    return datasets.save("Faulty", [mc.File("t.csv", rows.to_csv(index=False).encode())], {}).id


@pytest.fixture
def owner(monkeypatch):
    monkeypatch.setattr(access, "owner", lambda: "a" * 32)
    yield
    for entry in store.entries(datasets.KIND, "a" * 32):
        store.delete(entry.id, "a" * 32)


@pytest.mark.parametrize(("measure", "hints"), [("months", {"exposure_in": "months"}), ("q", {"q_span": "one-year"})])
def test_the_forecast_is_withheld_until_one_click_mends_the_dataset(owner, measure, hints):
    query = {"dataset": saved(measure), "model": "lc", "paths": "100"}
    for card in ("expectancy-fan", "rate-fans", "annuity-table"):
        with pytest.raises(mc.DataError, match=r"forecast is withheld.*In 2012") as refused:
            build(card, **query)
    (action,) = remedies(View(query, wait=True), [refused.value.message])
    assert action.hints == hints
    reread(action.changes["dataset"], action.hints)
    assert build("expectancy-fan", **query).data["median"].dropna().iloc[0] == pytest.approx(20.2, abs=0.7)


def test_a_visitor_is_told_who_can_change_the_dataset(owner, monkeypatch):
    key = saved("months")
    monkeypatch.setattr(access, "owner", lambda: "b" * 32)
    assert "Only the owner" in reread(key, {"exposure_in": "months"})
    assert store.load(key).choices == {}


def women(scale, last):
    """A population `scale` times Denmark's, with `last` times its deaths in 2012."""
    table = mc.sample("denmark").select(sex="female")
    deaths = scale * table.deaths * np.where(table.periods.first == 2012, last, 1)
    return mc.Table.build(table.ages, table.periods, "female", deaths=deaths, exposure=scale * table.exposure)


def test_a_faulty_year_that_is_left_out_or_due_to_chance_withholds_no_forecast():
    assert impossible_start(women(1, 0.2))
    assert impossible_start(women(1, 0.001))
    assert impossible_start(women(1, 0.2), left_out=[2012]) is None
    tiny = women(1 / 3000, 0.2)
    assert np.isnan(mc.indicators(tiny, "e0").loc[2012, "e0"])
    assert impossible_start(tiny) is None
