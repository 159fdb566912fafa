"""Making many objects or arrays at once."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_LARGE_BYTES = 24 * 2**20


@cache
def keep_freed_memory() -> None:
    """Have glibc reuse the memory of temporary arrays, whose page faults can otherwise take a third of the time.

    It returns free memory to the system only past twice the largest block, of up to 32 MB, that it has freed.
    This block is never written to, so it costs nothing, there or under any other allocator.
    """
    np.empty(_LARGE_BYTES, dtype=np.uint8)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """The collector would otherwise walk the whole heap again and again. Pyomo's `PauseGC` fails across threads."""
    was_collecting = gc.isenabled()
    if was_collecting:  # or this could undo another thread's enabling it
        gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
