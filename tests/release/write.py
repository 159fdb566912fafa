"""Pin the release that `import eoq_pyomo` finds: python -m release.write FOLDER. See README.md."""

import contextlib
import csv
import inspect
import json
import operator
import pickle
import re
import shutil
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import xlsxwriter
from release.own_laws import Chain
from release.programs import PROGRAMS, as_json, command_output, find, options_of, policy, resume_study, table
from support.command import run

import eoq_pyomo as eoq

ROOT = Path(__file__).parents[2]
CLASSES = ("TwoPrice", "PartialBacklog", "TwoWarehouse", "TwoLevelCredit", "RisingDecay", "General")
METHODS = """
    Item.replace Item.to_dict Result.to_dict Comparison.to_dict Portfolio.to_dict InvalidItem.__init__
    block.build block.result block.fix_case block.unfix_case
    eoq.solve eoq.available eoq.version eoq_ipopt.solve eoq_ipopt.available eoq_ipopt.version
"""
COMMAND_LINES = """
    --version
    -h
    instances
    new
    solvers
    no-such-command
    solve two-price-3 --set max_stock=45 --case 3 --solver ipopt-casadi --method enumerate --time-limit 30 --json
    solve items/general.toml
    solve two-price-1 --set max_cycle=0.01
    solve two-price-1 --set order_cost=-1 --json
    solve two-price-1 --solver no-such-solver
    solve two-price-1 --no-such-flag
    solve no-such-file.toml
    evaluate two-price-1 --t1 0.4 --T 0.5 --set order_cost=200 --json
    evaluate two-price-1 --t1 0.5 --T 0.4
    compare two-price-1 --case 1 --set order_cost=240 --json
    compare items/general.toml items/rising-decay.json --case 3 --json
    compare two-price-1 --set max_cycle=0.01
    compare --all
    compare
    batch tables/bare.csv --model partial-backlog --set holding_cost=0.5 --map Sales=demand --jobs 1
    batch tables/bare.csv --model partial-backlog --set holding_cost=0 --map Sales=demand --output out.csv
    batch tables/bare.csv --model partial-backlog -o out.csv
    batch no-such-table.csv -o out.csv
    portfolio tables/pair.csv --max-space 500 --max-order-value 9000 --max-orders 1/day -o out.csv
    portfolio tables/pair.csv --common-cycle --joint-order-cost 20 --json
    portfolio tables/pair.csv --max-space 1 --max-orders 1
    portfolio tables/pair.csv --max-space plenty
    sensitivity two-price-1 --parameter demand --change 5% --set order_cost=240 --format csv
    sensitivity two-price-1 --parameter demand --change 5% --closed-form --case 1 -o out.csv
    sensitivity two-price-1 --parameter demand --change 5% --format markdown
    sensitivity two-price-1 --parameter demand --change 5% --format latex
    sensitivity two-price-1 --parameter demand --change 5% --format table --set max_cycle=0.01
    sweep two-price-1 order_cost --from 240 --to 260 --steps 1 --set demand=200 --format csv
    sweep two-price-1 max_cycle --from 0.01 --to 0.02 --steps 1 -o out.md
    report two-price-1 --set max_cycle=0.01 -o out.html
    export two-price-3 --set order_cost=240 --method hull -o out.nl
    export two-price-3 --case 2 --output out.gms
    study two-price-1 -o study --seed 4
"""
TABLES = {
    "bare.csv": "Code,Order cost,Unit cost,Sales\n007,50,2,1200\n",
    "pair.csv": """\
name,model,order_cost,unit_cost,price,holding_cost,demand
Tea,two-price,85,2,4,0.9,1500
Rice,two-price,40,1,2.5,0.3,2600
""",
    "semicolons.csv": """\
SKU;Model;Order cost;Unit cost;Price;Holding cost;Demand;Credit period (days);Interest charged;Interest earned
00114;two-price;85,00 €;0,62;1,10;0,9;400/week;14;11%;3%
00311;partial-backlog;120,00 €;0,55;0,95;0,18;26.000;45;11%;3%
00999;two-price;n/a;0,55;0,95;0,18;26.000;45;11%;3%
""",
}
# The release passes these through. As parameters, the numbers would bind and the text would be refused.
OWN_COLUMNS = {
    "max_order": ["10", "ask Sam", "25", "", "n/a", "12", "two pallets"],
    "Holding Rate": ["25%", "0.4", "see contract", "30%", "", "#N/A", "2"],
    "min_fill_rate": ["high", "99.9%", "1", "-", "0.95", "", "100%"],
}
STORE = ("owned_capacity", "rented_holding_cost")
NEEDS = dict.fromkeys((*STORE, "rented_decay_rate"), STORE)
NEEDS |= {"waste_share": ("current_order",), "inflation": ("cost_of_capital",)}
ACCOUNTING = {"inflation": {"accounting": "npv"}}
LAMBDAS = """
from eoq_pyomo import exp, log

laws = {"demand_law": lambda t: 500 * exp(-0.5 * t), "decay_law": lambda age: 0.2 * log(1 + age)}
"""


