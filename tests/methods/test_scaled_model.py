"""The model that solvers get is the item's own, to well within what a proof claims."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support.random_items import MODELS, random_item

import eoq_pyomo as eoq
from eoq_pyomo._model.cycle import Policy
from eoq_pyomo._model.policy import net_rate_at
from eoq_pyomo._solve.item.scaled_model import ScaledModel, bounds_for, objective_size
from eoq_pyomo._studies.instances import Single
from eoq_pyomo._studies.random_starts import policy_in


class PolicyWithT(Policy):
    T = Policy.cycle_time


@pytest.mark.parametrize("model", MODELS)
def test_the_restated_income_is_the_exact_ledgers(model):
    rng, compared = np.random.default_rng(0), 0
    for item in (random_item(model, seed) for seed in range(4)):
        with np.errstate(all="ignore"):
            instance, _ = Single("", item).prepared()
        if (best := instance.best) is None or item._cycle.owned_capacity is not None:
            continue
        cycle, bounds = item._cycle, bounds_for(item._cycle, best.policy)
        restated = ScaledModel(item, [best.region], bounds, best, None)
        draws = [(best.policy.cycle_time * 4 ** (2 * length - 1), share) for length, share in rng.random((3, 2))]
        others = (policy_in(cycle, bounds, best.region, *each) for each in draws)
        for policy in map(PolicyWithT._make, (best.policy, *others)):
            restated.start_at(policy, best.region)
            if any(row.slack() < -1e-9 for row in restated.block.domain.values()):
                continue
            restated.model.rate.set_value(0, skip_validation=True)
            income = restated.net_rate(pyo.value(restated.model.earned.body)) * best.policy.cycle_time
            slack = 1e-7 * objective_size(cycle, best.policy) * best.policy.cycle_time
            assert income == pytest.approx(net_rate_at(cycle, policy) * policy.T, rel=1e-8, abs=slack)
            compared += 1
    assert compared >= 2


def test_a_case_limits_T_where_stock_lasts_until_T():
    item = eoq.load("two-level-credit-bounded-1")
    instance, _ = Single("", item).prepared()
    (region,) = (region for region in instance.grid.regions if region.case == "3")
    restated = ScaledModel(item, [region], bounds_for(item._cycle, instance.best.policy), instance.best, None)
    assert restated.block.T.ub == item.credit_period
