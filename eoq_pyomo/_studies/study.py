"""Instances × solvers × methods × formulations × starting points."""

from __future__ import annotations

import logging
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pyomo.opt import SolverFactory

from .._errors import InvalidItem, quoted
from .._numerics.tolerances import SOLVER
from .._solve.work import Executor
from .._solvers.base import Settings
from .._solvers.factory import FactorySolver
from .._tables.atomic import FilePath
from .design import Design, algorithm_for
from .environment import environment
from .folder import Folder
from .inputs import Inputs, Instance, formulations_for, not_whole, read_instances
from .instances import fingerprint, seeds_of
from .isolation import close_workers, packed, run_isolated
from .scoring import Key, scored
from .trial import CLOSED_FORM, HOST_SOLVER, NOT_SCORED, Report, Row, Trial, perform, solver_named

logger = logging.getLogger("eoq_pyomo")

_MOST_RUNS = 1_000_000
_MOST_PENDING = 256


def study(
    items: Inputs,
    *,
    solvers: Iterable[str] | None = None,
    methods: Iterable[str] = ("enumerate",),
    formulations: Iterable[str] = ("series",),
    options: Mapping[str, Mapping[str, Any]] | None = None,
    assist: bool = True,
    starts: int = 1,
    seed: int = 0,
    time_limit: float = 10,
    folder: FilePath | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Run each solver by each method that suits it on each instance, and score every answer by the exact ledger.

    Args:
        items: Items, anything that `load` takes, instances from `generate`, or a table. Or your own hosts: each a
            `ConcreteModel`, or a function that builds one and may take the keyword `formulation`.
        solvers: Names as for `solve`, "closed-form", or for hosts "eoq". By default the closed forms, and Ipopt,
            SCIP and Bonmin if installed.
        methods: Any of "enumerate", "bigm", "hull", "mbigm", "gdpopt.loa", "gdpopt.enumerate" and "mindtpy".
            "gdpopt" is the first of GDPopt's two with Ipopt, and the second with other solvers.
        formulations: Any of those of `build_model`.
        options: Each solver's own options, by its name.
        assist: If False, a solver runs on its own defaults, and its model owes nothing to the reference solve.
            SCIP, MindtPy and "eoq" still stop at the study's relative gap, which docs/studies.md gives.
        starts: The starting points of each pairing. All but the first are random.
        seed: The seed of the random starts.
        time_limit: The seconds that a solver gets for one run, which has its own process.
        folder: Gets the runs and their logs as they finish, then a summary and performance profiles. The same call
            resumes it.
        executor: A `concurrent.futures` executor or a Dask client, which makes several runs at once.

    Returns:
        A row for each run, with its `objective`, `bound`, times and counts, and whether it `found` the optimum and
        it was `proved_by_run`. Its `status` is `optimal`, `unbounded`, `infeasible`, `time_limit`, `failed`, or for
        a closed form `evaluated`. Two count neither for nor against a solver: `not_applicable` where there is no
        model for it to solve, and `error` where this package's own code ended the run.

    Raises:
        InvalidItem: An instance or an argument is not valid, or the folder holds a different study.
        SolverUnavailable: A solver that was named is not installed.

    Example:
        >>> runs = study(["two-price-1"], solvers=["ipopt", "closed-form"])
        >>> runs[["solver", "success"]].values.tolist(), round(float(runs.gap.max()), 3)
        ([['ipopt', True], ['closed-form', False]], 0.02)
    """
    design = Design(solvers, methods, formulations, options, assist)
    return Study(items, design, starts, seed, time_limit, folder, executor).run()


class Study:
    """Checks the request and opens its folder. Raises `InvalidItem` before any run."""

    def __init__(
        self,
        items: Inputs,
        design: Design,
        starts: int,
        seed: int,
        time_limit: float,
        folder: FilePath | None,
        executor: Executor | None,
    ) -> None:
        _check_numbers(starts, seed, time_limit)
        self._design, self._seed, self._time_limit = design, int(seed), float(time_limit)
        self._executor = executor
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            self._executor = executor.get_executor(pure=False)
        self._instances = {instance.name: instance for instance in read_instances(items)}
        if (count := len(self._instances) * len(design.pairings) * len(design.formulations) * starts) > _MOST_RUNS:
            raise InvalidItem(f"this study has {count:,} runs, and the most is {_MOST_RUNS:,}; split it")
        self.keys = [key for instance in self._instances.values() for key in _keys(instance, design, starts)]
        described = {name: instance.to_dict() for name, instance in self._instances.items()}
        self._fingerprints = {name: fingerprint(name, parameters) for name, parameters in described.items()}
        self.record = {
            "seed": self._seed,
            "time_limit": self._time_limit,
            "tolerance": SOLVER,
            "environments": [environment(design.versions, executor)],
            "options": {name: _tuned_options(name) for name in design.versions},
            "given_options": design.options,
            "instances": {n: {"fingerprint": self._fingerprints[n], "parameters": p} for n, p in described.items()},
        }
        self._folder = None if folder is None else Folder(folder, self.record)
        self._rows = {Key.of(row): row for row in (self._folder.rows if self._folder else [])}
        self.to_run = [key for key in self.keys if key not in self._rows or self._rows[key]["status"] == NOT_SCORED]

    def run(self, advance: Callable[[int], None] = lambda _: None) -> pd.DataFrame:
        """The rows of this request, in its order. The folder also keeps those of earlier requests."""
        try:
            with closing(self._finished()) as finished:
                for key, row in finished:
                    self._keep(key, row)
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

    def _keep(self, key: Key, found: Row) -> None:
        kind, message = self._instances[key.instance].kind, " ".join(found.get("message", "").split())
        row = key._asdict() | found | {"model": kind, "algorithm": algorithm_for(key.solver, key.method, kind)}
        row |= {"version": self._design.versions[key.solver], "fingerprint": self._fingerprints[key.instance]}
        row |= {"message": message}
        if row["status"] == NOT_SCORED:
            logger.warning("A run of %s on %s is not scored: %s", key.solver, quoted(key.instance), message)
        self._rows[key] = self._folder.add(row) if self._folder else row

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
                instance, shared = _prepared(self._instances[key.instance])
            if "status" in shared:
                yield key, shared, None
                continue
            plugin, algorithm = _users_plugin(key.solver), algorithm_for(key.solver, key.method, instance.kind)
            seeds, options = seeds_of(self._seed, self._fingerprints[key.instance]), self._design.options[key.solver]
            trial = Trial(key.solver, algorithm, key.formulation, key.assist, key.start, seeds)
            job = _Run(instance, trial, options, self._time_limit, plugin)
            yield key, shared, packed(job, [plugin, *instance.users_code()])


@dataclass(frozen=True)
class _Run:
    instance: Instance
    trial: Trial
    options: Mapping[str, Any]
    time_limit: float
    plugin: Any

    def __call__(self, report: Report) -> Row:
        if self.plugin is not None:
            SolverFactory.register(self.trial.solver_name)(self.plugin)
        with np.errstate(all="ignore"):
            return perform(
                lambda: self.instance.build(self.trial),
                lambda: Settings.starting_now(self.time_limit, self.options, tee=True),
                report,
            )


def _keys(instance: Instance, design: Design, starts: int) -> Iterator[Key]:
    for solver, method in design.pairings:
        if solver == CLOSED_FORM:
            yield Key(instance.name, solver, method, 0, "", False)
            continue
        for formulation in formulations_for(instance, design.formulations):
            yield from (
                Key(instance.name, solver, method, start, formulation, design.assist) for start in range(starts)
            )


def _prepared(instance: Instance) -> tuple[Instance, Row]:
    try:
        with np.errstate(all="ignore"):
            return instance.prepared()
    except Exception as error:  # it costs this instance's rows, and not the study
        return instance, {
            "status": NOT_SCORED,
            "message": f"the reference solve raised {type(error).__name__}: {error}",
        }


def _tuned_options(name: str) -> list[Mapping[str, Any]]:
    return [{}] if name in (CLOSED_FORM, HOST_SOLVER) else list(solver_named(name).tuned_options)


def _users_plugin(solver: str) -> Any:
    """The class of a solver that was registered with Pyomo in this process, which a worker would not know."""
    is_pyomos = solver in SolverFactory and isinstance(solver_named(solver), FactorySolver)
    plugin = SolverFactory.get_class(solver) if is_pyomos else None
    home = getattr(getattr(plugin, "func", plugin), "__module__", "")  # this package registers partial functions
    return None if home.partition(".")[0] in ("pyomo", "eoq_pyomo") else plugin


def _check_numbers(starts: object, seed: object, time_limit: object) -> None:
    problems = not_whole(starts=(starts, 1), seed=(seed, 0))
    if not (isinstance(time_limit, Real) and isfinite(time_limit) and float(time_limit) > 0):
        problems.append(f"time_limit must be a number of seconds above 0, not {quoted(time_limit)}")
    if problems:
        raise InvalidItem(problems)
