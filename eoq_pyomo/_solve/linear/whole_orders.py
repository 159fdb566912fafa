"""Policies that fit a supplier's terms, near others that were found without regard to them."""

from __future__ import annotations

import numpy as np

from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle
from ..._model.ordering import order_range, rounded_down, rounded_up, whole_pack
from ..._model.policy import ledger_at, policy_at
from ..._numerics.roots import crossing
from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Floats, Value
from ..network.link import Link
from .policies import Decisions

_RESOLUTION = 1e-3
"""Policies that have the same order, and whose `first` times differ by less than this share, are one."""
_REACH = 64.0
"""The most by which a cycle is lengthened to use up an order."""


def alternative_at(link: Link, position: int, points: Floats | None = None) -> Cycle:
    """At the centre of the block's parameters, or at these points."""
    return alternatives(link.cycle_at(np.array(link.centre) if points is None else points))[position]


def with_whole_orders(link: Link, pool: Decisions) -> Decisions:
    """These, and their neighbours that leave no surplus. With delivery days, only their neighbours on those days."""
    if not link.has_choices:
        return pool
    parts = []
    for position in np.unique(pool.alternative).tolist():
        cycle, own = alternative_at(link, position), pool.part(pool.alternative == position)
        interval = cycle.order_interval
        parts += _on_delivery_days(cycle, interval, own) if interval else [own, *_without_surplus(cycle, own)]
    return Decisions.none().plus(*parts)


def _on_delivery_days(cycle: Cycle, interval: float, own: Decisions) -> list[Decisions]:
    found = []
    for rounded in (rounded_down, rounded_up):
        length = np.maximum(rounded(own.cycle_time, interval), interval)
        for first in (own.first * length / own.cycle_time, np.minimum(own.first, length)):
            each = own._replace(first=_allowed_first(cycle, first, length), cycle_time=length)
            found.append(each.part(np.unique([each.first, length], axis=1, return_index=True)[1]))
    return found


def _without_surplus(cycle: Cycle, own: Decisions) -> list[Decisions]:
    if cycle.cycle_length is not None:
        return []
    need, found = _need(cycle, own), []
    for rounded in (rounded_down, rounded_up):
        quantity = np.clip(rounded(need, whole_pack(cycle)), *order_range(cycle))
        bucket = np.round(np.log(own.first + FEASIBILITY * own.cycle_time) / _RESOLUTION) * bool(cycle.first_decision)
        at = np.unique([quantity, bucket], axis=1, return_index=True)[1]
        at = at[quantity[at] != need[at]]
        found += [_using_up(cycle, own.part(at), quantity[at], keeps) for keeps in {False, cycle.allow_shortage}]
    return found


def _using_up(cycle: Cycle, own: Decisions, quantity: Floats, keeps_stockout: bool) -> Decisions:
    """With the whole cycle stretched until it needs this quantity, or only its shortage."""

    def lasting(length: Floats) -> Decisions:
        first = np.minimum(own.first, length) if keeps_stockout else own.first * length / own.cycle_time
        return own._replace(first=_allowed_first(cycle, first, length), cycle_time=length)

    def excess(length: Floats) -> Value:  # just short of the quantity, which a rounding error must not pass
        return np.arcsinh(np.nan_to_num(_need(cycle, lasting(length)) / quantity, nan=1e30) - 1 + FEASIBILITY / 100)

    return lasting(crossing(excess, own.cycle_time / _REACH, own.cycle_time * _REACH)) if len(quantity) else own


def _allowed_first(cycle: Cycle, first: Floats, length: Floats) -> Floats:
    return length if cycle.first_decision is None else np.minimum(first, length)


def _need(cycle: Cycle, decisions: Decisions) -> Value:
    return ledger_at(cycle, policy_at(cycle, decisions.first, decisions.cycle_time)).need
