"""The search's best orders for a block, at the values that the host's variables hold."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import inf

from ..._block.formulation import Formulation, hosted_parameters
from ..._block.hosted import value_now
from ..._items.item import Item, cycle_with
from ..._model.alternatives import alternatives
from ..._numerics.values import Floats
from ..._search.single import Candidate, search_alternatives
from .combination import has_no_demand
from .host import Host


def put_best_order(host: Host, state: Floats, point: Floats, number: int, position: int | None = None) -> None:
    """Move a block, in place, to its best order on this alternative or any. It stays if the search finds none."""
    built = host.blocks[number]
    assert built.purchasing is not None
    host.load(state, point)
    positions = built.purchasing.allowed() if position is None else [position]
    if has_no_demand(built):  # the whole of the least order is then surplus
        terms = alternatives(built.cycle())
        found = [replace(built.purchasing.starts[at][0], alternative=terms[at]) for at in positions]
    else:
        found = [each for at in positions for each in _candidates(built, at)]
    for each in sorted(found, key=lambda each: -each.net_rate):
        if host.put_policy(state, point, number, each.policy, each.net_rate, each.alternative):
            return


def _candidates(built: Formulation, position: int) -> list[Candidate]:
    assert built.purchasing is not None
    hosted = tuple((name, value_now(name, each)) for name, each in hosted_parameters(built.block).items())
    found = _searched(built.item, hosted, built.only_case)[position] if hosted else built.purchasing.starts[position]
    return [each for each in found if each.direction is None and each.net_rate > -inf]


@lru_cache(maxsize=256)
def _searched(item: Item, hosted: tuple[tuple[str, float], ...], case: str | None) -> list[list[Candidate]]:
    return search_alternatives(cycle_with(item, dict(hosted)), case)
