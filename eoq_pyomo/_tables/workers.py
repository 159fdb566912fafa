"""Where the parts of a table are solved: here, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from threading import Thread
from typing import Any, TypeVar
from uuid import uuid4

from .._errors import InvalidItem, SolverUnavailable, quoted

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 120
_MOST_ON_WINDOWS = 61
"""ProcessPoolExecutor refuses more."""


@dataclass(frozen=True)
class Workers:
    count: int = 1
    submit: Callable[..., Any] | None = None
    """Gives a future. Without it, the work is done in this process."""

    def map(self, function: Callable[[_In], _Out], parts: Iterable[_In]) -> Iterator[_Out]:
        """In order, with only a few parts in hand at a time."""
        if self.submit is None:
            yield from map(function, parts)
            return
        pending: deque[Any] = deque()
        for part in parts:
            pending.append(self.submit(function, part))
            if len(pending) > 2 * self.count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    if count <= 1:
        yield Workers()
        return
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            # Ctrl-C reaches every process. Workers that start now inherit deafness to it, and are ended below.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                for _ in range(count):
                    pool.submit(int)
            finally:
                signal.signal(signal.SIGINT, handler)
            yield Workers(count, pool.submit)
        except BrokenProcessPool:
            raise SolverUnavailable("a worker process died, perhaps for lack of memory; try fewer --jobs") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            # The pool would wait for ever for the rest of a result that was cut short.
            if results := getattr(pool, "_result_queue", None):
                results._writer.close()
            raise


def _start_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def cluster_workers(address: str, on_wait: Callable[[], None]) -> Iterator[Workers]:
    """Dask keeps each part until its result has arrived, and gives a lost worker's parts to the others."""
    try:
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise SolverUnavailable("--scheduler needs Dask: pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks of the faults raised here
    with _connect(address) as client:
        if not client.nthreads():
            on_wait()
            try:
                client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
            except TimeoutError:
                raise SolverUnavailable(f"no worker joined the cluster in {_SECONDS_FOR_A_WORKER} s") from None
        _refuse_other_versions(client)

        def submit(function: Callable[[Any], Any], part: Any) -> Any:
            return client.submit(function, part, key=f"eoq-pyomo-{uuid4().hex}")

        try:
            yield Workers(max(sum(client.nthreads().values()), 1), submit)
        except (KilledWorker, CancelledError, CommClosedError) as error:
            raise SolverUnavailable(f"the cluster could not finish a part of the table: {error}") from None


def _connect(address: str) -> Any:
    from distributed import Client
    from distributed.comm.addressing import get_address_host_port

    try:
        get_address_host_port(address)  # given less, Client hangs or starts a cluster of its own
    except (ValueError, NotImplementedError):
        raise InvalidItem(f"--scheduler {quoted(address)} must have the form tcp://HOST:PORT") from None
    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InvalidItem(f"--scheduler: no Dask scheduler answers at {quoted(address)}: {error}") from None


def _refuse_other_versions(client: Any) -> None:
    def installed() -> str | None:  # nested, so that it travels to a worker that lacks this package
        try:
            return str(import_module("eoq_pyomo").__version__)
        except ImportError:
            return None

    for worker, version in client.run(installed, on_error="ignore").items():
        if version != installed():
            has = f"version {version} of" if version else "no"
            raise SolverUnavailable(
                f"worker {worker} has {has} eoq-pyomo; install version {installed()} there: in a clone of it, "
                'pip install ".[dask]"'
            )
