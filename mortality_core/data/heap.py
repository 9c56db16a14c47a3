"""Keeps the memory of one step's arrays for the next step's."""

from functools import cache

import numpy as np

_BLOCK_BYTES = 30_000_000  # just under the largest that glibc learns from


@cache
def keep_freed_memory() -> None:
    """Free one large block that was never touched, which costs nothing.

    glibc returns free memory to the system once it has twice the largest block yet freed (mallopt(3), on the dynamic
    threshold). With arrays of a megabyte or two, a backtest then spent a fifth of its time asking for it again.
    """
    np.empty(_BLOCK_BYTES, dtype=np.uint8)
