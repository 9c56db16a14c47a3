import pytest

import mortality_core as mc
from services.packing import pack, unpack


@pytest.fixture(scope="module")
def causes():
    return mc.sample_causes()


def test_notes_are_coded(causes):
    result = unpack(pack(mc.excess_mortality(causes, anchor=15)))
    assert result.warnings[0].code == "anchor-has-excess"
    assert not {"text", "verbatim"} & {note.code for note in result.notes}
    projection = result.project_backward()
    assert "no-other-year" in [note.code for note in projection.notes]
    (caution,) = projection.to_dataset().notes
    assert (caution.code, caution.severity) == ("estimated-rates", "warning")


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("bad-cause-completeness", {"completeness": 77}),
        ("extra-exceeds-all-deaths", {"completeness": 0.1}),
        ("unknown-cause", {"baselines": {"{x}": 1}}),
        ("not-a-reference-year", {"year": 1900}),
        ("unknown-family", {"family": "Atlantis"}),
    ],
)
def test_errors_are_coded(causes, code, options):
    with pytest.raises(mc.DataError) as raised:
        mc.excess_mortality(causes, **options)
    assert raised.value.code == code
