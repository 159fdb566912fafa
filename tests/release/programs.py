"""Small programs written against a release. Each gives JSON values, which write.py records and the tests check.

They run in a copy of the release's folder. One that a record names may be neither changed nor removed.
"""

import csv
import dataclasses
import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter
from pathlib import Path

import openpyxl
import pandas as pd
import pyomo.environ as pyo
from support.command import run

import eoq_pyomo as eoq

PROGRAMS = {}
BLOCK_FIGURES = "t1 T stockout_time order_quantity peak_stock average_stock purchase_rate sales_rate net_rate"


def program(function):
    PROGRAMS[function.__name__] = function
    return function


def as_json(value):
    return json.loads(json.dumps(value, default=dict))  # an offer is a mapping


def table(frame):
    rows = json.loads(frame.to_json(orient="values", double_precision=15))
    return {"columns": list(frame.columns), "rows": rows}


def text_table(text, delimiter=","):
    columns, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    return {"columns": columns, "rows": [[_cell(cell) for cell in row] for row in rows]}


def _cell(text):
    """Whole numbers stay text, because cases and codes such as 00114 are text."""
    return float(text) if re.fullmatch(r"-?\d+(\.\d+(e[-+]\d+)?|e[-+]\d+)", text) else text


def file_table(path):
    if path.suffix == ".xlsx":
        columns, *rows = openpyxl.load_workbook(path).worksheets[0].values
        return {"columns": list(columns), "rows": [list(row) for row in rows]}
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".jsonl":
        rows = [json.loads(line) for line in text.splitlines()]
        return {"columns": list(rows[0]), "rows": [list(row.values()) for row in rows]}
    return text_table(text, "\t" if path.suffix == ".tsv" else ",")


def fields(thing):
    """`to_dict()`, once it is seen that each key is a field too, and that JSON can hold the values."""
    names = list(thing.to_dict())
    assert [field.name for field in dataclasses.fields(thing) if field.name in names] == names
    return as_json(thing.to_dict())


def policy(result):
    names = ("status", "case", "t1", "T", "order_quantity", "objective", "sense", "net_rate", "time_unit")
    return {name: getattr(result, name) for name in names}


def find(name):
    """A callable by its dotted name, where `block`, `eoq` and `eoq_ipopt` stand for objects that users make."""
    model = pyo.ConcreteModel()
    model.block = eoq.EOQBlock()
    made = {"block": model.block, "eoq": pyo.SolverFactory("eoq"), "eoq_ipopt": pyo.SolverFactory("eoq.ipopt")}
    first, _, rest = name.partition(".")
    return attrgetter(rest)(made[first]) if first in made else attrgetter(name)(eoq)


def options_of(command):
    """Each flag that `--help` lists, with the default that it shows."""
    shown = run(*command.split()[1:], "--help")
    assert shown.status == 0
    found = {}
    for entry in re.split(r"\n(?=  -)", shown.out.partition("\nCommands:")[0])[1:]:
        default = re.search(r"\[default: ([^;\]]+)", " ".join(entry.split()))
        for flag in re.match(r"  (-[\w-]+(?:, -[\w-]+)*)", entry)[1].split(", "):
            found[flag] = default and default[1]
    return found


def command_output(arguments):
    """The exit status, and stdout if it is for programs to read."""
    done = run(*arguments)
    found = {"status": done.status}
    if "--json" in arguments and done.out:
        found["json"] = json.loads(done.out)
    elif done.out and ("csv" in arguments or arguments[0] == "batch"):
        found["csv"] = text_table(done.out)
    else:
        found["prints"] = bool(done.out)
    for flag in {"-o", "--output"} & set(arguments):
        path = Path(arguments[arguments.index(flag) + 1])
        found["writes"] = path.exists()
        if path.suffix == ".csv" and path.exists():
            found["policies" if arguments[0] == "portfolio" else "table"] = file_table(path)
    return found


@program
def solve():
    options = {"max_iter": 500}
    chosen = eoq.solve(
        "two-price-1", case="2", solver="ipopt-casadi", method="enumerate", time_limit=30, options=options, tee=False
    )
    best = eoq.solve(eoq.load("two-warehouse-capacity"))
    assert {type(result) for result in (best, *best.cases.values())} == {eoq.Result}
    return {"best": fields(best), "one case": policy(chosen)}


@program
def no_optimum():
    item = eoq.load("two-price-1")
    endless = eoq.PartialBacklog(order_cost=50, unit_cost=2, holding_cost=0, demand=100)
    return [policy(eoq.solve(each)) for each in (item.replace(max_cycle=0.01), endless)]


@program
def evaluate():
    return [fields(eoq.evaluate("two-price-1", 0.3, 0.4)), policy(eoq.evaluate("two-price-1", t1="146 days", T=0.5))]


