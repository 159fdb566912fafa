"""The reference rows, and what it means to agree with one."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def rows(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


EXAMPLES, OPTIMA, POINTS, PORTFOLIOS, BUYING = map(rows, ("examples", "optima", "points", "portfolios", "buying"))
LITERATURE = rows("literature")
ITEMS = {row["name"]: row["item"] for row in EXAMPLES + OPTIMA}


def each(found, argument="row"):
    """Parametrise a test over reference rows, by name."""
    ids = [row.get("name", str(number)) for number, row in enumerate(found)]
    return pytest.mark.parametrize(argument, found, ids=ids)


def with_solver(name):
    """A parameter that needs this solver."""
    return pytest.param(name, marks=pytest.mark.solver(name))


def assert_optimum(result, exact):
    assert result.status == exact["status"], result.message
    if exact["status"] == "optimal":
        assert result.objective == pytest.approx(exact["objective"], rel=1e-7)
        assert (result.t1, result.T) == pytest.approx((exact["t1"], exact["T"]), abs=1e-4 * exact["T"])
