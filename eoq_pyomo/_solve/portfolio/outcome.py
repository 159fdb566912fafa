"""How a portfolio's search ended, and the words for one that has no plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context

import numpy as np

from ..._model.survey import Escape
from ..._results.reasons import why_infeasible, why_unbounded
from ..._search.space import DIRECTIONS, Region, ledger_of, plain_policy
from .market import Offers, Response
from .terms import ORDERS, Terms, uses


@dataclass(frozen=True)
class Outcome:
    status: str
    message: str = ""
    offers: Offers | None = None
    """The plan: one for each item."""
    prices: dict[str, float] = field(default_factory=dict)
    bound: float | None = None
    free_net_rate: float | None = None


def least_uses(regions: Sequence[Region]) -> dict[str, float]:
    """For each limit taken alone, the amount below which no plan keeps it."""
    least: dict[str, float] = {}
    for region in regions:
        cycle, box = region.cycle, region.box
        latest = np.minimum(box.t1_high, box.T_low) if cycle.t1_is_onset else box.t1_low
        policy = plain_policy(cycle, np.linspace(box.t1_low, latest, 33 if cycle.t1_is_onset else 1), box.T_low)
        ledger = ledger_of(cycle, policy)
        used = uses(region.group.unit_space, cycle.unit_cost, ledger.stock.peak, ledger.order_quantity, box.T_high)
        for name, amounts in used.items():
            least[name] = least.get(name, 0.0) + float(
                (amounts + 0 * policy.t1).reshape(-1, region.size).min(axis=0).sum()
            )
    return least


def item_is_infeasible(terms: Terms, regions: Sequence[Region]) -> Outcome | None:
    rows = sorted(row for region in regions for row in region.group.rows[~region.is_feasible].tolist())
    if not rows:
        return None
    others = f" and {len(rows) - 1:,} more have" if rows[1:] else " has"
    why = why_infeasible(terms.catalogue.item(rows[0])._cycle, None)
    return Outcome("infeasible", f"Even without the shared limits, {terms.label(rows[0])}{others} no policy. {why}")


def too_tight(limits: Mapping[str, float], least: Mapping[str, float], joined_by: str) -> Outcome:
    """`least` has the amounts that would do: all of them, or any one of them."""
    wanted = [
        f"{name} from {limits[name]:,.10g} to " + (f"at least {_rounded_up(amount)}" if amount > 0 else "above 0")
        for name, amount in least.items()
    ]
    advice = f"Raise {f', {joined_by} '.join(wanted)}." if wanted else f"Raise {', '.join(limits)} together."
    cause = " Fewer orders mean larger ones." if joined_by == "or" and ORDERS in limits else ""
    return Outcome("infeasible", f"No plan keeps the limits.{cause} {advice}")


def _rounded_up(amount: float) -> str:
    """Six digits, and enough that a user who types them in gets a plan."""
    return f"{float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(amount * (1 - 1e-13))):,.10g}".replace(
        ",", ""
    )


def unbounded(terms: Terms, response: Response) -> Outcome:
    if (at := response.runaway) is None:
        row = int(np.argmin(response.best[1]))
        return Outcome("failed", f"No policy with a finite cost was found for {terms.label(row)}. Check its decay.")
    row, offers = int(response.offers.item[at]), response.offers
    escape = Escape(DIRECTIONS[offers.escape[at]], float(offers.worth[at]))
    why = why_unbounded(terms.catalogue.item(row)._cycle, escape)
    return Outcome("unbounded", f"No shared limit gives {terms.label(row)} a best cycle. {why}")
