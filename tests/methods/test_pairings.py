"""Every solver by every method that suits it, against the reference optima."""

from dataclasses import replace

import pytest
from support.reference import EXAMPLES, ITEMS, OPTIMA, assert_optimum, each, with_solver

import eoq_pyomo as eoq
from eoq_pyomo._items.loading import bundled
from eoq_pyomo._solve.item.confirm import SolverRun

EXACT = {row["name"]: row["exact"] for row in EXAMPLES + OPTIMA}
TWO_PEAKS = ["two peaks, the lower t1 wins", "two peaks, the higher t1 wins"]
VARIED = [
    *TWO_PEAKS,
    "classic EOQ",
    "tiny decay and impatience",
    "credit outlasts the cycle",
    "two-warehouse, middling credit, nothing rented",
    "two-level-credit, shelf limit",
    "rising-decay, strong decay",
]
METHODS = ["enumerate", "bigm", "hull", "gdpopt"]


def pairing(solver, method, *marks):
    return pytest.param(solver, method, marks=[pytest.mark.solver(solver), *marks])


def assert_proven(result):
    assert (result.status, result.optimality) == ("optimal", "global"), result.message
    assert result.bound == pytest.approx(result.objective, rel=1e-6)


def assert_cases_are_true(item, result):
    """Each case's policy earns what is said of it, and the best of them is the result."""
    earned = {label: eoq.evaluate(item, case.t1, case.T).objective for label, case in result.cases.items() if case.T}
    assert earned == pytest.approx({label: result.cases[label].objective for label in earned}, rel=1e-7)
    best = (max if result.sense == "profit" else min)(earned.values())
    assert (earned[result.case], best) == pytest.approx((result.objective, result.objective), rel=1e-7)


@pytest.mark.parametrize("name", VARIED)
@pytest.mark.parametrize(
    ("solver", "method"),
    [
        *(pairing(route, "gdpopt") for route in ("ipopt-casadi", "ipopt-cyipopt", "ipopt-executable")),
        *(pairing("bonmin", method) for method in METHODS),
        *(pairing("scip", method) for method in ("enumerate", "bigm", "hull")),
        pairing("scip", "gdpopt", pytest.mark.slow),
    ],
)
def test_each_pairing_finds_the_reference_optimum(solver, method, name):
    result = eoq.solve(ITEMS[name], solver=solver, method=method)
    assert_optimum(result, EXACT[name])
    assert result.solver.startswith(f"{solver} ")
    assert_cases_are_true(ITEMS[name], result)
    if solver == "scip":
        assert_proven(result)
    else:
        assert result.bound is None


@pytest.mark.parametrize("method", ["mindtpy", "GDPopt.enumerate"])
def test_pyomos_other_algorithms_find_the_better_of_two_peaks(method):
    assert_optimum(eoq.solve(ITEMS[TWO_PEAKS[0]], method=method), EXACT[TWO_PEAKS[0]])


@pytest.mark.solver("scip")
@pytest.mark.parametrize("method", [*METHODS, "mbigm"])
def test_scip_proves_the_better_of_two_peaks(method):
    result = eoq.solve(ITEMS[TWO_PEAKS[0]], solver="scip", method=method)
    assert_optimum(result, EXACT[TWO_PEAKS[0]])
    assert_proven(result)
    assert result.cases[result.case].bound == result.bound


@pytest.mark.solver("scip")
@pytest.mark.parametrize("name", [name for name in bundled() if not name.startswith(("general", "classic"))])
@pytest.mark.slow
def test_scip_proves_each_bundled_instance_of_the_papers(name):
    plain, result = eoq.solve(name), eoq.solve(name, solver="scip", time_limit=30)
    if plain.status == "optimal":
        assert_proven(result)
        assert result.objective == pytest.approx(plain.objective, rel=1e-9)
    else:
        assert (result.status, result.message, result.bound) == (plain.status, plain.message, None)


@pytest.mark.solver("scip")
@each([row for row in OPTIMA if row["exact"]["status"] != "optimal"])
def test_an_item_with_no_optimum_keeps_its_status(row):
    result = eoq.solve(row["item"], case=row.get("case"), solver="scip", method="hull")
    assert (result.status, result.bound) == (row["exact"]["status"], None)


