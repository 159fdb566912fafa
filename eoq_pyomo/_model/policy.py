"""Policies and their ledgers, on floats or arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._numerics.quadrature import EXACT, FOR_MODELS, Rule
from .._numerics.roots import crossing
from .._numerics.tolerances import EPSILON, QUADRATURE_ERROR, ROUNDING
from .._numerics.values import Value, is_constant
from .cycle import Cycle, Policy
from .ledger import Ledger
from .quantities import NET_RATE
from .steady_store import SteadyStore, has_steady_store
from .timeline import NumericFunctions, NumericTimeline

_NOISE = 4 * EPSILON
_MILD_LOSS = 4.0


def ledger_at(cycle: Cycle, policy: Policy, rule: Rule = EXACT, *, as_in_a_model: bool = False) -> Ledger:
    """The ledger of a policy. Its times and the cycle's parameters may be arrays that broadcast together."""
    ndim = 0
    if cycle.needs_quadrature:
        ndim = max(getattr(value, "ndim", 0) for value in (*policy, *cycle.columns.values()))
    functions = NumericFunctions(rule, ndim, as_in_a_model=as_in_a_model)
    return Ledger(cycle, NumericTimeline(cycle.times(policy)), functions, policy.owned_stock)


def net_rate_at(cycle: Cycle, policy: Policy) -> float:
    return float(NET_RATE(ledger_at(cycle, policy)))


def policy_at(cycle: Cycle, first: Value, cycle_time: Value, rule: Rule = EXACT) -> Policy:
    """The policy with this `first_decision` and cycle time. The owned store is filled first, which settles tr.

    The end of a production run is settled too.
    """
    policy, capacity = cycle.policy(first, cycle_time), cycle.owned_capacity
    if cycle.production_rate is not None:
        return policy._replace(production_time=_handover_for(cycle, policy.stockout, rule))
    if capacity is None:
        return policy
    stockout, needed = policy.stockout, ledger_at(replace(cycle, owned_capacity=None), policy, rule).stock.peak
    policy, fits = policy._replace(owned_stock=np.minimum(needed, capacity)), needed <= capacity * (1 + ROUNDING)
    if np.all(fits):
        return policy
    is_steady = has_steady_store(cycle)
    handover = SteadyStore(cycle).handover(stockout, needed) if is_steady else _handover_for(cycle, stockout, rule)
    return policy._replace(rented_until=np.where(fits, 0.0, handover)[()])


def _handover_for(cycle: Cycle, stockout: Value, rule: Rule) -> Value:
    """The tr or tp with which the owned store lasts until `stockout`."""

    def balance(handover: Value) -> Value:
        return _balance(cycle, handover, stockout, rule)

    # The balance has a kink where decay starts, which would slow the root finder.
    kink = np.minimum(cycle.policy(stockout, stockout).decay_start, stockout)
    is_later = balance(kink) < 0
    return crossing(
        balance,
        np.where(is_later, kink, 0.0),
        np.where(is_later, stockout, kink),
        stockout * (cycle.handover == "tr"),
        _NOISE,
    )


def stockout_after(cycle: Cycle, handover: Value, latest: Value, rule: Rule = EXACT) -> Value:
    """When the owned store empties if tr or tp is at `handover`, or `latest` if it lasts that long."""
    if has_steady_store(cycle):
        return np.minimum(SteadyStore(cycle).stockout(handover), latest)
    return crossing(lambda stockout: -_balance(cycle, handover, stockout, rule), handover, latest, noise=_NOISE)


def _balance(cycle: Cycle, handover: Value, stockout: Value, rule: Rule) -> Value:
    policy, size = Policy(cycle.fresh_period, stockout, stockout), cycle.owned_capacity
    if size is not None:
        policy = policy._replace(rented_until=handover, owned_stock=size)
    else:
        policy, size = policy._replace(production_time=handover), cycle.production_rate * handover
        size = size + 1e-3 * np.abs(cycle.first_demand) * stockout + 1e-200
    # The root finder's interpolation would not follow an exponential.
    return np.arcsinh(ledger_at(cycle, policy, rule).stock.balance / size)


def decays_mildly(cycle: Cycle, policy: Policy) -> Value:
    """Whether the `SMOOTH` rule gives the ledger of this policy to rounding, as the `EXACT` one does."""
    if (
        not cycle.needs_quadrature
        or not cycle.has_plain_integrands
        or not (is_constant(cycle.decay_shape) and cycle.decay_shape == 1)
    ):
        return False
    age = np.maximum(policy.stockout - policy.decay_start, 0.0)
    return cycle.owned_decay(age) <= _MILD_LOSS


def sufficient_rule(cycle: Cycle, policies: list[Policy]) -> Rule:
    """The cheapest rule that is exact enough at each of these policies, or else the finest."""
    if not cycle.needs_quadrature:
        return FOR_MODELS[0]
    exact = [ledger_at(cycle, policy) for policy in policies]
    for rule in FOR_MODELS:
        rough = (ledger_at(cycle, policy, rule, as_in_a_model=True) for policy in policies)
        if all(error <= QUADRATURE_ERROR for error in map(_error, rough, exact)):
            return rule
    return FOR_MODELS[-1]


def _error(rough: Ledger, exact: Ledger) -> float:
    worst = max(abs(rough.lines[line] - amount) for line, amount in exact.lines.items())
    error = float(worst / (max(abs(amount) for amount in exact.lines.values()) or 1.0))
    if exact.cycle.owned_capacity is None and exact.cycle.production_rate is None:
        return error
    # Both ledgers were given the same loads, but a Pyomo model finds its own from this balance.
    return max(error, float(abs(rough.stock.balance - exact.stock.balance) / (exact.stock.peak or 1.0)))
