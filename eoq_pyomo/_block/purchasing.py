"""The order that a built block holds, where its item has choices: which alternative, how much, and on which day."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from math import ceil, floor, inf, isfinite, isnan
from typing import Any, NamedTuple

from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctData

from .._model.alternatives import alternatives
from .._model.cycle import Cycle
from .._model.ledger import Ledger
from .._model.ordering import order_for, order_range, whole_pack
from .._numerics.tolerances import FEASIBILITY, ON_ASSUMED_BOUND, SOLVED_MODEL
from .._numerics.values import Range
from .._search.single import Candidate
from .bounds import TimeBounds

AVERAGE_COST = "average_cost"
"""The member of `chosen` that holds the invoice over Q, where breaks are incremental."""


class Option(NamedTuple):
    """One disjunct: an alternative, and what makes Q the least that it allows."""

    position: int
    """Among the item's `alternatives`."""
    held_by: str | None
    """None where the need sets Q. Otherwise "least" for the alternative's own least order, or "min_order" for the
    host's."""


@dataclass(eq=False)
class Purchasing:
    """The block has these components, each only if the item needs it.

    - `ordered` and `written_off`: Q and its surplus.
    - `pack_count`: Q in packs, or 0 on an offer that has none. It is an integer unless the calendar sets T.
    - `interval_count`: T in delivery intervals, an integer.
    - `chosen[name]`: each of the cycle's numbers in which the alternatives differ.
    - `offered[name, position]`: such a number on one alternative, where it is nonlinear in the host's variables.
    - `offers[name]`, with the rows `terms`, and the disjunction `offer_choice`: one disjunct for each option.
    """

    block: BlockData
    options: dict[str, Option]
    """By the index of their disjuncts. An alternative that allows no policy has none."""
    words: dict[int, str]
    """What a result calls each alternative that has an option, by its position."""
    positions: dict[Hashable, int]
    order_range: Range
    """The least Q of any alternative, and the greatest that the item's own limits allow."""
    most_floor: float
    """The most that an alternative's lower limits can make Q."""
    pack_sizes: list[float]
    order_interval: float | None
    starts: dict[int, list[Candidate]] = field(default_factory=dict)
    """By position, the best policy that each alternative has on its own in each region, best first."""
    position: VarData | None = None
    """Once the block is linearised, what holds its alternative's position in place of the disjuncts."""

    def disjuncts(self) -> dict[str, DisjunctData]:
        return {name: self.block.offers[name] for name in self.options} if len(self.options) > 1 else {}

    def integers(self) -> list[VarData]:
        counts = map(self.block.component, ("pack_count", "interval_count"))
        return [each for each in counts if each is not None and each.is_integer()]

    def position_of(self, alternative: Cycle) -> int | None:
        """Whatever the host's values in it, and its quantity and cycle. None if the block lacks it."""
        return self.positions.get(identity(alternative))

    # Writing to the variables

    def option_at(self, ledger: Ledger) -> str:
        """The one that holds for a ledger of one of the block's alternatives."""
        cycle, position = ledger.cycle, self.position_of(ledger.cycle)
        own = {option.held_by: name for name, option in self.options.items() if option.position == position}
        if ledger.surplus <= order_step(cycle) + FEASIBILITY * ledger.order_quantity:
            return own[None]
        is_own_least = ledger.order_quantity <= order_range(replace(cycle, min_order=None))[0]
        return own.get("least" if is_own_least or "min_order" not in own else "min_order", own[None])

    def values_at(self, ledger: Ledger) -> list[tuple[VarData, float]]:
        """Every variable but the indicators, with its value in such a ledger."""
        block, cycle, quantity = self.block, ledger.cycle, float(ledger.order_quantity)
        numbers = {
            "ordered": quantity,
            "written_off": max(float(ledger.surplus), 0.0),
            "pack_count": quantity / (cycle.pack_size or inf),
            "interval_count": (cycle.fixed_cycle or ledger.time("T")) / (cycle.order_interval or inf),
        }
        found = [(each, number) for name, number in numbers.items() if (each := block.component(name)) is not None]
        found = [(each, float(round(number) if each.is_integer() else number)) for each, number in found]
        for name, variable in self._members("chosen"):
            found.append((variable, float(ledger.unit_cost if name == AVERAGE_COST else getattr(cycle, name))))
        for (name, position), variable in self._members("offered"):
            number = value(block.domain[offered_row(name, position)].expr.args[1], exception=False)
            found.append((variable, variable.lb if number is None else number))
        return found

    def variable_bounds(self, bounds: TimeBounds) -> list[tuple[VarData, Range]]:
        """Those that depend on the bounds of the times."""
        (least, _), most = self.order_range, self.most_order(bounds)
        ranges: dict[str, Range] = {"ordered": (least, most)}
        if self.pack_sizes:
            packs = [(least / size, most / size) if size else (0, 0) for size in self.pack_sizes]
            ranges["pack_count"] = min(low for low, _ in packs), max(high for _, high in packs)
        if self.order_interval is not None:
            low, high = bounds.ranges["T"]
            ranges["interval_count"] = max(low / self.order_interval, 1), high / self.order_interval
        found = [(each, ends) for name, ends in ranges.items() if (each := self.block.component(name)) is not None]
        return [(each, _whole(ends) if each.is_integer() else ends) for each, ends in found]

    def most_order(self, bounds: TimeBounds) -> float:
        return float(min(self.order_range[1], max(self.most_floor, bounds.most_need + max([0, *self.pack_sizes]))))

    def sizes_at(self, ledger: Ledger) -> dict[int, float]:
        """The typical size of each variable, by its `id`."""
        sizes = {id(variable): abs(number) or variable.ub or 1.0 for variable, number in self.values_at(ledger)}
        if (surplus := self.block.component("written_off")) is not None:
            sizes[id(surplus)] = sizes[id(self.block.ordered)]
        return sizes

    # Reading them

    def chosen_option(self) -> Option:
        if self.position is not None:
            return Option(round(self.position.value), None)
        switches = {name: each.binary_indicator_var for name, each in self.disjuncts().items()}
        if not switches:
            return next(iter(self.options.values()))
        return self.options[max(switches, key=lambda name: (switches[name].value or 0, not switches[name].fixed))]

    def allowed(self) -> list[int]:
        """The positions that `fix_offer`, or fixing indicators, has left."""
        switches = {name: disjunct.indicator_var for name, disjunct in self.disjuncts().items()}
        names = [name for name, switch in switches.items() if switch.fixed and switch.value]
        names = names or [name for name in self.options if name not in switches or not switches[name].fixed]
        return list(dict.fromkeys(self.options[name].position for name in names))

    def held(self, cycle: Cycle, need: float, cycle_time: float) -> Cycle | None:
        """The chosen alternative, with the order that the variables hold, rid of a solver's rounding.

        If the times have been moved by hand, it has the order that they lead to. None if that is past its price.
        """
        chosen = alternatives(cycle)[self.chosen_option().position]
        if (interval := self.order_interval) is not None:
            chosen = replace(chosen, fixed_cycle=max(round(cycle_time / interval), 1) * interval)
        if self.block.component("ordered") is None:
            return chosen
        quantity = float(order_for(chosen, need))
        if not isnan(pack := whole_pack(chosen)):
            in_packs = float(round(self.block.pack_count.value or 0) * pack)
            fewest, most = (order_for(chosen, need * (1 + side * SOLVED_MODEL)) for side in (-1, 1))
            quantity = in_packs if fewest <= in_packs <= most else quantity
        elif quantity == need:
            return chosen if need <= (chosen.price_until or inf) * (1 + SOLVED_MODEL) else None
        return replace(chosen, fixed_quantity=quantity) if quantity < (chosen.price_until or inf) else None

    def is_held_by(self, bounds: TimeBounds) -> bool:
        """Whether the need has reached the most that these bounds assumed, and no limit of the item's is the cause."""
        if self.block.component("ordered") is None or self.most_order(bounds) >= self.order_range[1]:
            return False
        need = (self.block.ordered.value or 0.0) - (self.block.written_off.value or 0.0)
        return bool(need >= bounds.most_need * (1 - ON_ASSUMED_BOUND))

    def state(self) -> tuple[Any, ...]:
        ordered = self.block.component("ordered")
        return self.chosen_option().position, None if ordered is None else ordered.value

    def _members(self, name: str) -> list[tuple[Any, VarData]]:
        return [] if (variable := self.block.component(name)) is None else list(variable.items())


def identity(alternative: Cycle) -> Hashable:
    """What tells an alternative from the item's others. No host can change it."""
    date = None if alternative.net_period is None else alternative.credit_period
    return alternative.offer_name, alternative.price_from, alternative.early_discount, date


def offered_row(name: str, position: int) -> str:
    return f"{name} on offer {position + 1}"


def _whole(ends: Range) -> Range:
    low, high = ends
    return ceil(low * (1 - FEASIBILITY)), floor(high * (1 + FEASIBILITY)) if isfinite(high) else high


def order_step(alternative: Cycle) -> float:
    """What Q is a whole multiple of, or 0."""
    return 0.0 if isnan(pack := whole_pack(alternative)) else float(pack)
