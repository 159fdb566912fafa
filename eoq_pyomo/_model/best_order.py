"""The order that a given policy leads to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from .._numerics.quadrature import EXACT, Rule
from .._numerics.values import Value
from .alternatives import alternatives
from .constraints import broken_limits
from .cycle import Cycle, Policy
from .ledger import Ledger
from .ordering import allows_order, order_for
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


def best_ledger(cycle: Cycle, policy: Policy) -> Ledger:
    """One policy's, on the best of the alternatives on which it breaks the fewest limits."""
    ledgers = [ledger for ledger, is_priced in ledgers_of_alternatives(cycle, policy) if is_priced]
    if len(ledgers) <= 1:
        return ledgers[0] if ledgers else ledger_at(cycle, policy)
    return max(ledgers, key=lambda ledger: (allows_order(ledger.cycle), -len(broken_limits(ledger)), NET_RATE(ledger)))
