"""What a solver is given in a study, and what is recorded of it."""

import json
import pickle
import re
import sys
from functools import partial

import pandas as pd
import pytest
from methods.rogues import rogue_bonmin
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import OUT_OF_TIME, Settings
from eoq_pyomo._solvers.ipopt_casadi import IPOPT_CASADI
from eoq_pyomo._solvers.scip import Scip
from eoq_pyomo._studies.design import Design
from eoq_pyomo._studies.inputs import read_instances
from eoq_pyomo._studies.study import Study
from eoq_pyomo._studies.trial import NotApplicable, Trial, perform

IPOPT, ITEM = "ipopt-casadi", "two-price-3"
SHOP = {"order_cost": 50, "unit_cost": 4, "price": 7, "holding_cost": 2, "demand": 1250, "decay_rate": 0.1}


def in_this_process(source, trial, time_limit=30):
    instance, shared = read_instances([source])[0].prepared()
    settings = partial(Settings.starting_now, time_limit, None, False)
    return shared | perform(partial(instance.build, trial), settings, lambda *_: None)


@pytest.mark.parametrize("formulation", ["series", "exponential", "textbook"])
@pytest.mark.parametrize("assist", [True, False])
@pytest.mark.parametrize("algorithm", ["enumerate", "gdpopt.enumerate"])
def test_each_formulation_reaches_the_optimum(formulation, assist, algorithm):
    # At the paper's 1%, a textbook's closed forms round by more than Ipopt's own tol, which it then meets by luck.
    item = eoq.load(ITEM).replace(decay_rate=0.2)
    row = in_this_process(item, Trial(IPOPT, algorithm, formulation, assist))
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(eoq.solve(item).objective, rel=1e-7))
    assert row["claimed_objective"] == pytest.approx(row["objective"], rel=1e-5)
    assert row["models"] == (2 if algorithm == "enumerate" else 1)
    assert row["integer_variables"] == (0 if algorithm == "enumerate" else 2)
    assert row["iterations"] > 0


@pytest.mark.parametrize("assist", [True, False])
@pytest.mark.parametrize(
    ("solver", "algorithm", "formulation"),
    [
        (IPOPT, "gdpopt.loa", "series"),
        (IPOPT, "mindtpy.oa", "series"),
        pytest.param("bonmin", "mbigm", "textbook", marks=pytest.mark.solver("bonmin")),
    ],
)
def test_each_algorithm_finds_the_case(solver, algorithm, formulation, assist):
    row, best = in_this_process(ITEM, Trial(solver, algorithm, formulation, assist)), eoq.solve(ITEM)
    assert (row["status"], row["case"], row["objective"]) == (
        "optimal",
        best.case,
        pytest.approx(best.objective, rel=1e-6),
    )


def test_an_unassisted_model_owes_nothing_to_the_optimum():
    """A longer credit period moves the optimum, and not the classic cycle of √(2·50 / (1250·(2 + 4·0.2))) years."""
    seen, classic = [], (100 / 3500) ** 0.5
    for period in (0.5, 1.2):
        item = eoq.General(**SHOP, credit_period=period, interest_charged=0.1, interest_earned=0.3 * period)
        (model,) = read_instances([item])[0].prepared()[0].build(Trial("scip", "bigm", "series", False)).models
        assert (model.eoq.T.value, *model.eoq.T.bounds) == pytest.approx((classic, classic / 1000, 10 * classic))
        seen.append((eoq.solve(item).T, model.eoq.cycle_rate.bounds))
    assert seen[0][0] > 1.05 * seen[1][0]
    assert seen[0][1] == seen[1][1]


@pytest.mark.parametrize(("assist", "is_tuned"), [(True, True), (False, False)])
def test_only_an_assisted_solver_is_tuned(assist, is_tuned, monkeypatch):
    given, solve = [], type(IPOPT_CASADI)._solve
    monkeypatch.setattr(type(IPOPT_CASADI), "_solve", lambda *a: given.append(a[2].options) or solve(*a))
    in_this_process(ITEM, Trial(IPOPT, "enumerate", "series", assist))
    assert list(map(bool, given)) == [is_tuned] * 2


@pytest.mark.parametrize(
    ("item", "trial", "words"),
    [
        (eoq.General(**SHOP), Trial(IPOPT, "enumerate", "textbook", True), "textbook"),
        (eoq.General(**SHOP, pack_size=24), Trial(IPOPT, "enumerate", "series", False), "number of packs"),
        (
            eoq.General(**SHOP | {"decay_rate": 0, "backorder_cost": 0.005}),
            Trial(IPOPT, "enumerate", "series", False),
            "outside the bounds",
        ),
        (ITEM, Trial("eoq", "eoq", "series", True), "for host models"),
    ],
)
def test_no_solver_runs_on_a_model_that_lacks_the_optimum(item, trial, words):
    with pytest.raises(NotApplicable, match=words):
        in_this_process(item, trial)


@pytest.mark.parametrize("algorithm", ["enumerate", "gdpopt.enumerate"])
def test_the_best_case_so_far_survives_the_time_limit(algorithm, monkeypatch):
    calls, solve = [], type(IPOPT_CASADI)._solve
    monkeypatch.setattr(type(IPOPT_CASADI), "_solve", lambda *a: OUT_OF_TIME if calls else calls.append(1) or solve(*a))
    row = in_this_process(ITEM, Trial(IPOPT, algorithm, "series", True))
    assert (row["status"], "bound" in row) == ("time_limit", False)
    assert row["objective"] == pytest.approx(eoq.solve(ITEM, case=row["case"]).objective, rel=1e-7)


