"""The constraints of a textbook block, in symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pyomo.core.expr import EqualityExpression, InequalityExpression

from ..._model.constraints import Constraint, Side, constraints
from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.notation import t1_moment
from ..._model.regions import Pair, Region, assumed_order
from ..._model.storage import storage_options
from ..._numerics.values import Value, is_zero
from ..figures import BlockVariables
from .algebra import Letter, only_atom, terms_of


class Row(NamedTuple):
    name: str
    left: Value
    side: Side
    right: Value

    def relation(self, write: Callable[[Value], Any]) -> Any:
        """With its sides as they stand, which Python's operators would not always leave them."""
        sides = write(self.left), write(self.right)
        if self.side is Side.EXACTLY:
            return EqualityExpression(sides)
        return InequalityExpression(sides[:: self.side], False)


def assumed_rows(cycle: Cycle, variables: BlockVariables) -> list[Row]:
    """The order of the variables, which every region has too."""
    times = cycle.times(variables.policy(cycle))
    return _orderings(
        [pair for pair in assumed_order(cycle) if all(times[x] in variables for x in pair)], times.__getitem__
    )


def domain_rows(cycle: Cycle, numbers: Cycle, variables: BlockVariables) -> list[Row]:
    """What else holds of them in every case. `numbers` is the same cycle with the item's own values."""
    times, rows = cycle.times(variables.policy(cycle)), []
    if (known := times[t1_moment(cycle)]) != variables.t1:
        rows.append(Row("no shortage" if known == variables.T else "fresh_period", variables.t1, Side.EXACTLY, known))
    in_symbols = {each.name for each in constraints(cycle)}
    for each in constraints(numbers):
        if each.name not in in_symbols:  # the first zero of demand
            rows.append(Row(each.name, times[str(each.quantity.variable)], each.side, each.limit))
    return rows


def order_rows(ledger: Ledger, region: Region) -> list[Row]:
    """The order of the moments, from the first to the last, without the pairs that follow from the others."""
    return _orderings(sorted(region.order), ledger.time)


def own_rows(ledger: Ledger, region: Region, variables: BlockVariables) -> list[Row]:
    """The item's limits and the loading of its stores, as they read in one region."""

    def row(each: Constraint) -> Row:
        level = variables.rented_until if each.quantity.variable == "tr" else each.quantity.amount(ledger)
        return Row(each.name, level, each.side, each.limit)

    cycle = ledger.cycle
    limits = [each for each in constraints(cycle) if not (each.is_domain and each.side is Side.AT_LEAST)]
    rows = list(map(row, limits))
    # The hull reformulation cannot take an equation with a Param alone on one side.
    rows += [
        each._replace(left=each.left - each.right, right=0.0) for each in map(row, storage_options(cycle)[region.rents])
    ]
    if cycle.owned_capacity is not None:
        rows.append(Row("owned store lasts until t1", ledger.stock.balance, Side.EXACTLY, 0.0))
    return rows


def _orderings(pairs: Iterable[Pair], time: Callable[[str], Value]) -> list[Row]:
    known = dict.fromkeys((time(a), time(b)) for a, b in pairs if not is_zero(time(a)) and time(a) != time(b))
    direct = [(a, b) for a, b in known if not any((a, c) in known for c, later in known if later == b)]
    direct.sort(key=lambda pair: sum(later == pair[0] for _, later in known))
    return [Row(f"{_name(a)} <= {_name(b)}", a, Side.AT_MOST, b) for a, b in direct]


def _name(time: Value) -> str:
    if isinstance(letter := only_atom(time), Letter):
        return letter.name
    return "M - N" if terms_of(time) else "0"