@program
def closed_form():
    return [fields(eoq.closed_form("two-price-1")), policy(eoq.closed_form("partial-backlog-2", case="2"))]


@program
def compare():
    found, without = eoq.compare("two-price-1"), eoq.compare(Path("items/general.toml"))
    assert isinstance(found, eoq.Comparison)
    check = found.published
    return {
        "to_dict": fields(found),
        "results": [policy(result) for result in (found.exact, found.closed_form, check.result)],
        "published": [check.source, check.note, check.case, check.method, check.reproduces, check.problems],
        "values": {name: [v.printed, v.computed, v.reproduces] for name, v in check.values.items()},
        "no closed form": [without.closed_form, without.regret, without.published, bool(without.closed_form_reason)],
    }


@program
def result_defaults():
    return fields(eoq.Result(status="failed"))


@program
def exp_and_log():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=2.0)
    return [[f(2.0), list(f(pd.Series([1.0, 2.0]).to_numpy())), pyo.value(f(model.x))] for f in (eoq.exp, eoq.log)]


def block_figures(block):
    return {name: float(pyo.value(getattr(block, name))) for name in BLOCK_FIGURES.split()} | {
        "breakdown": {line: float(pyo.value(block.breakdown[line])) for line in block.breakdown},
        "case": block.case,
    }


def ending(results):
    return [str(results.solver.status), str(results.solver.termination_condition)]


@program
def build_model():
    model = eoq.build_model("two-price-3")
    found = {"types": [model.eoq.t1.ctype.__name__, model.eoq.T.ctype.__name__, model.objective.ctype.__name__]}
    for step, act in (("fixed", lambda: model.eoq.fix_case("2")), ("free", model.eoq.unfix_case)):
        act()
        results = pyo.SolverFactory("eoq").solve(model)
        found[step] = block_figures(model.eoq) | {"objective": pyo.value(model.objective), "ending": ending(results)}
    found["result"] = policy(model.eoq.result())
    model.eoq.t1.set_value(0.3)
    model.eoq.T.set_value(0.4)
    return found | {"set by hand": policy(model.eoq.result())}


@program
def indexed_blocks():
    m = pyo.ConcreteModel()
    m.sku = eoq.EOQBlock(["two-price-2", "two-price-3"])
    for name, block in m.sku.items():
        block.build(eoq.load(name))
    m.room = pyo.Constraint(expr=sum(block.peak_stock for block in m.sku.values()) <= 90)
    m.total = pyo.Objective(expr=sum(block.net_rate for block in m.sku.values()), sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("eoq", max_combinations=50, nlp_solver="ipopt-casadi", options={"max_iter": 500})
    results = solver.solve(m, tee=False, time_limit=60, options={"tol": 1e-9}, load_solutions=True)
    return {
        "ending": [*ending(results), results.solver.exhaustive, bool(results.solver.message)],
        "objective": pyo.value(m.total),
        "attained": results.problem.lower_bound,
        "dual": m.dual[m.room],
        "policies": [policy(block.result()) for block in m.sku.values()],
    }


@program
def hosted_parameters():
    m = pyo.ConcreteModel()
    m.price, m.open = pyo.Var(bounds=(20, 40), initialize=30), pyo.Var(domain=pyo.Binary)
    m.fee = pyo.Param(initialize=200, mutable=True)
    m.tea, m.depot = eoq.EOQBlock(), eoq.EOQBlock(rule=lambda b: b.build("two-price-1", case="1", active=m.open))
    item = eoq.General(order_cost=250, unit_cost=15, price=25, holding_cost=2, demand=180)
    m.tea.build(item, price=m.price, demand=400 - 9 * m.price, order_cost=m.fee, holding_cost=3)
    m.total = pyo.Objective(expr=m.tea.net_rate + m.depot.net_rate - 5000 * m.open, sense=pyo.maximize)
    results = pyo.SolverFactory("eoq").solve(m, timelimit=60)
    depot = [m.depot.case, pyo.value(m.depot.net_rate), pyo.value(m.depot.order_quantity)]
    return {"ending": ending(results), "objective": pyo.value(m.total), "price": m.price.value, "depot": depot}


@program
def plain_ipopt():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.1, 10), initialize=1)
    m.cost = pyo.Objective(expr=m.x + 4 / m.x)
    with pyo.SolverFactory("eoq.ipopt", nlp_solver="ipopt-casadi", options={"max_iter": 0}) as solver:
        found = {"can run": [solver.available(), solver.license_is_valid(), solver.warm_start_capable()]}
        found["stopped by its options"] = not pyo.check_optimal_termination(solver.solve(m))
        results = solver.solve(m, options={"max_iter": 99}, time_limit=30, load_solutions=False, keepfiles=False)
    found["not loaded"] = m.x.value
    m.solutions.load_from(results)
    return found | {"ending": ending(results), "x": m.x.value, "objective": pyo.value(m.cost)}


