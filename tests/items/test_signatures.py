"""What `help`, an editor and a type checker show of the item classes."""

import inspect
import os
import pickle
import pydoc
import re
import runpy
import subprocess
import sys

import pytest
from support.reference import ROOT

import eoq_pyomo as eoq
from eoq_pyomo._items.models import MODELS
from eoq_pyomo._model.parameters import PARAMETERS

SHOP = {"order_cost": 5, "unit_cost": 2, "price": 4, "holding_cost": 1, "demand": 100}
each_model = pytest.mark.parametrize("cls", MODELS.values())

PROGRAM = """\
from typing import Any, assert_type

import eoq_pyomo as eoq

item = eoq.General(order_cost=5, unit_cost="$2", price=4, demand=9, holding_rate="20%", max_order=None, sense="profit")
assert_type(item.order_cost, float)
assert_type(item.replace(price=5).max_order, float | None)
assert_type(eoq.load("two-price-1").credit_period, float)
assert_type(eoq.generate("boundary")[0].name, str | None)
eoq.General(order_cost=5, unit_cost=2, demand_law=lambda t: 9 + t, model="general", published={"T": "0.5"})
spelt: dict[str, Any] = {"Order Cost": 5}
eoq.TwoPrice(**spelt)


class Mine(eoq.PartialBacklog):
    def __init__(self, demand: float) -> None:
        super().__init__(order_cost=5, unit_cost=2, holding_cost=1, demand=demand)


eoq.General(order_cost=5, unit_cost=2, max_ordre=5)  # call-arg
eoq.General(unit_cost=2)  # call-arg
eoq.General(order_cost=[5], unit_cost=2)  # arg-type
eoq.General(order_cost=5, unit_cost=2, accounting=1)  # arg-type
eoq.RisingDecay(order_cost=5, unit_cost=2, holding_cost=1, demand=9, max_order=5)  # call-arg
Mine(9).max_order  # attr-defined
"""


def test_the_generated_file_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "signatures.py"))
    assert script["TARGET"].read_text(encoding="utf-8") == script["source"](), "run `make signatures`"


@pytest.mark.slow
def test_a_type_checker_finds_the_mistakes_in_a_program_and_nothing_else(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # Without site-packages, mypy does not spend a minute on pandas and NumPy.
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "--no-site-packages", "program.py"]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}
    )
    expected = [(str(n), line.partition("# ")[2]) for n, line in enumerate(PROGRAM.splitlines(), 1) if "# " in line]
    assert re.findall(r"program.py:(\d+): error: .*\[([\w-]+)\]", done.stdout) == expected, done.stdout + done.stderr


@each_model
def test_the_signature_has_the_models_own_parameters_and_defaults(cls):
    arguments = dict(inspect.signature(cls).parameters)
    item = cls(**SHOP, **{"rented_until": 0} if cls is eoq.TwoWarehouse else {})
    assert {argument.kind.name for argument in arguments.values()} == {"KEYWORD_ONLY"}
    assert list(arguments) == [*(name for name in PARAMETERS if hasattr(item, name)), "model", "published"]
    for name in arguments.keys() - item.to_dict().keys() - {name for name, row in PARAMETERS.items() if row.follows}:
        assert arguments[name].default == getattr(item, name), name


@each_model
def test_an_argument_without_a_default_is_required(cls):
    with pytest.raises(eoq.InvalidItem) as caught:
        cls()
    required = {name for name, each in inspect.signature(cls).parameters.items() if each.default is each.empty}
    assert {"order_cost"} <= required <= {problem.split()[0] for problem in caught.value.problems}


def test_help_shows_types_and_meanings():
    shown = pydoc.plain(pydoc.render_doc(eoq.General))
    assert "max_order: float | str | None = None" in shown
    assert "max_order: most units in one order." in shown


class Plain(eoq.General):
    pass


class Scaled(eoq.General):
    def __init__(self, scale=1, **parameters):
        super().__init__(**parameters | {"demand": scale * parameters["demand"]})


def test_a_subclass_inherits_the_signature_or_has_its_own():
    assert inspect.signature(Plain) == inspect.signature(eoq.General)
    assert list(inspect.signature(Scaled).parameters) == ["scale", "parameters"]
    item = Scaled(2, **SHOP)
    assert item == Plain(**SHOP).replace(demand=200) == pickle.loads(pickle.dumps(item))


def test_a_percentage_for_holding_cost_points_to_holding_rate():
    with pytest.raises(eoq.InvalidItem, match="or give it as holding_rate in a general item"):
        eoq.TwoPrice(**SHOP | {"holding_cost": "20%"})
