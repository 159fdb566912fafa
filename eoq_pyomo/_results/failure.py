"""Why an item's best policy could not be computed, where the cause lies in the item and not in a solver."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._model.cycle import Cycle, Policy
from .._model.parameters import PARAMETERS, Kind
from .._model.policy import ledger_at
from .._model.quantities import NET_RATE, largest_line
from .._model.timeline import LARGEST_AMOUNT
from .._numerics.quadrature import FINER, GRADED
from .._numerics.tolerances import OPTIMALITY
from .._search.scale import typical_demand
from .._search.single import Candidate
from .reasons import stock_effects, stock_limits


def why_undecided(cycle: Cycle, grounds: Candidate) -> str:
    """`grounds` is the candidate that the search could not settle."""
    if grounds.overflows and (effect := stock_effects(cycle)):
        return (
            f"{effect} makes the profit explode: stock on display draws more sales than it costs to hold, and "
            f"within the item's limits the profit passes {LARGEST_AMOUNT:g}, which is too large to compute. "
            f"Lower {effect}, or set a realistic {stock_limits(cycle)}."
        )
    if grounds.overflows:
        return f"The profit passes {LARGEST_AMOUNT:g}, which is too large to compute. Check the item's units and laws."
    return why_inexact(cycle, grounds.policy) or (
        f"The search did not converge in case {grounds.region.case}. Check the item's units, or set max_cycle."
    )


def why_inexact(cycle: Cycle, policy: Policy) -> str | None:
    """What keeps quadrature from giving this policy's ledger, or None if nothing does."""
    if not _is_inexact(cycle, policy):
        return None
    laws = [name for name, row in PARAMETERS.items() if row.kind is Kind.LAW and getattr(cycle, name) is not None]
    # A law is at fault if the ledger is still inexact with it alone.
    guilty = [law for law in laws if _is_inexact(_with_only(cycle, law, laws), policy)]
    where = f"The ledger cannot be integrated exactly for a cycle of {policy.cycle_time:.4g}"
    if guilty:
        in_parts = ", or give it in parts that meet there" * all(PARAMETERS[law].variable == "t" for law in guilty)
        return (
            f"{where}: over that time {' and '.join(guilty)} {'have' if guilty[1:] else 'has'} a kink, a jump or "
            f"too steep a change. Use a smoother law{in_parts}, or set max_cycle."
        )
    return f"{where}: stock changes too steeply. Check the decay parameters and their periods, or set max_cycle."


def _is_inexact(cycle: Cycle, policy: Policy) -> bool:
    exact, rough = ledger_at(cycle, policy), ledger_at(cycle, policy, FINER[GRADED])
    return bool(abs(NET_RATE(exact) - NET_RATE(rough)) > OPTIMALITY * largest_line(exact))


def _with_only(cycle: Cycle, law: str, laws: list[str]) -> Cycle:
    """The cycle with its other laws left out, and no decay but its own `decay_law`."""
    plain: dict[str, Any] = {other: None for other in laws if other != law}
    demand = typical_demand(cycle)
    return replace(cycle, demand=demand, decay_rate=0.0, decay_growth=0.0, rented_decay_rate=0.0, **plain)
