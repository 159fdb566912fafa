"""The ledger's figures as expressions in one block's variables. Blocks of one shape share the work."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._model.constraints import Constraint, Side, constraints
from .._model.cycle import NUMBERS, Cycle, Policy
from .._model.ledger import LINES, Ledger
from .._model.notation import public_names, t1_moment
from .._model.ordered import OrderedTimeline, Sides
from .._model.production import is_held_by_its_last_outflow
from .._model.quantities import CYCLE_TIME, HORIZON, NET_INCOME, NET_RATE, SURPLUS, Quantity
from .._model.regions import Region
from .._model.stacking import shape_of
from .._model.storage import storage_options
from .._numerics.values import Value, is_constant, is_zero, summed
from .collect import Collector
from .functions import PyomoFunctions
from .recording import Calls, Recordings
from .workspace import Workspace

_RECORDINGS = Recordings(wanted=3, most_steps=200_000)
_COEFFICIENTS = [name for name in NUMBERS if name != "decay_shape"]

PACKS = Quantity(
    "packs",
    "Packs in one order; 0 on an offer that has none",
    lambda ledger: 0.0 if ledger.cycle.pack_size is None else ledger.order_quantity / ledger.cycle.pack_size,
)


class BlockVariables(NamedTuple):
    """A block's variables, with None for those that it lacks, and what multiplies its quantities."""

    t1: Value
    T: Value
    rented_until: Value | None
    owned_stock: Value | None
    production_time: Value | None
    switch: Value | None

    def policy(self, cycle: Cycle) -> Policy:
        policy = cycle.policy(self.t1, self.T)
        if self.owned_stock is not None:
            return policy._replace(rented_until=self.rented_until, owned_stock=self.owned_stock)
        return policy._replace(production_time=self.production_time)

    def times(self, cycle: Cycle) -> dict[str, Value]:
        """Every block has a t1, even where that is no decision of its own."""
        times = cycle.times(self.policy(cycle))
        return times if is_constant(times[t1_moment(cycle)]) else times | {t1_moment(cycle): self.t1}

    def switched(self, expression: Value) -> Value:
        return expression if self.switch is None else self.switch * expression


class FigureRequest(NamedTuple):
    """Which figures a block needs. A host's block has the lines of the ledger too, and its net rate in parts."""

    regions: tuple[Region, ...]
    quantities: tuple[Quantity, ...]
    is_for_host: bool


class ChosenOrder(NamedTuple):
    """What the ledger of a block with choices needs beside its cycle."""

    surplus: Value | None
    """The variable, if Q is one."""
    own_terms: Cycle
    """The item's, whose cost and margin no choice moves."""


def figures(
    workspace: Workspace,
    cycle: Cycle,
    hosted: Mapping[str, Any],
    decisions: BlockVariables,
    request: FigureRequest,
    order: ChosenOrder | None = None,
) -> dict[Hashable, Value]:
    """The expressions, under these keys.

    - `("quantity", name)` and `("line", name)`.
    - `("level", name)`, for each constraint that is not on a variable. See `is_plain_ceiling`.
    - `"balance"`, where tr or tp is a variable.
    - `"run's stock"`, which is I(tp), where a row must keep it rising.
    - `"need"`, where Q is a variable.
    - For a host, `"margin"`, `"horizon"` and `"rest"`. The net rate is margin + rest / horizon.
    """
    if order is not None:
        return _Writer(Calls(), workspace, cycle, decisions, request, order).figures()
    given = {
        name: value for name in _COEFFICIENTS if (value := getattr(cycle, name)) is not None and not is_zero(value)
    }
    sources = {id(expression): name for name, expression in hosted.items()}
    kinds = tuple((name, "" if is_constant(value) else sources.get(id(value))) for name, value in given.items())
    if cycle.needs_quadrature or any(kind is None for _, kind in kinds):
        return _Writer(Calls(), workspace, cycle, decisions, request).figures()

    def write(calls: Calls, inputs: Sequence[Any]) -> dict[Hashable, Value]:
        numbers = dict(zip(given, inputs, strict=False))
        return _Writer(calls, workspace, replace(cycle, **numbers), decisions, request).figures()

    shape = (shape_of(cycle), cycle.decay_shape, kinds, decisions.switch is None, request)
    numbers = (float(value) if is_constant(value) else value for value in given.values())
    return _RECORDINGS.write(shape, write, [*numbers, workspace, *decisions])


