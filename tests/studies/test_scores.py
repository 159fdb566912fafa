"""Scores, standings and profiles, on rows whose right answers can be worked out by hand."""

from math import inf

import pytest

from eoq_pyomo._studies.profile import ratios
from eoq_pyomo._studies.scoring import scored
from eoq_pyomo._studies.standings import scored_runs, standings


def row(solver, objective, **more):
    known = {"fingerprint": "x1", "sense": "cost", "best_objective": 100.0, "scale": 100.0, "proven": False}
    run = {"solver": solver, "algorithm": "bigm", "start": 0, "status": "optimal", "solve_seconds": 1.0}
    return known | run | {"objective": objective} | more


def profile(frame, goal):
    return ratios(scored_runs(frame), goal, ["solver", "algorithm"]).to_numpy().tolist()


def test_a_better_run_displaces_the_reference_and_its_proof():
    frame = scored([row("a", 100.0, proven=True, bound=100.0), row("b", 90.0, proven=True)])
    assert frame.best_objective.tolist() == [90, 90]
    assert frame.gap.tolist() == pytest.approx([0.1, 0])
    assert (frame.success.tolist(), frame.proven.tolist()) == ([False, True], [False, False])


@pytest.mark.parametrize(
    ("bound", "success", "proven"), [(99.99999, True, True), (99, True, False), (101, False, False)]
)
def test_a_bound_proves_only_if_it_is_tight_and_holds(bound, success, proven):
    frame = scored([row("a", 100.0, bound=bound)])
    assert (frame.success[0], frame.proven[0]) == (success, proven)


def test_a_miss_costs_the_time_limit_and_never_enters_a_profile():
    frame = scored(
        [
            row("a", 100.0, solve_seconds=0.3),
            row("b", 100.0, solve_seconds=0.5, build_seconds=0.1),
            row("a", 102.0, fingerprint="x2", solve_seconds=0.01),
            row("b", None, fingerprint="x2", status="time_limit"),
        ]
    )
    assert standings(frame, 9.9).rows[0] == ["a", "bigm", "2", "50.0%", "0.0%", "1", "0", "0", "1.900", "-", "2.0e-02"]
    assert profile(frame, "found") == [[1, pytest.approx(2)], [inf, inf]]
