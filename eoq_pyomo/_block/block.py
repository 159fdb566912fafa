"""`EOQBlock`: exact lot-sizing inside your own Pyomo model.

>>> import pyomo.environ as pyo
>>> import eoq_pyomo as eoq
>>> m = pyo.ConcreteModel()
>>> m.milk = eoq.EOQBlock()
>>> m.milk.build(eoq.load("two-price-3"))
>>> m.room = pyo.Constraint(expr=m.milk.peak_stock <= 45)
>>> m.profit = pyo.Objective(expr=m.milk.net_rate, sense=pyo.maximize)
>>> results = pyo.SolverFactory("eoq").solve(m)
>>> m.milk.case, round(m.milk.result().peak_stock, 4)
('3', 45.0)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Any as AnySet
from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr.numvalue import NumericValue

from .._describe import describe, without_policy
from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._items.parameters import PARAMETERS, Kind
from .._maths.cycle import Cycle, Policy
from .._maths.numeric import policy_at
from .._maths.pieces import Piece, Range
from .._maths.survey import time_scale
from .._result import Result
from .._verdicts import read_case
from .box import Box
from .formulation import Layout, formulate
from .hosted import range_now, split, value_now, variables_in
from .sizing import Ranges, size

_ON_BOUND = 1e-5


@declare_custom_block(name="EOQBlock")
class EOQBlockData(BlockData):  # type: ignore[misc]
    """One item's decisions, ledger and cases. It has no objective and transforms nothing.

    After `build` it has the variables `t1` and `T`, and the expressions `stockout_time`, `order_quantity`,
    `peak_stock`, `average_stock`, `purchase_rate`, `sales_rate`, `net_rate` and `breakdown[line]`.
    """

    _layout: Layout | None = None

    def build(self, item: ItemSource, *, case: str | None = None, active: Any = None, **parameters: Any) -> None:
        """Add the item's components: every case as a Disjunction, or the one `case`.

        `parameters` replace the item's own, and may be the host's bounded Vars, mutable Params or
        expressions. `active` is a binary: at 0, every quantity and rate of the block is 0.
        """
        if self._layout is not None:
            raise ValueError(f"{self.name} is already built; use a new EOQBlock for another item")
        item, hosted = split(load(item), parameters)
        case, switch = read_case(item._cycle, case), _switch(active)
        try:
            if hosted:
                self.parameter = Expression(AnySet, initialize=hosted, doc="The host's values for parameters")
            hosted = {name: self.parameter[name] for name in hosted}
            cycle = item._declaration.cycle(item._given | hosted) if hosted else item._cycle
            sizing = size(item, cycle, hosted, case)
        except InvalidItem:
            self.del_component("parameter")
            raise
        if switch is not None:
            self.switch = Expression(expr=switch, doc="1 while the item is stocked, and 0 otherwise")
        self._assemble(item, sizing.pieces, sizing.box, cycle, sizing.allowed)
        self._keep_parameters_legal()
        self._relief = sizing.relief
        self._start_at(sizing.start, sizing.start_piece, item._cycle)

    @property
    def case(self) -> str | None:
        """The case that holds at the current values, or None while the block is switched off."""
        return self._piece().case if self._is_on() else None

    def fix_case(self, case: str) -> None:
        """Allow only this case, until `unfix_case`."""
        pieces = self._built().pieces
        names = [name for name, piece in pieces.items() if piece.case == read_case(self._item._cycle, case)]
        if not names:
            known = ", ".join(sorted({piece.case for piece in pieces.values()}))
            raise InvalidItem(f"{self.name} has no case {case}; its cases are: {known}")
        self.unfix_case()
        for name, disjunct in self._disjuncts().items():
            if name not in names or len(names) == 1:
                disjunct.indicator_var.fix(name in names)

    def unfix_case(self) -> None:
        """Let the solver choose the case again."""
        for disjunct in self._disjuncts().values():
            disjunct.indicator_var.unfix()

    def result(self) -> Result:
        """The exact ledger at the block's current values, with a warning if its bounds got in the way.

        The status is `optimal` if `SolverFactory("eoq")` left these values, and `evaluated` otherwise.
        """
        self._built()
        if not self._is_on():
            zeros = dict.fromkeys(("order_quantity", "peak_stock", "peak_backlog", "objective", "net_rate"), 0.0)
            off = without_policy(self._item, self._status(), "The block is switched off.", **zeros)
            return replace(off, breakdown=dict.fromkeys(self.breakdown, 0.0))
        cycle = self._current_cycle()
        status = self._status()
        solved = {"optimality": "local", "solver": self._solved[1]} if status == "optimal" else {}
        result = describe(self._item, self._policy(cycle), status, cycle, case=self.case, **solved)
        return replace(result, warnings=[*self._troubles(result), *result.warnings])

    # The rest is for this package's solvers.

    _solved: tuple[tuple[float, ...], str] = ((), "")

    def _assemble(
        self,
        item: Item,
        pieces: Sequence[Piece],
        box: Box,
        cycle: Cycle | None = None,
        allowed: dict[str, Range] | None = None,
    ) -> None:
        self._item, self._allowed = item, allowed or {}
        ranges = Ranges(self._hosted(), self._allowed)
        switch = 1 if self.component("switch") is None else self.switch
        self._layout = formulate(self, cycle or item._cycle, pieces, box, ranges, switch)

    def _built(self) -> Layout:
        if self._layout is None:
            raise ValueError(f"{self.name} is empty; call its build(item) first")
        return self._layout

    def _hosted(self) -> dict[str, Any]:
        return {} if self.component("parameter") is None else dict(self.parameter.items())

    def _disjuncts(self) -> dict[str, Any]:
        return {name: self.cases[name] for name in self._built().pieces} if self.component("cases") else {}

    def _keep_parameters_legal(self) -> None:
        for name, expression in self._hosted().items():
            (low, high), parameter = range_now(expression), PARAMETERS[name]
            if low < 0 and not parameter.signed and variables_in(expression):
                self.domain[f"{name} >= 0"] = expression >= 0
            if high > 1 and parameter.kind is Kind.SHARE:
                self.domain[f"{name} <= 1"] = expression <= 1

    def _is_on(self) -> bool:
        return (
            self.component("switch") is None
            or value(self.switch, exception=False) is None
            or (value(self.switch) > 0.5)
        )

    def _current_cycle(self) -> Cycle:
        item, hosted = self._item, self._hosted()
        if not hosted:
            return item._cycle
        return item._declaration.cycle(item._given | {name: value_now(name, e) for name, e in hosted.items()})

    def _policy(self, cycle: Cycle) -> Policy:
        T = np.float64(self.T.value)
        t1 = np.clip(self.t1.value, 0.0, T) if cycle.allow_shortage or cycle.t1_is_onset else T
        return policy_at(cycle, t1, T)

    def _piece(self) -> Piece:
        pieces, disjuncts = self._built().pieces, self._disjuncts()
        chosen = max(disjuncts, key=lambda name: disjuncts[name].binary_indicator_var.value or 0, default=None)
        return next(iter(pieces.values())) if chosen is None else pieces[chosen]

    def _start_at(self, policy: Policy, piece: Piece, cycle: Cycle) -> None:
        """Give every variable its value at this policy."""
        layout = self._built()
        times = cycle.times(policy.t1, policy.T, policy.tr)
        position = list(layout.pieces.values()).index(piece)
        values = [(self.t1, policy.t1), (self.T, policy.T)]
        if cycle.owned_capacity is not None:
            values += [(self.rented_until, policy.tr), (self.owned_stock, policy.owned_stock)]
        for text, sides in layout.durations.items():
            pair = sides[position]
            values.append((self.duration[text], 0.0 if pair is None else times[pair[1]] - times[pair[0]]))
        for variable, number in values:
            if not variable.fixed:
                low, high = variable.bounds
                number = number if low is None else max(number, low)
                variable.set_value(float(number if high is None else min(number, high)), skip_validation=True)
        for name, disjunct in self._disjuncts().items():
            if not disjunct.indicator_var.fixed:
                disjunct.indicator_var.set_value(layout.pieces[name] is piece or layout.pieces[name] == piece)

    def _sizes(self, cycle: Cycle) -> dict[int, float]:
        """The typical size of each variable near the current values, by its `id`."""
        T = self.T.value
        kept = T if cycle.t1_is_onset else max(self.t1.value, min(T, time_scale(cycle)))
        sizes = {id(self.t1): kept, id(self.T): T}
        if cycle.owned_capacity is not None:
            sizes[id(self.rented_until)] = kept
            sizes[id(self.owned_stock)] = self.owned_stock.value or cycle.owned_capacity
        for text, sides in self._built().durations.items():
            duration = self.duration[text]
            reaches_T = any(pair[1] == "T" for pair in filter(None, sides))
            sizes[id(duration)] = max(T if reaches_T else kept, duration.value)
        return sizes

    def _assumed_bound_reached(self) -> tuple[str, bool] | None:
        """The bound, chosen by this package and not the user, that the current values sit on."""
        stockout = self.T if self._item._cycle.t1_is_onset else self.t1
        for (moment, is_upper), bound in self._built().box.assumed.items():
            variable = self.T if moment == "T" else stockout
            if not variable.fixed and abs(variable.value - bound) <= _ON_BOUND * bound:
                return moment, is_upper
        return None

    def _outgrown(self) -> str | None:
        """Why the block must be built again, if a Param or a bound has moved past what it allows."""
        for name, (low, high) in self._allowed.items():
            least, most = range_now(self.parameter[name], as_fixed=True)
            if max(least, 0.0) < low - 1e-9 * high or most > high * (1 + 1e-9):
                return (
                    f"The bounds of {self.name} no longer hold: it was built for {name} from {low:g} to "
                    f"{high:g}, which now reaches {most if most > high else least:g}. Build the block again."
                )
        for name, expression in self._hosted().items():
            if not PARAMETERS[name].signed and (most := range_now(expression, as_fixed=True)[1]) < 0:
                return f"The bounds of {self.name} no longer hold: {name} is now {most:g}, below 0."
        return None

    def _troubles(self, result: Result | None = None) -> list[str]:
        """What makes the current values less than the optimum that they seem."""
        troubles = list(filter(None, [self._outgrown()]))
        if self._is_on() and (reached := self._assumed_bound_reached()):
            moment, is_upper = reached
            bound = self._built().box.assumed[reached]
            fix = "Set max_cycle to the longest cycle you would accept" if is_upper else "Check its order_cost"
            troubles.append(
                f"{self.name} sits on the {'upper' if is_upper else 'lower'} bound of {bound:.4g} that it had "
                f"to assume for {moment}, so its bounds no longer hold the optimum, if there is one. "
                f"{fix}, and build the block again."
            )
        if result is not None and result.net_rate is not None:
            error = abs(value(self.net_rate) - result.net_rate) / (max(result.breakdown.values()) or 1.0)
            if error > 1e-5:
                troubles.append(
                    f"{self.name}.net_rate is off the exact ledger by {error:.1e} of its largest line. Either "
                    "the model is not solved, or the block's bounds no longer hold and it must be built again."
                )
        return troubles

    def _state(self) -> tuple[float, ...]:
        hosted = (value(expression, exception=False) for expression in self._hosted().values())
        return (self.t1.value, self.T.value, self._is_on(), *hosted)

    def _mark_solved(self, solver: str) -> None:
        self._solved = (self._state(), solver)

    def _status(self) -> str:
        return "optimal" if self._solved[0] == self._state() else "evaluated"


if TYPE_CHECKING:
    EOQBlock: Any  # declare_custom_block adds it to this module


def _switch(active: Any) -> Any:
    """The 0-or-1 expression behind `active=`."""
    if active is None or active is True:
        return None
    if hasattr(active, "get_associated_binary"):
        active = active.get_associated_binary()
    if isinstance(active, NumericValue):
        low, high = range_now(active)
        if (low >= 0 and high <= 1) or not active.is_variable_type():
            return active
    elif isinstance(active, (int, float)) and active in (0, 1):
        return int(active)
    raise InvalidItem(f"active must be a binary variable, or 0 or 1; not {quoted(str(active))}")
