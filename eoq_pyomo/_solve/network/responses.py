"""Blocks' best policies at given parameters and prices, searched together as arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle, Policy
from ..._model.ledger import Ledger
from ..._model.ordering import order_range
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE
from ..._model.stacking import shape_of, stacked
from ..._numerics.values import Floats, Rows, Value
from ..._search.candidates import Verdict, decide
from ..._search.orders import search_orders
from ..._search.scale import time_scale
from ..._search.search import Search
from ..._search.settling import settled
from ..._search.space import SearchSpace, rule_for
from .cells import WHOLE, Order, Scope
from .link import FIGURES, Link
from .worth import PricedCycle, may_gain_from_surplus, worth, worth_at_most

_Objective: TypeAlias = Callable[[Ledger], Value]
_SHORTEST = 1e-8
"""In usual cycles. Where ordering is not charged for, the search would run towards T = 0 and decide nothing."""


class Query(NamedTuple):
    link: Link
    point: tuple[float, ...]
    """A value for each varying parameter."""
    scope: Scope
    prices: tuple[float, ...]
    """What a unit of each of the link's figures is worth."""

    def by_alternative(self) -> list[Query]:
        if self.scope.alternative is not None or not self.link.has_choices:
            return [self]
        return [self._replace(scope=self.scope._replace(alternative=each)) for each in self.link.alternatives]


class Response(NamedTuple):
    value: float
    """The most that the figures can be worth: −∞ if no policy is allowed, and ∞ if the search cannot tell."""
    policy: Policy | None
    """None if no policy attains it."""
    figures: tuple[float, ...]
    order: Order = Order()


def net_alone(link: Link) -> tuple[float, ...]:
    return (1.0,) + (0.0,) * (len(link.columns) - 1)


class Responses:
    def __init__(self) -> None:
        self._known: dict[Query, Response] = {}
        self.are_proven = True
        """Whether every search so far was of a convex problem."""

    def __getitem__(self, query: Query) -> Response:
        return self._known[query]

    def find(self, queries: Iterable[Query]) -> None:
        new = {query: query.by_alternative() for query in queries if query not in self._known}
        by_link: dict[tuple[Link, _Objective, Hashable], list[Query]] = defaultdict(list)
        for query in dict.fromkeys(part for parts in new.values() for part in parts if part not in self._known):
            scope = query.scope
            kind = scope.alternative, scope.quantities == WHOLE.quantities, scope.is_one_quantity
            by_link[query.link, _objective_of(query), kind].append(query)
        groups: dict[Any, list[tuple[Cycle, list[Query]]]] = defaultdict(list)
        for (link, objective, _), asked in by_link.items():
            cycle = _cycle_for(link, asked)
            groups[shape_of(cycle), link.case, tuple(link.columns), objective, link.has_choices].append((cycle, asked))
        with np.errstate(all="ignore"):
            for (_, case, names, objective, has_choices), members in groups.items():
                asked = [query for _, some in members for query in some]
                cycle = stacked([each for each, _ in members], [len(some) for _, some in members])
                priced = PricedCycle.of(cycle, names, np.array([query.prices for query in asked]))
                search = self._search_orders if has_choices else self._search
                self._known.update(zip(asked, search(priced, asked, case, objective), strict=True))
        for query, parts in new.items():
            if query not in self._known:
                self._known[query] = _best(self._known[part] for part in parts)

    def _search(
        self, cycle: PricedCycle, asked: list[Query], case: str | None, objective: _Objective
    ) -> list[Response]:
        size, is_net_alone = len(asked), objective is NET_RATE
        space = SearchSpace(cycle, size, case, _cycle_times(asked))
        found = settled(Search(space, NET_RATE)) if is_net_alone else Search(space, worth).run()
        self.are_proven &= is_net_alone and bool(space.is_convex.all())
        row = space.row[found.subproblem]
        verdict, grounds = decide(row, size, found.rate, found.ceiling, found.is_converged, found.direction >= 0)
        attained = np.flatnonzero(verdict == Verdict.OPTIMAL)
        best = found.part(grounds[attained])
        policies = dict(zip(attained.tolist(), _policies(cycle.take(attained), best.x, best.y), strict=True))
        values = _values(row, found.rate, verdict)
        return [Response(value, *policies.get(position, (None, ()))) for position, value in enumerate(values)]

    def _search_orders(
        self, cycle: PricedCycle, asked: list[Query], case: str | None, objective: _Objective
    ) -> list[Response]:
        self.are_proven = False
        found = _best_orders(cycle, asked, case, objective)
        if objective is worth_at_most:
            least, most = (np.broadcast_to(each, len(asked)) for each in order_range(cycle))
            is_own_least = np.array([query.scope.quantities[0] == 0 for query in asked])
            if (rows := np.flatnonzero(is_own_least & (least > 0) & (least <= most))).size:
                fixed, some = replace(cycle.take(rows), fixed_quantity=least[rows]), [asked[row] for row in rows]
                for row, each in zip(rows, _best_orders(fixed, some, case, worth), strict=True):
                    found[row] = _best([found[row], each])
        return found


