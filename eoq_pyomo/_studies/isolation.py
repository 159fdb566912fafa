"""Handing a run to a process of its own, from this process or from any executor's worker."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import cloudpickle

from .._solvers.programs import same_modules
from .trial import NOT_SCORED

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_idle: defaultdict[tuple[int, str], list[_Worker]] = defaultdict(list)
"""By the process that owns them, since a forked executor inherits this table, and by solver."""
_lock = threading.Lock()


def run_isolated(solver: str, job: bytes, time_limit: float) -> dict[str, Any]:
    """The row that a pickled function returns, or one that says that it hung or crashed."""
    with _lock:
        idle = _idle[os.getpid(), solver]
        worker = idle.pop() if idle else None
    worker = worker or _Worker(solver)
    try:
        row = worker.ask(job, time_limit)
    except BaseException as error:
        worker.close()
        if isinstance(error, (EOFError, OSError, pickle.UnpicklingError)):
            return {"status": NOT_SCORED, "message": "the process that watched the run has ended"}
        raise
    with _lock:
        idle.append(worker)
    return row


@atexit.register
def close_workers() -> None:
    """End this process's idle workers. Those of an executor end when it does."""
    with _lock:
        for (owner, _), idle in _idle.items():
            while idle and owner == os.getpid():
                idle.pop().close()


def packed(job: Any, users_code: Iterable[Any]) -> bytes:
    """A pickle that carries the user's own functions and classes whole, as a worker may not find their file."""
    modules = {sys.modules.get(getattr(code, "__module__", "")) for code in users_code}
    already = cloudpickle.list_registry_pickle_by_value()
    own = [m for m in modules if m and m.__name__ not in already and not _is_installed(m)]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _is_installed(module: Any) -> bool:
    package = module.__name__.partition(".")[0]
    return package in ("eoq_pyomo", "pyomo", *sys.stdlib_module_names) or "-packages" in str(
        vars(module).get("__file__")
    )


class _Worker:
    def __init__(self, solver: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", solver],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=same_modules() | _ONE_THREAD,
            start_new_session=True,
        )

    def ask(self, job: bytes, time_limit: float) -> dict[str, Any]:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        pickle.dump((job, time_limit), self._process.stdin)
        self._process.stdin.flush()
        row: dict[str, Any] = pickle.load(self._process.stdout)
        return row

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self._process.terminate()
