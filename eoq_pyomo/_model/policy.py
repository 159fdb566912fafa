"""The ledger of given policies, as floats or arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from .._numerics.quadrature import EXACT, FOR_MODELS, Rule
from .._numerics.roots import crossing
from .cycle import Cycle, Policy
from .laws import Value
from .ledger import Ledger
from .timeline import NumericFunctions, NumericTimeline

QUADRATURE_TOLERANCE = 1e-10
"""The error allowed to a Pyomo model's rule, as a share of the largest line."""


def ledger_at(cycle: Cycle, policy: Policy, rule: Rule = EXACT) -> Ledger:
    """The ledger of a policy. Its times and the cycle's parameters may be arrays that broadcast together."""
    clock = NumericTimeline(cycle.times(policy.t1, policy.T, policy.tr))
    ndim = 0
    if cycle.needs_quadrature:
        values = (*policy, *(getattr(cycle, field.name) for field in fields(cycle)))
        ndim = max(getattr(value, "ndim", 0) for value in values)
    return Ledger(cycle, clock, NumericFunctions(rule, ndim), policy.owned_stock)


def policy_at(cycle: Cycle, t1: Value, T: Value, rule: Rule = EXACT) -> Policy:
    """The policy with these times. The owned store is filled first, which settles tr."""
    capacity = cycle.owned_capacity
    if capacity is None:
        return Policy(t1, T, 0.0 if cycle.rented_until is None else cycle.rented_until)
    needed = ledger_at(replace(cycle, owned_capacity=None), Policy(t1, T), rule).stock.peak
    load = np.minimum(needed, capacity)
    if np.all(needed <= capacity):
        return Policy(t1, T, 0.0, load)
    surplus = _surplus(cycle, rule)
    tr = crossing(lambda tr: surplus(tr, t1), np.zeros_like(needed), t1, scale=t1)
    return Policy(t1, T, np.where(needed <= capacity, 0.0, tr)[()], load)


def stockout_after(cycle: Cycle, tr: Value, latest: Value, rule: Rule = EXACT) -> Value:
    """When a full owned store empties if it takes over at tr, or `latest` if it lasts that long."""
    surplus = _surplus(cycle, rule)
    return crossing(lambda t1: -surplus(tr, t1), tr, latest)


def _surplus(cycle: Cycle, rule: Rule) -> Callable[[Value, Value], Value]:
    def surplus(tr: Value, t1: Value) -> Value:
        units = ledger_at(cycle, Policy(t1, t1, tr, cycle.owned_capacity), rule).stock.surplus
        # Tames the exponential, which the root finder's interpolation would not follow.
        return np.arcsinh(units / cycle.owned_capacity)

    return surplus


def quadrature_error(cycle: Cycle, policy: Policy, rule: Rule) -> float:
    """The rule's error in the ledger at a policy, as a share of the largest line."""
    return _error(ledger_at(cycle, policy, rule), ledger_at(cycle, policy))


def sufficient_rule(cycle: Cycle, policies: list[Policy]) -> Rule:
    """The cheapest rule that is exact enough at each of these policies, or else the finest."""
    if not cycle.needs_quadrature:
        return FOR_MODELS[0]
    exact = [ledger_at(cycle, policy) for policy in policies]
    for rule in FOR_MODELS:
        errors = (_error(ledger_at(cycle, p, rule), e) for p, e in zip(policies, exact, strict=True))
        if all(error <= QUADRATURE_TOLERANCE for error in errors):
            return rule
    return FOR_MODELS[-1]


def _error(rough: Ledger, exact: Ledger) -> float:
    worst = max(abs(rough.lines[line] - amount) for line, amount in exact.lines.items())
    return float(worst / (max(abs(amount) for amount in exact.lines.values()) or 1.0))
