"""What it means for a result to agree with the brute force."""

import numpy as np
import pytest

from support.brute_force import ENDLESS, best_of

FIELDS = ("order_quantity", "peak_stock", "peak_backlog", "surplus", "safety_stock")
SHARES = ("fill_rate", "spoiled_share")
LEAST_GAIN = 1e-6


def scale_of(found):
    return max(map(abs, found["breakdown"].values()))


def assert_best(brute, result, alternatives, best):
    """The result's policy keeps the terms of one of these alternatives, earns what it says, and `best` is no better."""
    if result.status == "infeasible":
        assert best is None, "a policy fits"
    elif result.status == "unbounded":
        assert_endless(brute, alternatives, best)
    else:
        assert result.status == "optimal", result.message
        found = assert_policy(brute, result, alternatives)
        if best is not None:
            assert found["net_rate"] >= best["net_rate"] - 1e-8 * scale_of(best), "the brute force does better"


def assert_endless(brute, alternatives, best):
    """No cycle gains more than a hair over the longest that was tried."""
    assert best is not None, "no policy fits"
    with np.errstate(all="ignore"):
        far = best_of(brute.at_cycle(terms, ENDLESS * brute.horizon) for terms in alternatives)
    assert far is not None, "no endless cycle fits"
    assert best["net_rate"] <= far["net_rate"] + 2 * LEAST_GAIN * max(abs(far["net_rate"]), 1), "a cycle is best"


def assert_policy(brute, result, alternatives):
    """Gives the brute force's own figures for the result's policy."""
    values, t1, T = brute.values, np.float64(result.t1), np.float64(result.T)
    assert t1 <= brute.ledger.horizon, "the brute force needs a longer horizon"
    priced = [(terms, brute.ledger.at(terms, t1, T, rounding=1e-7)) for terms in alternatives]
    allowed = [found | {"terms": terms} for terms, found in priced if brute.violation(terms, found) < 1e-7]
    assert allowed, "the policy breaks a limit"
    found = min(allowed, key=lambda found: abs(found["net_rate"] - result.net_rate) + differs(found, result))
    terms = found["terms"]
    assert result.objective == pytest.approx(found["objective"], abs=1e-8 * scale_of(found), rel=0)
    assert (result.unit_cost_paid, result.paid_after) == pytest.approx((found["unit_cost_paid"], terms.paid_after))
    assert result.order_value == pytest.approx(found["unit_cost_paid"] * found["order_quantity"])
    for name in (*FIELDS, *SHARES):
        size = 1 if name in SHARES else found["order_quantity"]
        assert getattr(result, name) == pytest.approx(found[name], abs=1e-6 * size), name
    reorder_point = brute.ledger.reorder_point(terms, t1, T)
    if reorder_point is None:  # a table has NaN
        assert result.reorder_point is None or np.isnan(result.reorder_point)
    else:
        assert result.reorder_point == pytest.approx(reorder_point, rel=1e-6, abs=1e-6 * found["order_quantity"])
    assert pytest.approx(values.get("cycle_length", T), rel=1e-8) == T
    multiple = T / values.get("order_interval", T)
    assert multiple == pytest.approx(max(round(multiple), 1), rel=1e-8)
    if "current_order" in values and not ("waste_share" in values and brute.ledger.given("decay_rate") == 0):
        today = brute.today()
        if today["t1"] > brute.ledger.latest_stockout:
            assert result.saving is None or np.isnan(result.saving)
        else:
            assert result.saving == pytest.approx(found["net_rate"] - today["net_rate"], abs=1e-8 * scale_of(today))
    return found


def differs(found, result):
    return abs(found["paid_after"] - result.paid_after) + abs(found["unit_cost_paid"] - result.unit_cost_paid)


def assert_row(brute, row):
    assert_best(brute, row, brute.alternatives, brute.best())


def assert_result(brute, result):
    """The same for a result of `solve`, with each of its alternatives and cases."""
    assert_row(brute, result)
    if len(brute.alternatives) > 1:
        for own, terms, cases in zip(result.alternatives.values(), brute.alternatives, brute.optima, strict=True):
            assert_best(brute, own, [terms], best_of(cases.values()))
    for label, own in result.cases.items():
        assert_best(brute, own, brute.alternatives, brute.best(label))
    for label in {label for cases in brute.optima for label in cases} - set(result.cases):
        on_edge = brute.best(label)
        assert on_edge["t1"] == pytest.approx(on_edge["paid_after"]), f"case {label} is missing"
