import copy
import json
import pickle

import numpy as np
import pytest

from mortality_core.data import DataError, Message, say


def made_of(message):
    values = {name: made_of(each) if isinstance(each, Message) else each for name, each in message.values.items()}
    return str(message), message.code, message.severity, message.source, message.template, values


@pytest.fixture
def nested():
    cells = say.plural("{count} cell is empty in {file}.", "{count:,} cells are empty in {file}.", 1200, file="{a}.csv")
    return say.about(say.text("Men"), say.warning("empty-cells", cells))


def test_a_note_is_its_english_and_keeps_its_parts():
    note = say.note("low-e0", "Life expectancy is {e0:.1f}.", e0=np.float64(41.26))
    assert isinstance(note, str) and {"Life expectancy is 41.3.": True}[note]
    assert (note.code, note.severity, note.template) == ("low-e0", "note", "Life expectancy is {e0:.1f}.")
    assert note.values == {"e0": 41.26} and type(note.values["e0"]) is float


def test_a_warning_has_the_label_and_an_error_has_not():
    warning, error = say.warning("few", "Deaths are few."), say.error("few", "Deaths are few.")
    assert (warning, error) == ("Warning: deaths are few.", "Deaths are few.")
    assert warning.severity == error.severity == "warning"
    assert warning.source == ("Deaths are few.",)
    assert say.unlabelled(warning) == error


@pytest.mark.parametrize(
    ("count", "text"),
    [(0, "0 cells"), (1, "1 cell"), (np.int64(1), "1 cell"), (1.5, "1.5 cells"), (1200, "1,200 cells")],
)
def test_the_count_chooses_the_form(count, text):
    note = say.note("cells", say.plural("{count} cell", "{count:,} cells", count))
    assert (note, note.code, note.values["count"]) == (text, "cells", count)
    assert note.source == ("{count} cell", "{count:,} cells")


def test_a_message_inside_another_stays_one(nested):
    assert nested == "Men: Warning: 1,200 cells are empty in {a}.csv." == nested.template.format(**nested.values)
    assert (nested.code, nested.severity) == ("empty-cells", "warning")
    assert nested.values["message"].values == {"count": 1200, "file": "{a}.csv"}


@pytest.mark.parametrize("text", ["{", "}", "{0}", "{text.__class__}", "{{x}}", "100%s"])
def test_braces_in_a_value_are_text(text):
    assert say.text("In {file}.", file=text) == f"In {text}."
    assert say.upper(say.verbatim(text)) == text
    assert say.about(text, text) == f"{text}: {text}"
    assert say.listing([text, text]) == f"{text} and {text}"
    assert say.loaded(say.dumped(say.joined([text, "x"]))) == f"{text} x"


def test_lists_keep_their_messages_and_drop_what_is_empty():
    west = say.text("West")
    joined = say.joined([west, "", None, 0], ", ")
    assert joined == "West, 0" and joined.values["part0"] is west
    assert [say.listing("abc"[:count]) for count in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert say.listing("abc", 2) == "a, b and 1 more"


def test_case_changes_leave_the_source_and_names_from_outside():
    lowered = say.lower(say.text("Life expectancy in {place}", place="Chile"))
    assert (lowered, lowered.source) == ("life expectancy in Chile", ("Life expectancy in {place}",))
    assert say.upper(lowered) == "Life expectancy in Chile"
    assert say.lower(say.text("{place} is small.", place="Chile")) == "Chile is small."


@pytest.mark.parametrize(("text", "severity"), [("By hand.", "note"), ("Warning: Chile is {odd}.", "warning")])
def test_plain_text_is_kept_to_the_letter(text, severity):
    message = say.verbatim(text)
    assert (message, message.code, message.severity) == (text, "verbatim", severity)
    assert say.verbatim(message) is message


@pytest.mark.parametrize(
    "trip",
    [
        copy.copy,
        copy.deepcopy,
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: say.loaded(json.loads(json.dumps(say.dumped(message)))),
        lambda message: pickle.loads(pickle.dumps(DataError(message))).message,
    ],
    ids=["copy", "deepcopy", "pickle", "json", "error"],
)
def test_a_message_survives(nested, trip):
    assert made_of(trip(nested)) == made_of(nested)


@pytest.mark.parametrize("form", ["{name.upper}", "{name[0]}"])
def test_a_loaded_place_must_be_a_plain_name(form):
    with pytest.raises(ValueError, match="plain name"):
        say.loaded(["text", "note", [form], {"name": "x"}, "as written"])


def test_a_message_cannot_be_changed(nested):
    with pytest.raises(AttributeError):
        nested.code = "other"
    with pytest.raises(TypeError):
        nested.values["subject"] = "Women"


def test_an_error_carries_its_message():
    message = say.error("bad-age", "The age is {age}.", age=-1)
    error = DataError(message)
    assert error.message is message
    assert (str(error), error.code) == ("The age is -1.", "bad-age")


def test_an_error_takes_plain_text():
    error = DataError("No {file}.")
    assert (str(error), error.message, error.code) == ("No {file}.", "No {file}.", "verbatim")
    assert DataError().message == ""


def test_advice_parts_from_its_caveat_at_any_depth_and_after_the_cache():
    few = say.advised(say.warning("few", "Deaths are few at {age}.", age=90), say.advice("Pool from {low}.", low=85))
    assert (few, few.code, few.severity) == ("Warning: deaths are few at 90. Pool from 85.", "few", "warning")
    assert (few.values["age"], few.values["low"]) == (90, 85)
    both = say.joined([say.advice("Hover."), say.about("Men", few), say.advice("Click."), say.about("Women", few)])
    both = say.loaded(say.dumped(say.unlabelled(both)))
    assert say.caveat(both) == "Men: deaths are few at 90. Women: deaths are few at 90."
    assert say.remedy(both) == "Hover. Pool from 85. Click."
    assert (say.caveat(few).code, say.caveat(few).severity) == ("few", "warning")
    assert say.unlabelled(few) == "Deaths are few at 90. Pool from 85."


def test_advice_alone_leaves_no_caveat_and_outside_text_holds_no_advice():
    assert say.caveat(say.about("Men", say.advice("Press Play."))) == ""
    assert (say.caveat("Try {this}."), say.remedy("Try {this}.")) == ("Try {this}.", "")
