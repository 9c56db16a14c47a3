import re
from pathlib import Path

import pandas as pd
import pytest

import mortality_core as mc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data/README.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def examples(page):
    """A page's Python blocks, each padded so that a traceback gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    blocks = re.finditer(r"^```python\n(.*?)^```", text, re.S | re.M)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


def danish_men():
    frame = mc.sample("denmark").to_frame().query("sex == 'male' and year >= 2002")
    return frame.assign(population=frame["exposure"].round())


def earlier_causes():
    causes = pd.read_csv(ROOT / "data/colombia-causes.csv", comment="#")
    return pd.concat(causes.assign(year=year) for year in (1990, 2000))


def german_table():
    """Denmark's q, laid out with a year above its ages and the sexes over their measures."""
    women, men = (mc.sample("denmark").select(sex=sex, years=(2012, 2012)) for sex in ("female", "male"))
    rows = zip(men.ages.labels, men.qx[:, 0], women.qx[:, 0], strict=True)
    return "Sterbetafel;;\n;männlich;weiblich\n;qx;qx\n2012;;\n" + "".join(f"{x};{m};{w}\n" for x, m, w in rows)


KEYS = ["sex", "year", "age"]
# The files that examples name. Each is written for the pages that name it.
FILES = {
    "deaths.xlsx": lambda path: danish_men()[[*KEYS, "deaths"]].to_excel(path, index=False),
    "censuses.csv": lambda path: danish_men()[[*KEYS, "population"]].to_csv(path, index=False),
    "odd.csv": lambda path: danish_men()[[*KEYS, "mx"]].rename(columns={"mx": "value"}).to_csv(path, index=False),
    "sterbetafel.csv": lambda path: path.write_text(german_table(), encoding="utf-8"),
    "earlier.csv": lambda path: earlier_causes().to_csv(path, index=False),
}
PRINTED = {"python.md": "did best"}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_python_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    blocks, namespace = examples(page), {}
    for name, write in FILES.items():
        if any(name in block for block in blocks):
            write(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    for block in blocks:
        exec(compile(block, page, "exec"), namespace)
    if page.name in PRINTED:
        assert PRINTED[page.name] in capsys.readouterr().out
