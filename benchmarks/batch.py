"""The time of a batch run with lc on one worker and on two, from the command's start to its end.

python -m benchmarks.batch FILE...

The targets are for mxF.txt and mxM.txt of the UN's World Population Prospects 2019, on two idle cores.
"""

import os
import subprocess
import sys
import time


def timed(files: list[str], workers: int) -> tuple[float, bytes]:
    command = [sys.executable, "-m", "mortality_core.cli", "batch", *files, "--model", "lc", "--workers", str(workers)]
    start = time.perf_counter()
    local = os.environ | {"MORTALITY_LAB_REDIS_URL": ""}
    run = subprocess.run(command, env=local, capture_output=True, check=True)
    seconds = time.perf_counter() - start
    print(f"{workers} worker{'s' * (workers > 1)}: {seconds:.1f} s. {run.stderr.decode().splitlines()[-1]}")
    return seconds, run.stdout


def main(files: list[str]) -> int:
    if not files:
        print(__doc__)
        return 2
    (one, alone), (two, shared) = timed(files, 1), timed(files, 2)
    targets = {
        "the same table from both": alone == shared,
        "under 12 s on two workers": two < 12,
        f"two workers at least 1.6 times as fast as one ({one / two:.2f})": one / two >= 1.6,
    }
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
