"""Datasets that the first release's reader let in still open, whatever today's reader would ask about their files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mortality_core as mc
from services import compute, datasets, store

# Written by `datasets.save` of the first release, from made-up figures. Never write it again.
RELEASED = Path(__file__).parent / "store_first_release"
BOTH = ("female", "male")


@pytest.fixture
def entries(home):
    shutil.copytree(RELEASED, home / "store")
    return {entry.name: entry for entry in store.entries("dataset", store.LOCAL)}


def opened(entry):
    return compute.evaluate(datasets.uploaded(entry).recipe)


@pytest.mark.parametrize(
    ("name", "populations", "sexes", "warning"),
    [
        ("misspelt sex", ("",), BOTH, "doubt-not-settled"),
        ("dashes", ("",), ("total",), "doubt-not-settled"),
        ("select table", ("",), ("total",), "doubt-not-settled"),
        ("weeks", ("",), ("total",), "doubt-not-settled"),
        ("codes of sex", ("GM", "GW"), ("total",), "sexes-as-populations"),
    ],
)
def test_a_new_doubt_is_a_warning(entries, name, populations, sexes, warning):
    entry = entries[name]
    with pytest.raises(mc.DataError):
        mc.read(*map(store.content, entry.files), **entry.choices)
    data = opened(entry)
    assert (data.populations, data.sexes(populations[0])) == (populations, sexes)
    assert warning in [note.code for note in data.notes if note.severity == "warning"]


def test_gaps_stay_unknown(entries):
    assert np.isnan(opened(entries["dashes"]).select().deaths[1, 0])


def test_choices_outweigh_headings_that_are_now_understood(entries):
    assert opened(entries["chosen measure"]).select().qx[0, 0] == 0.01
    assert opened(entries["chosen columns"]).select().exposure[0, 0] == 900
