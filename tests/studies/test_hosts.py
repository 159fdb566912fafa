"""Host models as instances of a study."""

import random
from functools import partial

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from studies.test_runs import IPOPT, in_this_process
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._block.block import formulations_in
from eoq_pyomo._solvers.components import read_components
from eoq_pyomo._studies.host_answer import BrokenAnswer, exact_objective
from eoq_pyomo._studies.inputs import read_instances
from eoq_pyomo._studies.trial import Trial

ITEM = eoq.load("two-price-3")


def shelf(formulation="series", rent=5.0):
    """A small shelf, or a large one at a rent. The cost is minimised."""
    m = pyo.ConcreteModel()
    m.milk, m.rent = eoq.EOQBlock(), pyo.Var(bounds=(0, 100))
    m.milk.build(ITEM, formulation=formulation)
    m.room = pyo.Var(bounds=(0, 50))
    m.fits = pyo.Constraint(expr=m.milk.peak_stock <= m.room)
    m.size = Disjunction(expr=[[m.room <= 30], [m.rent >= rent]])
    m.cost = pyo.Objective(expr=m.rent - m.milk.net_rate)
    return m


def least_cost():
    return min(5 * (room > 30) - eoq.solve(ITEM.replace(max_stock=room)).objective for room in (30, 50))


@pytest.mark.parametrize(
    "trial",
    [
        Trial("eoq", "eoq", "exponential", True),
        Trial(IPOPT, "gdpopt.enumerate", "textbook", False),
        Trial(IPOPT, "gdpopt.loa", "series", True),
        pytest.param(Trial("scip", "bigm", "series", False), marks=[pytest.mark.solver("scip"), pytest.mark.slow]),
        pytest.param(Trial("scip", "mbigm", "series", True), marks=[pytest.mark.solver("scip"), pytest.mark.slow]),
    ],
    ids=lambda trial: trial.algorithm,
)
def test_a_users_host_is_scored_by_the_exact_ledger(trial):
    row, best = in_this_process(shelf, trial), pytest.approx(least_cost(), rel=1e-6)
    assert (row["status"], row["sense"], row["objective"], row["best_objective"]) == ("optimal", "cost", best, best)
    assert row["claimed_objective"] == pytest.approx(row["objective"], rel=1e-5)
    assert trial.solver_name != "scip" or row["bound"] == best


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.milk.cycle_rate.set_value(m.milk.cycle_rate.value + 50), None),
        (lambda m: m.room.set_value(m.room.value - 1), "fits"),
        (lambda m: m.rent.set_value(0), "size_disjuncts"),
        (lambda m: m.room.set_value(60, skip_validation=True), "bounds of room"),
        (lambda m: m.size.disjuncts[1].indicator_var.set_value(False), "size"),
        (lambda m: m.milk.t1.set_value(2 * m.milk.T.value), "in milk"),
    ],
)
def test_an_answer_is_believed_only_as_far_as_it_holds(change, words):
    m = shelf()
    parts = read_components(m), formulations_in(m)
    pyo.SolverFactory("eoq").solve(m)
    change(m)
    if words is None:
        assert exact_objective(m, *parts) == pytest.approx(least_cost(), rel=1e-8)
    else:
        with pytest.raises(BrokenAnswer, match=words):
            exact_objective(m, *parts)


@pytest.mark.parametrize("case", [None, "2"])
def test_a_textbooks_own_objective_gives_way_to_the_exact_ledger(case):
    m = eoq.build_model(ITEM, case=case, formulation="textbook")
    m.eoq.t1.set_value(1.1 * m.eoq.t1.value)
    exact = eoq.evaluate(ITEM, m.eoq.t1.value, m.eoq.T.value).objective
    assert exact_objective(m, read_components(m), formulations_in(m)) == pytest.approx(exact, rel=1e-12)


def test_a_model_cannot_be_exported_in_another_formulation(tmp_path):
    with pytest.raises(eoq.InvalidItem, match="already built"):
        eoq.export(shelf(), tmp_path / "shelf.gms", formulation="textbook")
    assert "exp(" in eoq.export(shelf, tmp_path / "shelf.gms", formulation="textbook")[0].read_text()


def test_a_host_is_known_by_what_its_user_wrote():
    solved, limited = shelf(), shelf()
    pyo.SolverFactory("eoq").solve(solved)
    limited.milk.T.setub(0.3)
    hosts = [shelf, solved, shelf("exponential"), partial(shelf, rent=6.0), limited]
    first, *others = (host.to_dict() for host in read_instances(hosts))
    assert [each == first for each in others] == [True, True, False, False]


@pytest.mark.parametrize(
    ("host", "words"),
    [
        (lambda: shelf(rent=random.random()), "different model at each call"),
        (lambda size: shelf(), "TypeError"),
        (lambda: None, "a host is a ConcreteModel"),
        (pyo.AbstractModel(), "a host is a ConcreteModel"),
        (pyo.ConcreteModel(), "with an objective"),
    ],
)
def test_a_host_that_cannot_be_studied_is_refused(host, words):
    with pytest.raises(eoq.InvalidItem, match=words):
        eoq.study([host], solvers=[IPOPT])


@pytest.mark.slow
def test_a_study_takes_models_and_functions_and_names_each_algorithm():
    model = shelf()
    before = model.milk.T.value
    how = {"solvers": [IPOPT], "methods": ["enumerate", "gdpopt"], "formulations": ["series", "exponential"]}
    runs = eoq.study([model, shelf], time_limit=60, **how)
    assert runs[["instance", "formulation"]].drop_duplicates().to_numpy().tolist() == [
        ["host #1", "as-built"],
        ["shelf", "series"],
        ["shelf", "exponential"],
    ]
    assert set(zip(runs.method, runs.algorithm, strict=True)) == {("enumerate", "eoq"), ("gdpopt", "gdpopt.loa")}
    assert runs.objective.tolist() == pytest.approx([least_cost()] * 6, rel=1e-6)
    assert model.milk.T.value == before


@pytest.mark.slow
def test_a_crash_while_building_is_not_the_solvers(tmp_path):
    """The builder works here, where it is checked, and ends the process of the run."""
    (tmp_path / "host.py").write_text(
        "import os\nimport eoq_pyomo as eoq\nHOME = os.getpid()\n"
        "def build():\n    return eoq.build_model('two-price-1') if os.getpid() == HOME else os._exit(3)\n"
    )
    ran = run("study", "--host", tmp_path / "host.py", "--solver", IPOPT, "-o", tmp_path / "study")
    assert (ran.status, "not scored: 1" in ran.err) == (0, True)
    assert "| error | the run crashed, with exit code 3 while building |" in (tmp_path / "study/summary.md").read_text()


@pytest.mark.parametrize("family", ["network", "sourcing"])
@pytest.mark.slow
def test_a_generated_host_has_a_plan_and_can_be_exported_by_name(family, tmp_path):
    (host,) = eoq.generate(family, count=1)
    assert eoq.generate(family, count=1) == [host]
    model = host.build_model()
    results = pyo.SolverFactory("eoq").solve(model, rel_gap=1e-6)
    row = in_this_process(host, Trial("eoq", "eoq", "series", True))
    assert (row["objective"], row["bound"]) == pytest.approx((model.objective(), results.problem.upper_bound), rel=1e-6)
    assert run("export", host.name, "--no-assist", "-o", tmp_path / "host.nl").status == 0
    assert ("open[0]" if family == "network" else "signed[0]") in (tmp_path / "host.col").read_text().split()
