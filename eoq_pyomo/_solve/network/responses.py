"""Blocks' best policies at given parameters and prices, searched together as arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from math import inf
from typing import Any, NamedTuple, Self

import numpy as np

from ..._model.cycle import Cycle, Policy
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at, policy_at
from ..._model.quantities import NET_RATE
from ..._model.stacking import shape_of, stacked
from ..._numerics.values import Floats, Range, Value
from ..._search.candidates import Verdict, decide
from ..._search.search import Search
from ..._search.settling import settled
from ..._search.space import SearchSpace
from .link import FIGURES, Link

ANY_CYCLE = (0.0, inf)


class Query(NamedTuple):
    link: Link
    point: tuple[float, ...]
    """A value for each varying parameter."""
    cycle_times: Range
    prices: tuple[float, ...]
    """What a unit of each of the link's figures is worth."""


class Response(NamedTuple):
    value: float
    """The most that the figures can be worth: −∞ if no policy is allowed, and ∞ if the search cannot tell."""
    policy: Policy | None
    """None if no policy attains it."""
    figures: tuple[float, ...]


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
        by_link: dict[tuple[Link, bool], list[Query]] = defaultdict(list)
        for query in dict.fromkeys(queries):
            if query not in self._known:
                by_link[query.link, query.prices == net_alone(query.link)].append(query)
        groups: dict[Any, list[tuple[Cycle, list[Query]]]] = defaultdict(list)
        for (link, is_net_alone), asked in by_link.items():
            cycle = link.cycle_at(np.array([query.point for query in asked]))
            groups[shape_of(cycle), link.case, tuple(link.columns), is_net_alone].append((cycle, asked))
        with np.errstate(all="ignore"):
            for (_, case, names, is_net_alone), members in groups.items():
                asked = [query for _, some in members for query in some]
                cycle = stacked([each for each, _ in members], [len(some) for _, some in members])
                self._known.update(zip(asked, self._search(cycle, asked, case, names, is_net_alone), strict=True))

    def _search(
        self, cycle: Cycle, asked: list[Query], case: str | None, names: tuple[str, ...], is_net_alone: bool
    ) -> Iterator[Response]:
        size, prices = len(asked), np.array([query.prices for query in asked])
        priced = _PricedCycle(**{each.name: getattr(cycle, each.name) for each in fields(cycle)}, prices=prices)
        space = SearchSpace(priced, size, case, tuple(np.array([query.cycle_times for query in asked]).T))

        def worth(ledger: Ledger) -> Value:
            own = ledger.cycle.prices.T  # type: ignore[attr-defined]
            return sum(price * FIGURES[name](ledger) for name, price in zip(names, own, strict=True) if price.any())

        found = settled(Search(space, NET_RATE)) if is_net_alone else Search(space, worth).run()
        self.are_proven &= is_net_alone and bool(space.is_convex.all())
        row = space.row[found.subproblem]
        verdict, grounds = decide(row, size, found.rate, found.ceiling, found.is_converged, found.direction >= 0)
        values = np.full(size, -inf)
        np.maximum.at(values, row, found.rate)
        values[verdict == Verdict.UNDECIDED] = inf
        attained = np.flatnonzero(verdict == Verdict.OPTIMAL)
        best, some = found.part(grounds[attained]), cycle.take(attained)
        policy = policy_at(some, best.x, best.y, space.rule)
        ledger, count = ledger_at(some, policy, space.rule), len(attained)
        times = zip(*([None] * count if each is None else _listed(each, count) for each in policy), strict=True)
        figures = zip(*(_listed(FIGURES[name](ledger), count) for name in names), strict=True)
        policies = dict(zip(attained.tolist(), zip(map(Policy._make, times), figures, strict=True), strict=True))
        return (Response(value, *policies.get(position, (None, ()))) for position, value in enumerate(values.tolist()))


@dataclass(frozen=True, kw_only=True)
class _PricedCycle(Cycle):
    """It carries each row's prices along as the search takes rows."""

    prices: Floats = field(compare=False)

    def take(self, rows: Any) -> Self:
        return replace(super().take(rows), prices=self.prices[rows])


def _listed(value: Value, count: int) -> list[float]:
    return np.broadcast_to(np.asarray(value, dtype=float), count).tolist()  # type: ignore[no-any-return]
