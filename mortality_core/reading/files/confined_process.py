"""Runs one parsing script within limits, and prints what it yields as lines of JSON. Started by confined.py.

Neither this nor such a script imports the engine, so that they start quickly.
"""

import datetime
import decimal
import json
import runpy
import sys
from contextlib import suppress

TOO_LARGE, NOT_INSTALLED = 3, 4  # exit codes
_ADDRESS_SPACE = 3 * 2**30  # against one huge allocation; confined.py watches the memory in use
_OUTPUT = 600 * 2**20


def main(script: str, *limits: str) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))
    room = _OUTPUT
    try:
        for part in runpy.run_path(script)["parse"](sys.stdin.buffer.read(), *map(int, limits)):
            line = json.dumps(part, default=_plain)
            if (room := room - len(line)) < 0:
                raise MemoryError
            print(line)
    except MemoryError:
        sys.exit(TOO_LARGE)
    except ModuleNotFoundError as error:
        print(error.name)
        sys.exit(NOT_INSTALLED)


def _plain(value: object) -> str | float:
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)


if __name__ == "__main__":
    main(*sys.argv[1:])
