"""The process that starts and stops the runs of one solver: `python -m` this module, with the solver's name.

It loads Pyomo and the solver's libraries once. Each run is then a fork of it, which starts in milliseconds
and can hang or crash without harm. Where forking is not safe, each run starts afresh.
"""

from __future__ import annotations

import contextlib
import io
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._block.forms import SERIES
from .._items.loading import load
from .._solvers.base import OUT_OF_TIME, Settings
from .._solvers.ipopt import Ipopt
from .._solvers.methods import LOA, REFORMULATIONS
from .._solvers.programs import GRACE_SECONDS
from .._solvers.registry import self_test
from .instances import Single
from .measures import cpu_seconds, cpu_seconds_of_children
from .trial import (
    CLOSED_FORM,
    NOT_APPLICABLE,
    NOT_SCORED,
    NotApplicable,
    Report,
    Row,
    Stage,
    Trial,
    raised,
    solver_named,
)

_FORKS = sys.platform == "linux"
_GRACE_SECONDS = GRACE_SECONDS + 0.5
"""A program has its own grace first, in which to hand over its incumbent and bound."""
_STOP_SECONDS = 0.5
_OWN_SECONDS = 600.0
"""For building a model, and for checking an answer."""
_LOG, _LONGEST_LOG = "run.log", 1_000_000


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
        for module in ("study", "families"):
            import_module(f".{module}", __package__)
        if name == CLOSED_FORM:
            return
        solver = solver_named(name)
        solver.require()
        is_linked = isinstance(solver, Ipopt) and solver.route(in_process=True) is solver.route()
        if is_linked:  # the first Ipopt library that a process loads serves both routes
            self_test(solver)
        instance, _ = Single("", load("partial-backlog-2")).prepared()
        for algorithm in ("enumerate", *REFORMULATIONS, LOA):
            attempt = instance.build(Trial(name, algorithm, SERIES, assist=True))
            attempt.solve(Settings.starting_now(5 * is_linked * (algorithm == LOA), None, False))
        import_module("highspy")


def _supervise(solver: str, job: bytes, time_limit: float) -> Row:
    context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory(prefix="eoq-pyomo-", ignore_cleanup_errors=True) as scratch, receiver:
        process = context.Process(target=_perform, args=(solver, job, scratch, sender))
        used_before = cpu_seconds_of_children()
        process.start()
        sender.close()
        stage, row, used, began, has_crashed = Stage.BUILDING, dict[str, Any](), 0.0, time.perf_counter(), False
        allowed = min(time_limit + _GRACE_SECONDS, 1e6)
        try:
            while stage is not Stage.DONE and receiver.poll(allowed if stage is Stage.SOLVING else _OWN_SECONDS):
                stage, known, used = receiver.recv()
                row, began = row | known, time.perf_counter()
        except EOFError:
            has_crashed = True
            process.join(_STOP_SECONDS)
        finally:
            seconds = time.perf_counter() - began
            _stop(process)
        if stage is not Stage.DONE:
            row |= _cut_short(stage, process.exitcode if has_crashed else None)
        if stage is Stage.SOLVING:
            while_solving = cpu_seconds_of_children() - used_before - used
            row |= {"solve_seconds": seconds, "cpu_seconds": row["cpu_seconds"] + max(while_solving, 0.0)}
        return row | {"log": _log_in(Path(scratch))}


def _cut_short(stage: Stage, exit_code: int | None) -> Row:
    """For a run that crashed, or with no exit code had to be stopped."""
    what = "had to be stopped" if exit_code is None else f"crashed, with exit code {exit_code}"
    if stage is not Stage.SOLVING:
        return {"status": NOT_SCORED, "message": f"the run {what} while {stage.name.lower()}"}
    if exit_code is None:
        return {"status": "time_limit", "message": f"{OUT_OF_TIME.message}, and the run {what}"}
    return {"status": "failed", "message": f"the run {what}"}


def _log_in(scratch: Path) -> str:
    """Of a long one, its beginning and its end."""
    if not (path := scratch / _LOG).exists():
        return ""
    with path.open("rb") as file:
        text = file.read(_LONGEST_LOG // 2)
        if (left_out := path.stat().st_size - _LONGEST_LOG) > 0:
            file.seek(left_out, os.SEEK_CUR)
            text += f"\n[{left_out:,} bytes are left out]\n".encode()
        return (text + file.read(_LONGEST_LOG // 2)).decode(errors="replace")


def _perform(solver: str, job: bytes, scratch: str, sender: Any) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    signal.signal(signal.SIGTERM, _unwind)
    tempfile.tempdir = scratch
    if not _FORKS:
        _warm_up(solver)
    _print_to(Path(scratch, _LOG))

    def report(stage: Stage, row: Row) -> None:
        sys.stdout.flush()
        sender.send((stage, row, cpu_seconds()))

    try:
        run: Callable[[Report], Row] = pickle.loads(job)
        row = run(report)
    except NotApplicable as error:
        row = {"status": NOT_APPLICABLE, "message": str(error)}
    except Exception as error:
        row = raised(error, NOT_SCORED)
    report(Stage.DONE, row)


def _print_to(path: Path) -> None:
    """Whatever Python, a library or a program prints from now on, line by line, so that a kill loses none of it."""
    for stream in (sys.stdout, sys.stderr):
        assert isinstance(stream, io.TextIOWrapper)
        stream.reconfigure(encoding="utf-8", errors="replace", line_buffering=True)
    with path.open("ab") as log:
        for descriptor in (1, 2):
            os.dup2(log.fileno(), descriptor)


def _stop(process: Any) -> None:
    process.terminate()
    process.join(_STOP_SECONDS)
    with contextlib.suppress(AttributeError, OSError):  # Windows has no groups, and this one may have ended
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()


if __name__ == "__main__":
    serve(sys.argv[1])