@pytest.mark.solver("scip")
@pytest.mark.slow
def test_a_proof_says_which_range_it_assumed():
    item = eoq.load(ITEMS["rising-decay, strong decay"]).replace(cycle_length=None)
    free = eoq.solve(item, solver="scip")
    assert_proven(free)
    assert any("proven for T <= " in warning for warning in free.warnings)
    limited = eoq.solve(item.replace(max_cycle=1.5 * free.T), solver="scip")
    assert_proven(limited)
    assert not any("proven for" in warning for warning in limited.warnings)


@pytest.mark.solver("scip")
def test_a_bound_on_one_case_is_not_the_items():
    whole = eoq.solve(item := ITEMS[TWO_PEAKS[0]])
    loser = next(case for case in whole.cases if case != whole.case)
    result = eoq.solve(item, case=loser, solver="scip")
    assert_proven(result)
    assert (result.case, result.objective) == (loser, pytest.approx(whole.cases[loser].objective))


@pytest.mark.solver("scip")
def test_a_loose_bound_is_no_proof():
    result = eoq.solve("two-level-credit-bounded-1", solver="scip", options={"limits/gap": 0.5})
    assert result.bound > result.objective * (1 + 1e-6)
    assert (result.status, result.optimality) == ("optimal", "local")


@pytest.mark.solver("scip")
@pytest.mark.parametrize("name", [TWO_PEAKS[0], "credit outlasts the cycle"])  # a cost and a profit
@pytest.mark.parametrize("error", [0, 1e-3])
def test_the_solvers_own_bound_must_hold_for_the_reference_optimum(name, error, monkeypatch):
    """A result's bound is never reported on the wrong side of its objective, so this looks at what SCIP claimed."""
    claims, run = [], SolverRun.run

    def understating(self, settings):
        claims.append(claim := run(self, settings))
        return replace(claim, bound=claim.bound - error * abs(claim.bound))

    monkeypatch.setattr(SolverRun, "run", understating)
    result, optimum = eoq.solve(ITEMS[name], solver="scip"), EXACT[name]["objective"]
    assert claims[-1].bound == pytest.approx(optimum if result.sense == "profit" else -optimum, rel=1e-6)
    assert (result.status, result.bound is None) == (("failed", True) if error else ("optimal", False))


@pytest.mark.solver("scip")
def test_scip_finds_a_peak_that_ipopt_was_not_shown(monkeypatch):
    from eoq_pyomo._solve.item import solve

    item = ITEMS[TWO_PEAKS[0]]
    winner = eoq.solve(item).case
    monkeypatch.setattr(solve, "search_item", without_optima_of(winner, solve.search_item))
    monkeypatch.setattr(solve, "optima_nearby", lambda cycle, case: None)
    assert eoq.solve(item).case != winner
    assert_optimum(eoq.solve(item, solver="scip"), EXACT[TWO_PEAKS[0]])


def without_optima_of(case, search):
    def blinkered(*arguments):
        searched = search(*arguments)
        return searched._replace(candidates=[each for each in searched.candidates if each.region.case != case])

    return blinkered


@pytest.mark.parametrize("solver", [with_solver("scip"), with_solver("bonmin")])
def test_a_solver_is_quiet_unless_asked(solver, capfd):
    eoq.solve("two-price-1", solver=solver)
    assert capfd.readouterr() == ("", "")
    eoq.solve("two-price-1", solver=solver, tee=True)
    assert solver in capfd.readouterr().out.lower()


@pytest.mark.parametrize("solver", [with_solver("scip"), with_solver("bonmin")])
def test_an_unknown_option_is_named(solver):
    result = eoq.solve("two-price-1", solver=solver, options={"no_such_option": 1})
    assert result.status == "failed"
    assert "no_such_option" in result.message


@pytest.mark.solver("scip")
def test_any_name_that_pyomo_knows():
    result = eoq.solve("two-price-1", solver="scip_direct", method="bigm")
    assert_proven(result)
    assert result.objective == pytest.approx(eoq.solve("two-price-1").objective)


def test_gdpopt_can_cut_where_a_duration_is_zero():
    (item,) = eoq.generate(model="two-level-credit", count=1)
    result = eoq.solve(item, method="gdpopt")
    assert (result.status, result.t1) == ("optimal", pytest.approx(result.T))
