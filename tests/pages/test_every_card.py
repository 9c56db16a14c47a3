"""What must hold for every card, tab and option, whichever page it is on."""

import re

import plotly.graph_objects as go
import pytest

from components.declaring.view import View
from components.exports.exhibits import describe_result
from components.options.lives import YEAR
from components.options.selection import BAR, OPEN_AGE, YEAR_FROM
from mortality_core.samples import SAMPLES
from pages.regions.options import DATASET as REGIONAL_DATASET
from tests.pages.sweep import QUICK, TABS, cards, controls, telling_values

MANY_FITS = {"/models#compare", "/models#backtest", "/models#rolling", "/models#batch", "/report#papers"}


def samples_of(name):
    """Only one has several populations."""
    return ["latin-america"] if name.startswith("/regions") else ["denmark", *(set(SAMPLES) - {"denmark"})]


@pytest.mark.parametrize(("name", "sample"), sorted((name, sample) for name in TABS for sample in samples_of(name)))
def test_every_card_is_a_valid_labelled_figure_or_table_on_every_sample(name, sample):
    _, tab = TABS[name]
    query = {"dataset": sample, "paths": "100", "origins": "2"}
    if name in MANY_FITS and sample != "denmark":
        query |= {"sex": "female", "origins": "1"}
    for card in cards(tab):
        view = View(query, wait=True, strict=True)
        exhibit = describe_result(card, view, card.build(view))
        assert exhibit.data is not None or exhibit.sentences or exhibit.warnings
        read = {option.name for option in view.values}
        assert read <= {option.name for option in (*BAR, OPEN_AGE, *tab.offered(view))}, card.id
        if exhibit.data is not None:
            assert exhibit.reading and len(exhibit.data), card.id
            assert exhibit.source or not view.recipes, card.id
        if exhibit.figure and sample == samples_of(name)[0]:
            layout = go.Figure(exhibit.figure).layout
            for axis in "xy":
                axes = [layout[key] for key in layout if re.fullmatch(rf"{axis}axis\d*", key)]
                assert any(each.title.text or each.visible is False for each in axes), card.id


@pytest.mark.parametrize("name", TABS)
def test_every_control_changes_a_result_or_says_why_it_cannot(name):
    page, tab = TABS[name]
    idle = [option for option, value in telling_values(page, tab).items() if value is None]
    # A tab that shows a single year follows the first year only through its list of years.
    allowed = [YEAR_FROM] if YEAR in tab.offered(View(QUICK, wait=True)) else []
    # Whatever other tests have uploaded need not have regions. test_regions.py changes the dataset.
    allowed += [REGIONAL_DATASET]
    assert [option.name for option in idle if option not in allowed] == []


def test_a_query_name_and_a_card_id_each_mean_one_thing():
    options, ids = {}, {}
    for page, tab in TABS.values():
        for option in controls(page, tab, View({}, wait=True)):
            assert type(options.setdefault(option.name, option)) is type(option), option.name
        for card in cards(tab):
            assert ids.setdefault(card.id, card) is card, card.id
