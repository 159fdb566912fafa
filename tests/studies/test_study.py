import json
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing import get_context

import pandas as pd
import pytest
from methods.rogues import rogue_bonmin, rogue_plugin
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._studies.design import Design
from eoq_pyomo._studies.instances import Single
from eoq_pyomo._studies.study import Study

IPOPT = "ipopt-casadi"
ITEMS = ["two-price-1", "partial-backlog-2"]


@pytest.mark.slow
def test_every_run_is_scored_by_the_exact_ledger(tmp_path):
    items = [*ITEMS, "two-level-credit-1"]
    runs = eoq.study(
        items, solvers=[IPOPT, "closed-form"], methods=["enumerate", "bigm", "gdpopt"], starts=2, folder=tmp_path
    )
    assert len(runs) == 3 * (2 * 2 + 1)
    for name in ITEMS:
        own, comparison = runs[runs.instance == name], eoq.compare(name)
        solved, paper = own[own.solver == IPOPT], own[own.solver == "closed-form"].iloc[0]
        assert solved.objective.tolist() == pytest.approx([comparison.exact.objective] * 4, rel=1e-7)
        assert solved.success.all()
        assert own.proven.all()
        assert (solved[["build_seconds", "solve_seconds"]] > 0).all(axis=None)
        assert paper.gap == pytest.approx(comparison.regret / abs(comparison.exact.objective))
        assert not paper.success
    assert set(runs[runs.instance == items[2]].status) == {"unbounded"}
    pd.testing.assert_series_equal(pd.read_csv(tmp_path / "runs.csv").objective, runs.objective)
    assert f"| {IPOPT} | gdpopt.loa | 4 | 100.0% | 0.0% |" in (tmp_path / "summary.md").read_text()
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads((tmp_path / "study.json").read_text())
    assert (record["format"], record["seed"], record["environments"][0]["hardware"]["cores"]) == (2, 0, os.cpu_count())
    assert eoq.load(record["instances"][ITEMS[0]]["parameters"])._cycle == eoq.load(ITEMS[0])._cycle


@pytest.mark.slow
def test_a_study_survives_solvers_that_hang_crash_and_lie(tmp_path):
    with ExitStack() as stack:
        rogues = [stack.enter_context(rogue_plugin(fault)) for fault in ("hangs", "crashes", "lies")]
        runs = eoq.study(ITEMS[:1], solvers=[*rogues, IPOPT], time_limit=3, folder=tmp_path)
    assert runs.status.tolist() == ["time_limit", "failed", "optimal", "optimal"]
    assert runs.success.tolist() == [False, False, False, True]
    assert "exit code 11" in runs.message[1]
    assert runs.claimed_objective[2] > runs.best_objective[2] > runs.objective[2]
    assert "| rogue-that-lies | enumerate | 0 | optimal | wrong, by " in (tmp_path / "summary.md").read_text()


