"""What `solve_table` makes of the frames that people have."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import eoq_pyomo as eoq

CLASSIC = {"model": "partial-backlog", "order_cost": 50, "unit_cost": 4, "holding_cost": 3, "demand": 1200}


def table(**columns):
    return pd.DataFrame(CLASSIC | columns)


def test_index_order_and_extra_columns_are_kept():
    extras = {"SKU": ["007", "008", "009"], "status": [1, 2, 3], "input_status": "x", 5: pd.Categorical(list("aba"))}
    frame = table(demand=[1200, -1, 300], Name=["a", None, "c"]).join(pd.DataFrame(extras)).set_axis([9, 9, "z"])
    before = frame.copy()
    results = eoq.solve_table(frame)
    assert list(results.columns[:6]) == ["name", "SKU", "input_input_status", "input_status", 5, "status"]
    assert list(results.index) == [9, 9, "z"]
    assert results["status"].tolist() == ["optimal", "invalid", "optimal"]
    assert results["order_quantity"].tolist() == pytest.approx([200, np.nan, 100], nan_ok=True)
    pd.testing.assert_frame_equal(results[["SKU", 5]], frame[["SKU", 5]])
    results.iloc[0, 1] = "changed"
    pd.testing.assert_frame_equal(frame, before)


def test_an_empty_frame_has_every_column():
    frame = table(demand=[1200])
    assert list(eoq.solve_table(frame[:0]).columns) == list(eoq.solve_table(frame).columns)


@pytest.mark.parametrize("dtype", [object, "str", "string", "Float64", "Int64", "category", "float32"])
def test_any_dtype_gives_the_same_result(dtype):
    plain = table(demand=[1200, 300, 1200], backorder_cost=[6, None, 3], allow_shortage=[None, None, 0])
    typed = plain.copy()
    for name in ("demand", "backorder_cost", "allow_shortage"):
        typed[name] = plain[name].astype("Int64").astype(object).astype(dtype) if dtype != "float32" else plain[name]
    typed["demand"] = typed["demand"].astype(dtype)
    pd.testing.assert_frame_equal(eoq.solve_table(typed), eoq.solve_table(plain))


def test_typed_values_are_read_in_each_rows_own_unit():
    rows = [
        {"Credit Period": "30 days", "interest-charged": "10%", "demand": "100/month"},
        {"Credit Period": "30 days", "interest-charged": "10%", "demand": Decimal("3.5"), "time_unit": "Days"},
        {"Credit Period": " ", "interest-charged": 0.1, "model": "Partial Backlog"},
        {"model": "general", "price": "$9", "decay_shape": 2, "decay_rate": "2%/week"},
        {"model": "general", "price": "$9", "decay_shape": 1.5, "decay_rate": "2%/week"},
    ]
    results = eoq.solve_table(pd.DataFrame([CLASSIC | row for row in rows]))
    expected = [eoq.solve({k: v for k, v in (CLASSIC | row).items() if v != " "}) for row in rows]
    assert results["objective"].tolist() == pytest.approx([result.objective for result in expected], rel=1e-9)
    assert results["time_unit"].tolist() == [result.time_unit for result in expected]


@pytest.mark.parametrize(
    "fault",
    [
        {"demand": -1},
        {"demand": np.inf},
        {"demand": "nan"},
        {"demand": True},
        {"demand": [1, 2]},
        {"demand": 10**400},
        {"demand": None},
        {"demand": "1,200"},
        {"holding_cost": "20%"},
        {"model": "partial-backlg"},
        {"accounting": "accrual"},
        {"allow_shortage": 2},
        {"aged_price": 3},
        {"interest_earned": 0.1},
        {"fresh_period": 1, "demand_slope": -5000},
        {"model": "two-warehouse", "price": 9},
        {"model": "general", "price": 9, "decay_law": "rises with age"},
    ],
    ids=lambda fault: str(fault)[:40],
)
def test_a_faulty_row_is_worded_as_an_item_is_and_the_rest_are_solved(fault):
    with pytest.raises(eoq.InvalidItem) as raised:
        eoq.load(CLASSIC | fault)
    results = eoq.solve_table(pd.DataFrame([CLASSIC, CLASSIC | fault, CLASSIC | {"demand": 1}], dtype=object))
    assert results["status"].tolist() == ["optimal", "invalid", "optimal"]
    assert results["message"][1] == " | ".join(raised.value.problems)


def test_a_fault_that_the_files_reader_found_is_kept():
    results = eoq.solve_table(table(demand=[1200, 1200, -1], _problem=[None, "too many cells", "too many cells"]))
    assert "_problem" not in results
    assert results["message"].tolist() == [
        "",
        "too many cells",
        "too many cells | demand must be greater than 0, not -1.0",
    ]


def test_two_columns_for_one_parameter_are_refused():
    with pytest.raises(eoq.InvalidItem, match="'demand' and 'Demand' are the same parameter"):
        eoq.solve_table(table(Demand=[1]))


def test_a_path_is_refused_with_the_remedy():
    with pytest.raises(eoq.InvalidItem, match="read_table"):
        eoq.solve_table("items.csv")


def dask_client():
    distributed = pytest.importorskip("distributed")
    return distributed.Client(processes=False, n_workers=1, dashboard_address=None)


@pytest.mark.parametrize(
    "start",
    [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(1, get_context("spawn")), dask_client],
    ids=["threads", "processes", "dask"],
)
def test_an_executor_gives_the_same_frame(start):
    frame = table(demand=np.linspace(-10, 2000, 900), model="general", price=9, sku=range(900))
    frame["decay_law"] = [*[None] * 899, lambda age: age / 2]
    with start() as executor:
        pd.testing.assert_frame_equal(eoq.solve_table(frame, executor=executor), eoq.solve_table(frame), rtol=1e-7)
