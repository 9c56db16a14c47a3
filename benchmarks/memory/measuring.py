"""Runs a case against a fresh server, and reads that process's peak of resident memory from Linux's /proc."""

import re
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.visitor import Visitor, serving

LIMIT_MB = 1500
Case = Callable[[Visitor], str]  # does what a user would, and says in a few words what the server answered


def peak_mb(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def measure(name: str, case: Case) -> bool:
    """Print a line for the case, and say whether the web process stayed under the limit."""
    with serving() as (visitor, pid):
        start = time.perf_counter()
        outcome = case(visitor)
        seconds, peak = time.perf_counter() - start, peak_mb(pid)
    print(f"{peak:6,.0f} MB{'' if peak < LIMIT_MB else ' MISSED':8}{seconds:6.1f} s  {name}: {outcome}", flush=True)
    return peak < LIMIT_MB
