"""Time for which the machine was awake and this process was looking.

No clock gives that everywhere. The calendar's jumps after a laptop's sleep, can be set back, and differs between
machines. The monotonic one runs on during sleep on Windows, and while a container is paused.
"""

import time
from collections.abc import Hashable
from functools import lru_cache

# Pages and workers look several times a second. A longer gap may have been a sleep, and counts as this much.
_LONGEST_GAP = 3.0


class Stopwatch:
    def __init__(self, seconds: float = 0.0) -> None:
        self._state = (seconds, time.monotonic())  # one value, so that threads need no lock

    def read(self) -> float:
        (seconds, last), now = self._state, time.monotonic()
        seconds += min(now - last, _LONGEST_GAP)
        self._state = (seconds, now)
        return seconds


def seen_for(*state: Hashable) -> float:
    """The seconds since this process first saw this state. A heartbeat in it starts them again with each beat."""
    return _stopwatch(state).read()


@lru_cache(maxsize=4096)
def _stopwatch(_state: Hashable) -> Stopwatch:
    return Stopwatch()
