"""A program written against a release keeps working."""

import inspect
import json
import pickle

import pyomo.environ as pyo
import pytest
from release.matching import FOLDERS, assert_in_order, assert_kept, recorded
from release.programs import PROGRAMS, as_json, command_output, find, options_of
from support.command import run

import eoq_pyomo as eoq

ENTRY = ("folder", "name", "old")
SHOP = {"order_cost": 5, "unit_cost": 2, "price": 4, "holding_cost": 1, "demand": 100}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_exports_and_bundled_instances_are_still_there(folder):
    old = json.loads((folder / "names.json").read_bytes())
    assert set(old["exports"]) <= {name for name in eoq.__all__ if hasattr(eoq, name)}
    assert set(old["instances"]) <= set(run("instances").out.split())
    assert all(isinstance(eoq.load(name), eoq.Item) for name in old["instances"])
    assert eoq.__version__ in run("--version").out


@pytest.mark.parametrize(ENTRY, recorded("signatures"))
def test_arguments_keep_their_names_kinds_order_and_defaults(folder, name, old):
    new = inspect.signature(find(name)).parameters
    names = [argument["name"] for argument in old]
    positional = [argument["name"] for argument in old if argument["kind"].startswith("POSITIONAL")]
    assert_in_order(names, new)
    assert list(new)[: len(positional)] == positional
    for argument in old:
        now = new[argument["name"]]
        assert now.kind.name == argument["kind"], now
        if "default" in argument:  # one that was required may become optional
            assert now.default is not now.empty, now
            assert as_json(now.default) == argument["default"], now
    added = [now for now in new.values() if now.name not in names and not now.kind.name.startswith("VAR")]
    assert [now.name for now in added if now.default is now.empty] == []


@pytest.mark.parametrize("spell", [str, lambda n: n.replace("_", " ").title(), lambda n: n.replace("_", "-").upper()])
@pytest.mark.parametrize(ENTRY, recorded("constructions"))
def test_item_classes_keep_their_parameters_and_defaults_in_any_spelling(folder, name, old, spell):
    cls, given = getattr(eoq, old["class"]), {spell(key): value for key, value in old["given"].items()}
    item = cls(**given)
    assert isinstance(item, eoq.Item)
    assert item.published is None
    assert_kept(old["parameters"], as_json({key: getattr(item, key) for key in old["parameters"]}), ("parameters",))
    assert eoq.load({spell("model"): spell(cls.model)} | given) == item
    assert item.replace(**{spell("order_cost"): 7}).order_cost == 7


def test_an_item_is_an_immutable_value():
    item = eoq.TwoPrice(**SHOP, credit_period=0.1)
    assert item.to_dict() == {"model": "two-price", **SHOP, "credit_period": 0.1}
    assert {item, eoq.load(item), eoq.load(item.to_dict()), pickle.loads(pickle.dumps(item))} == {item}
    assert item.replace(price=6).aged_price == 6
    assert item.replace(credit_period=None) == eoq.TwoPrice(**SHOP, credit_period=None) == eoq.TwoPrice(**SHOP) != item
    with pytest.raises(AttributeError):
        item.price = 6


def test_classes_take_laws_and_printed_values():
    laws = {
        "demand_law": lambda t: 100 + t,
        "decay_law": lambda age: 0.1 * age,
        "backlog_law": lambda wait: eoq.exp(-wait),
        "holding_law": lambda t: 1 + eoq.log(1 + t),
    }
    item = eoq.General(order_cost=5, unit_cost=2, price=4, backorder_cost=3, published={"T": "0.50"}, **laws)
    assert {name: getattr(item, name) for name in laws} == laws
    assert item.published.T == "0.50"


@pytest.mark.parametrize(
    "call",
    [
        pytest.param(lambda: eoq.General(), id="missing"),
        pytest.param(lambda: eoq.General(**SHOP, ordercosts=5), id="unknown"),
        pytest.param(lambda: eoq.General(**SHOP, **{"Order Cost": 5}), id="two spellings"),
        pytest.param(lambda: eoq.TwoPrice(**SHOP, stock_effect=0.1), id="another model's"),
        pytest.param(lambda: eoq.TwoPrice(**SHOP).replace(demand=-1), id="replace"),
        pytest.param(lambda: eoq.load("no-such-item"), id="load"),
        pytest.param(lambda: eoq.read_table("no-such-table.csv"), id="read_table"),
        pytest.param(lambda: eoq.evaluate("two-price-1", 0.5, 0.4), id="evaluate"),
        pytest.param(lambda: eoq.solve("two-price-1", case="9"), id="case"),
        pytest.param(lambda: eoq.solve_portfolio(["two-price-1"], max_space=-1), id="portfolio"),
        pytest.param(lambda: eoq.generate("no-such-family"), id="generate"),
    ],
)
def test_bad_input_raises_invalid_item(call):
    with pytest.raises(eoq.InvalidItem) as caught:
        call()
    assert {type(problem) for problem in caught.value.problems} == {str}


def test_invalid_item_keeps_its_attributes(tmp_path):
    path = tmp_path / "item.json"
    path.write_text(json.dumps({"model": "two-price"} | SHOP | {"order_cost": -1, "demand": "lots"}))
    with pytest.raises(eoq.InvalidItem) as caught:
        eoq.load(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, ValueError)
        assert error.source == str(path)
        assert isinstance(error.problems, list)
        assert [sum(name in problem for problem in error.problems) for name in ("order_cost", "demand")] == [1, 1]
    assert (eoq.InvalidItem("a fault").problems, eoq.InvalidItem("a fault").source) == (["a fault"], None)


def test_other_exceptions_keep_their_types():
    assert issubclass(eoq.NoClosedForm, ValueError)
    assert issubclass(eoq.SolverUnavailable, RuntimeError)
    with pytest.raises(eoq.NoClosedForm):
        eoq.closed_form(eoq.General(**SHOP))
    with pytest.raises(eoq.SolverUnavailable):
        eoq.solve("two-price-1", solver="no-such-solver")


@pytest.mark.parametrize("name", ["eoq", "eoq.ipopt"])
def test_solvers_take_the_arguments_that_pyomo_programs_pass(name):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 5))
    model.cost = pyo.Objective(expr=(model.x - 2) ** 2)
    solver = pyo.SolverFactory(name, solver_io="nl", validate=False)
    solver.options["max_iter"] = 0
    assert not pyo.check_optimal_termination(solver.solve(model))
    solver.options.max_iter = 100
    usual = dict.fromkeys(("symbolic_solver_labels", "keepfiles", "report_timing", "warmstart"), False)
    pyo.assert_optimal_termination(solver.solve(model, suffixes=["dual"], **usual))
    assert model.x.value == pytest.approx(2)
    with pytest.raises(TypeError):
        solver.solve(model, no_such_argument=1)


@pytest.mark.usefixtures("in_a_copy")
@pytest.mark.parametrize(ENTRY, recorded("programs"))
def test_a_program_gets_the_same_answer(folder, name, old):
    assert_kept(old, as_json(PROGRAMS[name]()))


@pytest.mark.parametrize(ENTRY, recorded("flags"))
def test_a_command_keeps_its_flags_and_their_defaults(folder, name, old):
    new = options_of(name)
    assert [flag for flag in old if flag not in new] == []
    defaults = {flag: default for flag, default in old.items() if default is not None}
    assert {flag: new[flag] for flag in defaults} == defaults


@pytest.mark.usefixtures("in_a_copy")
@pytest.mark.parametrize(ENTRY, recorded("commands"))
def test_a_command_line_gives_the_same_status_and_output(folder, name, old):
    assert_kept(old, command_output(name.split()))
