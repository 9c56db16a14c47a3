"""The web process's peak memory, each case on a fresh server with the default settings. Linux only.

python -m benchmarks.memory [WORD ...]

With words, only the cases that have one of them in their name are run.
"""

import sys

from benchmarks.memory import pages, uploads
from benchmarks.memory.measuring import measure

CASES = {**pages.CASES, **uploads.CASES}


def main(words: list[str]) -> int:
    chosen = [name for name in CASES if not words or any(word in name for word in words)]
    results = [measure(name, CASES[name]) for name in chosen]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
