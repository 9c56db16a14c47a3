"""What a table gives twice is compared, and everything in it is accounted for. The figures are made up."""

import numpy as np
import pytest

import mortality_core as mc
from tests.mortality_core.reading.support import cell, text

AGES = np.array([0, 1, *range(5, 90, 5)])
WIDTHS = np.diff(AGES, append=90)
LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
M = np.r_[0.004, 2e-4 + 2e-5 * np.exp(0.1 * (AGES[1:] + 2.5))]
Q = np.r_[-np.expm1(-WIDTHS * M)[:-1], 1]
L = 1e5 * np.r_[1, np.cumprod(1 - Q[:-1])]
E = np.cumsum((L * Q / M)[::-1])[::-1] / L


def table(name="table.csv", ages=LABELS, **columns):
    rows = zip(ages, *(np.broadcast_to(each, len(ages)).tolist() for each in columns.values()), strict=True)
    lines = [";".join(["year", "age", *columns]), *(";".join(map(str, (2020, *row))) for row in rows)]
    return text("\n".join(lines), name)


def found(data, status="noted"):
    return {check.text.code: check.text for check in data.checks if check.status == status}


def spoilt(values, factor=20):
    return np.where(AGES == 40, factor * values, values)


def test_a_sound_life_table_passes_and_keeps_its_rates():
    data = mc.read(table(mx=M.round(5), qx=Q.round(5), lx=L.round(), ex=E.round(2), Tx=(E * L).round()))
    assert data.select().mx[:, 0].tolist() == M.round(5).tolist()
    assert "life-table-agrees" in found(data, "passed") and "Tx" in found(data, "passed")["columns-not-needed"]
    assert not [note for note in data.select().notes if note.severity == "warning"]


@pytest.mark.parametrize(
    ("code", "columns"),
    [
        ("q-and-m-disagree", {"mx": M, "qx": spoilt(Q)}),
        ("l-disagrees", {"mx": spoilt(M), "lx": L}),
        ("l-disagrees", {"qx": spoilt(Q), "lx": L}),
        ("e-disagrees", {"qx": Q, "ex": spoilt(E, 1.3)}),
        ("rate-and-counts-disagree", {"deaths": 1e5 * M, "population": 1e5, "rate": spoilt(1000 * M)}),
    ],
)
def test_columns_that_disagree(code, columns):
    warning = found(mc.read(table(**columns)))[code]
    assert warning.severity == "warning"
    assert "age 35–39" in warning if code == "e-disagrees" else "age 40–44" in warning and "20 times" in warning


def test_a_rounded_rate_is_made_precise_from_the_survivors():
    data = mc.read(table(mx=M.round(3), qx=Q.round(3), lx=L.round()))
    assert M.round(3)[2] == 0
    np.testing.assert_allclose(data.select().mx[1:12, 0], M[1:12], rtol=0.02)


def test_a_rate_that_l_shows_to_be_q():
    ages, q = range(80, 100), 0.05 * 1.1 ** np.arange(20)
    alive = (6e4 * np.r_[1, np.cumprod(1 - q[:-1])]).round()
    assert cell(mc.read(table(ages=ages, rate=q.round(5), lx=alive)), "total", 2020, 80).qx == 0.05
    assert cell(mc.read(table(ages=ages, rate=-np.log1p(-q), lx=alive)), "total", 2020, 99).mx == pytest.approx(
        -np.log1p(-q[-1])
    )


def test_a_symbol_outweighs_a_unit_and_any_heading_names_a_column():
    file = text(",Males,,Females,\n,lx,qx,lx,qx\nAge,no.,rate,no.,rate\n80,600,0.05,600,0.04\n81,570,0.06,576,0.05")
    assert cell(mc.read(file, year=2012), "female", 2012, 80).qx == 0.04
    assert cell(mc.read(file, year=2012, columns={"qx": "mx"}), "female", 2012, 80).mx == 0.04


