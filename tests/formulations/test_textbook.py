"""The textbook formulation: how it reads, the routes that solve it, and what it refuses."""

import io

import pyomo.environ as pyo
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._solvers.base import Settings
from eoq_pyomo._solvers.registry import SCIP


def textbook(item, **how):
    return eoq.build_model(item, formulation="textbook", **how)


def assert_best(model, item, case=None, rel=1e-6):
    best, result = eoq.solve(item, case=case), model.eoq.result()
    assert (pyo.value(model.objective), result.objective) == pytest.approx((best.objective,) * 2, rel=rel)
    assert (result.case, result.warnings) == (best.case, best.warnings)


def test_pprint_reads_like_a_paper():
    textbook("two-price-2").pprint(ostream := io.StringIO())
    text = ostream.getvalue().replace("eoq.", "").replace("cases['2'].", "")
    assert "d*log(1 + delta*(T - t1))/delta\n" in text
    assert "C*Ic*d*(exp(theta*(t1 - M)) - 1 - theta*(t1 - M))/theta**2\n" in text
    assert "T*profit - (revenue + interest_earned - ordering - purchases - holding - backorders - lost_sales" in text


def test_one_case_is_an_nlp_in_the_two_times():
    model = textbook("two-price-2", case="3")
    assert [each.local_name for each in model.component_data_objects(pyo.Var)] == ["t1", "T"]
    pyo.assert_optimal_termination(pyo.SolverFactory("eoq.ipopt").solve(model))
    assert_best(model, "two-price-2", "3")


def test_a_case_can_be_fixed():
    model = textbook("partial-backlog-2")
    model.eoq.fix_case("2")
    pyo.SolverFactory("eoq").solve(model)
    assert_best(model, "partial-backlog-2", "2")


@pytest.mark.parametrize("name", ["two-warehouse-1-3", pytest.param("rising-decay-2", marks=pytest.mark.slow)])
def test_stock_gdpopt_solves_it(name):
    pyo.SolverFactory("gdpopt.enumerate").solve(model := textbook(name), nlp_solver="eoq.ipopt", time_limit=60)
    assert_best(model, name)


@pytest.mark.solver("bonmin")
@pytest.mark.parametrize("name", ["two-price-2", "rising-decay-2", "two-warehouse-1-3"])
def test_bonmin_solves_it(name):
    pyo.TransformationFactory("gdp.bigm").apply_to(model := textbook(name))
    pyo.assert_optimal_termination(pyo.SolverFactory("bonmin").solve(model, options={"bonmin.time_limit": 60}))
    assert_best(model, name, rel=1e-5)


@pytest.mark.slow
@pytest.mark.solver("scip")
@pytest.mark.parametrize("method", ["bigm", "hull"])
@pytest.mark.parametrize("name", ["two-level-credit-bounded-2", "two-warehouse-1-3"])
def test_scip_solves_it(name, method):
    pyo.TransformationFactory(f"gdp.{method}").apply_to(model := textbook(name))
    assert SCIP.solve(model, Settings.starting_now(60, {"limits/gap": 1e-6}, False)).is_optimal
    assert_best(model, name, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_a_solvers_file_has_the_formulas_and_not_their_names(method, tmp_path):
    (file,) = eoq.export("two-warehouse-capacity", tmp_path / "item.gms", method=method, formulation="textbook")
    assert "exp(" in file.read_text()
    assert "revenue" not in file.read_text()


def test_params_can_be_changed():
    model = textbook("two-price-2")
    model.eoq.S2, model.eoq.theta, model.eoq.d = 31, 0.03, 140
    pyo.SolverFactory("eoq").solve(model)
    assert_best(model, eoq.load("two-price-2").replace(aged_price=31, decay_rate=0.03, aged_demand=140), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "param"), [("two-price-2", "M"), pytest.param("two-warehouse-capacity", "d", marks=pytest.mark.slow)]
)
def test_a_param_that_chose_the_cases_cannot(name, param):
    model = textbook(name)
    model.eoq.component(param).value /= 2
    assert not pyo.check_optimal_termination(pyo.SolverFactory("eoq").solve(model))
    assert "Build the block again" in model.eoq.result().warnings[0]


def test_blocks_share_a_hosts_limit():
    def best(formulation):
        model = eoq.build_portfolio_model(["two-price-2", "partial-backlog-2"], max_space=255, formulation=formulation)
        pyo.assert_optimal_termination(pyo.SolverFactory("eoq").solve(model))
        return pyo.value(model.objective), pyo.value(model.use["max_space"])

    assert best("textbook") == pytest.approx((best("series")[0], 255), rel=1e-6)


def test_the_rate_is_exact_where_a_host_does_not_maximise_it():
    model = pyo.ConcreteModel()
    model.milk = eoq.EOQBlock()
    model.milk.build("two-price-2", formulation="textbook")
    model.near = pyo.Objective(expr=(model.milk.T - 0.7) ** 2 + (model.milk.t1 - 0.5) ** 2)
    pyo.SolverFactory("eoq").solve(model)
    assert pyo.value(model.milk.net_rate) == pytest.approx(eoq.evaluate("two-price-2", 0.5, 0.7).net_rate, rel=1e-6)


def test_what_it_cannot_state_is_refused_with_the_reason():
    model = pyo.ConcreteModel()
    model.price, model.open, model.milk = pyo.Var(bounds=(20, 30)), pyo.Var(within=pyo.Binary), eoq.EOQBlock()
    for item, given, reason in (
        ("general-cheese", {}, "five published models"),
        ("two-price-1", {"price": model.price}, "cannot take price from a host"),
        ("two-price-1", {"active": model.open}, "cannot take active from a host"),
    ):
        with pytest.raises(eoq.InvalidItem, match=reason):
            model.milk.build(item, formulation="textbook", **given)
    model.milk.build("two-price-1", formulation="textbook", price=26)
    model.profit = pyo.Objective(expr=model.milk.net_rate, sense=pyo.maximize)
    with pytest.raises(eoq.InvalidItem, match="milk is in the textbook formulation"):
        pyo.TransformationFactory("eoq.linearize").apply_to(model)


@pytest.mark.solver("ipopt-executable")
@pytest.mark.parametrize("name", ["two-price-2", "rising-decay-2", "two-warehouse-capacity"])
def test_the_ipopt_program_gets_its_derivatives_right(name):
    """Its ASL does not, where one named expression is a sum of others."""
    model = textbook(name)
    model.room = pyo.Constraint(expr=model.eoq.peak_stock <= (most := 0.95 * eoq.solve(name).peak_stock))
    pyo.SolverFactory("gdpopt.enumerate").solve(model, nlp_solver="ipopt", time_limit=60)
    best = eoq.solve(eoq.load(name).replace(max_stock=most))
    assert model.eoq.result().objective == pytest.approx(best.objective, rel=1e-6)
