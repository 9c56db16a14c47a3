import platform
import subprocess
import sys

import pytest

SCRIPT = """
import resource
import mortality_core as mc

table = mc.sample("denmark").select(sex="male")
for _ in range(2):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    mc.backtest(table, ["lc", "apc"])
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Other allocators have other rules.")
def test_a_second_backtest_uses_the_memory_of_the_first():
    pages = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True).stdout
    assert int(pages) < 1000
