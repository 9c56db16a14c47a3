from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc
from mortality_core.data import say
from mortality_core.models.solving import solver
from mortality_core.models.texts import single_ages
from services.packing import pack, unpack
from tests.populations import several_populations


def codes(notes):
    """Of notes that must each be a message with a code of its own, and a warning exactly if it reads as one."""
    for note in notes:
        assert type(note) is mc.Message and note.code not in ("text", "verbatim")
        assert (note.severity == "warning") == (note.startswith("Warning: ") or note.code == "not-converged")
    return [note.code for note in notes]


def cells(frame, *columns):
    """The texts of these columns, as they come back from the cache."""
    texts = [text for column in columns for text in unpack(pack(frame))[column].dropna()]
    assert {type(text) for text in texts} == {mc.Message}
    return texts


@pytest.fixture(scope="module")
def small(denmark):
    return denmark.select(ages=(40, 75), years=(2001, 2012))


@pytest.mark.parametrize("model", mc.MODELS)
def test_every_models_notes_are_coded_messages(small, model):
    fit = mc.fit(small, model, leave_out_cells=[(60, 2003)])
    assert "cells-left-out" in codes(fit.notes)
    assert ("too-young-for-model" in codes(fit.notes)) == mc.MODELS[model].adult
    refits = mc.bootstrap(fit, 4)
    assert codes(refits.notes)[0] == "bootstrap-replicates"
    forecast = mc.forecast(refits, 15, paths=20)
    assert {"band-sources", "forecast-start", "long-horizon", "few-paths"} <= set(codes(forecast.notes))
    severities = [note.severity for note in forecast.notes]
    assert severities == sorted(severities, reverse=True)
    assert {note for note in fit.notes if note.severity == "warning"} <= set(forecast.notes)
    if model != "outlook":  # it has no indexes
        cells(forecast.index_models(), "model")
    tested = mc.backtest(small, [model], paths=20, shocks=[2012])
    assert codes(tested.notes) == ["hold-out", "shocks-not-scored"]
    assert type(tested.verdict) is mc.Message
    assert cells(tested.summary, "ages") == [tested.ages[model]]


def test_a_fit_that_has_not_converged_passes_on_all_its_notes(small, monkeypatch):
    monkeypatch.setattr(solver, "tolerance", lambda observed: 0.0)
    fit = mc.fit(small, "lc", clip=1)
    assert codes(fit.notes) == ["not-converged", "cells-clipped"]
    assert codes(mc.forecast(fit, 5, paths=20).notes)[:2] == codes(fit.notes)


def test_a_forecast_inherits_by_code_and_severity_whatever_the_wording(lee_carter):
    passed = say.note("not-a-member", "Otro."), say.error("grave", "Cuidado."), "Warning: from a caller."
    kept = say.note("other", "Warning: the ensemble is not a member, and has not converged.")
    notes = mc.forecast(replace(lee_carter, notes=(kept, *passed)), 5, paths=20).notes
    assert notes[:3] == (passed[1], passed[2], passed[0])
    assert kept not in notes


def test_a_forecast_from_a_shock_year_says_so_first():
    fit = mc.fit(mc.sample("usa").select(sex="male", years=(1990, 2021)))
    assert codes(mc.forecast(fit, 5, paths=20).notes)[0] == "starts-from-shock"


def test_an_ensemble_gives_the_problem_of_a_missing_member_without_the_advice(denmark):
    fit = mc.fit(denmark.select(years=(2010, 2012), ages=(60, 75)), "ensemble")
    note = next(note for note in fit.notes if note.code == "not-a-member")
    assert note == "Plat is not a member here. Plat needs at least 5 age groups and 3 periods, and has 4 and 3 here."
    assert note.values["reason"].code == "table-too-small"


def test_only_one_single_age_is_singular():
    assert [single_ages(mc.AgeGrid((0, 1, 5)), rows) for rows in np.eye(3, dtype=bool)] == [1, 4, 2]


def test_a_comparison_and_diagnostics_hold_messages(small, lee_carter):
    rows = mc.compare(small.select(ages=(50, 65)), ["lc", "cbd", "plat", "ensemble"])
    cells(rows, "title", "basis")
    assert [reason.code for reason in cells(rows, "reason")] == ["no-likelihood", "table-too-small"]
    notes = dict(zip(rows.dropna(subset="notes")["model"], cells(rows, "notes"), strict=True))
    assert (notes["cbd"].severity, notes["ensemble"].severity) == ("warning", "note")
    assert codes(notes["cbd"].values.values()) == ["too-young-for-model"]
    cells(mc.forecast(lee_carter, 5, paths=20).index().diagnostics().tests, "reading")


def test_the_joined_parts_of_a_batch_hold_messages():
    data = replace(mc.read(several_populations(1)), notes=("From a caller.",))
    first, second = (unpack(pack(mc.batch(data, sexes=["male"], horizon=2, paths=20, part=(i, 2)))) for i in (0, 1))
    result = first.join(second)
    assert [note.code for note in result.notes] == ["verbatim"]
    cells(result.frame, "ages", "problem", "notes")
    rows = result.frame.set_index("population")
    assert rows["problem"]["Three years"].code == "too-few-to-backtest"
    assert [rows["notes"][name].severity for name in ("Made-up 0", "Three years")] == ["note", "warning"]
