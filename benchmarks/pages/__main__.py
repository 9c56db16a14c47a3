"""How long a change of a control takes, for women and men of the abridged Danish sample.

python -m benchmarks.pages [server | browser]
"""

import sys

from benchmarks.pages import browser, server

PARTS = {"server": server.main, "browser": browser.main}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. Name server, browser or neither.")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
        print()
