"""Seeded combinations of the literature's features and a buyer's terms, against a brute force and an ODE."""

import numpy as np
import pandas as pd
import pytest
from support.buyer_checks import assert_policy, assert_row, scale_of
from support.literature_search import LiteratureSearch, ode_breakdown
from support.random_literature import awkward_paper, random_paper

import eoq_pyomo as eoq

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("make", "seed"), [*((random_paper, n) for n in range(15, 28)), *((awkward_paper, n) for n in range(14, 23))]
)
def test_solve_gives_the_best_policy_and_its_ledger(make, seed):
    values, reach = make(seed)
    brute, result = LiteratureSearch(values, reach), eoq.solve(values)
    assert_row(brute, result)
    if result.status == "optimal":
        found = assert_policy(brute, result, brute.alternatives)
        assert result.production_time == pytest.approx(found["production_time"], abs=1e-8 * result.T)
        lines = ode_breakdown(brute.ledger.values, found)
        assert result.breakdown == pytest.approx(lines, abs=1e-8 * scale_of(found), rel=0)


def test_a_table_mixes_rows_with_and_without_each_feature():
    papers = [random_paper(seed) for seed in range(57, 63)]
    table = eoq.solve_table(pd.DataFrame([values for values, _ in papers]))
    for (values, reach), row in zip(papers, table.itertuples(), strict=True):
        assert_row(LiteratureSearch(values, reach), row)


def test_rows_that_share_a_cycle_keep_their_own_features():
    rng, size = np.random.default_rng(16), 8

    def sometimes(low, high):
        return np.where(rng.random(size) < 0.6, rng.uniform(low, high, size), np.nan)

    frame = pd.DataFrame({"production_rate": rng.uniform(950, 2000, size), "demand_slope": sometimes(-200, 2000)})
    frame = frame.assign(fresh_period=sometimes(0.05, 0.4), decay_rate=sometimes(0.1, 3), inflation=sometimes(0, 0.1))
    frame = frame.assign(aged_stock_effect=sometimes(0, 0.3), deposit_share=sometimes(0, 1), deposit_lead=0.1)
    frame = frame.assign(order_cost=250, unit_cost=15, price=25, holding_cost=4, demand=900, max_cycle=2)
    frame = frame.assign(accounting="npv", cost_of_capital=0.12, credit_period=sometimes(0.05, 0.4))
    for (_, cells), row in zip(frame.iterrows(), eoq.solve_table(frame).itertuples(), strict=True):
        assert_row(LiteratureSearch(cells.dropna().to_dict(), 2.0), row)
