import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from mortality_core import samples

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
threadpool_limits(1)
# Workbooks are read back by another library than the one that wrote them, or that the product reads with.
pd.set_option("io.excel.xlsx.reader", "openpyxl")

ROOT = Path(__file__).parents[1]

# A sample's file is parsed once in a process, and everyone who asks for it gets cells of their own.
_parsed = cache(samples.read)
samples.read = lambda path: replace(_parsed(path), cells=_parsed(path).cells.copy())


@pytest.fixture(scope="session", autouse=True)
def _private_home(tmp_path_factory):
    """Tests never touch the developer's own datasets or settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("MORTALITY_LAB_")]:
            if name != "MORTALITY_LAB_REFERENCE":
                patch.delenv(name)
        patch.setenv("MORTALITY_LAB_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of reference results and real files, which is kept outside the project."""
    folder = Path(os.environ.get("MORTALITY_LAB_REFERENCE", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip(f"no reference material at {folder}; set MORTALITY_LAB_REFERENCE")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip counts as a failure in CI: {report.longrepr}"
    return report
