"""Solvers, methods, studies and exports on items with a supplier's terms."""

import pytest
from support.reference import BUYING, assert_optimum

import eoq_pyomo as eoq
from eoq_pyomo._solve.item import confirm

ROWS = {row["name"]: row for row in BUYING}
SUPPLIERS, PACKS = ROWS["three suppliers"], ROWS["packs"]


def pairing(solver, method):
    return pytest.param(solver, method, marks=[pytest.mark.solver(solver), pytest.mark.slow])


@pytest.mark.parametrize("name", ["incremental, past two breaks", "one pack is too many", "everything at once"])
@pytest.mark.parametrize(
    ("solver", "method"),
    [
        pairing("ipopt-casadi", "gdpopt"),
        pairing("scip", "bigm"),
        pairing("scip", "hull"),
        pairing("bonmin", "enumerate"),
    ],
)
def test_each_pairing_finds_the_best_order(solver, method, name):
    result = eoq.solve(ROWS[name]["item"], solver=solver, method=method)
    assert_optimum(result, ROWS[name]["exact"])
    assert result.solver.startswith(f"{solver} ")
    assert result.bound == (pytest.approx(result.objective, rel=1e-6) if solver == "scip" else None)
    assert result.optimality == ("global" if solver == "scip" else "local")


@pytest.mark.slow
def test_the_solver_that_is_named_gets_the_item():
    result = eoq.solve(PACKS["item"], method="gdpopt", options={"no_such_option": 1})
    assert result.status == "failed"


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize("method", ["bigm", "enumerate"])
def test_scip_finds_the_best_offer_and_packs_where_the_search_has_missed_them(method, monkeypatch):
    def misled(item, case, best, route, solver, method, settings, by_alternative):
        others = [[] if best in own else own for own in by_alternative]
        second = max((each for own in others for each in own), key=lambda each: each.net_rate)
        return real(item, case, second, route, solver, method, settings, others)

    real = confirm.confirm
    monkeypatch.setattr(confirm, "confirm", misled)
    result = eoq.solve(SUPPLIERS["item"], solver="scip", method=method)
    assert_optimum(result, SUPPLIERS["exact"])
    assert (result.offer, result.packs, result.optimality) == ("Importer", 5, "global")
    assert result.alternatives["Importer"].bound == result.bound


@pytest.mark.slow
def test_a_study_scores_runs_against_the_best_order():
    runs = eoq.study([SUPPLIERS["item"], PACKS["item"]], solvers=["ipopt"], starts=2, time_limit=60)
    assert runs["success"].all(), runs["message"].tolist()
    expected = [row["exact"]["objective"] for row in (SUPPLIERS, PACKS) for _ in range(2)]
    assert runs["objective"].tolist() == pytest.approx(expected, rel=1e-7)


@pytest.mark.solver("scip")
def test_an_exported_model_keeps_its_offers_and_packs(tmp_path):
    import pyscipopt

    *_, columns = eoq.export(SUPPLIERS["item"], tmp_path / "item.nl")
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / "item.nl"))
    model.setParams({"limits/time": 60, "limits/gap": 1e-7})
    assert model.getNIntVars() == 1
    model.optimize()
    assert model.getObjVal() == pytest.approx(SUPPLIERS["exact"]["objective"], rel=1e-6)
    assert "pack_count" in columns.read_text()
    assert "INTEGER VARIABLES" in eoq.export(SUPPLIERS["item"], tmp_path / "item.gms")[0].read_text()
