from mortality_core.data import say
from services.exports.merging import by_kind


def few(whose, age):
    return say.about(whose, say.error("few-deaths", "Deaths are few at age {age}.", age=age))


def test_one_sentence_about_several_series_stands_once():
    (kind,) = by_kind([few("Women", 90), few("Men", 90), few("Men", 90)])
    assert kind.brief == "Women; Men: Deaths are few at age 90."


def test_other_figures_are_kept_and_never_put_in_another_series_mouth():
    (kind,) = by_kind([few("Women", 90), few("Men", 85)])
    assert [case.whole for case in kind.cases] == [few("Women", 90), few("Men", 85)]
    assert kind.brief == "Women: Deaths are few at age 90. There is a warning of the same kind for: Men."


def test_sentences_without_a_code_merge_only_with_their_like():
    one, other = say.text("No rate at {age}.", age=5), say.text("Too many at {age}.", age=5)
    glued = [say.joined([one, other]), say.joined([other, one])]
    kinds = by_kind([one, other, say.text("No rate at {age}.", age=9), "From a file.", "From another.", *glued])
    assert [len(kind.cases) for kind in kinds] == [2, 1, 1, 1, 1, 1]


def test_a_figure_that_must_not_be_used_comes_before_a_fault_that_was_mended():
    said = [say.error(code, code) for code in ("open-rate-set-aside", "unheard-of", "unconverged-fit-shown")]
    assert [kind.brief for kind in by_kind(said)] == ["unconverged-fit-shown", "unheard-of", "open-rate-set-aside"]