@pytest.mark.parametrize(
    ("total", "status", "code"), [(190, "passed", "totals-of-ages-agree"), (260, "noted", "total-of-ages-differs")]
)
def test_ages_against_their_total(total, status, code):
    file = table(ages=[*LABELS, "Total"], deaths=[10] * 19 + [total], exposure=[1000] * 19 + [19_000])
    assert code in found(mc.read(file), status)


@pytest.mark.parametrize(
    ("total", "status", "code"), [(110, "passed", "sexes-add-up"), (60, "noted", "sexes-and-total-disagree")]
)
def test_sexes_against_their_total(total, status, code):
    file = text(f"year,sex,age,deaths,exposure\n2020,f,70+,50,900\n2020,male,70+,60,900\n2020,total,70+,{total},1800")
    assert code in found(mc.read(file), status)


def test_a_column_that_is_not_understood_is_listed():
    assert "wibble" in found(mc.read(table(mx=M, wibble=2 * M)))["columns-not-understood"]


@pytest.mark.parametrize("other", ["se", "origin", "data_source"])
def test_populations_are_named_by_the_column_that_identifies(other):
    def label(prov, i):
        return f"0.00{(i + prov) % 5 + 1}" if other == "se" else f"kind {prov}{i % 2}"

    rows = (f"2020,{prov},{age},{M[i]},{label(prov, i)}" for prov in (1, 2) for i, age in enumerate(LABELS))
    assert mc.read(text("\n".join([f"year,prov,age,mx,{other}", *rows]))).populations == ("1", "2")


def places(*names):
    rows = (f"{name},2020,{age},0.05" for name, age in zip(names, ["65-69", "70+"] * 2, strict=True))
    return text("\n".join(["country,year,age,mx", *rows]))


def test_names_that_differ_by_a_stop_or_a_letter():
    joined = mc.read(places("Korea.", "Korea", "Japan", "Japan"))
    assert joined.populations == ("Korea", "Japan") and "near-names-joined" in found(joined)
    slipped = places("Columbia", "Colombia", "Japan", "Japan")
    assert found(mc.read(slipped))["near-names"].severity == "warning"
    assert mc.read(slipped, names={"Columbia": "Colombia"}).populations == ("Colombia", "Japan")
    assert "near-names" not in found(mc.read(places("Iceland", "Iceland", "Ireland", "Ireland")))


@pytest.mark.parametrize(
    ("people", "status", "code"),
    [
        (table("people.csv", population=1e5), "passed", "files-fit"),
        (table("people.csv", population=2e6), "noted", "files-do-not-fit"),
        (table("people.csv", country="Chile", population=1e5), "noted", "file-taken-for-place"),
    ],
)
def test_files_that_name_no_place_are_checked_for_belonging_together(people, status, code):
    assert code in found(mc.read(table("deaths.csv", deaths=1e5 * M), people), status)


def test_the_last_age_is_decided_once_for_all_files():
    ages, people = range(90, 101), 9000 * 0.7 ** np.arange(11)
    data = mc.read(table("d.csv", ages, deaths=0.3 * people), table("e.csv", ages, exposure=people))
    row = cell(data, "total", 2020, 100)
    assert (row.age_width, row.mx) == pytest.approx((1, 0.3))
    marked = table("d.csv", [*ages[:-1], "100+"], deaths=0.3 * people)
    assert mc.read(marked, table("e.csv", ages, exposure=people)).select().mx[-1, 0] == pytest.approx(0.3)


def test_of_two_columns_of_survivors_the_one_that_gives_q_is_kept():
    data = mc.read(table(qx=Q, **{"lx": 1e5 * (L / 1e5) ** 2, "lx.1": L}))
    assert found(data)["survivors-that-do-not-fit"].endswith(": lx.")


@pytest.mark.parametrize(
    ("hints", "words"),
    [({"sex": {"other.csv": "male"}}, "can apply to: table.csv"), ({"year": 1999}, "hint year applied")],
)
def test_a_hint_that_applies_to_nothing_says_so(hints, words):
    assert words in found(mc.read(table(mx=M), **hints))["hint-unused"]
