"""Every text for users is marked for Babel, whole, with its places and its code."""

import pytest

from tests import wording


def test_the_source_has_no_unmarked_or_glued_text():
    assert wording.report() == []


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ('title = "Death rates"', "unmarked"),
        ('note = f"{count} cells"', "unmarked"),
        ('raise DataError(say.text("No age is left."))', "needs say.error"),
        ('say.note(kind, "It is closed.")', "the code is not a literal"),
        ('say.text(f"Age {age}")', "the text is not a literal"),
        ('say.text("Age {age}", year=1)', "are not the values"),
        ('say.text("Age {table.age}", table=1)', "not a plain name"),
        ('say.text("Women") + tail', "glued"),
        ('say.text("Of {who}", who=lower(say.text("Women")))', "Babel cannot extract"),
    ],
)
def test_each_kind_of_fault_is_found(source, fault):
    assert any(fault in found for _, found in wording.faults(source + "\n"))


def test_a_marked_plural_passes():
    assert (
        wording.faults('say.note("few", say.plural("{count} cell at {age}", "{count} cells at {age}", n, age=1))\n')
        == []
    )
