"""All that the reader says is a message with a code."""

import pickle

import pytest

import mortality_core as mc
from mortality_core.data.messages import Message
from tests.mortality_core.reading.support import text, xlsx, zipped

COUNTS = "year,age,deaths,exposure\n2000,70+,5,100"
ROWS = [["year", "age", "deaths", "exposure"], [2000, "70+", 5, 100]]
RECORDS = "date of birth,date of death,sex\n1930-05-20,2000-06-21,female\n1931-05-20,2000-06-21,unknown"
PEOPLE = "year,age,population\n2000,0+,100"

# A code, and files and hints that give it.
AWKWARD = {
    "no-files": ([], {}),
    "file-not-opened": (["absent.csv"], {}),
    "file-empty": ([mc.File("a.csv", b" ")], {}),
    "file-not-a-table": ([mc.File("a.csv", b"%PDF-1.7")], {}),
    "archive-damaged": ([mc.File("a.zip", b"PK\x03\x04broken")], {}),
    "sheets-passed-over": ([zipped({"a.csv": COUNTS, "about.txt": "Made up."})], {}),
    "no-ages": ([text("year,deaths,exposure\n2000,5,100")], {}),
    "key-columns-differ": ([text("year,age,mx,age,mx\n2000,70+,0.05,80+,0.1")], {}),
    "not-a-number": ([text(f"{COUNTS}\n2001,70+,{{many}},100")], {}),
    "which-age-label": ([text(f"{COUNTS}\n2000,old,5,100\n2001,70+,5,100")], {}),
    "negative-value": ([text("year,age,deaths,exposure\n2000,70+,-5,100")], {}),
    "q-above-one-left-out": ([text("year,age,mx,qx\n2000,65-69,0.02,0.095\n2000,70+,0.1,1.2")], {"per": 1}),
    "repeated-key-copied": ([text(f"{COUNTS}\n2000,70+,5,100")], {}),
    "repeated-key-differs": ([xlsx({"Data": [*ROWS, [2000, "70+", 6, 100]]})], {}),
    "age-groups-overlap": ([text(f"{COUNTS}\n2000,65-74,5,100")], {}),
    "populations-left-out": ([text("country,year,age,mx\nAland,2000,70+,0.05\nBland,2000,70+,-1")], {}),
    "deaths-without-population": ([text("year,age,deaths\n2000,70+,5")], {}),
    "unknown-ages-spread": ([text(f"{COUNTS}\n2000,unknown,1,")], {}),
    "records-of-unknown-sex": ([text(RECORDS)], {}),
    "assumed-population-date": ([text("year,age,deaths\n2000,0+,1"), text(PEOPLE, "people.csv")], {}),
    "assumed-sex": ([text(COUNTS, "women.csv")], {}),
    "assumed-last-age": ([text("year,age,mx\n2000,75,0.04\n2000,80,0.07\n2000,85,0.15")], {}),
    "which-decimal-mark": ([text("year;age;deaths;exposure\n2000;70+;1.234;61.700")], {}),
    "which-measure": ([text("year,age,value\n2000,70+,0.05")], {}),
    "which-year": ([text("age,mx\n70+,0.05")], {}),
    "which-sex-label": ([text("year,sex,age,mx\n2000,1,70+,0.05")], {}),
    "projections": ([text(COUNTS)], {"projected_from": 2000}),
    "completeness-applied": ([text(COUNTS)], {"completeness": {"total": 0.8}}),
    "no-whole-period": ([text(COUNTS)], {"period_width": 5}),
    "unknown-population": ([text(COUNTS)], {"population": "Aland"}),
    "unknown-hint": ([text(COUNTS)], {"yeer": 2000}),
    "hint-needs-keys": ([text(COUNTS)], {"columns": "age"}),
    "hint-out-of-range": ([text(COUNTS)], {"open_age": 0.5}),
    "hint-unused": ([text(COUNTS)], {"sex": {"other.csv": "male"}}),
}


@pytest.mark.parametrize("code", AWKWARD)
def test_notes_checks_questions_and_errors_are_coded_messages(code):
    files, hints = AWKWARD[code]
    reading = mc.examine(*files, **hints)
    roles = [role for preview in reading.previews for role in preview.roles]
    questions = [*filter(None, [reading.question]), *reading.settled, *roles]
    said = [each.text for each in (*questions, *reading.checks)]
    said += reading.dataset.notes if reading.dataset else [reading.problem]
    labels = [check.title for check in reading.checks] + [label for each in questions for _, label in each.choices]
    assert [each for each in said + labels if not isinstance(each, Message)] == []
    codes = {each.code for each in said}
    assert code in codes and not codes & {"text", "verbatim"}


def test_an_ambiguity_has_the_code_of_its_question_also_after_pickling():
    with pytest.raises(mc.AmbiguityError) as asked:
        mc.read(*AWKWARD["which-year"][0])
    for error in (asked.value, pickle.loads(pickle.dumps(asked.value))):
        assert error.code == error.message.code == error.question.text.code == "which-year"
        assert error.message == str(error) == "Which year is table.csv for? Answer with year={'table.csv': ...}."


def test_a_marked_line_keeps_its_words_and_its_severity():
    lines = "# Note: Warning: these are {made} up.\n# Note: From a survey."
    notes = mc.read(text(f"{lines}\n{COUNTS}")).select().notes[:2]
    assert [(note, note.severity) for note in notes] == [
        ("Warning: these are {made} up.", "warning"),
        ("From a survey.", "note"),
    ]


def test_a_count_of_one_takes_the_singular():
    findings = {check.text.code: check.text for check in mc.examine(text(RECORDS)).checks}
    assert "1 record of unknown sex counts only" in findings["records-of-unknown-sex"]


def test_the_keys_of_hints_are_plain_text_and_a_preview_names_its_sheet():
    reading = mc.examine(xlsx({"Data": [[*row, row[-1]] for row in ROWS]}))
    questions = [*reading.settled, *reading.previews[0].roles]
    assert {"book.xlsx, sheet Data", "book.xlsx: exposure (column E)"} <= {each.key for each in questions}
    assert {type(each.key) for each in questions} == {str}
    assert reading.previews[0].sheet == "Data"
