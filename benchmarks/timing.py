"""CPU time, which other work on the machine distorts less than the clock."""

import gc
import os
import time


def cpu_seconds() -> float:
    """Of this process and of the programs that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(function, *arguments, **keywords):
    """What a call returns, and its CPU seconds."""
    gc.collect()
    start = cpu_seconds()
    return function(*arguments, **keywords), cpu_seconds() - start
