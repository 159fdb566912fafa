"""From the master's solution to a real plan: its discrete choices are kept, and Ipopt solves the exact model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import BooleanVar, value

from ..._block.formulation import Formulation
from ..._numerics.values import Floats
from ..._solvers.base import Outcome, Settings
from ..._solvers.ipopt import Ipopt
from ..._solvers.loading import ProblemResult
from ..._solvers.problem import Problem
from ..._solvers.starts import finite_starts
from ..._solvers.suffixes import SuffixValues, Unfilled
from ..host.best_orders import put_best_order
from ..host.combination import Combination, has_no_demand, solve_combination
from ..host.host import Host
from ..host.local_search import across_boundaries, improved
from ..host.orders import with_better_orders
from ..host.restarts import restarted
from ..host.rounding import Rounding
from .cells import Order
from .link import ORDER_RATE, Link
from .reading import Network
from .relaxation import Attained
from .responses import Response


class Priced(NamedTuple):
    """What a block does in a plan, and what a unit of each of its figures is worth to the host there."""

    attained: Attained
    prices: tuple[float, ...]


class Assignment:
    """The exact model with the host's discrete variables at their values in `point`."""

    def __init__(self, model: Any, network: Network, ipopt: Ipopt, settings: Settings, point: list[float]) -> None:
        self._network, self.key, self._visits = network, discrete_values(network, point), 0
        self._decided = [(network.variables[column], level) for column, level in self.key.items()]
        self.problem = Problem(model, ipopt.route(), self._decided, network.components)
        with self._loaded(point):
            self.host = Host(self.problem, [link.built for link in network.links], settings)

    def solve(self, point: list[float], policies: Mapping[Formulation, Response]) -> Combination:
        """From the master's point, with the blocks at these policies."""
        host = self.host
        with self._loaded(point):
            state = host.own_best_cases(self._own_choices())
            start = host.start_for(state, self.problem.nlp.current_point())
            for number, built in enumerate(host.blocks):
                if (response := policies.get(built)) is not None and response.policy is not None:
                    alternative = response.order.applied_to(built.cycle()) if built.purchasing else None
                    host.put_policy(state, start, number, response.policy, response.figures[0], alternative)
                elif built.purchasing and has_no_demand(built) and host.is_live(number, state):
                    put_best_order(host, state, start, number)
            host.load_choices(state)
            plan = solve_combination(host, state, start)
            # The second visit has the prices of the first, which mostly settle the cases.
            self._visits += 1
            plan = improved(host, plan) if self._visits > 2 or plan.cost == inf else plan
            if host.offers and plan.cost < inf:
                plan = across_boundaries(host, plan)
            return Rounding(host).first(plan) if host.open_counts(plan.state) else plan

    def recounted(self, plan: Combination, blocks: list[Formulation]) -> tuple[Combination | None, Combination]:
        """The plan with these blocks' counts relaxed, if that is feasible; and then whole again, if that is better."""
        host = self.host
        with self._loaded(None):
            state = host.with_counts_open(plan.state, [host.blocks.index(built) for built in blocks])
            relaxed = across_boundaries(host, solve_combination(host, state, plan.answer.point))
            return relaxed if relaxed.cost < inf else None, Rounding(host, plan).first(relaxed)

    def thoroughly(self, plan: Combination) -> Combination:
        with self._loaded(None):
            return restarted(self.host, [with_better_orders(self.host, improved(self.host, plan))])[0]

    def fault_in(self, plan: Combination) -> str | None:
        with self._loaded(None):
            return self.problem.verify(plan.state, plan.answer)

    def priced(self, plan: Combination, links: list[Link]) -> dict[Link, Priced]:
        result, network = ProblemResult(Outcome.optimal(), plan.state, plan.answer), self._network
        try:
            duals = {id(row): dual for row, dual in SuffixValues(self.problem, result).of("dual")}
        except Unfilled:
            duals = {}
        gains = {
            column: -network.milp.cost.terms.get(column, 0.0) for link in links for column in link.columns.values()
        }
        for row in network.rows:
            if dual := duals.get(id(row.constraint)):
                for column in gains.keys() & row.form.terms.keys():
                    gains[column] += self.problem.sign * dual * row.form.terms[column]
        with self._loaded(None):
            self.host.load(plan.state, plan.answer.point)
            return {
                link: Priced(_attained(link), tuple(map(gains.__getitem__, link.columns.values()))) for link in links
            }

    def _own_choices(self) -> Floats:
        choices, decided = self.problem.choices, {id(variable): level for variable, level in self._decided}
        state = np.array([decided.get(id(variable), np.nan) for variable in choices.variables])
        for choice in self.host.own_choices:  # those that are fixed, or that the master had no use for
            if np.isnan(state[choice.slots]).any():
                state[choice.slots] = next(iter(choices.options(choice, state)), 0)
        return state

    @contextmanager
    def _loaded(self, point: list[float] | None) -> Iterator[None]:
        with self.problem.values_restored() as variables, finite_starts(variables), np.errstate(all="ignore"):
            for variable, level in self._decided:
                variable.set_value(bool(level) if variable.ctype is BooleanVar else level)
            for column, variable in self._network.variables.items():
                if point is not None and id(variable) in self.problem.nlp.column_of:
                    variable.set_value(point[column], skip_validation=True)
            yield


def discrete_values(network: Network, point: list[float]) -> dict[int, float]:
    return {column: point[column] for column in network.variables if network.milp.is_integer[column]}


def _attained(link: Link) -> Attained:
    block = link.built.block

    def figure(name: str) -> float:
        return float(
            value(
                1 / block.T
                if name == ORDER_RATE
                else block.figure[name]
                if name in block.figure
                else block.component(name)
            )
        )

    point = tuple(
        min(max(value(block.parameter[name]), low), high)
        for name, (low, high) in zip(link.varying, link.box, strict=True)
    )
    order = Order()
    if (purchasing := link.built.purchasing) is not None:
        order = Order(purchasing.chosen_option().position, value(block.order_quantity), block.T.value)
    return Attained(point, block.T.value, tuple(map(figure, link.columns)), order)
