import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.command import run
from support.random_items import MODELS
from support.reference import EXAMPLES, ROOT

import eoq_pyomo as eoq
from eoq_pyomo._solvers.methods import METHODS, MINDTPY


def test_solve_speaks_to_a_buyer():
    done = run("solve", "two-price-1", "--set", "max_stock=45")
    assert (done.status, done.err) == (0, "")
    assert "Order 54.32 units every 0.3851 years (140.6 days)." in done.out
    assert "This earns 283.27 per year." in done.out
    assert "Limit max_stock binds" in done.out


def test_json_is_alone_on_stdout_and_warnings_go_to_stderr():
    done = run("solve", "two-price-1", "--set", "Credit Period=30", "--json")
    assert json.loads(done.out) == eoq.solve(eoq.load("two-price-1").replace(credit_period=30)).to_dict()
    assert '"30 days"' in done.err


def test_evaluate_takes_typed_times():
    done = run("evaluate", "two-price-1", "--t1", "146 days", "--T", "0.5", "--json")
    assert json.loads(done.out) == eoq.evaluate("two-price-1", 0.4, 0.5).to_dict()


def test_compare_sets_the_three_side_by_side():
    rows = [line.split() for line in run("compare", "two-price-1").out.splitlines()]
    assert ["T", "(years)", "0.4784", "0.5424", "0.5424", "yes"] in rows
    assert ["True", "profit", "per", "year", "296.8203", "290.7814", "290.7845"] in rows


def test_compare_all_has_a_row_for_every_example():
    done = run("compare", "--all")
    assert {line.split()[0] for line in done.out.splitlines()[2:]} == {row["name"] for row in EXAMPLES}
    assert len(json.loads(run("compare", "two-price-1", "two-price-2", "--json").out)) == 2


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["solve", "two-level-credit-1"], 1, "max_stock"),
        (["compare", "two-level-credit-1"], 0, "2647.3518"),
        (["solve", "nothing.toml"], 2, "nothing.toml: there is no such file"),
        (["solve", "two-price-1", "--set", "price"], 2, "NAME=VALUE"),
        (["solve", "two-price-1", "--set", "price=-1", "--set", "demand=x"], 2, "2 problems"),
        (["solve", "two-price-1", "--case", "9"], 2, "cases are 1, 2, 3"),
        (["solve", "two-price-1", "--time-limit", "-1"], 2, "time-limit"),
        (["evaluate", "two-price-1", "--t1", "0.01", "--T", "1"], 2, "fresh_period"),
        (["compare"], 2, "--all"),
        (["new", "three-price"], 2, "did you mean"),
        (["frobnicate"], 2, "No such command"),
        (["instances"], 0, "general-cheese"),
    ],
)
def test_exit_status_and_message(arguments, status, text):
    done = run(*arguments)
    assert done.status == status
    assert text in (done.err if status == 2 else done.out)


@pytest.mark.parametrize("model", [None, *MODELS])
def test_a_new_file_solves_as_it_stands(model, tmp_path):
    (tmp_path / "item.toml").write_text(run("new", *filter(None, [model])).out)
    assert eoq.load(tmp_path / "item.toml").model == (model or "general")
    done = run("solve", tmp_path / "item.toml")
    assert (done.status, done.err) == (0, "")


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_a_name_stays_text(command):
    done = run(command, "two-price-1", "--set", "name=[bold]:smile:[/red]\x1b[2J")
    assert r"[bold]:smile:[/red]\x1b[2J" in done.out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("arguments", "unbuffered"),
    [
        (["--version"], ""),
        (["--help"], "1"),
        (["solve", "two-price-1"], ""),
        (["batch", ROOT / "examples" / "catalogue.csv"], ""),
    ],
)
@pytest.mark.slow
def test_a_full_disk_is_named(arguments, unbuffered):
    command, variables = [sys.executable, "-m", "eoq_pyomo", *arguments], os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=60, env=variables)
    assert done.returncode == 2
    assert done.stderr.endswith("error: the output cannot be written: No space left on device\n")
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("name", "start", "stop", "advice"),
    [
        ("credit_period", "30", "45", ["30 days", "45 days"]),
        ("shelf_life", "20 days", "90", ["90 days"]),
        ("interest_charged", "0", "15", ["15%"]),
        ("credit_period", "0.1", "4 years", []),
        ("order_cost", "30", "45", []),
    ],
)
def test_a_sweep_warns_of_an_end_that_probably_lacks_its_unit(name, start, stop, advice):
    done = run("sweep", "two-price-1", name, "--from", start, "--to", stop, "--steps", 1)
    assert [line.split('"')[1] for line in done.err.splitlines()] == advice


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *((name, None) for name in ("discount_rate", "tax_rate", "shipping_cost", "setup_cost", "review_period")),
        ("decy_rate", "decay_rate"),
        ("decay_rte", "decay_rate"),
        ("ordering_cost", "order_cost"),
        ("holding", "holding_cost"),
        ("demand_rate", "demand"),
    ],
)
def test_a_name_is_suggested_for_a_misspelling_and_not_for_another_word(name, meant):
    done = run("solve", "two-price-1", "--set", f"{name}=1")
    assert done.status == 2
    assert done.err.partition("did you mean ")[2].strip("?\n") == (meant or "")


@pytest.mark.parametrize("item", ["two-price-2", "two-level-credit-bounded-2"])
def test_an_item_with_no_decay_is_not_said_to_decay(item):
    assert "decay starts" in run("solve", item).out.lower()
    done = run("solve", item, "--set", "decay_rate=0")
    assert (done.status, "decay starts" in done.out.lower()) == (0, False)


@pytest.mark.parametrize("command", ["solve", "study"])
def test_help_lists_every_method(command):
    assert set(METHODS) - set(re.findall(r"\w+(?:\.\w+)?", run(command, "--help").out)) == {MINDTPY}


def test_help_waits_for_neither_pyomo_nor_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "eoq_pyomo", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pyomo", "pandas", "numpy", "matplotlib"}
