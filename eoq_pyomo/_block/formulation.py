"""The variables, constraints and disjuncts of one item.

The ledger is one smooth expression in t1, T and a few durations, such as the time from M to t1. A case
only says what each duration equals. So every disjunct is linear, every nonlinear term stands outside
them, and big-M and hull reformulations are exact with no help from the user.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint, Expression, Var
from pyomo.gdp import Disjunct, Disjunction

from .._model.constraints import user_limits
from .._model.cycle import Cycle
from .._model.laws import Value, is_constant, is_zero
from .._model.ledger import Ledger
from .._model.ordered import OrderedTimeline, Sides
from .._model.regions import Pair, Piece, Range, assumed_order, narrowed
from .bounds import Box
from .collect import Collector
from .functions import PyomoFunctions
from .layout import Layout, span_range


def formulate(
    block: Any,
    cycle: Cycle,
    pieces: Sequence[Piece],
    box: Box,
    bounds: Callable[[Value], Range],
    switch: Value,
) -> Layout:
    """Add an item's components to an empty block. `switch` multiplies every quantity and rate."""
    builder = _Builder(block, cycle, pieces, box, bounds)
    builder.add_decisions()
    builder.add_ledger(switch)
    builder.add_domain()
    builder.add_cases()
    return Layout(builder.pieces, builder.durations, box)


