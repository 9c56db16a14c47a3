"""Files as exports, spreadsheets and web pages leave them."""

from datetime import date

import pytest

import mortality_core as mc
from tests.mortality_core.reading.support import text


def test_zero_bytes_that_pad_a_text_are_dropped_and_those_in_a_number_are_damage():
    table = "region,year,age,mx\nSur\0\0,2000,0,0.01\nSur\0\0,2000,1+,0.02\n"
    assert mc.read(text(table)).populations == ("Sur",)
    assert mc.examine(text(table.replace("0.01", "0.0\0"))).problem.code == "file-not-text"


def test_a_title_copied_from_a_web_page_still_names_its_population():
    title = "Sweden, Death rates (period 1x1), \tLast modified: 29 May 2025;  Methods Protocol: v6 (2017)"
    rows = "\n\n  Year   Age    Female    Male\n  2000     0    0.003     0.004\n  2000    1+    0.012     0.013"
    for each in (title, title.replace(" ", "\xa0 "), title.replace(" ", "\xa0")):
        assert mc.read(text(each + rows)).populations == ("Sweden",)


def records(*births):
    serial = lambda day: (day - date(1899, 12, 30)).days if isinstance(day, date) else day  # noqa: E731
    rows = [f"F,{serial(born)},{serial(date(2010, 6, 1))}" for born in (date(1940, 1, 5), date(1950, 1, 5), *births)]
    return mc.examine(text("\n".join(["sex,date of birth,date of death", *rows])), text(PEOPLE, "people.csv"))


PEOPLE = "sex,year,age,exposure\nF,2010,0-79,100\nF,2010,80+,10"


def test_a_spreadsheets_count_of_days_may_be_short_for_the_very_old():
    values = records(date(1925, 12, 23)).values.query("measure == 'deaths' and value > 0")
    assert values["age"].tolist() == [60, 70, 84]


@pytest.mark.parametrize("born", [1925, 9999])
def test_a_bare_year_or_a_code_is_no_count_of_days(born):
    assert records(born).problem.code == "not-a-date"
