"""How long a production run may last, and the queue that it clears. On floats or arrays."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from .._numerics.roots import crossing
from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Value, is_numeric, is_zero, smaller
from .constraints import constraints
from .cycle import NUMBERS, Cycle, Policy
from .flows import MOST_LOSS_IN_A_RUN
from .laws import takes_numbers
from .ledger import Ledger
from .parameters import DAYS
from .policy import ledger_at, stockout_after
from .quantities import RATE_TO_CLEAR_QUEUE

SHAPES_THE_RUN = frozenset(
    (
        *("production_rate", "demand", "demand_slope", "demand_curvature", "aged_demand", "fresh_period"),
        *("stock_effect", "aged_stock_effect", "decay_rate", "decay_growth", "decay_shape", "demand_law", "decay_law"),
    )
)
"""The parameters that `latest_stockout` depends on."""

_PROBES = np.geomspace(1e-6, 1e4, 400)
"""In years: where a run is looked at, unless its stock is sure to rise."""
_FEWER = 4
"""Built-in laws turn at most twice, so every few probes will do."""
_JUST_AFTER = 1 + 1e-12
_FAR = 1e6


def with_longest_run(cycle: Cycle) -> Cycle:
    """The cycle with the `latest_stockout` of a run throughout which stock rises. On numbers alone."""
    if cycle.production_rate is None or _is_sure_to_rise(cycle):
        return cycle
    numbers = (value for name in NUMBERS if (value := getattr(cycle, name)) is not None)
    if not (all(map(is_numeric, numbers)) and takes_numbers(cycle.demand_law) and takes_numbers(cycle.decay_law)):
        return cycle
    with np.errstate(all="ignore"):
        run = _longest_run(
            cycle, _PROBES[:: 1 if cycle.has_user_laws else _FEWER] * DAYS["year"] / DAYS[cycle.time_unit]
        )
        known = np.where(run < inf, run, 1.0)
        latest = np.maximum(smaller(_FAR * known, cycle.end_of_demand), known)
        stockout = stockout_after(cycle, known, latest)
        stockout = np.where((run < inf) & ((stockout < latest) | (latest == known)), stockout, inf)
    return replace(cycle, latest_stockout=stockout if stockout.ndim else float(stockout))


def _is_sure_to_rise(cycle: Cycle) -> bool:
    """Stock that meets one demand and is lost at one rate throughout rises towards a level that it never reaches."""
    return cycle.has_level_demand and _has_one_phase(cycle) and cycle.owned_decay.is_steady


def _has_one_phase(cycle: Cycle) -> bool:
    """Whether the laws of aged stock hold from time 0."""
    loses_nothing = cycle.owned_decay.is_none and is_zero(cycle.stock_effect) and is_zero(cycle.aged_stock_effect)
    return is_zero(cycle.fresh_period) or (loses_nothing and cycle.aged_demand is None)


def is_held_by_its_last_outflow(cycle: Cycle) -> bool:
    """Whether a model that cannot know `latest_stockout` has one smooth `aged_outflow` to keep below P at tp."""
    if cycle.production_rate is None or cycle.latest_stockout is not None or _is_sure_to_rise(cycle):
        return False
    return _has_one_phase(cycle) and cycle.owned_decay.is_smooth and cycle.demand_law is None


def aged_outflow(cycle: Cycle, time: Value, age: Value, stock: Value) -> Value:
    """The rate at which so much aged stock is sold and lost."""
    return cycle.aged_demand_at(time) + cycle.owned_decay.hazard(age) * stock


def _longest_run(cycle: Cycle, probes: Value) -> Value:
    """When stock first stops rising; infinite if it never does."""
    shape = np.broadcast_shapes(*(each.shape for each in cycle.columns.values()))
    edges: tuple[Value, ...] = (cycle.fresh_period, *cycle.part_starts.values())
    each = (*probes, *edges, *(edge * _JUST_AFTER for edge in edges))
    times = np.sort([np.broadcast_to(time, shape) for time in each], axis=0)
    falls = (slopes := _fall(cycle, times)) > FEASIBILITY
    first = falls.argmax(axis=0)[None]
    low, high = (np.take_along_axis(times, at, axis=0)[0] for at in (np.maximum(first - 1, 0), first))
    # The slope of stock that has levelled off is rounding, and crosses 0 anywhere.
    is_level = np.take_along_axis(slopes, np.maximum(first - 1, 0), axis=0)[0] > -FEASIBILITY
    end = crossing(lambda time: _fall(cycle, time) - is_level * FEASIBILITY, np.where(first[0] > 0, low, 0.0), high)
    return np.where(falls.any(axis=0), np.where(high <= low * _JUST_AFTER, low, end), inf)


def _fall(cycle: Cycle, time: Value) -> Value:
    """−dI/dt during the run, as a share of the production rate."""
    age, decay = np.maximum(time - cycle.fresh_period, 0.0), cycle.owned_decay
    stock = ledger_at(cycle, cycle.policy(time, time)._replace(production_time=time)).stock.built_up(time)
    fresh = cycle.fresh_demand_at(time) + cycle.stock_effect * stock
    aged = aged_outflow(cycle, time, np.where(age > 0, age, 1.0), stock)
    fall = np.where(age > 0, aged, fresh) / cycle.production_rate - 1
    is_beyond = decay(age) + cycle.stock_effect * (time - age) > MOST_LOSS_IN_A_RUN
    return np.where(is_beyond & cycle.needs_quadrature, -1.0, fall)


def leaves_a_queue(cycle: Cycle, stockout: Value, cycle_time: Value) -> Value:
    """Whether more units wait than a run could clear, even if it started at the stock-out."""
    queue = next((each for each in constraints(cycle) if each.quantity is RATE_TO_CLEAR_QUEUE), None)
    if queue is None:
        return False
    policy = cycle.policy(stockout, cycle_time)._replace(production_time=0.0)  # the queue does not depend on it
    return queue.excess(ledger_at(cycle, policy)) > FEASIBILITY


def peak_backlog(policy: Policy, ledger: Ledger) -> Value:
    """The units that wait when the next run starts, or the next order arrives."""
    cycle, backlog = ledger.cycle, ledger.shortage.backlog
    if cycle.production_rate is None or not cycle.allow_shortage:
        return backlog
    return ledger_at(cycle, policy._replace(cycle_time=next_run(policy, ledger))).shortage.backlog


def next_run(policy: Policy, ledger: Ledger) -> Value:
    """When it must start, to have cleared the queue at T."""
    return np.maximum(policy.cycle_time - ledger.shortage.backlog / ledger.cycle.production_rate, policy.stockout)
