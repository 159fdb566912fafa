"""Each model's net rate as a user would type it from the papers: plain floats, and a closed form wherever there is one.

It covers the items of `catalogues.varied`. A function takes a row, and gives the `Case`s of `scipy_loop`.
"""

from collections.abc import Callable
from itertools import pairwise
from math import erf, exp, expm1, inf, isnan, log, log1p, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfi


class Case(NamedTuple):
    """A box in two decisions, u and v, on which the net rate is smooth."""

    figures: Callable[[float, float], tuple[float, float, float, float]]
    """The net rate, t1, T and the peak stock."""
    u: tuple[float, float]
    v: tuple[float, float]
    start: tuple[float, float]


def classic_cycle(item) -> float:
    carrying = item.holding_cost + item.unit_cost * (item.interest_charged + getattr(item, "decay_rate", 0.0))
    return sqrt(2 * item.order_cost / (item.demand * carrying))


def _classic_policy(item) -> tuple[float, float]:
    """How long stock and the shortage last in the classic model with backorders."""
    share = item.holding_cost / item.backorder_cost
    stock = classic_cycle(item) / sqrt(1 + share)
    return stock, share * stock


def _cases(item, figures, low: float, high: float, kinks, first: float | None = None) -> list[Case]:
    """Between the kinks in u, which starts from `first` unless it is t1. v is the length of the shortage."""
    stock, wait = _classic_policy(item)
    ends = [low, *sorted(kink for kink in kinks if low < kink < high), high] if low <= high else []
    return [Case(figures, u, (0.0, inf), (stock if first is None else first, wait)) for u in pairwise(ends)]


def _longest_stock(item) -> float:
    return min(limit for limit in (item.shelf_life, item.max_cycle, inf) if not isnan(limit))


def _cumulative_demand(item):
    """∫ D dt and ∫ t D dt from 0."""
    a, b, c = item.demand, item.demand_slope, item.demand_curvature
    return lambda t: t * (a + t * (b / 2 + t * c / 3)), lambda t: t * t * (a / 2 + t * (b / 3 + t * c / 4))


def _published_trade(item):
    """The lines that `two-price` and `two-warehouse` share, which are all but the costs of stock."""
    A, C, S1, S2, d = item.order_cost, item.unit_cost, item.price, item.aged_price, item.aged_demand
    td, M, Ie, delta = item.fresh_period, item.credit_period, item.interest_earned, item.impatience
    D0, D1 = _cumulative_demand(item)
    fresh_takings, fresh_earning = S1 * D0(td), S1 * D1(min(td, M))
    per_wait = item.backorder_cost + delta * item.lost_sale_cost

    def income(t1, wait):
        backlog = d * log1p(delta * wait) / delta
        takings, earning = fresh_takings + S2 * d * (t1 - td), fresh_earning
        if t1 < M:
            earning += S2 * d * (t1 * t1 - td * td) / 2 + (M - t1) * takings
        elif td < M:
            earning += S2 * d * (M * M - td * td) / 2
        return takings + (S2 - C) * backlog + Ie * earning - per_wait * (d * wait - backlog) / delta - A

    return income


def two_price(item) -> list[Case]:
    a, b, c, d = item.demand, item.demand_slope, item.demand_curvature, item.aged_demand
    td, M, theta, C = item.fresh_period, item.credit_period, item.decay_rate, item.unit_cost
    h1, h2, charge = item.holding_cost, item.holding_cost_slope, C * item.interest_charged
    (D0, D1), income = _cumulative_demand(item), _published_trade(item)
    fresh, fresh_area, fresh_moment = D0(td), D1(td), a * td**3 / 6 + b * td**4 / 8 + c * td**5 / 10
    fresh_financed = D1(td) - D1(M) - M * (D0(td) - D0(M))

    def figures(t1, wait):
        x = t1 - td
        at_td = d * expm1(theta * x) / theta
        area = (at_td - d * x) / theta
        moment = at_td * td * td / 2 + fresh_moment + td * area + (area - d * x * x / 2) / theta
        if td >= M:
            financed = at_td * (td - M) + fresh_financed + area
        else:
            financed = d * (expm1(theta * (t1 - M)) / theta - (t1 - M)) / theta if t1 > M else 0.0
        cost = C * (at_td + fresh) + h1 * (at_td * td + fresh_area + area) + h2 * moment + charge * financed
        return (income(t1, wait) - cost) / (t1 + wait), t1, t1 + wait, at_td + fresh

    return _cases(item, figures, td, _longest_stock(item), [M])


