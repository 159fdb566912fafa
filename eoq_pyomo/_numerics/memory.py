"""Making many objects at once."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
