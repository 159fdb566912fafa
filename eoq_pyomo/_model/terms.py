"""What a cycle holds beside its parameters: what follows from them, and what has been chosen of a supplier's terms."""

from __future__ import annotations

from dataclasses import dataclass, fields

from .._numerics.values import Value


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Each number may be an array or a Pyomo expression, as a parameter may."""

    # Set by `alternatives`
    offer_name: str | None = None
    price_from: Value | None = None
    """The break from which `unit_cost` applies."""
    price_until: Value | None = None
    """The next break."""
    surcharge: Value = 0.0
    """Under incremental breaks, what the first units of an order cost beyond `unit_cost`."""
    early_discount: Value = 0.0
    """The share that has been taken off `unit_cost` and `surcharge`."""
    net_period: Value | None = None
    """When the full price is due, if there is a choice of dates."""

    # Set by `with_safety_stock`
    protection_interval: Value = 0.0
    """H, the time that an order must cover."""
    safety_stock: Value = 0.0

    # Set by `with_longest_run`
    latest_stockout: Value | None = None

    # Set by `with_today`
    net_rate_today: Value | None = None

    # Decisions that have been taken
    fixed_quantity: Value | None = None
    """Q, whatever the policy needs. Without it, the ledger orders just what is needed."""
    fixed_cycle: Value | None = None
    """T, as a whole multiple of `order_interval`."""


TERM_NUMBERS = tuple(each.name for each in fields(Terms) if each.name != "offer_name")