@pytest.mark.slow
def test_a_program_that_hangs_does_not_outlive_its_run(tmp_path, monkeypatch):
    rogue_bonmin(f"echo $$ > {tmp_path}/pid; exec sleep 600", tmp_path, monkeypatch)
    assert eoq.study(ITEMS[:1], solvers=["bonmin"], time_limit=2).status.tolist() == ["time_limit"]
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.slow
def test_an_interrupted_study_resumes(tmp_path):
    def interrupt(_):
        if len(pd.read_csv(tmp_path / "runs.csv")) == 2:
            raise KeyboardInterrupt

    items = [eoq.load(ITEMS[0]).replace(name="=1+1 | <b>"), ITEMS[1]]
    with pytest.raises(KeyboardInterrupt):
        Study(items, Design([IPOPT]), 2, 0, 10, tmp_path, None).run(interrupt)
    before = pd.read_csv(tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open("a") as file:
        file.write("partial-backlog-2,ipopt-ca")
    runs = eoq.study(items, solvers=[IPOPT], starts=2, folder=tmp_path)
    assert runs.solve_seconds[:2].tolist() == pytest.approx(before.solve_seconds.tolist(), rel=1e-12)
    assert (runs.instance[0], runs.success.tolist()) == ("=1+1 | <b>", [True] * 4)
    assert not before.instance[0].startswith("=")

    assert len(eoq.study(ITEMS[1:], solvers=["closed-form"], folder=tmp_path)) == 1
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 5
    kept = (tmp_path / "runs.csv").read_bytes()
    with pytest.raises(eoq.InvalidItem, match="has seed 0, not 1"):
        eoq.study(items, solvers=[IPOPT], seed=1, folder=tmp_path)
    with pytest.raises(eoq.InvalidItem, match="a different instance named"):
        eoq.study([items[0].replace(price=99)], solvers=[IPOPT], folder=tmp_path)
    assert (tmp_path / "runs.csv").read_bytes() == kept


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [("runs.csv", "mine", "not a study's"), ("study.json", "[]", "damaged"), ("study.json", '{"format": 3}', "later")],
)
def test_a_folder_that_holds_something_else_is_left_alone(name, text, words, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(eoq.InvalidItem, match=words):
        eoq.study(ITEMS, solvers=[IPOPT], folder=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def dask_client():
    distributed = pytest.importorskip("distributed")
    return distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize(
    "make",
    [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(1, get_context("spawn")), dask_client],
    ids=["threads", "processes", "dask"],
)
@pytest.mark.slow
def test_any_executor_takes_any_item(make):
    own = eoq.General(
        order_cost=40, unit_cost=6, price=9, holding_cost=1.5, demand_law=lambda t: 5000 * eoq.exp(-2 * t)
    )
    with make() as executor:
        runs = eoq.study([own, ITEMS[0]], solvers=[IPOPT], executor=executor)
    assert runs.objective.tolist() == pytest.approx([eoq.solve(item).objective for item in (own, ITEMS[0])], rel=1e-7)


def test_a_table_of_items_with_one_name_twice():
    row = {"name": "milk", "model": "partial-backlog", "unit_cost": 1, "holding_cost": 2, "demand": 100}
    runs = eoq.study(pd.DataFrame([row | {"order_cost": 1}, row | {"order_cost": 4}]), solvers=["closed-form"])
    assert runs.instance.tolist() == ["milk", "milk (2)"]
    assert runs.best_objective.tolist() == pytest.approx([20, 40])


@pytest.mark.solver("scip")
@pytest.mark.slow
def test_a_bound_proves_the_best_value_for_every_run():
    runs = eoq.study(["rising-decay-1"], solvers=["closed-form", "scip"], time_limit=60)
    assert runs.proven.tolist() == [True, True]
    assert eoq.study(["rising-decay-1"], solvers=["closed-form"]).proven.tolist() == [False]


@pytest.mark.slow
def test_coupled_items_are_scored_against_the_portfolio():
    many = eoq.generate("coupled", count=1)[0]
    few = many.replace(items=many.items[:2], max_space=0.7 * sum(eoq.solve(item).peak_stock for item in many.items[:2]))
    runs = eoq.study([few], solvers=[IPOPT], methods=["enumerate", "gdpopt"], starts=2, time_limit=60)
    best = eoq.solve_portfolio(few.items, max_space=few.max_space).net_rate
    assert runs.objective.tolist() == pytest.approx([best] * 4, rel=1e-6)


@pytest.mark.parametrize(("model", "is_proven"), [(eoq.PartialBacklog, True), (eoq.General, False)])
@pytest.mark.slow
def test_a_closed_gap_proves_coupled_items_only_if_they_are_convex(model, is_proven):
    item = model(order_cost=50, unit_cost=4, price=7, holding_cost=3, demand=1200)
    pair = eoq.generate("coupled", count=1)[0].replace(items=(item, item), max_space=300)
    assert eoq.solve_portfolio(pair.items, max_space=300).gap < 1e-7
    assert eoq.study([pair], solvers=["closed-form"]).proven.tolist() == [is_proven]


@pytest.mark.slow
def test_a_crash_of_the_packages_own_code_is_not_the_solvers(tmp_path, monkeypatch, caplog):
    prepared = Single.prepared

    def first_without_its_grid(instance):
        ready, shared = prepared(instance)
        return replace(ready, grid=None) if ready.name == ITEMS[0] else ready, shared

    with monkeypatch.context() as patch:
        patch.setattr(Single, "prepared", first_without_its_grid)
        runs = eoq.study(ITEMS, solvers=[IPOPT], folder=tmp_path)
    assert runs.status.tolist() == ["error", "optimal"]
    assert "is not scored: the run raised AssertionError" in caplog.text
    summary = (tmp_path / "summary.md").read_text()
    assert f"| {IPOPT} | enumerate | 1 | 100.0% |" in summary
    assert "| error | the run raised AssertionError" in summary
    assert eoq.study(ITEMS, solvers=[IPOPT], folder=tmp_path).status.tolist() == ["optimal", "optimal"]
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["no-such-item"], "no such file"),
        (["--solver", "scpi"], "did you mean scip"),
        (["--solver", "ipopt", "--method", "hull"], "needs a MINLP solver"),
        (["--family", "odd"], "two-peaks"),
        (["--time-limit", "0"], "above 0"),
        (["--time-limit", "nan"], "above 0"),
        (["--starts", "10000000"], "the most is"),
    ],
)
def test_a_bad_request_writes_nothing(arguments, words, tmp_path):
    ran = run("study", *arguments, "-o", tmp_path / "study")
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert words in ran.err


def test_the_command_says_why_its_table_is_empty(tmp_path):
    ran = run("study", "two-level-credit-1", "--solver", "closed-form", "-o", tmp_path / "study")
    assert (ran.status, "no known optimum, which the table leaves out: 1" in ran.err) == (0, True)


@pytest.mark.slow
def test_the_command_prints_the_standings(tmp_path):
    ran = run(
        "study", ITEMS[0], "--family", "ordinary", "--count", 2, "--solver", "closed-form", "-o", tmp_path / "a/b"
    )
    assert (ran.status, ran.out.splitlines()[-1].split()[:3]) == (0, ["closed-form", "paper", "3"])
