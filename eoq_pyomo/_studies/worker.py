"""The process that starts and stops the runs of one solver: `python -m` this module, with the solver's name.

It loads Pyomo and the solver's libraries once. Each run is then a fork of it, which starts in milliseconds
and can hang or crash without harm. Where forking is not safe, each run starts afresh.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from .._items.loading import load
from .._solvers.base import OUT_OF_TIME, Settings
from .._solvers.ipopt import Ipopt
from .._solvers.nl import Unsupported
from .._solvers.registry import METHODS, get_solver, self_test
from .instances import CLOSED_FORM, NOT_SCORED, Row, Single

_FORKS = sys.platform == "linux"
_GRACE_SECONDS = 1.0
_START_SECONDS = 120.0
_GDPOPT = "pyomo.contrib.gdpopt"


def serve(solver: str) -> None:
    """Answer each (pickled function, time limit) on stdin with a row on stdout."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    signal.signal(signal.SIGTERM, _unwind)
    if _FORKS:
        _warm_up(solver)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_supervise(solver, *pickle.load(requests)), replies)
            replies.flush()


def _unwind(number: int, frame: object) -> None:
    """On the way out, each `finally` stops the process that it started."""
    sys.exit(128 + number)


def _warm_up(name: str) -> None:
    """Load what a first run would, so that no run's time includes it. No outside solver runs here."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"):  # the runs will report it
        for module in ("study", "coupled"):
            import_module(f".{module}", __package__)
        if name == CLOSED_FORM:
            return
        solver = get_solver(name)
        solver.require()
        is_linked = isinstance(solver, Ipopt) and solver.route(in_process=True) is solver.route()
        if is_linked:  # the first Ipopt library that a process loads serves both routes
            self_test(solver)
        instance, _ = Single("", load("partial-backlog-2")).prepared()
        for method in METHODS:
            instance.run(solver, method, None, Settings.starting_now(5 * is_linked * (method == "gdpopt"), None, False))


def _supervise(solver: str, job: bytes, time_limit: float) -> Row:
    context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory(prefix="eoq-pyomo-", ignore_cleanup_errors=True) as scratch, receiver:
        process = context.Process(target=_perform, args=(solver, job, scratch, sender))
        process.start()
        sender.close()
        began, row = time.perf_counter(), None
        try:
            if receiver.poll(_START_SECONDS):
                receiver.recv()
                began = time.perf_counter()
            if receiver.poll(min(time_limit + _GRACE_SECONDS, 1e6)):
                row = receiver.recv()
            else:
                row = {"status": "time_limit", "message": f"{OUT_OF_TIME.message}, and the run had to be stopped"}
        except EOFError:
            process.join(_GRACE_SECONDS)
        finally:
            seconds = time.perf_counter() - began
            _stop(process)
    row = row or {"status": "failed", "message": f"the run crashed, with exit code {process.exitcode}"}
    return {"solve_seconds": seconds} | row


def _perform(solver: str, job: bytes, scratch: str, sender: Any) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    signal.signal(signal.SIGTERM, _unwind)
    tempfile.tempdir = scratch
    if not _FORKS:
        _warm_up(solver)
    sender.send("ready")
    try:
        run: Callable[[], Row] = pickle.loads(job)
        row = run()
    except Exception as error:
        status = "failed" if _is_the_solvers(error) else NOT_SCORED
        row = {"status": status, "message": f"the run raised {type(error).__name__}: {str(error)[:200]}"}
    sender.send(row)


def _is_the_solvers(error: Exception) -> bool:
    """Whether the solver or GDPopt is at fault, and not this package's code around them."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    innermost = next((name for name in reversed(modules) if name.startswith(("eoq_pyomo", _GDPOPT))), "")
    return isinstance(error, (Unsupported, MemoryError)) or innermost.startswith(_GDPOPT)


def _stop(process: Any) -> None:
    process.terminate()
    process.join(_GRACE_SECONDS / 2)
    with contextlib.suppress(AttributeError, OSError):  # Windows has no groups, and this one may have ended
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()


if __name__ == "__main__":
    serve(sys.argv[1])
