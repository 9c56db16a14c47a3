import io

import pandas as pd
import pytest

import mortality_core as mc
from mortality_core.cli import main
from tests.populations import several_populations

STATUSES = ["done", "failed", "done", "no backtest"]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "made-up.csv"
    path.write_bytes(several_populations(2).content)
    return str(path)


def test_the_table_is_the_engines(file, capsys):
    flags = "--model apc --sexes male --ages 20 80 --horizon 5 --train 0.6 --link logit --shocks 1995 --textbook"
    assert main(["batch", file, *flags.split(), "--paths", "200", "--seed", "3", "--years", "1980,2012"]) == 0
    options = {"sexes": ["male"], "ages": (20, 80), "horizon": 5, "train": 0.6, "link": "logit", "shocks": [1995]}
    expected = mc.batch(mc.read(file, years=(1980, 2012)), "apc", textbook=True, paths=200, seed=3, **options)
    printed = capsys.readouterr()
    assert printed.out == expected.frame.to_csv(index=False)
    assert printed.err.splitlines()[-1] == expected.summary


def test_it_writes_a_workbook(file, tmp_path):
    assert main(["batch", file, "--sexes", "female", "--output", str(tmp_path / "batch.xlsx")]) == 0
    assert pd.read_excel(tmp_path / "batch.xlsx", engine="calamine").status.tolist() == STATUSES


def test_it_fails_if_every_row_does(file, capsys):
    assert main(["batch", file, "--shocks", *map(str, range(1974, 2013))]) == 1
    assert set(pd.read_csv(io.StringIO(capsys.readouterr().out))["status"]) == {"failed"}


@pytest.mark.parametrize(
    ("flags", "sentence"),
    [
        (["absent.csv"], "absent.csv cannot be opened"),
        (["--output", "absent/batch.csv"], "in a folder that exists"),
        (["--workers", "0"], "--workers is 0"),
        (["--horizon", "0"], "horizon is 0"),
    ],
)
def test_bad_input_gets_a_sentence(file, capsys, flags, sentence):
    assert main(["batch", file, *flags]) == 2
    assert sentence in capsys.readouterr().err