def save(name, entries):
    """One entry to a line."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    Path(f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


def printed(*arguments):
    done = run(*arguments)
    assert done.status == 0, done.err
    return done.out


def attributes(item):
    names = sorted(name for name in dir(item) if not name.startswith("_") and name != "published")
    return as_json({name: getattr(item, name) for name in names if not callable(getattr(item, name))})


def described(item):
    given = {name: value for name, value in item.to_dict().items() if not callable(value)}
    return {
        "class": type(item).__name__,
        "given": given,
        "parameters": attributes(item),
        "laws": {name: law(0.5) for name, law in item.to_dict().items() if callable(law)},
        "policy": policy(eoq.solve(item)),
    }


def signatures():
    found = {}
    for name in [name for name in eoq.__all__ if inspect.isfunction(getattr(eoq, name))] + METHODS.split():
        found[name] = [
            {"name": p.name, "kind": p.kind.name} | ({} if p.default is p.empty else {"default": p.default})
            for p in inspect.signature(find(name)).parameters.values()
            if p.kind is not p.VAR_KEYWORD
        ]
    return found


def valid_sets(cls, fewest, every):
    """Arguments that between them give every parameter but the laws, since some parameters rule out others."""
    left = [key for key in every if not key.endswith("_law")]
    while left:
        given = dict(fewest)
        for key in left:
            more = {key: every[key]} | {other: every[other] for other in NEEDS.get(key, ())}
            with contextlib.suppress(eoq.InvalidItem):
                cls(**given | more | ACCOUNTING.get(key, {}))
                given |= more | ACCOUNTING.get(key, {})
        assert left[0] in given, f"{cls.__name__} refuses {left[0]} on its own; say in NEEDS what it comes with"
        left = [key for key in left if key not in given]
        yield given


def constructions():
    """Each class with the fewest parameters, and with each of the others at a value that is not the default."""
    unusual = {"time_unit": "month", "holding_cost_slope": 0.01, "demand_slope": 3, "demand_curvature": 0.5}
    unusual |= {"decay_shape": 1.5, "unit_space": 2, "accounting": "cash"}
    found = {}
    for name in CLASSES:
        cls = getattr(eoq, name)
        every = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", printed("new", cls.model)))
        every = {key: unusual.get(key, value) for key, value in every.items() if key != "model"}
        fewest = {key: every[key] for key in ("order_cost", "unit_cost", "price", "holding_cost", "demand")}
        if name == "TwoWarehouse":
            fewest |= {key: every[key] for key in STORE}
        if name == "TwoLevelCredit":
            fewest["aged_demand"] = every["aged_demand"]
        if name in ("PartialBacklog", "RisingDecay"):
            del fewest["price"]
        calls = {"fewest": fewest}
        if name == "TwoWarehouse":
            calls["rented until"] = {key: value for key, value in every.items() if key != "owned_capacity"}
            del every["rented_until"]
        if name == "General":
            calls["cost"] = fewest | {"accounting": "published", "sense": "cost"}
        calls |= {f"many {count}": given for count, given in enumerate(valid_sets(cls, fewest, every), 1)}
        for title, given in calls.items():
            item = cls(**given)
            found[f"{name}, {title}"] = {"class": name, "given": given, "parameters": attributes(item)}
        missed = {key for key in attributes(item) if not any(key in given for given in calls.values())}
        assert all(key == "model" or key.endswith("_law") for key in missed), missed
    return found


def write_items():
    Path("items").mkdir()
    for name in CLASSES:
        model = getattr(eoq, name).model
        Path(f"items/{model}.toml").write_text(printed("new", model), encoding="utf-8")
    shutil.copy(ROOT / "instances/two-price-1.toml", "items/published.toml")
    for path in sorted(Path("items").iterdir()):
        path.with_suffix(".json").write_text(json.dumps(eoq.load(path).to_dict(), indent=1) + "\n")
    return {path.as_posix(): described(eoq.load(path)) for path in sorted(Path("items").iterdir())}


def write_pickles():
    Path("pickles").mkdir()
    items = {path.stem: eoq.load(path) for path in sorted(Path("items").glob("*.toml"))}
    items["from-python"] = eoq.TwoPrice(order_cost=250, unit_cost=15, price=25, holding_cost=2, demand="15/month")
    items["from-json"] = eoq.load("items/published.json")
    shop = partial(eoq.General, order_cost=40, unit_cost=6, price=9, max_cycle=2)
    items["laws-exp"] = shop(order_cost=1, demand_law=eoq.exp, holding_law=eoq.exp)
    items["laws-exp-and-log"] = shop(
        backorder_cost=4,
        demand_law=Chain(partial(operator.mul, -0.5), eoq.exp, partial(operator.mul, 500)),
        decay_law=Chain(partial(operator.add, 1), eoq.log, partial(operator.mul, 0.2)),
        backlog_law=Chain(operator.neg, eoq.exp),
        holding_law=partial(operator.add, 1.5),
    )
    script = {"__name__": "__main__"}
    exec(compile(LAMBDAS, "<script>", "exec"), script)  # a function's pickle holds its file's name
    items[f"lambdas.{sys.implementation.cache_tag}"] = shop(holding_cost=1.5, **script["laws"])
    for name, item in items.items():
        Path(f"pickles/{name}.pickle").write_bytes(pickle.dumps(item))
    return {f"pickles/{name}.pickle": described(item) for name, item in items.items()}


def write_tables():
    Path("tables").mkdir()
    for name, text in TABLES.items():
        Path("tables", name).write_text(text, encoding="utf-8")
    shutil.copy(ROOT / "examples/catalogue.csv", "tables")
    header, *rows = csv.reader(Path("tables/catalogue.csv").read_text(encoding="utf-8").splitlines())
    published = [header, *(row for row in rows if "general" not in row)]
    own = zip(*([name, *cells] for name, cells in OWN_COLUMNS.items()), strict=True)
    wider = [[row[0], a, *row[1:9], b, *row[9:], c] for row, (a, b, c) in zip(published, own, strict=True)]
    with Path("tables/own-columns.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(wider)
    write_workbook("tables/catalogue.xlsx", [header, *rows])
    write_workbook("tables/own-columns.xlsx", wider)
    runs = {}
    for source, extensions in {
        "catalogue.csv": ("csv", "jsonl"),
        "catalogue.xlsx": ("xlsx",),
        "semicolons.csv": ("tsv",),
        "own-columns.csv": ("csv",),
        "own-columns.xlsx": ("xlsx",),
    }.items():
        for extension in extensions:
            output = f"tables/{Path(source).stem}.solved.{extension}"
            status = run("batch", f"tables/{source}", "-o", output).status
            runs[output] = {"source": f"tables/{source}", "status": status}
    own_columns = ("tables/own-columns.csv", "tables/own-columns.xlsx")
    return runs, {name: table(eoq.solve_table(eoq.read_table(name))) for name in own_columns}


def write_workbook(path, rows):
    """Numbers, percentages and codes are formatted numbers, as a spreadsheet keeps them."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        percent, code = (book.add_format({"num_format": form}) for form in ("0%", "00000"))
        for r, row in enumerate(rows):
            for c, text in enumerate(row):
                if re.fullmatch(r"\d+%", text):
                    sheet.write_number(r, c, int(text[:-1]) / 100, percent)
                elif re.fullmatch(r"[\d.]+", text):
                    sheet.write_number(r, c, float(text), None if c else code)
                elif text:
                    sheet.write_string(r, c, text)


def in_a_copy(action):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(shutil.copytree(".", Path(scratch, "copy"))):
        return as_json(action())


def main(folder):
    folder.mkdir()  # a release's files are written once
    with contextlib.chdir(folder):
        save("items", write_items())
        save("pickles", write_pickles())
        runs, frames = write_tables()
        save("batches", runs)
        save("frames", frames)
        resume_study()
        instances = re.findall(r"(?m)^([a-z]\S+) ", printed("instances"))
        save("names", {"exports": eoq.__all__, "instances": instances})
        save("signatures", signatures())
        save("constructions", constructions())
        commands = re.findall(r"(?m)^  (\w+) ", printed("--help").partition("Commands:")[2])
        save("flags", {line: options_of(line) for line in ["eoq-pyomo", *(f"eoq-pyomo {name}" for name in commands)]})
        lines = [line.strip() for line in COMMAND_LINES.strip().splitlines()]
        save("commands", {line: in_a_copy(partial(command_output, line.split())) for line in lines})
        save("programs", {name: in_a_copy(program) for name, program in PROGRAMS.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