def figure_name(quantity: Quantity) -> str:
    """Its index in a block's `figure`, where the ledger's lines stand under their own names."""
    return f"{quantity.name} units" if quantity.name in LINES else quantity.name


def is_plain_ceiling(constraint: Constraint) -> bool:
    """Whether its level is the quantity, which a block that is off keeps as it stands.

    Any other's level is what the quantity exceeds the limit by, with a ratio multiplied out.
    """
    return constraint.quantity.per is None and constraint.side is Side.AT_MOST


class _Writer:
    def __init__(
        self,
        calls: Calls,
        workspace: Workspace,
        cycle: Cycle,
        decisions: BlockVariables,
        request: FigureRequest,
        order: ChosenOrder | None = None,
    ) -> None:
        def duration(text: str, sides: Sides) -> Value:
            return calls.value(Workspace.duration, workspace, text, sides)

        self._decisions, self._request, self._collect = decisions, request, Collector()
        self._surplus, own = order or ChosenOrder(None, cycle)
        self._margin, self._cost = own.steady_margin, own.unit_cost
        self._timeline = OrderedTimeline(request.regions, decisions.times(cycle), duration, public_names(cycle))
        self._ledger = Ledger(cycle, self._timeline, PyomoFunctions(calls, workspace), decisions.owned_stock)

    def figures(self) -> dict[Hashable, Value]:
        ledger, cycle, request = self._ledger, self._ledger.cycle, self._request
        found: dict[Hashable, Value] = {}
        if self._surplus is not None:
            found["need"] = self._collect(ledger.need)
        for quantity in request.quantities:
            if quantity is NET_RATE and request.is_for_host:
                found |= self._parts_of_the_rate()
            else:
                found["quantity", quantity.name] = self._expression(self._amount(quantity), quantity.per)
        if request.is_for_host:
            found |= {("line", line): self._expression(amount, CYCLE_TIME) for line, amount in ledger.lines.items()}
        added = (each for option in storage_options(cycle).values() for each in option)
        for each in (*constraints(cycle), *added):
            if each.quantity.variable is None:
                found["level", each.name] = self._level(each)
        if cycle.owned_capacity is not None or cycle.production_rate is not None:
            found["balance"] = self._collect(ledger.stock.balance)
        if is_held_by_its_last_outflow(cycle):
            found["run's stock"] = self._collect(ledger.stock.peak)
        return found

    def _amount(self, quantity: Quantity) -> Value:
        amount = quantity.amount(self._ledger)
        if self._surplus is None or quantity not in (SURPLUS, NET_RATE, NET_INCOME):
            return amount
        # This adds 0, and pays for the need in place of Q: steady demand cancels, and a solver's slack is worthless.
        return self._surplus if quantity is SURPLUS else amount + self._cost * (self._ledger.surplus - self._surplus)

    def _expression(self, amount: Value, per: Quantity | None = None) -> Value:
        if is_zero(collected := self._collect(amount)):
            return 0.0
        switched = self._decisions.switched(collected)
        return switched if per is None else switched / per.amount(self._ledger)

    def _level(self, constraint: Constraint) -> Value:
        quantity, ledger = constraint.quantity, self._ledger
        if is_plain_ceiling(constraint):
            return self._expression(quantity.amount(ledger))
        per = 1.0 if quantity.per is None else quantity.per.amount(ledger)
        return self._expression(quantity.amount(ledger) - constraint.limit * per)

    def _parts_of_the_rate(self) -> dict[Hashable, Value]:
        """The margin on steady demand is taken out, since it is large and does not depend on the policy."""
        ledger, cycle, at = self._ledger, self._ledger.cycle, self._timeline.at
        horizon = length = HORIZON.amount(ledger)
        if horizon is self._decisions.T:  # in the ledger's own durations, so that the margin cancels term by term
            phases = list(ledger.stock.phases(at("0"), at("t1")))
            if cycle.allow_shortage:
                phases += ledger.stock.phases(at("t1"), at("T"))
            length = summed(phase.length for phase in phases)
        rest = self._collect(self._amount(NET_RATE) - self._margin * length)
        return {"margin": self._collect(self._margin), "horizon": horizon, "rest": rest}