def two_warehouse(item) -> list[Case]:
    """With a capacity, u is tr while it rents, since t1 follows from that in closed form."""
    d, td, M, theta, C = item.aged_demand, item.fresh_period, item.credit_period, item.decay_rate, item.unit_cost
    h, hr, theta_r, charge = item.holding_cost, item.rented_holding_cost, item.rented_decay_rate, item.interest_charged
    (D0, D1), income, longest = _cumulative_demand(item), _published_trade(item), _longest_stock(item)

    def store(rate, start, end):
        """The opening stock and the area of a store that meets demand, and is empty at the end."""
        x = end - max(start, td)
        level = d * expm1(rate * x) / rate if x > 0 else 0.0
        area = (level - d * x) / rate if x > 0 else 0.0
        if start < (end := min(end, td)):
            sold = D0(end) - D0(start)
            return level + sold, area + level * (end - start) + D1(end) - D1(start) - start * sold
        return level, area

    def idle(start, tr):
        """The area of a unit that waits in the owned store."""
        fresh, age = max(min(tr, td) - start, 0.0), max(start - td, 0.0)
        return fresh + (exp(-theta * age) - exp(-theta * (tr - td))) / theta if tr - td > age else fresh

    def at(tr, t1, wait):
        (at_tr, owned), (rented_load, rented) = store(theta, tr, t1), store(theta_r, 0.0, tr)
        load = at_tr * exp(theta * (tr - td)) if tr > td else at_tr
        financed = owned + store(theta_r, M, tr)[1] + load * idle(M, tr) if tr > M else store(theta, M, t1)[1]
        cost = C * (load + rented_load + charge * financed) + h * (owned + load * idle(0.0, tr)) + hr * rented
        return (income(t1, wait) - cost) / (t1 + wait), t1, t1 + wait, load + rented_load

    if hasattr(item, "rented_until"):
        tr = item.rented_until
        return _cases(item, lambda t1, wait: at(tr, t1, wait), max(td, tr), longest, [M])
    capacity, fresh = item.owned_capacity, D0(td)

    def stockout(tr):
        if tr > td:
            return tr + log1p(theta * capacity * exp(-theta * (tr - td)) / d) / theta
        return td + log1p(theta * (capacity - fresh + D0(tr)) / d) / theta

    def handover(t1):
        """The inverse of that, or 0."""
        if t1 >= stockout(td):
            return t1 + log(1 - theta * capacity * exp(-theta * (t1 - td)) / d) / theta
        sold = fresh + d * expm1(theta * (t1 - td)) / theta - capacity
        return brentq(lambda tr: D0(tr) - sold, 0.0, td) if sold > 0 else 0.0

    if longest < td:
        return []
    kinks, first = [td, M, handover(max(M, td))], handover(max(_classic_policy(item)[0], td))
    cases = _cases(item, lambda tr, wait: at(tr, stockout(tr), wait), handover(td), handover(longest), kinks, first)
    if capacity > fresh:
        cases = [case for case in cases if case.u[1] > 0]
        cases += _cases(item, lambda t1, wait: at(0.0, t1, wait), td, min(stockout(0.0), longest), [M])
    return cases


