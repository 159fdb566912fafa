"""The order that a given policy leads to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._numerics.quadrature import EXACT, Rule
from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Value
from .alternatives import alternatives
from .constraints import broken_limits, constraints
from .cycle import Cycle, Policy
from .ledger import Ledger
from .ordering import allows_order, order_for, order_range, whole_pack
from .policy import ledger_at
from .quantities import NET_RATE


def ledgers_of_alternatives(cycle: Cycle, policy: Policy, rule: Rule = EXACT) -> Iterator[tuple[Ledger, Value]]:
    """On floats or arrays: each one's ledger with the least order that it allows, and whether that is at its price."""
    relaxed = ledger_at(cycle, policy, rule)
    if not cycle.has_choices:
        yield relaxed, True
        return
    for each in alternatives(cycle):
        quantity = order_for(each, relaxed.need)
        is_priced = each.price_until is None or quantity < each.price_until
        yield ledger_at(replace(each, fixed_quantity=quantity), policy, rule), is_priced


def least_order(ledger: Ledger, tolerance: Value = FEASIBILITY) -> tuple[Value, Value]:
    """On arrays: the order that a ledger's need leads to, or NaN for just that need, and whether it breaks a limit."""
    cycle, need = ledger.cycle, ledger.need
    ordered = order_for(cycle, need)
    is_broken = ~(ordered <= order_range(cycle)[1] * (1 + tolerance))
    for constraint in constraints(cycle):
        is_broken = is_broken | (constraint.excess(ledger) > tolerance)
    return np.where(np.isnan(whole_pack(cycle)) & (ordered == need), np.nan, ordered), is_broken


def fix_order(ledger: Ledger, quantity: Value) -> None:
    """Before any money is worked out. The stock does not depend on the order, so it need not be worked out again."""
    ledger.cycle = replace(ledger.cycle, fixed_quantity=np.where(np.isnan(quantity), ledger.need, quantity))


def best_ledger(cycle: Cycle, policy: Policy) -> Ledger:
    """One policy's, on the best of the alternatives on which it breaks the fewest limits."""
    ledgers = [ledger for ledger, is_priced in ledgers_of_alternatives(cycle, policy) if is_priced]
    if len(ledgers) <= 1:
        return ledgers[0] if ledgers else ledger_at(cycle, policy)
    return max(ledgers, key=lambda ledger: (allows_order(ledger.cycle), -len(broken_limits(ledger)), NET_RATE(ledger)))