class _Builder:
    def __init__(
        self, block: Any, cycle: Cycle, pieces: Sequence[Piece], box: Box, bounds: Callable[[Value], Range]
    ) -> None:
        self._block, self._cycle, self._box, self._bounds = block, cycle, box, bounds
        self._labels = {"td": "t1", "t1": "T"} if cycle.t1_is_onset else {}
        self._collect = Collector()
        self._rows: dict[str, Any] = {}
        self.pieces = _by_disjunct_name(pieces)
        self._piece_ranges = [narrowed(box.ranges, piece.order) for piece in self.pieces.values()]
        self.durations: dict[str, Sides] = {}

    def add_decisions(self) -> None:
        block, cycle, ranges = self._block, self._cycle, self._box.ranges
        if cycle.t1_is_onset:
            block.t1 = Var(bounds=ranges["td"], doc="When decay starts")
        else:
            block.t1 = Var(bounds=ranges["t1"], doc="When stock runs out")
        block.T = Var(bounds=ranges["T"], doc="Time between orders")
        tr = cycle.rented_until
        if cycle.owned_capacity is not None:
            tr = block.rented_until = Var(bounds=ranges["tr"], doc="When the rented store empties")
            most = self._bounds(cycle.owned_capacity)[1]
            block.owned_stock = Var(bounds=(0, most), doc="The owned store's load on delivery")
        block.duration = Var(AnySet, dense=False, doc="Time from one moment to another; 0 if that is earlier")
        self._times = cycle.times(block.t1, block.T, tr)
        if cycle.t1_is_onset and is_constant(cycle.fresh_period):
            self._times["td"] = cycle.fresh_period

    def add_ledger(self, switch: Value) -> None:
        block, box = self._block, self._box
        clock = OrderedTimeline(list(self.pieces.values()), self._times, self._add_duration, self._labels)
        functions = PyomoFunctions(block, box.rule, box.typical_time, self._bounds)
        ledger = self._ledger = Ledger(self._cycle, clock, functions, block.component("owned_stock"))

        def amount(per_cycle: Value) -> Value:
            return switch * self._collect(per_cycle)

        def rate(per_cycle: Value) -> Value:
            collected = self._collect(per_cycle)
            return 0.0 if is_zero(collected) else switch * collected / block.T

        block.stockout_time = Expression(expr=switch * self._times["t1"], doc="When stock runs out")
        block.peak_stock = Expression(expr=amount(ledger.stock.peak), doc="Units in stock on delivery")
        block.order_quantity = Expression(expr=amount(ledger.order_quantity), doc="Units in one order")
        block.average_stock = Expression(expr=rate(ledger.stock.held()), doc="Units in stock, on average")
        block.purchase_rate = Expression(expr=rate(ledger.order_quantity), doc="Units bought per time")
        sold = ledger.sold + ledger.shortage.backlog
        block.sales_rate = Expression(expr=rate(sold), doc="Units sold per time, backorders included")
        block.breakdown = Expression(AnySet, doc="Each line of the ledger, per time")
        for line, per_cycle in ledger.lines.items():
            block.breakdown[line] = rate(per_cycle)
        net_rate = rate(ledger.net) if box.rate_range is None else switch * self._add_rate(clock)
        block.net_rate = Expression(expr=net_rate, doc="Income less costs, per time")

    def _add_rate(self, clock: OrderedTimeline) -> Value:
        """The net rate, in the form that a global solver can bound.

        The margin on steady demand is taken out, since it is large and does not depend on the policy. The
        rest is a variable defined by a product, which relaxes far more tightly than a quotient.
        """
        block, cycle, stock = self._block, self._cycle, self._ledger.stock
        phases = list(stock.phases(clock.at("0"), clock.at("t1")))
        if cycle.allow_shortage:
            phases += stock.phases(clock.at("t1"), clock.at("T"))
        rest = self._collect(self._ledger.net - cycle.steady_margin * sum(phase.length for phase in phases))
        block.cycle_rate = Var(bounds=self._box.rate_range, doc="The net rate, less the margin on steady demand")
        self._rows["cycle_rate"] = block.cycle_rate * block.T == rest
        return self._collect(cycle.steady_margin) + block.cycle_rate

    def add_domain(self) -> None:
        """What holds in every case."""
        block, cycle, times = self._block, self._cycle, self._times
        rows = self._rows | self._definitions(0, varying=False)
        defined = {sides[0] for sides in self.durations.values() if len(set(sides)) == 1}
        if not cycle.allow_shortage and not cycle.t1_is_onset:
            rows["no shortage"] = block.t1 == block.T
            defined.add(("t1", "T"))
        shared = set.intersection(*(set(piece.choices) for piece in self.pieces.values()))
        rows |= self._orderings([pair for pair in (*assumed_order(cycle), *sorted(shared)) if pair not in defined])
        if cycle.t1_is_onset and cycle.fresh_period is not None:
            rows["fresh_period"] = block.t1 == cycle.fresh_period
        for limit in user_limits(cycle):
            if not is_constant(limit.value):
                time = times[limit.moment]
                fixes = limit.parameter == "cycle_length"
                rows[limit.parameter] = time == limit.value if fixes else time <= limit.value
        if cycle.max_stock is not None and not is_constant(block.peak_stock.expr):
            rows["max_stock"] = block.peak_stock <= cycle.max_stock
        if cycle.owned_capacity is not None:
            rows["owned store lasts until t1"] = self._collect(self._ledger.stock.surplus) == 0
            if not is_constant(cycle.owned_capacity):
                rows["owned_capacity"] = block.owned_stock <= cycle.owned_capacity
        if cycle.demand_law is None and self._bounds(lowest := self._last_demand())[0] < 0:
            rows["demand"] = lowest >= 0
        block.domain = _constraints(rows, "What holds in every case")

    def add_cases(self) -> None:
        block = self._block
        if len(self.pieces) == 1:
            for name, row in self._store_rows(*self.pieces.values()).items():
                block.domain[name] = row
            return
        block.cases = Disjunct(list(self.pieces), doc="Each trade-credit case, or each smooth piece of one")
        for position, (name, piece) in enumerate(self.pieces.items()):
            own = [pair for pair in piece.choices if self._row_name(pair) not in block.domain]
            rows = self._orderings(own) | self._store_rows(piece) | self._definitions(position, varying=True)
            block.cases[name].region = _constraints(rows)
        block.choice = Disjunction(expr=list(block.cases.values()), doc="Exactly one case holds")

    def _add_duration(self, text: str, sides: Sides) -> Value:
        while text in self.durations:
            text += "'"
        self.durations[text] = sides
        duration = self._block.duration[text]
        duration.bounds = span_range(sides, self._piece_ranges)
        return duration

    def _definitions(self, position: int, *, varying: bool) -> dict[str, Any]:
        """What each duration equals in one piece: those that vary between pieces, or the others."""
        rows = {}
        for text, sides in self.durations.items():
            if (len(set(sides)) > 1) == varying:
                pair = sides[position]
                length = 0 if pair is None else self._times[pair[1]] - self._times[pair[0]]
                rows[text] = self._block.duration[text] == length
        return rows

    def _orderings(self, pairs: Sequence[Pair]) -> dict[str, Any]:
        """The rows that put moments in order, less those that the bounds already make true."""
        ranges, times = self._box.ranges, self._times
        return {
            self._row_name((a, b)): times[a] <= times[b]
            for a, b in pairs
            if ranges[a][1] > ranges[b][0] and (a, b) != ("M-N", "M") and times[a] is not times[b]
        }

    def _row_name(self, pair: Pair) -> str:
        return " <= ".join(self._labels.get(name, name) for name in pair)

    def _store_rows(self, piece: Piece) -> dict[str, Any]:
        block, capacity = self._block, self._cycle.owned_capacity
        if capacity is None:
            return {}
        if piece.rents:
            return {"owned store is full": block.owned_stock == capacity}
        return {"nothing is rented": block.rented_until == 0}

    def _last_demand(self) -> Value:
        """Demand where its quadratic ends, if a host can make that negative; otherwise 0."""
        cycle = self._cycle
        parts = [cycle.demand, cycle.demand_slope, cycle.demand_curvature]
        ends = self._times["T" if cycle.aged_demand is None else "td"]
        is_known = all(map(is_constant, parts)) and (cycle.aged_demand is None or is_constant(ends))
        return 0.0 if is_known or all(map(is_zero, parts[1:])) else cycle.fresh_demand_at(ends)


def _constraints(rows: dict[str, Any], doc: str | None = None) -> Any:
    return Constraint(AnySet, rule=rows, doc=doc)


def _by_disjunct_name(pieces: Sequence[Piece]) -> dict[str, Piece]:
    """A case's own label, with a letter added where it has several pieces."""
    named = {}
    for case, group in groupby(
        sorted(pieces, key=lambda piece: (piece.case, piece.rents, piece.choices)), lambda piece: piece.case
    ):
        members = list(group)
        for number, piece in enumerate(members):
            named[case if len(members) == 1 else f"{case}{chr(97 + number % 26) * (1 + number // 26)}"] = piece
    return named