def two_level_credit(item) -> list[Case]:
    a, d, k, theta, price = item.demand, item.aged_demand, item.stock_effect, item.decay_rate, item.price
    A, C, h, M, N = item.order_cost, item.unit_cost, item.holding_cost, item.credit_period, item.customer_credit_period
    charge, Ie = C * item.interest_charged, item.interest_earned
    longest, cycle = _longest_stock(item), classic_cycle(item)

    def at(t1, T):
        x = T - t1
        at_t1 = d * expm1(theta * x) / theta
        aged, top = (at_t1 - d * x) / theta, at_t1 + a / k
        peak, at_N = top * exp(k * t1) - a / k, top * exp(k * (t1 - N)) - a / k
        if t1 >= M:
            at_M = top * exp(k * (t1 - M)) - a / k
            financed, earning = aged + (at_M - at_t1 - a * (t1 - M)) / k, at_N - at_M
        else:
            financed = d * (expm1(theta * (T - M)) / theta - (T - M)) / theta if T > M else 0.0
            earning = at_N - at_t1 + d * (M - t1)
        cost = A + C * theta * aged + h * (aged + (peak - at_t1 - a * t1) / k) + charge * financed
        return (price * (peak - at_t1 + d * x + Ie * earning) - cost) / T, t1, T, peak

    if not isnan(td := item.fresh_period):
        ends = [td, M, longest] if td < M < longest else [td, longest]
        return [Case(at, (td, td), span, (td, cycle)) for span in pairwise(ends) if td <= longest]
    # Where M is not between them, v is the share of its range that t1 takes, in multiples of the cycle.
    early = Case(lambda T, v: at(N + (T - N) * v / cycle, T), (N, min(M, longest)), (0.0, cycle), (cycle, cycle / 2))
    late = Case(lambda T, v: at(M + (T - M) * v / cycle, T), (M, longest), (0.0, cycle), (cycle, cycle / 2))
    cases = [early, Case(at, (N, M), (M, longest), (cycle / 2, cycle)), late]
    return cases if longest > M else cases[:1] if longest >= N else []


def rising_decay(item) -> list[Case]:
    a, b, c, td, M = item.demand, item.demand_slope, item.demand_curvature, item.fresh_period, item.credit_period
    A, C, h, Cb, alpha = item.order_cost, item.unit_cost, item.holding_cost, item.backorder_cost, item.decay_growth
    charge, earn, (D0, D1) = C * item.interest_charged, item.price * item.interest_earned, _cumulative_demand(item)
    root, half_width = sqrt(alpha / 2), sqrt(pi / (2 * alpha))
    p0, p1 = a + td * (b + c * td), b + 2 * c * td  # demand is p0 + p1 x + c x² at the age x

    def aged_area(start, end):
        """The inner integral is an error function, and the outer has no closed form."""
        before = erf(root * start)

        def held(x):
            return (p0 + x * (p1 + c * x)) * exp(alpha * x * x / 2) * (erf(root * x) - before)

        return half_width * quad(held, start, end, full_output=True)[0]

    def figures(t1, wait):
        x, T = t1 - td, t1 + wait
        z = alpha * x * x / 2
        at_td = (p0 - c / alpha) * half_width * float(erfi(root * x)) + (p1 * expm1(z) + c * x * exp(z)) / alpha
        area = aged_area(0.0, x)
        if td >= M:
            financed = area + at_td * (td - M) + D1(td) - D1(M) - M * (D0(td) - D0(M))
        else:
            financed = aged_area(M - td, x) if t1 > M else 0.0
        earning = D1(M) if t1 > M else D1(t1) + (M - t1) * D0(t1)
        cost = A + C * (at_td + D0(td) - D0(t1)) + h * (area + at_td * td + D1(td)) + charge * financed
        cost += Cb * (T * (D0(T) - D0(t1)) - D1(T) + D1(t1))
        return (earn * earning - cost) / T, t1, T, at_td + D0(td)

    return _cases(item, figures, td, _longest_stock(item), [M])


def _gauss(size: int):
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