@pytest.mark.solver("scip")
@pytest.mark.parametrize(
    "how",
    [
        {"method": "enumerate", "assist": True},
        {"method": "hull", "assist": True, "start": 1},
        {"method": "mbigm", "assist": False, "formulation": "exponential"},
    ],
)
def test_export_writes_the_very_model_that_was_run(how, tmp_path, monkeypatch):
    def without_comments(path):
        return re.sub(r"[ \t]*#.*", "", path.read_text()).split("\n")

    def keep_the_file(scip, folder, columns, settings):
        solved.append(without_comments(folder / "model.nl"))
        return OUT_OF_TIME, []

    solved = []
    monkeypatch.setattr(Scip, "_solve_file", keep_the_file)
    design = Design(["scip"], [how["method"]], [how.get("formulation", "series")], None, how["assist"])
    jobs = [job for _, _, job in Study([ITEM], design, 2, 7, 30, None, None)._jobs()]
    pickle.loads(jobs[how.get("start", 0)])(lambda *_: None)
    files = [path for path in eoq.export(ITEM, tmp_path / "run.nl", seed=7, **how) if path.suffix == ".nl"]
    assert [path.name for path in files] == (["run-1.nl", "run-2.nl"] if how["method"] == "enumerate" else ["run.nl"])
    for path, text in zip(files, solved, strict=True):
        written = without_comments(path)
        assert (written[:8], written[9:]) == (text[:8], text[9:])  # the ninth line has the lengths of the names


@pytest.mark.slow
def test_a_study_of_formulations_with_options_and_without_assistance(tmp_path):
    how = {"solvers": [IPOPT], "formulations": ["series", "textbook"], "folder": tmp_path}
    items, options = [ITEM, eoq.General(**SHOP, name="shop")], {"Ipopt_Casadi": {"max_iter": 2}}
    runs = eoq.study(items, options=options, assist=False, **how)
    assert runs.formulation.tolist() == ["series", "textbook"] * 2
    assert runs.status.tolist() == ["failed", "failed", "failed", "not_applicable"]
    assert runs.iterations[:3].tolist() == [4, 4, 2]
    assert (runs.cpu_seconds[:3] > 0).all()
    assert "Maximum Number of Iterations Exceeded" in (tmp_path / runs.log[0]).read_text()
    summary = (tmp_path / "summary.md").read_text()
    assert f"| {IPOPT} | enumerate | textbook | 1 | 0.0% | 0.0% | 0 | 0 | 1 |" in summary
    assert f"| {IPOPT} | max_iter | 2 |" in summary
    assert "stop at a relative gap of 3e-07" in summary
    pd.testing.assert_frame_equal(eoq.study(items, options=options, assist=False, **how), runs)
    with pytest.raises(eoq.InvalidItem, match=r"gave ipopt-casadi the options .'max_iter': 2"):
        eoq.study(items, **how)
    assert eoq.study(items, options=options, **how).assist.all()
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 8
    assert json.loads((tmp_path / "study.json").read_text())["given_options"] == {IPOPT: {"max_iter": 2}}


@pytest.mark.solver("scip")
@pytest.mark.slow
def test_scip_hands_over_its_incumbent_and_bound_at_the_time_limit():
    options = {"scip": {"limits/time": 2}}
    how = {"solvers": ["scip"], "methods": ["bigm"], "options": options, "assist": False, "time_limit": 60}
    (row,) = eoq.study(eoq.generate("sourcing", count=1), **how).itertuples()
    assert (row.status, row.success, row.bound_is_proven) == ("time_limit", False, True)
    assert not row.objective > row.best_objective * (1 + 1e-6)
    assert row.best_objective < row.bound
    assert row.nodes >= 1
    assert "time limit reached" in row.log


@pytest.mark.slow
def test_cpu_time_includes_a_program_and_not_its_waiting(tmp_path, monkeypatch):
    spin = "import time\nwhile time.process_time() < 0.4: pass\ntime.sleep(1)"
    rogue_bonmin(f"{sys.executable} -c '{spin}'", tmp_path, monkeypatch)
    (row,) = eoq.study([ITEM], solvers=["bonmin"], methods=["bigm"], assist=False).itertuples()
    assert 0.4 < row.cpu_seconds < row.build_seconds + row.solve_seconds - 0.9


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--formulation", "taylor"], "formulation must be"),
        (["--solver", IPOPT, "--option", "max_iter=3"], "SOLVER:NAME=VALUE"),
        (["--solver", IPOPT, "--option", "scip:limits/gap=0"], "the solvers of this study are: ipopt-casadi"),
        (["--solver", IPOPT, "--option", f"{IPOPT}:max_itr=3"], "no option max_itr"),
        (["--solver", IPOPT, "--option", f"{IPOPT}:tol=nan"], "a finite number"),
        (["--solver", "bonmin", "--method", "mindtpy"], "needs multipliers"),
        (["--host", "missing.py"], "no such file"),
    ],
)
def test_a_bad_design_writes_nothing(arguments, words, tmp_path):
    ran = run("study", ITEM, *arguments, "-o", tmp_path / "study")
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert words in ran.err
