"""The closed form of `two-price`, `partial-backlog` and `two-warehouse`.

With every exponential and logarithm cut after second order, the cost per time is

    Z(t1, T) = d [L + (W t1²/2 − X t1 + Y + K T²/2 − K t1 T) / T]

docs/published-results.md lists the coefficients.
"""

from __future__ import annotations

from math import inf, sqrt
from typing import NamedTuple

from .._errors import NoClosedForm
from .._model.cycle import Cycle
from .._model.regions import Region, limited_ranges, narrowed
from .proposal import Proposal


class _Coefficients(NamedTuple):
    W: float
    X: float
    Y: float
    K: float
    L: float

    def cost(self, t1: float, T: float) -> float:
        """Z/d."""
        W, X, Y, K, L = self
        return L + ((W - K) * t1**2 / 2 - X * t1 + Y + K * (T - t1) ** 2 / 2) / T

    def delta(self, x: float) -> float:
        """The papers' test: negative while the stationary t1 lies beyond x."""
        W, X, Y, K, _ = self
        return W * (W - K) * x**2 - 2 * X * (W - K) * x - (2 * K * Y - X**2)


def propose(cycle: Cycle, region: Region) -> Proposal:
    """The least Z in one region."""
    margin = cycle.aged_price - cycle.unit_cost if cycle.sense == "profit" else 0.0
    z = W, X, Y, K, L = _coefficients(cycle, region, margin)
    if cycle.allow_shortage and K <= 0:
        raise NoClosedForm(
            "the closed form divides by K = backlog_fraction × (backorder_cost + impatience × what a lost sale "
            f"costs), which is {K:g} here and must be positive"
        )
    low, high = narrowed(limited_ranges(cycle), region.order)["t1"]
    policies = _candidates(z, low, high, cycle.allow_shortage)
    options: list[tuple[float, float | None, float | None]] = [(z.cost(*p), *p) for p in policies if p[1] > 0]
    if low == 0 and Y <= 0:
        options.append((L - X, None, None))  # as T → 0
    if high == inf and W <= K:
        options.append((L - X if W == K else -inf, None, None))  # as T = t1 → ∞
    if not options:
        raise NoClosedForm(f"this item has no policy in case {region.case}")
    cost, t1, T = min(options, key=lambda option: option[0])
    details = z._asdict() | {"X2": X**2, "2WY": 2 * W * Y, "delta_lower": z.delta(low)}
    details["delta_upper"] = z.delta(high) if high < inf else None
    assert cycle.aged_demand is not None
    return Proposal(region.case, cycle.aged_demand * (margin - cost), t1, T, details)


def _candidates(z: _Coefficients, low: float, high: float, allow_shortage: bool) -> list[tuple[float, float]]:
    """The stationary point if it lies in the region, and otherwise the best point on each edge."""
    W, X, Y, K, _ = z
    if allow_shortage and W > K and X**2 < 2 * W * Y:
        t1 = (X + sqrt(K * (2 * W * Y - X**2) / (W - K))) / W
        if low <= t1 <= high and t1 <= (T := (W * t1 - X) / K):
            return [(t1, T)]
    ends = [end for end in (low, high) if end < inf]
    found = [(end, end) for end in ends]
    if W > K:
        t1 = min(max(_root(2 * Y / (W - K)), low), high)
        found.append((t1, t1))
    if allow_shortage:
        found += [(t1, max(t1, _root((W * t1**2 - 2 * X * t1 + 2 * Y) / K))) for t1 in ends]
    return found


def _root(x: float) -> float:
    return sqrt(max(x, 0.0))


def _coefficients(cycle: Cycle, region: Region, m: float) -> _Coefficients:
    assert cycle.fresh_period is not None
    assert cycle.aged_demand is not None
    a, b, c, d = cycle.demand, cycle.demand_slope, cycle.demand_curvature, cycle.aged_demand
    C, S1, S2, h1, h2 = cycle.unit_cost, cycle.price, cycle.aged_price, cycle.holding_cost, cycle.holding_cost_slope
    td, M, Ic, Ie = cycle.fresh_period, cycle.credit_period, cycle.interest_charged, cycle.interest_earned
    theta, theta_r, hr = cycle.decay_rate, cycle.rented_decay_rate, cycle.rented_holding_cost
    tr = cycle.rented_until or 0.0
    r = max(tr - td, 0.0)

    def D0(x: float) -> float:
        return float(a * x + b * x**2 / 2 + c * x**3 / 3)

    def D1(x: float) -> float:
        return float(a * x**2 / 2 + b * x**3 / 3 + c * x**4 / 4)

    D2 = a * td**3 / 6 + b * td**4 / 8 + c * td**5 / 10
    K = cycle.backlog_fraction * (cycle.backorder_cost + (cycle.lost_sale_cost + m) * cycle.impatience)
    L = (1 - cycle.backlog_fraction) * (cycle.lost_sale_cost + m)
    W = K + h1 * (1 + theta * td) + h2 * td * (1 + theta * td / 2) + C * theta
    X = L + h1 * theta * td**2 + h2 * td**2 * (1 + theta * td) / 2 + C * theta * td
    dY = cycle.order_cost + h1 * (D1(td) - d * td**2 * (1 - theta * td) / 2)
    dY += h2 * (D2 + d * theta * td**4 / 4) + C * d * theta * td**2 / 2
    if cycle.sense == "profit":
        dY -= (S1 - C) * D0(td) - m * d * td
    dY += (hr - h1) * (D1(min(tr, td)) + d * r * (tr + td) / 2)
    dY += d * r**2 / 2 * (td * (hr * theta_r - h1 * theta) + C * (theta_r - theta))

    if ("t1", "M") in region.order:
        W += S2 * Ie
        X += Ie * (S2 * (M + td) - S1 * D0(td) / d)
        dY -= Ie * (S1 * (D1(td) + M * D0(td)) - S2 * d * td * (M + td / 2))
    elif ("td", "M") in region.order:
        W += C * Ic
        X += C * Ic * M
        dY += C * Ic * d * M**2 / 2 - Ie * (S1 * D1(td) + S2 * d * (M**2 - td**2) / 2)
    else:
        e = td - M
        F = D1(td) - D1(M) - M * (D0(td) - D0(M)) + d * (M * td - td**2 / 2 + e * theta * td**2 / 2)
        F += e * d * (theta_r - theta) * r**2 / 2
        W += C * Ic * (1 + theta * e)
        X += C * Ic * (M + theta * td * e)
        dY += C * Ic * F - S1 * Ie * D1(M)
    return _Coefficients(W, X, dY / d, K, L)