_PLAIN = np.transpose(_gauss(4)).tolist()
_ROOTS, _ROOT_WEIGHTS = _gauss(12)
_OUTER, _WEIGHTS = _ROOTS**2, 2 * _ROOTS * _ROOT_WEIGHTS
"""Squaring crowds the nodes towards age 0, where Weibull decay is not smooth."""
_INNER = np.outer(_OUTER, _OUTER)


def general(item) -> list[Case]:
    """Cash accounting. Aged stock has no closed form, and fixed Gauss nodes are far faster than nested `quad`."""
    a, b, c, d, k = item.demand, item.demand_slope, item.demand_curvature, item.aged_demand, item.stock_effect
    td, M, N, delta = item.fresh_period, item.credit_period, item.customer_credit_period, item.impatience
    A, C, S1, S2 = item.order_cost, item.unit_cost, item.price, item.aged_price
    h1, h2, Ie = item.holding_cost, item.holding_cost_slope, item.interest_earned
    theta, alpha, gamma = item.decay_rate, item.decay_growth, item.decay_shape
    charge, per_wait = C * item.interest_charged, item.backorder_cost + delta * item.lost_sale_cost
    D0, D1 = _cumulative_demand(item)
    q0, q1, q2 = a / k - b / k**2 + 2 * c / k**3, b / k - 2 * c / k**2, c / k  # −q(t) solves the fresh equation

    def aged(start, end):
        """The stock at age 0 that lasts from one age to another, its area, and its moment about age 0."""
        span = end - start
        outer, inner = start + span * _OUTER, start + span * _INNER
        needed = d * span * _WEIGHTS * np.exp(theta * outer**gamma + alpha / 2 * outer**2)
        left, reach = np.exp(-theta * inner**gamma - alpha / 2 * inner**2), span * needed * _OUTER
        return float(needed.sum()), float(reach @ left @ _WEIGHTS), float(reach @ (left * inner) @ _WEIGHTS)

    def figures(t1, wait):
        T, end, x = t1 + wait, min(t1, td), max(t1 - td, 0.0)
        at_td, area, moment = aged(0.0, x) if x else (0.0, 0.0, 0.0)
        top = at_td + q0 + end * (q1 + q2 * end)
        peak = top * exp(k * end) - q0

        def fresh_until(date):
            """The area of fresh stock before a date, and the sales of each age times how long before it they fall."""
            t = min(date, end)
            sold = peak - top * exp(k * (end - t)) + q0 + t * (q1 + q2 * t)
            held, aged_time = (sold - D0(t)) / k, min(max(date - td, 0.0), x)
            return held, peak * t - held + (date - t) * sold, d * aged_time * (date - td - aged_time / 2)

        fresh_area = (peak - at_td - D0(end)) / k
        moment += td * area + (fresh_area - end * at_td - D1(end)) / k
        (before_M, *until_M), (_, *until_due) = fresh_until(M), fresh_until(M - N)
        financed = fresh_area + area - before_M if td >= M else aged(M - td, x)[1] if t1 > M else 0.0
        financed += N * (peak - at_td + d * x) + sum(until_due) - sum(until_M)
        late = max(T - max(t1, td), 0.0)
        backlog = d * log1p(delta * late) / delta
        waiting = (d * late - backlog) / delta
        for node, weight in _PLAIN if t1 < td else ():
            t = t1 + (wait - late) * node
            share = (wait - late) * weight * (a + t * (b + c * t)) / (1 + delta * (T - t))
            backlog, waiting = backlog + share, waiting + share * (T - t)
        income = S1 * (peak - at_td + backlog) + S2 * d * x
        income += Ie * (S1 * (until_due[0] + backlog * (M - N)) + S2 * until_due[1])
        cost = A + C * (peak + backlog) + h1 * (fresh_area + area) + h2 * moment + per_wait * waiting
        return (income - cost - charge * financed) / T, t1, T, peak

    return _cases(item, figures, 0.0, _longest_stock(item), [td, M - N, M])
