"""Which of an item's limits leave it no policy."""

from __future__ import annotations

from dataclasses import replace

from .._model.constraints import Constraint, Side, constraints, without_limits
from .._model.cycle import Cycle
from .._model.timeline import LARGEST_AMOUNT
from .single import search_grid

_TIMES = ("td", "t1", "T")


def conflicting_limits(cycle: Cycle) -> list[Constraint]:
    """Limits that leave no policy, though they would without any one of them. Those on quantities come first."""
    limits = [each for each in constraints(cycle) if each.quantity.variable in (None, *_TIMES) and not each.title]
    on_quantities = [each for each in limits if each.quantity.variable is None]
    on_times = sorted((each for each in limits if each.quantity.variable), key=lambda each: each.limit)
    if len(on_quantities) == 1 and on_quantities[0].quantity.grows_with_stock and on_quantities[0].limit > 0:
        forcing = [each for each in on_times if each.side is not Side.AT_MOST]
        # The usual clash, and a table may have thousands. Of the model's own least times, the latest forces the stock.
        if len(forcing) == 1 or (forcing and all(each.is_domain for each in forcing)):
            return on_quantities + forcing[-1:]
    needed = []
    for constraint in on_quantities + on_times:
        if has_policy(looser := _without(cycle, constraint)):
            needed.append(constraint)
        else:
            cycle = looser
    return needed


def _without(cycle: Cycle, constraint: Constraint) -> Cycle:
    """The cycle less one constraint. Decay still starts when it did."""
    if constraint.name == "fresh_period":
        return replace(cycle, may_sell_out_fresh=True)
    return without_limits(cycle, [constraint])


def has_policy(cycle: Cycle) -> bool:
    """Whether some policy keeps the limits, at a cost that can be computed."""
    return any(each.net_rate > -LARGEST_AMOUNT for each in search_grid(cycle).candidates)
