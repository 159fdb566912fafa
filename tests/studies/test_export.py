import re

import casadi
import pytest
from support.command import run

import eoq_pyomo as eoq

ITEM = "partial-backlog-2"


def test_an_exported_nlp_has_the_cases_optimum(tmp_path):
    files = eoq.export(ITEM, tmp_path / "case.nl", case="2")
    assert [path.name for path in files] == ["case.nl", "case.row", "case.col"]
    nl = casadi.NlpBuilder()
    nl.import_nl(str(files[0]))
    problem = {"x": casadi.vcat(nl.x), "f": nl.f, "g": casadi.vcat(nl.g)}
    ipopt = casadi.nlpsol("nlp", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    found = ipopt(x0=nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)
    best = eoq.solve(ITEM, case="2")
    assert float(found["f"]) == pytest.approx(best.objective, rel=1e-6)
    assert float(found["x"][files[2].read_text().split("\n").index("eoq.T")]) == pytest.approx(best.T, rel=1e-4)


@pytest.mark.solver("scip")
@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_an_exported_minlp_has_the_items_optimum(method, tmp_path):
    from pyscipopt import Model

    assert run("export", ITEM, "--method", method, "-o", tmp_path / "item.nl").status == 0
    scip = Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "item.nl"))
    assert scip.getNBinVars() == 2
    scip.setParams({"limits/gap": 1e-4, "limits/time": 60})
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(eoq.solve(ITEM).objective, rel=1e-4)


@pytest.mark.parametrize(("case", "kind"), [(None, "minlp"), ("2", "nlp")])
def test_a_gams_file_declares_each_name_once(case, kind, tmp_path):
    text = eoq.export(ITEM, tmp_path / "item.gms", case=case)[0].read_text()
    assert f"USING {kind} minimizing" in text
    declared = re.findall(r"^\t(\w+);?$", text, re.MULTILINE)
    assert {"eoq_t1", "eoq_T"} <= set(declared)
    assert len({name.lower() for name in declared}) == len(declared)  # GAMS ignores letter case


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [("a.lp", [], ".nl or .gms"), ("no/a.nl", [], "does not exist"), ("a.nl", ["--method", "gdpopt"], "bigm or hull")],
)
def test_a_bad_request_writes_nothing(name, more, words, tmp_path):
    ran = run("export", ITEM, "-o", tmp_path / name, *more)
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert words in ran.err
