"""Instances × solvers × methods × starting points."""

from __future__ import annotations

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from math import isfinite
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyomo.opt import SolverFactory

from .._errors import InvalidItem, SolverUnavailable, quoted
from .._items.item import given_values
from .._numerics.tolerances import SOLVER
from .._solve.work import Executor
from .._solvers.base import Settings
from .._solvers.factory import FactorySolver
from .._solvers.registry import SCIP, get_solver, mismatch, read_method
from .._tables.atomic import FilePath
from .environment import environment
from .folder import Folder
from .inputs import Inputs, Instance, read_instances
from .instances import CLOSED_FORM, NOT_SCORED, Row, fingerprint
from .isolation import close_workers, packed, run_isolated
from .scoring import scored

logger = logging.getLogger("eoq_pyomo")

_DEFAULT_SOLVERS = ("ipopt", "scip", "bonmin")
_MOST_RUNS = 1_000_000
_MOST_PENDING = 256


def study(
    items: Inputs,
    *,
    solvers: Iterable[str] | None = None,
    methods: Iterable[str] = ("enumerate",),
    starts: int = 1,
    seed: int = 0,
    time_limit: float = 10,
    folder: FilePath | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Run each solver by each method that suits it on each item, and score every answer by the exact ledger.

    Args:
        items: Items, anything that `load` takes, portfolios from `generate`, or a table.
        solvers: Names as for `solve`, or "closed-form". By default that, and Ipopt, SCIP and Bonmin if installed.
        methods: Any of "enumerate", "bigm", "hull" and "gdpopt".
        starts: The starting points of each pairing. The first is the package's own, and the others are random.
        seed: The seed of the random starts.
        time_limit: The seconds after which a run, which has its own process, is stopped.
        folder: Gets the runs as they finish, then a summary and a performance profile. The same call resumes it.
        executor: A `concurrent.futures` executor or a Dask client, which makes several runs at once.

    Returns:
        A row for each run, with its `objective`, `gap`, `success` and times. Its `status` is `optimal`, `unbounded`,
        `infeasible`, `time_limit`, `failed`, or for a closed form `evaluated`. It is `error` if this package's own
        code ended the run, which then counts neither for nor against the solver.

    Raises:
        InvalidItem: An item or an argument is not valid, or the folder holds a different study.
        SolverUnavailable: A solver that was named is not installed.

    Example:
        >>> runs = study(["two-price-1"], solvers=["ipopt", "closed-form"])
        >>> runs[["solver", "success"]].values.tolist(), round(float(runs.gap.max()), 3)
        ([['ipopt', True], ['closed-form', False]], 0.02)
    """
    return Study(items, solvers, methods, starts, seed, time_limit, folder, executor).run()


class Key(NamedTuple):
    instance: str
    solver: str
    method: str
    start: int


class Study:
    """Checks the request and opens its folder. Raises `InvalidItem` or `SolverUnavailable` before any run."""

    def __init__(
        self,
        items: Inputs,
        solvers: Iterable[str] | None,
        methods: Iterable[str],
        starts: int,
        seed: int,
        time_limit: float,
        folder: FilePath | None,
        executor: Executor | None,
    ) -> None:
        _check_numbers(starts, seed, time_limit)
        self._seed, self._time_limit = int(seed), float(time_limit)
        self._executor = executor
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            self._executor = executor.get_executor(pure=False)
        self._instances = {instance.name: instance for instance in read_instances(items)}
        self._versions, pairings = _pairings(solvers, methods)
        if (count := len(self._instances) * len(pairings) * starts) > _MOST_RUNS:
            raise InvalidItem(f"this study has {count:,} runs, and the most is {_MOST_RUNS:,}; split it")
        self.keys = [
            Key(name, solver, method, start)
            for name in self._instances
            for solver, method in pairings
            for start in range(1 if solver == CLOSED_FORM else starts)
        ]
        described = {name: instance.to_dict() for name, instance in self._instances.items()}
        self._fingerprints = {name: fingerprint(name, parameters) for name, parameters in described.items()}
        self.record = {
            "seed": self._seed,
            "time_limit": self._time_limit,
            "tolerance": SOLVER,
            "environments": [environment(self._versions, executor)],
            "options": {n: [{}] if n == CLOSED_FORM else list(get_solver(n).tuned_options) for n in self._versions},
            "instances": {n: {"fingerprint": self._fingerprints[n], "parameters": p} for n, p in described.items()},
        }
        self._folder = None if folder is None else Folder(folder, self.record)
        earlier = self._folder.rows if self._folder else []
        self._rows = {Key(*(row[name] for name in Key._fields)): row for row in earlier}
        self.to_run = [key for key in self.keys if key not in self._rows or self._rows[key]["status"] == NOT_SCORED]

    def run(self, advance: Callable[[int], None] = lambda _: None) -> pd.DataFrame:
        """The rows of this request, in its order. The folder also keeps those of earlier requests."""
        try:
            with closing(self._finished()) as finished:
                for key, row in finished:
                    message = " ".join(row.get("message", "").split())
                    known = {"version": self._versions[key.solver], "fingerprint": self._fingerprints[key.instance]}
                    self._rows[key] = row = key._asdict() | row | known | {"message": message}
                    if row["status"] == NOT_SCORED:
                        logger.warning("A run of %s on %s is not scored: %s", key.solver, quoted(key.instance), message)
                    if self._folder:
                        self._folder.add(row)
                    advance(1)
        finally:
            close_workers()
        frame = scored([self._rows[key] for key in dict.fromkeys([*self.keys, *self._rows])])
        if self._folder:
            from .profile import profile_png
            from .summary import summary

            self._folder.write_runs(frame)
            self._folder.write("summary.md", summary(frame, self._folder.record).encode())
            self._folder.write("profile.png", profile_png(frame))
        return frame.iloc[: len(self.keys)].copy()

    def _finished(self) -> Generator[tuple[Key, Row], None, None]:
        """Yields each run's key and row as it ends."""
        pending: dict[Any, tuple[Key, Row]] = {}

        def collect(most_left: int) -> Iterator[tuple[Key, Row]]:
            while done := wait(pending, None if len(pending) > most_left else 0, FIRST_COMPLETED).done:
                for future in done:
                    key, shared = pending.pop(future)
                    yield key, shared | future.result()

        try:
            for key, shared, job in self._jobs():
                if job is None:
                    yield key, shared
                elif self._executor is None:
                    yield key, shared | run_isolated(key.solver, job, self._time_limit)
                else:
                    pending[self._executor.submit(run_isolated, key.solver, job, self._time_limit)] = key, shared
                    yield from collect(_MOST_PENDING)
            yield from collect(0)
        finally:
            for future in pending:
                future.cancel()

    def _jobs(self) -> Iterator[tuple[Key, Row, bytes | None]]:
        """Each run with the columns known beforehand. An instance with no optimum has nothing to run."""
        instance: Instance | None = None
        for key in self.to_run:
            if instance is None or instance.name != key.instance:
                with np.errstate(all="ignore"):
                    instance, shared = self._instances[key.instance].prepared()
            if "status" in shared:
                yield key, shared, None
                continue
            plugin = _users_plugin(key.solver)
            seeds = (self._seed, int(self._fingerprints[key.instance][1:], 16), key.start)
            laws = (given for item in instance.items for given in given_values(item).values() if callable(given))
            yield key, shared, packed(_Run(instance, key, seeds, self._time_limit, plugin), [plugin, *laws])


@dataclass(frozen=True)
class _Run:
    instance: Instance
    key: Key
    seeds: tuple[int, ...]
    time_limit: float
    plugin: Any

    def __call__(self) -> Row:
        if self.plugin is not None:
            SolverFactory.register(self.key.solver)(self.plugin)
        rng = np.random.default_rng(self.seeds) if self.key.start else None
        with np.errstate(all="ignore"):
            if self.key.solver == CLOSED_FORM:
                return self.instance.by_closed_form()
            settings = Settings.starting_now(self.time_limit, None, False)
            return self.instance.run(get_solver(self.key.solver), self.key.method, rng, settings)


def _users_plugin(solver: str) -> Any:
    """The class of a solver that was registered with Pyomo in this process, which a worker would not know."""
    is_pyomos = solver in SolverFactory and isinstance(get_solver(solver), FactorySolver)
    plugin = SolverFactory.get_class(solver) if is_pyomos else None
    home = getattr(getattr(plugin, "func", plugin), "__module__", "")  # this package registers partial functions
    return None if home.partition(".")[0] in ("pyomo", "eoq_pyomo") else plugin


def _check_numbers(starts: object, seed: object, time_limit: object) -> None:
    problems = [
        f"{name} must be a whole number of {least} or more, not {quoted(number)}"
        for name, number, least in (("starts", starts, 1), ("seed", seed, 0))
        if not isinstance(number, Integral) or int(number) < least
    ]
    if not (isinstance(time_limit, Real) and isfinite(time_limit) and float(time_limit) > 0):
        problems.append(f"time_limit must be a number of seconds above 0, not {quoted(time_limit)}")
    if problems:
        raise InvalidItem(problems)


def _pairings(solvers: Iterable[str] | None, methods: Iterable[str]) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """Each solver's version, and the pairings that can run. A solver that was asked for must have one."""
    ways = list(dict.fromkeys(map(read_method, [methods] if isinstance(methods, str) else methods)))
    names = [*_DEFAULT_SOLVERS, CLOSED_FORM] if solvers is None else [solvers] if isinstance(solvers, str) else solvers
    versions, pairings = {}, []
    for name, solver in {solver.name: solver for solver in map(get_solver, names)}.items():
        if name.lower().replace("_", "-").replace(" ", "-") == CLOSED_FORM:
            versions[CLOSED_FORM] = CLOSED_FORM
            pairings.append((CLOSED_FORM, "paper"))
            continue
        with suppress(*(InvalidItem, SolverUnavailable) if solvers is None else ()):
            suited = [(name, method) for method in ways if not mismatch(solver, method)]
            if not suited:
                raise InvalidItem(mismatch(solver, ways[0]) or "" if ways else "a study needs at least one method")
            versions[name] = solver.identify()
            pairings += suited
    if not pairings:
        raise InvalidItem("a study needs at least one solver")
    if solvers is None and len(pairings) == 1:
        raise InvalidItem(f"no installed solver suits these methods; install SCIP with: {SCIP.install}")
    return versions, list(dict.fromkeys(pairings))
