"""Which method solves a host."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod
from typing import Any, TypeAlias

from .._block.formulation import Formulation
from .._numerics.tolerances import OPTIMALITY
from .._solvers.base import OUT_OF_TIME, Settings, Termination
from .._solvers.ipopt import Ipopt
from .._solvers.loading import Loader, ProblemResult
from .._solvers.problem import Problem, TooMany
from .host.enumeration import solve_by_search, solve_exhaustively
from .host.host import Host, affordable_runs
from .host.widening import lifted
from .host.with_scip import solve_with_scip
from .network.decomposition import decompose
from .network.link import NotDecomposable
from .network.portfolio import solved_as_portfolio
from .network.reading import Network, read_network
from .network.verdict import verdict_of, with_bound

Solved: TypeAlias = tuple[Loader, ProblemResult]

_MOST_INTEGERS_TO_TRY = 200
"""A host with more is not even read for its combinations, once it has a plan."""


@dataclass
class HostMethods:
    model: Any
    blocks: list[Formulation]
    ipopt: Ipopt
    settings: Settings
    max_combinations: int | None
    mip_solver: Any

    def solve(self) -> Solved:
        try:
            network = read_network(self.model, self.blocks)
            with lifted(self.blocks):
                if self.max_combinations is not None or self._has_few_cases_and_no_choice(network):
                    with suppress(TooMany):
                        return self._optimise(solve_exhaustively, solve_by_search)
                return self._decomposed(network)
        except NotDecomposable as error:
            reason = f"The model was not decomposed, since {error}."
        with lifted(self.blocks):
            problem, result = self._optimise(
                solve_exhaustively, solve_by_search, lambda host, _: solve_with_scip(host, reason)
            )
        return problem, replace(result, outcome=result.outcome.adding(reason))

    def _has_few_cases_and_no_choice(self, network: Network) -> bool:
        """A variable demand or price is a choice too: it has a local optimum at each end of its range."""
        if self.settings.rel_gap is not None or any(network.milp.is_integer):
            return False
        variables = len(network.variables) + sum(3 + len(built.durations) + len(built.regions) for built in self.blocks)
        is_few = prod(len(built.regions) for built in self.blocks) <= max(affordable_runs(variables), 1)
        return is_few and not any(link.varying or link.has_choices for link in network.links)

    def _decomposed(self, network: Network) -> Solved:
        if self.settings.seconds_left <= 0:
            return self._with_problem(ProblemResult(OUT_OF_TIME, exhaustive=False))
        if self.mip_solver is None and (solved := solved_as_portfolio(self.model, network, self.ipopt, self.settings)):
            return solved
        sign = network.components.sign
        found = decompose(self.model, network, self.ipopt, self.settings, self.mip_solver)
        result = verdict_of(found, self.settings, sign)
        if found.assignment is None or result.answer is None:
            return self._with_problem(result)
        is_open = not result.exhaustive and result.outcome.termination is Termination.CONVERGED
        if (
            is_open
            and not found.why_no_bound
            and max(sum(network.milp.is_integer), len(self.blocks)) <= _MOST_INTEGERS_TO_TRY
        ):
            with suppress(TooMany):
                problem, everything = self._optimise(solve_exhaustively)
                enough = result.answer.objective + OPTIMALITY * abs(result.answer.objective)
                if everything.answer is not None and everything.answer.objective <= enough:
                    return problem, with_bound(everything, found.bound, sign)
        return found.assignment.problem, result

    def _optimise(self, *methods: Any) -> Solved:
        """By the first of these methods that does not find too many combinations. Raises `TooMany`."""

        def strategy(problem: Problem, settings: Settings) -> ProblemResult:
            host = Host(problem, self.blocks, settings)
            for method in methods:
                with suppress(TooMany):
                    return method(host, self.max_combinations or max(host.affordable_runs, 1))  # type: ignore[no-any-return]
            raise TooMany

        return self.ipopt.optimise(self.model, self.settings, strategy)

    def _with_problem(self, result: ProblemResult) -> Solved:
        return self.ipopt.optimise(self.model, self.settings, lambda problem, settings: result)
