import pytest

import mortality_core as mc
from mortality_core.data import AgeGrid, Check, Dataset, Periods, Table
from mortality_core.data.cells import cells_of
from services.packing import pack, unpack

NOTES = ("Typed by hand.", "Warning: a guess.")


@pytest.fixture
def table():
    return Table.build(AgeGrid((60,)), Periods((2000,)), "male", mx=[[0.05]], notes=NOTES)


def test_plain_notes_become_messages(table):
    data = Dataset(cells_of([table]), notes=NOTES)
    for notes in (table.notes, data.notes, data.select().notes):
        assert notes == NOTES
        assert [(note.code, note.severity) for note in notes] == [("verbatim", "note"), ("verbatim", "warning")]
    assert mc.life_table(table).notes[0] == NOTES[1]
    assert Check("noted", "Mine", NOTES[1]).text.severity == "warning"


def test_checks_are_coded_in_a_stored_frame(table):
    frame = unpack(pack(Dataset(cells_of([table])).checks_frame()))
    assert [text.code for text in frame["finding"]] == [
        "one-period",
        "open-rate-plausible",
        "no-jumps",
        "no-missing-rates",
    ]
    assert frame["check"].iloc[0].source == ("Periods",)


def test_a_wrong_shape_has_proper_plurals():
    with pytest.raises(mc.DataError, match=r"Give 2 age groups x 1 period\.") as raised:
        Table.build(AgeGrid((0, 1)), Periods((2000,)), "male", mx=[[0.1]])
    assert raised.value.code == "wrong-shape"