def _objective_of(query: Query) -> _Objective:
    link = query.link
    if query.prices == net_alone(link):
        return NET_RATE
    is_chosen = link.has_choices and not query.scope.is_one_quantity
    return worth_at_most if is_chosen and may_gain_from_surplus(list(link.columns), query.prices) else worth


def _cycle_for(link: Link, asked: list[Query]) -> Cycle:
    """The queries share an alternative, and are alike in how they limit its quantity."""
    cycle, scope = link.cycle_at(np.array([query.point for query in asked])), asked[0].scope
    if scope.alternative is None:
        return cycle
    cycle = replace(alternatives(cycle)[scope.alternative], offer_name=None)  # or it could be stacked with no other
    if scope.quantities == WHOLE.quantities:
        return cycle
    low, high = np.array([query.scope.quantities for query in asked]).T
    if scope.is_one_quantity:
        return replace(cycle, fixed_quantity=low)
    return replace(
        cycle, min_order=np.maximum(low, order_range(cycle)[0]), max_order=np.where(high < inf, high, np.nan)
    )


def _best_orders(cycle: PricedCycle, asked: list[Query], case: str | None, objective: _Objective) -> list[Response]:
    low, high = _cycle_times(asked)
    low = np.where(cycle.prices[:, 0] == 0, np.maximum(low, _SHORTEST * np.minimum(time_scale(cycle), high)), low)
    found = search_orders(cycle, len(asked), case, (low, high), partial(Search, objective=objective))
    verdict, grounds = found.verdicts(len(asked))
    responses = [Response(value, None, ()) for value in _values(found.row, found.rate, verdict)]
    best = found.part(grounds[verdict == Verdict.OPTIMAL])
    for at, some in best.by_cycle(cycle):
        own = best.part(at)
        quantities = _listed(np.nan if some.fixed_quantity is None else some.fixed_quantity, len(at))
        each = zip(own.row.tolist(), _policies(some, own.x, own.y), quantities, own.fixed_cycle, strict=True)
        for row, (policy, figures), quantity, fixed_cycle in each:
            order = Order.of(asked[row].scope.alternative or 0, quantity, fixed_cycle)
            responses[row] = Response(responses[row].value, policy, figures, order)
    return responses


def _values(row: Rows, rate: Floats, verdict: Rows) -> list[float]:
    values = np.full(len(verdict), -inf)
    np.maximum.at(values, row, rate)
    values[verdict == Verdict.UNDECIDED] = inf
    return _listed(values, len(values))


def _policies(cycle: Cycle, x: Floats, y: Floats) -> Iterator[tuple[Policy, tuple[float, ...]]]:
    """Each row's policy, and its figures."""
    assert isinstance(cycle, PricedCycle)
    policy = policy_at(cycle, x, y, rule := rule_for(cycle))
    ledger, count = ledger_at(cycle, policy, rule), len(y)
    times = zip(*([None] * count if each is None else _listed(each, count) for each in policy), strict=True)
    figures = zip(*(_listed(FIGURES[name](ledger), count) for name in cycle.figures), strict=True)
    return zip(map(Policy._make, times), figures, strict=True)


def _best(responses: Iterable[Response]) -> Response:
    return max(responses, key=lambda each: (each.value, each.policy is not None), default=Response(-inf, None, ()))


def _cycle_times(asked: list[Query]) -> tuple[Floats, Floats]:
    low, high = np.array([query.scope.cycle_times for query in asked]).T
    return low, high


def _listed(value: Value, count: int) -> list[float]:
    return np.broadcast_to(np.asarray(value, dtype=float), count).tolist()  # type: ignore[no-any-return]
