from dataclasses import replace

import pytest

import mortality_core as mc
from mortality_core.data import Message, say
from services.packing import pack, unpack


@pytest.fixture(scope="module")
def adults():
    return mc.sample("denmark").select(sex="male", ages=(20, 70))


def codes(notes):
    return [note.code for note in unpack(pack(notes))]


def test_a_life_table_has_coded_notes_and_settings(adults):
    table = unpack(pack(mc.life_table(adults)))
    assert [(note.code, note.severity) for note in table.notes] == [
        ("kannisto-closure", "note"),
        ("closure-anchored", "note"),
        ("old-ages-extrapolated", "warning"),
        ("chiang-interval", "note"),
        ("no-life-expectancy-at-birth", "note"),
    ]
    assert all(isinstance(text, Message) for text in (*table.settings, table.settings["Closure"]))


def test_an_absent_indicator_has_a_coded_reason(adults):
    (note,) = unpack(pack(mc.indicators(adults, ["e0"]))).attrs["notes"]
    assert note == "Life expectancy at birth: absent, because the table starts at age 20."
    assert (note.code, note.values["reason"].code) == ("indicator-absent", "table-starts-later")


def test_warnings_are_inherited_by_severity_and_not_by_wording(adults):
    notes = (say.error("not-converged", "Still moving."), say.note("other", "Warning: it has not converged."))
    found = codes(mc.life_table(replace(adults, notes=notes)).notes)
    assert "not-converged" in found and "other" not in found


@pytest.mark.parametrize(("name", "unit"), [("e65", "years"), ("q15_60", "probability"), ("gini_ratio65", "index")])
def test_an_indicator_is_described_in_messages(name, unit):
    about = unpack(pack(mc.describe_indicator(name)))
    assert isinstance(about.title, Message) and isinstance(about.meaning, Message)
    assert about.unit.code == unit


def test_an_annuity_has_coded_notes(adults):
    annuity = mc.annuity(mc.forecast(mc.fit(adults, "lc"), horizon=36, paths=20, seed=1))
    assert codes(annuity.notes)[-3:] == ["groups-split-for-cohort", "last-rates-kept", "few-paths-in-tail"]
    assert all(isinstance(basis, Message) for basis in unpack(pack(annuity.summary)).index)


def test_families_keep_their_names_and_notes():
    ranking = unpack(pack(mc.rank_families(mc.sample("denmark").select(sex="female"))))
    names = (ranking.family, *ranking.curves, mc.model_life_table("West", sex="male", value=60).family)
    assert all(isinstance(text, Message) for text in (*names, ranking.matched))
    assert codes(ranking.warnings) == ["family-extrapolated"]
    assert "verbatim" not in codes(ranking.notes)


@pytest.mark.parametrize(
    ("code", "call"),
    [
        ("unknown-closure", lambda table: mc.life_table(table, closure="{x}")),
        ("no-period-in-year", lambda table: mc.life_table(table, 1800)),
        ("unknown-indicator", lambda table: mc.indicators(table, ["e500"])),
        ("annuity-needs-forecast", mc.annuity),
        ("cohort-beyond-rates", lambda table: mc.cohort_life_table(table, 2000)),
        ("measure-not-in-data", mc.rank_families),
        ("too-few-groups-for-law", lambda table: mc.single_ages(table.select(ages=(60, 60)))),
        ("family-out-of-reach", lambda _: mc.model_life_table("West", sex="male", value=200)),
    ],
)
def test_errors_are_coded(adults, code, call):
    with pytest.raises(mc.DataError) as raised:
        call(adults)
    assert raised.value.code == code