@program
def solve_table():
    frame = eoq.read_table("tables/catalogue.csv").set_axis(list("hgfedcba")).assign(status="stocked")
    frame.loc["a", "model"] = "no such model"
    with ThreadPoolExecutor(1) as executor:
        results = eoq.solve_table(frame, executor=executor)
    return {"read": list(frame.columns), "index": list(results.index), "results": table(results)}


@program
def solve_portfolio():
    items = [eoq.load("two-price-2"), eoq.load("two-price-3")]
    plan = eoq.solve_portfolio(items, max_space=90, max_order_value=1e4, max_orders="1/week")
    together = eoq.solve_portfolio(items, common_cycle=True, joint_order_cost=20)
    assert isinstance(plan, eoq.Portfolio)
    return {"to_dict": fields(plan), "policies": table(plan.policies), "together": {"net_rate": together.net_rate}}


@program
def build_portfolio_model():
    m = eoq.build_portfolio_model(["two-price-1", "two-price-3"], max_space=100, max_order_value=1e4, max_orders=52)
    results = pyo.SolverFactory("eoq").solve(m)
    names = ("max_space", "max_order_value", "max_orders")
    return {
        "ending": ending(results),
        "objective": pyo.value(m.objective),
        "limits": {name: [pyo.value(m.use[name]), m.component(name).ub] for name in names},
        "policies": [policy(m.item[i].result()) for i in (0, 1)],
    }


@program
def sensitivity():
    exact = eoq.sensitivity("two-price-1", parameters=["order_cost"])
    paper = eoq.sensitivity("two-price-1", parameters="demand", changes="5%", closed_form=True, case="1")
    return {"exact": table(exact), "base": as_json(exact.attrs["base"]), "closed form": table(paper)}


@program
def sweep():
    return table(eoq.sweep("two-price-1", "order_cost", 240, 260, steps=2))


@program
def generate():
    families = ("ordinary", "boundary", "two-peaks", "tiny-rates", "badly-scaled")
    found = {family: eoq.generate(family, model="two-price", count=1, seed=1)[0].to_dict() for family in families}
    return found | {"turns": [item.name for item in eoq.generate()]}


@program
def generate_coupled():
    (instance,) = eoq.generate("coupled", model="partial-backlog", count=1)
    assert all(isinstance(item, eoq.Item) for item in instance.items)
    described, model = instance.to_dict(), instance.build_model()
    return {
        "name": instance.name,
        "items": [item.name or item.model for item in instance.items],
        "max_space": instance.max_space,
        "to_dict": described | {"items": described["items"][:1]},
        "model": [len(model.item), model.max_space.ub],
        "replaced": instance.replace(max_space=5.0).max_space,
        "exported": [path.name for path in eoq.export(instance, "coupled.nl")],
    }


@program
def export():
    nl, gams = eoq.export("two-price-3", "a.nl", method="hull"), eoq.export("two-price-3", Path("b.gms"), case="2")
    return {path.name: path.stat().st_size > 0 for path in nl + gams}


@program
def plots():
    from matplotlib.figure import Figure

    item = eoq.load("two-price-1")
    comparison = eoq.compare(item)
    calls = (
        (eoq.plot_ledger, comparison.exact, {}),
        (eoq.plot_stock, item, {"result": comparison.exact}),
        (eoq.plot_objective, item, {"comparison": comparison}),
        (eoq.plot_tornado, eoq.sensitivity(item, parameters="demand"), {"figure": "T"}),
        (eoq.plot_sweep, eoq.sweep(item, "order_cost", 240, 260, steps=2), {"figure": "T"}),
    )
    found = {}
    for plot, source, more in calls:
        ax = Figure().subplots()
        found[plot.__name__] = plot(source, ax=ax, **more) is ax and ax.has_data()
    return found


@program
def report():
    path = eoq.report("items/rising-decay.toml", "report.html")
    return [path.name, "<html" in path.read_text(encoding="utf-8")]


def resume_study(*more):
    """The call that wrote the stored study, with these instances added."""
    lawful = eoq.General(name="own law", order_cost=1, unit_cost=2, price=9, holding_cost=1, demand_law=eoq.exp)
    coupled = eoq.generate("coupled", model="partial-backlog", count=1)
    items = ["two-price-1", "items/general.toml", lawful.replace(max_cycle=2), *coupled, *more]
    return eoq.study(items, solvers=["ipopt", "closed-form"], starts=2, seed=3, time_limit=60, folder="study")
