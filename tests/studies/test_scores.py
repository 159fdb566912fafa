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


def test_finding_is_kept_apart_from_proving():
    frame = scored(
        [
            row("local", 100.0, cpu_seconds=0.1),
            row("late", 100.0, bound=90.0, status="time_limit", cpu_seconds=0.8),
            row("global", 100.0, bound=100.0, cpu_seconds=0.4),
            row("searched", 100.0, bound=100.0, bound_is_proven=False, cpu_seconds=0.2),
        ]
    )
    assert frame.found.all()
    assert frame.success.tolist() == [True, False, True, True]
    assert frame.proved_by_run.tolist() == [False, False, True, False]
    assert profile(frame, "found") == [pytest.approx([1, 8, 4, 2])]
    assert profile(frame, "proved_by_run") == [[inf, inf, 1, inf]]
    assert standings(frame, 1.9).rows[1][:10] == ["late", "bigm", "1", "100.0%", "0.0%", "0", "1", "0", "0.800", "-"]


@pytest.mark.parametrize("status", ["error", "not_applicable"])
def test_a_run_that_was_not_the_solvers_to_lose_counts_nowhere(status):
    others = [row("a", 100.0), row("b", 100.0), row("a", 100.0, fingerprint="x2")]
    frame = scored([*others, row("b", None, fingerprint="x2", status=status)])
    assert [line[2:4] for line in standings(frame, 10).rows] == [["2", "100.0%"], ["1", "100.0%"]]
    assert profile(frame, "found") == [[1, 1]]


def test_without_a_reference_the_best_run_is_the_mark():
    frame = scored([row(name, cost, best_objective=None, scale=None) for name, cost in [("a", 50.0), ("b", 55.0)]])
    assert (frame.best_objective.tolist(), frame.gap.tolist()) == ([50, 50], [0, pytest.approx(0.1)])
