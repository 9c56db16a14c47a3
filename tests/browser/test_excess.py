import pandas as pd
import pytest

import mortality_core as mc
from tests.planted import e0, earlier, file, lookup, planted


def drop(lab, kind, frame, name):
    payload = {"name": name, "mimeType": "text/csv", "buffer": file(frame).content}
    lab.page.locator(f'[data-upload="{kind}"] input[type=file]').set_input_files(payload)


def upload(lab, kind, frame, name):
    with lab.changing():
        drop(lab, kind, frame, name)


def years_lost(lab):
    return next(row[1] for row in lab.rows("excess-loss") if row[0] == "Years lost")


def test_from_an_upload_to_the_loss_and_a_saved_projection(lab):
    frame, model, extra = planted()
    lab.open("/excess", tab="files")
    upload(lab, "causes", frame, "made-up.csv")
    assert lab.traces("excess-rates")[0]["y"] == pytest.approx(list(extra["Homicide"] * 1e5))
    lab.tab("families")
    assert lab.rows("excess-ranking")[0][0] == "South"
    lab.tab("loss")
    before = years_lost(lab)
    assert before == f"{68 - e0(model + extra.sum(axis=1)):.2f}"

    lab.type("baseline_homicide", 50)
    changed = mc.excess_mortality(file(frame), baselines={"homicide": 50}).life_expectancy_lost
    assert years_lost(lab) == f"{changed:.2f}" != before
    link = lab.query
    assert years_lost(lab.forget().open("/excess", **link)) == f"{changed:.2f}"

    lab.tab("backward")
    template = lab.download(lab.page.get_by_role("button", name="Download a template"))
    assert set(pd.read_csv(template)["year"]) == {2010, 2015}
    upload(lab, "history", pd.concat(earlier(year=year, e0=60)[0] for year in (2000, 2010)), "earlier.csv")
    assert lab.traces("excess-loss-over-time")[0]["x"] == [2000, 2010, 2020]
    lab.press("Save as a dataset")
    assert lab.control("dataset").input_value().startswith("Estimated 2000–2020")
    assert lab.traces("trends")[0]["x"] == [2000, 2010, 2020]
    assert lab.errors() == []


def test_a_refused_file_is_read_once_its_question_is_answered(lab):
    lab.open("/excess", tab="files")
    panel = lab.page.locator('[data-upload="causes"]')
    drop(lab, "causes", planted()[0].rename(columns={"homicide_rate": "Homicide"}), "bare.csv")
    assert "rates per 100,000 or counts" in panel.locator(".alert.error").inner_text()
    with lab.changing():
        panel.locator("input:not([type=file], [type=hidden])").first.click()
        lab.page.get_by_role("option", name="Rates per 100,000").click()
    assert lab.control("causes").input_value() == "bare.csv"

    lab.type("completeness", 0.2)
    assert "At age 15–19 in 2020 the extra deaths" in lab.errors()[0]


def test_a_lookup_joins_the_ranking_and_can_be_deleted(lab):
    lab.open("/excess", tab="files")
    upload(lab, "families", lookup(levels=(50, 80)), "highland.csv")
    assert "Highland" in [row[0] for row in lab.rows("excess-ranking")]
    lab.tab("files")
    lab.page.once("dialog", lambda dialog: dialog.accept())
    lab.press("Delete highland.csv")
    assert "families" not in lab.query
    assert lab.page.get_by_text("highland.csv").count() == 0
