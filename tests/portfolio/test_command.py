"""`eoq-pyomo portfolio`, run as a user runs it."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from support import command

TABLE = """SKU;Name;Model;Order cost;Unit cost;Holding cost;Demand;Fresh period
007;[red]Tea;partial-backlog;50;4;3;100/month;0,05
008;;partial-backlog;50;4;3;1200;0,05
"""


@pytest.fixture
def run(tmp_path):
    def portfolio(*arguments, table=TABLE):
        (tmp_path / "items.csv").write_text(table)
        program = [sys.executable, "-m", "eoq_pyomo", "portfolio", "items.csv", *arguments]
        return subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    return portfolio


def test_it_shows_use_prices_and_what_the_limits_cost(run):
    done = run("--max-space", "200")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert "The limits cost 300.00 per year: without them it would be -1,200.00." in lines
    assert "Space 200.00 200.00 4.500" in lines
    assert "Convexity proves that this plan is the global optimum." in lines
    assert [line.partition(" 1 ")[0] for line in lines[-2:]] == ["007 [red]Tea", "008"]


def test_json_and_a_file_of_policies(run, tmp_path):
    done = run("--common-cycle", "--joint-order-cost", "44", "--json", "-o", "plan.csv")
    plan = json.loads(done.stdout)
    written = pd.read_csv(tmp_path / "plan.csv", dtype={"SKU": str})
    assert (done.returncode, plan["net_rate"]) == (0, pytest.approx(-1440))
    assert written["SKU"].tolist() == [policy["SKU"] for policy in plan["policies"]] == ["007", "008"]
    assert written["T"].tolist() == pytest.approx([0.2, 0.2], rel=1e-4)


def test_an_impossible_limit_exits_1_and_writes_nothing(run, tmp_path):
    done = run("--max-space", "100", "-o", "plan.csv")
    assert (done.returncode, "to at least 120" in done.stdout) == (1, True)
    assert not (tmp_path / "plan.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "table", "fault"),
    [((), TABLE.replace("1200", "-1"), "row 3: demand must be"), (("-o", "items.csv"), TABLE, "items.csv")],
    ids=["bad row", "over the input"],
)
def test_bad_input_exits_2(run, tmp_path, arguments, table, fault):
    done = run(*arguments, table=table)
    assert (done.returncode, done.stdout, fault in done.stderr, "Traceback" in done.stderr) == (2, "", True, False)
    assert (tmp_path / "items.csv").read_text() == table


@pytest.mark.slow
def test_a_table_with_no_model_is_general_as_in_batch(run):
    done = run("--max-space", "100", "--json", table="order_cost,holding_cost,demand\n50,3,1200\n")
    assert json.loads(done.stdout)["net_rate"] == pytest.approx(-750)
    assert "every row is general" in done.stderr


def test_it_reads_as_batch_does_and_plans_by_supplier_under_a_limit_on_payables(tmp_path):
    (path := tmp_path / "items.csv").write_text("SKU,Vendor,Use,Freight\n007,Acme,1200,44\n008,Acme,1200,44\n")
    values = ("order_cost=50", "holding_cost=3", "unit_cost=4", "credit_period=0.1")
    given = ("--map", "Use=demand", *(word for value in values for word in ("--set", value)))
    done = command.run("portfolio", path, *given, "--by-supplier", "--max-payables", 1000)
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert (done.status, "'Use' as demand" in done.err) == (0, True)
    assert "The plan's net rate is -11,040.00 per year." in lines
    assert "Owed to suppliers, on average 960.00 1,000.00 0.00" in lines
    assert [line for line in lines if line.startswith("Acme 2 73 ") and line.endswith(" 44.00")]
