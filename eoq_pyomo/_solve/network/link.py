"""How one block meets a linear host: through a switch, a few parameters and a few of its own figures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..._block.block import FIGURE_QUANTITIES
from ..._block.figures import PACKS
from ..._block.formulation import Formulation
from ..._items.item import cycle_with
from ..._model.constraints import CONSTRAINTS, without_limits
from ..._model.cycle import Cycle
from ..._model.ledger import LINES, Ledger
from ..._model.notation import t1_moment
from ..._model.quantities import CYCLE_TIME, NET_RATE
from ..._numerics.values import Floats, Range, Value, is_zero
from ..._solvers.milp import Affine

NET, ORDER_RATE = NET_RATE.name, "1 / T"
TIMES = ("t1", "T", ORDER_RATE)
"""The figures that `active` does not bring to 0."""
_LOSSES = ("decay_rate", "decay_growth", "rented_decay_rate", "stock_effect", "aged_stock_effect")
SIGNED = (NET, "financing")
"""The figures that can be negative."""


def _line_rate(line: str, ledger: Ledger) -> Value:
    return ledger.lines.get(line, 0.0) / CYCLE_TIME(ledger)


FIGURES: dict[str, Callable[[Ledger], Value]] = {
    **FIGURE_QUANTITIES,
    PACKS.name: lambda ledger: np.nan_to_num(PACKS(ledger)),  # on arrays, an offer without packs has a size of NaN
    **{line: partial(_line_rate, line) for line in LINES},
    "t1": lambda ledger: ledger.time(t1_moment(ledger.cycle)),
    "T": CYCLE_TIME,
    ORDER_RATE: lambda ledger: 1 / CYCLE_TIME(ledger),
}
"""What a host can use of a block. At a fixed policy each is affine in any one parameter that may vary, and only
the `SIGNED` are ever negative."""


class NotDecomposable(Exception):
    """Its message is a clause that names the part at fault."""


@dataclass(eq=False)
class Link:
    built: Formulation
    case: str | None
    """The only one that is allowed, if any."""
    switch: Affine
    disjuncts: list[Any]
    """The host's around the block, innermost first."""
    on: Affine
    """1 while the switch is on and those hold, and else 0."""
    settled: Mapping[str, float]
    """The host's parameters that no free variable moves."""
    varying: Mapping[str, Affine]
    box: tuple[Range, ...]
    """The range of each varying parameter."""
    lifted: tuple[str, ...]
    """The item's limits that stand among the host's rows, since what they allow changes with the host."""
    columns: dict[str, int] = field(default_factory=dict)
    """Of each figure that the host uses, the net rate first. Each is 0 while the block is off."""
    alternatives: tuple[int, ...] = ()
    """For an item with choices, the positions of those that are allowed."""
    why_no_bound: str | None = None
    """A clause, where the block's chords only estimate its best values."""

    @property
    def has_choices(self) -> bool:
        return bool(self.alternatives)

    @property
    def name(self) -> str:
        return str(self.built.block.name)

    @property
    def centre(self) -> tuple[float, ...]:
        return tuple(sum(ends) / 2 for ends in self.box)

    @property
    def disjunct(self) -> Any:
        """The innermost, or None."""
        return next(iter(self.disjuncts), None)

    def restricts_host(self, row: str) -> bool:
        """Whether a row of the block's domain is a limit that was lifted, or keeps what the host supplies legal."""
        name, _, limit = row.partition(" ")
        return row in self.lifted or (name in ("active", *self.varying) and limit in (">= 0", "<= 1"))

    def cycle_at(self, points: Floats) -> Cycle:
        """With the varying parameters along the last axis of `points`."""
        varying = {name: points[..., position][()] for position, name in enumerate(self.varying)}
        cycle = cycle_with(self.built.item, {**self.settled, **varying})
        cycle = (
            without_limits(cycle, [each for each in CONSTRAINTS if each.name in self.lifted]) if self.lifted else cycle
        )
        if not np.any(is_idle := sells_nothing(cycle)):
            return cycle
        # With nothing in stock, decay would only cut short the search for the longest cycle.
        rates = {name: getattr(cycle, name) for name in _LOSSES}
        kept: dict[str, Any] = {
            name: np.where(is_idle, 0.0, rate)[()] for name, rate in rates.items() if not is_zero(rate)
        }
        return replace(cycle, **kept)


def sells_nothing(cycle: Cycle) -> Value:
    is_steady = is_zero(cycle.demand_slope) and is_zero(cycle.demand_curvature)
    return is_steady and (cycle.demand == 0) & (cycle.aged_demand is None or cycle.aged_demand == 0)
