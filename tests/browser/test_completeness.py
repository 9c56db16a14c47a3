"""From two censuses to a corrected dataset."""

import re

from playwright.sync_api import expect

from tests.browser import uploading
from tests.censuses import two_censuses


def test_an_upload_of_censuses_is_flagged_judged_and_corrected(lab):
    lab.open("/")
    uploading.add(lab, ("censuses.csv", two_censuses(Low=0.7, Full=1).to_csv(index=False)))
    uploading.choose(lab, "What do they count?", "all deaths between the censuses")
    original = uploading.save(lab, "Provinces")
    lab.press("Check completeness")
    card = lab.card("completeness")
    expect(card.locator(".sentence").first).to_contain_text(re.compile("About 7[01]% of adult deaths were registered"))
    chart = card.locator(".chart").bounding_box()
    assert chart["y"] + chart["height"] <= 720

    lab.choose("completeness_method", "GGB")
    lab.press("Make a corrected dataset")
    assert lab.query["dataset"] != original
    expect(lab.card("overview").locator(".source")).to_contain_text("from age 5 corrected where GGB over ages 30–65")
    assert lab.page.get_by_role("button", name="Check completeness").count() == 0
    assert lab.errors() == []


def test_rates_alone_get_a_template(lab):
    lab.open("/", tab="completeness", dataset="usa")
    template = lab.download(lab.card("completeness").get_by_role("button", name="Download a template"))
    lab.press("Add your data")
    uploading.add(lab, template)
    uploading.choose(lab, "What do they count?", "all deaths between the censuses")
    uploading.save(lab)
    lab.tab("completeness")
    expect(lab.card("completeness").locator(".sentence").first).to_contain_text("no clear sign")
