"""Every tab, its controls, and values that should change its results."""

import json

from plotly.io.json import to_json_plotly

import mortality_core as mc
from components.declaring.option import Bounded, Choice, Choices, Toggle
from components.declaring.page import Card
from components.declaring.view import View
from components.options.selection import BAR, OPEN_AGE
from pages import PAGES

TABS = {f"{page.path}#{tab.id}": (page, tab) for page in PAGES for tab in page.tabs}
TABS = {name: pair for name, pair in TABS.items() if any(isinstance(card, Card) for card in pair[1].cards)}
# A sweep builds each card many times, so it asks for little of whatever takes long.
# Lee-Carter enables the most controls. The outlook's own are swept in test_outlook.py.
QUICK = {
    "model": "lc",
    "sex": "female",
    "paths": "100",
    "replicates": "20",
    "horizon": "10",
    "models": "apc",
    "origins": "1",
    "ahead": "3",
    "train": "90",
}
# Free text cannot be enumerated: a value that should change a result, by query name.
TEXTS = {
    "regions_named": "e80",
    "shocks": "2011-2012",
    "leave_out_cells": "0:1990, 70:2012",
    "groups": "0, 20, 60",
    "forecast_to": "2030",
}


def cards(tab):
    return [card for card in tab.cards if isinstance(card, Card)]


def controls(page, tab, view):
    shared = (*BAR, OPEN_AGE) if page.bar else ()
    return [option for option in dict.fromkeys((*shared, *tab.offered(view))) if option.name not in tab.ignored(view)]


def shown(card, query):
    """A card's figure, numbers and sentences. Titles, notes and timings do not count as a result."""
    try:
        result = card.build(View(QUICK | query, wait=True))
    except mc.DataError as error:
        return f"refused: {error}"
    data = result.data.filter(regex=r"^(?!Time)").to_csv() if hasattr(result, "data") else ""
    return json.dumps([to_json_plotly(getattr(result, "figure", {}).get("data")), data, list(result.sentences)])


def other_values(option, view):
    current = view[option]
    if isinstance(option, Choice):
        others = [value for value in option.offered(view) if value != current]
        return list(dict.fromkeys(others[len(others) // 2 :][:1] + others[:2] + others[-2:]))
    if isinstance(option, Choices):
        others = [value for value in option.offered(view) if value not in current]
        added = [(*current, value) for value in others[len(others) // 2 :][:1] + others[:1]]
        return [",".join(values) for values in (*added, current[:-1]) if len(values) <= option.most]
    if isinstance(option, Toggle):
        return [str(int(not current))]
    if isinstance(option, Bounded) and option.name not in TEXTS:
        middle = option.low + option.step * ((option.high - option.low) / option.step // 2)
        near = [middle] if current is None else [current + k * option.step for k in (-1, 1, -5, 5, 10)]
        return [option.format(value) for value in near if option.low <= value <= option.high]
    return [TEXTS[option.name]]


def enabled(page, tab):
    view = View(QUICK, wait=True)
    return [option for option in controls(page, tab, view) if not view.why_not(option)]


def telling_values(page, tab, only=None):
    """For each enabled control of a tab, or `only` some, a value that changes one of its results, or None."""
    view = View(QUICK, wait=True)
    options = [option for option in enabled(page, tab) if only is None or option in only]
    before = {card.id: shown(card, {}) for card in cards(tab) if options}

    def tells(option, value):
        results = ((card, shown(card, {option.name: value})) for card in cards(tab))
        return any(result != before[card.id] and not result.startswith("refused") for card, result in results)

    return {
        option: next((value for value in other_values(option, view) if tells(option, value)), None)
        for option in options
    }
