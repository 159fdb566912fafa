"""The variables, constraints and disjuncts of one item.

The ledger is one smooth expression in t1, T and a few durations, such as the time from M to t1. A case
only says what each duration equals. So every disjunct is linear, every nonlinear term stands outside
them, and big-M and hull reformulations are exact with no help from the user.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction

from .._items.item import Item, cycle_with
from .._model.constraints import Constraint, Side, constraints
from .._model.laws import Parts, takes_numbers
from .._model.ledger import LINES
from .._model.notation import public_names, t1_moment
from .._model.production import aged_outflow
from .._model.quantities import NEED, NET_RATE, Quantity
from .._model.regions import Pair, Region, assumed_order
from .._model.storage import storage_options
from .._numerics.tolerances import SOLVER
from .._numerics.values import Range, Value, is_constant, is_zero
from .bounds import TimeBounds
from .components import add_times, by_disjunct_name, named_rows
from .figures import PACKS, BlockVariables, ChosenOrder, FigureRequest, figure_name, figures, is_plain_ceiling
from .forms import SERIES, TEXTBOOK
from .formulation import Formulation, hosted_parameters
from .hosted import ExpressionRanges, variables_in
from .offers import OfferBuilder
from .purchasing import Purchasing
from .textbook.builder import state_textbook
from .workspace import Workspace


def formulate(
    block: BlockData,
    item: Item,
    regions: Sequence[Region],
    bounds: TimeBounds,
    quantities: Sequence[Quantity] = (NET_RATE,),
    allowed: Mapping[str, Range] | None = None,
    offered: Sequence[int] = (),
    formulation: str = SERIES,
) -> Formulation:
    """Add an item's components to a block, with an Expression for each of these quantities.

    The block's `parameter` and `switch`, if it has them, are the host's values and what multiplies every quantity.
    `allowed` has the ranges of those values. Bounds with a `rate_range` are a host's, and add the `breakdown`.
    `offered` has the positions of the `alternatives` to choose from. Without any, no choice of the item's is stated.
    """
    if formulation == TEXTBOOK:
        return state_textbook(block, item, regions, bounds, quantities)
    builder = _Builder(block, item, regions, bounds, allowed or {}, formulation)
    builder.add_decisions(offered)
    builder.add_ledger(quantities)
    builder.add_domain()
    builder.add_cases()
    return Formulation(block, item, builder.regions, builder.durations, bounds, allowed or {}, builder.purchasing)


class _Builder:
    def __init__(
        self,
        block: BlockData,
        item: Item,
        regions: Sequence[Region],
        bounds: TimeBounds,
        allowed: Mapping[str, Range],
        formulation: str,
    ) -> None:
        self._hosted = hosted = hosted_parameters(block)
        self._block, self._cycle, self._bounds = block, cycle_with(item, hosted), bounds
        self._range_of = ExpressionRanges(hosted, allowed)
        self._labels = public_names(self._cycle)
        self._rows: dict[str, Any] = {}
        self.regions = by_disjunct_name(regions)
        self._workspace = Workspace(block, self.regions.values(), bounds, self._range_of, formulation)
        self.durations = self._workspace.durations
        self.purchasing: Purchasing | None = None
        self._order: ChosenOrder | None = None

    def add_decisions(self, offered: Sequence[int]) -> None:
        block, cycle = self._block, self._cycle
        add_times(
            block, cycle, self._bounds, self._range_of(0.0 if cycle.owned_capacity is None else cycle.owned_capacity)[1]
        )
        block.duration = pyo.Var(pyo.Any, dense=False, doc="Time from one moment to another; 0 if that is earlier")
        if offered:
            offers = OfferBuilder(block, cycle, offered, self._bounds, self._range_of)
            offers.add_offers()
            self._order = ChosenOrder(block.component("written_off"), cycle)
            self._cycle = cycle = offers.cycle
            self._rows, self.purchasing = offers.rows, offers.purchasing
        self._decisions = decisions = BlockVariables._make(map(block.component, BlockVariables._fields))
        self._times = decisions.times(cycle)
        if (known := cycle.times(decisions.policy(cycle))[t1_moment(cycle)]) is not block.t1:
            self._rows["no shortage" if known is block.T else "fresh_period"] = block.t1 == known

    def add_ledger(self, quantities: Sequence[Quantity]) -> None:
        block = self._block
        request = FigureRequest(tuple(self.regions.values()), tuple(quantities), self._bounds.rate_range is not None)
        found = figures(self._workspace, self._cycle, self._hosted, self._decisions, request, self._order)
        self._figures = found
        if not request.is_for_host:
            for each in quantities:
                block.add_component(each.name, pyo.Expression(expr=found["quantity", each.name]))
            return
        # `total = block.net_rate; total += cost` unwraps one name, so each figure stands under a second.
        block.figure = pyo.Expression(pyo.Any, doc="What each quantity, and each line of the breakdown, equals")
        for each in quantities:
            self._add_figure(each, self._add_rate() if each is NET_RATE else found["quantity", each.name])
        if self._order is not None and block.component("pack_count") is not None:
            self._add_figure(PACKS, self._decisions.switched(block.pack_count))
        block.breakdown = pyo.Expression(pyo.Any, doc="Each line of the ledger, per time")
        for line in LINES:
            if ("line", line) in found:
                block.figure[line] = found["line", line]
                block.breakdown[line] = block.figure[line]

    def _add_figure(self, quantity: Quantity, expression: Value) -> None:
        block, name = self._block, figure_name(quantity)
        block.figure[name] = expression
        if block.component(quantity.name) is None:  # a host may have a component of its own by that name
            block.add_component(quantity.name, pyo.Expression(expr=block.figure[name], doc=quantity.meaning))

    def _add_rate(self) -> Value:
        """The net rate, with a variable defined by a product, which relaxes far more tightly than a quotient."""
        block, found = self._block, self._figures
        block.cycle_rate = pyo.Var(bounds=self._bounds.rate_range, doc="The net rate, less the margin on steady demand")
        self._rows["cycle_rate"] = block.cycle_rate * found["horizon"] == found["rest"]
        return self._decisions.switched(found["margin"] + block.cycle_rate)

    def add_domain(self) -> None:
        """What holds in every case."""
        cycle, rows = self._cycle, self._rows
        for each in constraints(cycle):
            # A number bounds the variable itself, and the model's own assumptions are among the orderings.
            is_ordering = each.is_domain and each.quantity.variable in self._times
            if each.quantity is NEED and "need" in self._figures:
                rows["need"] = self._block.ordered == self._figures["need"] + self._block.written_off
            elif each.name == "shelf_life" and not (is_zero(cycle.safety_stock) or is_constant(cycle.first_demand)):
                # Multiplied out, since a block that is off may have no demand.
                spare = (cycle.shelf_life - self._times["t1"]) * cycle.first_demand
                rows[each.name] = self._decisions.switched(cycle.safety_stock) <= spare
            elif each.quantity.variable is None or not (is_constant(each.limit) or is_ordering):
                rows |= self._constraint_rows(each)
        if cycle.owned_capacity is not None:
            rows["owned store lasts until t1"] = self._figures["balance"] == 0
        if cycle.production_rate is not None:
            rows["the run's stock lasts until t1"] = self._figures["balance"] == 0
            rows |= self._below("production_rate exceeds demand", cycle.first_demand, cycle.production_rate)
        if "run's stock" in self._figures:
            end = self._times["tp"]
            outflow = aged_outflow(cycle, end, end, self._figures["run's stock"])
            rows["stock rises until the run ends"] = self._decisions.switched(outflow - cycle.production_rate) <= 0
        if cycle.accounting == "npv" and not is_zero(cycle.inflation):
            rows |= self._below("inflation is below cost_of_capital", cycle.inflation, cycle.cost_of_capital)
        if cycle.demand_law is None and self._range_of(lowest := self._last_demand())[0] < 0:
            rows["demand"] = lowest >= 0
        rows |= self._ends_of_demand_law()
        defined = {sides[0] for sides in self.durations.values() if len(set(sides)) == 1}
        defined |= set() if cycle.allow_shortage else {("t1", "T")}
        shared = set.intersection(*(set(region.choices) for region in self.regions.values()))
        rows |= self._definitions(0, varying=False)
        rows |= self._orderings([pair for pair in (*assumed_order(cycle), *sorted(shared)) if pair not in defined])
        self._block.domain = named_rows(rows, "What holds in every case")

    def _below(self, name: str, less: Value, more: Value) -> dict[str, Any]:
        """A strict order between two parameters, if the host's variables have a say in it."""
        excess = less - (1 - SOLVER) * more
        if is_constant(excess) or not variables_in(excess):
            return {}
        return {name: self._decisions.switched(excess) <= 0}

    def _constraint_rows(self, constraint: Constraint) -> dict[str, Any]:
        """The constraint by its name, with any ratio multiplied out; nothing if no variable has a bearing on it."""
        quantity, limit = constraint.quantity, constraint.limit
        if quantity.variable is not None:
            level = self._times.get(quantity.variable, self._block.component(quantity.variable))
        elif is_plain_ceiling(constraint):
            named = self._block.component(quantity.name)
            level = self._figures["level", constraint.name] if named is None or named.is_fixed() else named
        else:
            level, limit = self._figures["level", constraint.name], 0.0
        if is_constant(level) and is_constant(limit):
            return {}
        if constraint.side is Side.EXACTLY:
            return {constraint.name: level == limit}
        return {constraint.name: level <= limit if constraint.side is Side.AT_MOST else level >= limit}

    def add_cases(self) -> None:
        block = self._block
        if len(self.regions) == 1:
            for name, row in self._storage_rows(*self.regions.values()).items():
                block.domain[name] = row
            return
        block.cases = Disjunct(list(self.regions), doc="Each trade-credit case, or each smooth region of one")
        for position, (name, region) in enumerate(self.regions.items()):
            own = [pair for pair in region.choices if self._row_name(pair) not in block.domain]
            rows = self._orderings(own) | self._storage_rows(region) | self._definitions(position, varying=True)
            block.cases[name].region = named_rows(rows)
        block.choice = Disjunction(expr=list(block.cases.values()), doc="Exactly one case holds")

    def _definitions(self, position: int, *, varying: bool) -> dict[str, Any]:
        """What each duration equals in one region: those that vary between regions, or the others."""
        rows = {}
        for text, sides in self.durations.items():
            if (len(set(sides)) > 1) == varying:
                pair = sides[position]
                length = 0 if pair is None else self._times[pair[1]] - self._times[pair[0]]
                rows[text] = self._block.duration[text] == length
        return rows

    def _orderings(self, pairs: Sequence[Pair]) -> dict[str, Any]:
        """The rows that put moments in order, less those that the bounds already make true."""
        ranges, times = self._bounds.ranges, self._times
        return {
            self._row_name((a, b)): times[a] <= times[b]
            for a, b in pairs
            if ranges[a][1] > ranges[b][0] and (a, b) != ("M-N", "M") and times[a] is not times[b]
        }

    def _row_name(self, pair: Pair) -> str:
        return " <= ".join(self._labels.get(name, name) for name in pair)

    def _storage_rows(self, region: Region) -> dict[str, Any]:
        added = storage_options(self._cycle)[region.rents]
        return {name: row for each in added for name, row in self._constraint_rows(each).items()}

    def _ends_of_demand_law(self) -> dict[str, Any]:
        """Where the host shapes a smooth one, it is kept from turning negative at either end."""
        law = self._cycle.demand_law
        if law is None or takes_numbers(law) or isinstance(law, Parts):
            return {}
        ends = {"first demand": law(0.0), "demand": law(self._times["T" if self._cycle.aged_demand is None else "td"])}
        return {name: demand >= 0 for name, demand in ends.items() if not is_constant(demand) and variables_in(demand)}

    def _last_demand(self) -> Value:
        """Demand where its quadratic ends, if a host can make that negative; otherwise 0."""
        cycle = self._cycle
        parts = [cycle.demand, cycle.demand_slope, cycle.demand_curvature]
        ends = self._times["T" if cycle.aged_demand is None else "td"]
        is_known = all(map(is_constant, parts)) and (cycle.aged_demand is None or is_constant(ends))
        return 0.0 if is_known or all(map(is_zero, parts[1:])) else cycle.fresh_demand_at(ends)
