import json
import sys
from pathlib import Path

import openpyxl
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._cli import progress
from eoq_pyomo._cli.commands import batch as command

EXAMPLE = Path(__file__).parents[2] / "examples" / "catalogue.csv"
HEADER = "sku,model,order_cost,unit_cost,holding_cost,demand\n"
GOOD = "007,partial-backlog,250,15,2,1000\n"


def test_the_example_agrees_with_solving_each_item(batch):
    run = batch(EXAMPLE)
    items = eoq.read_table(EXAMPLE).drop(columns=["sku", "supplier"])
    expected = [eoq.solve(row.dropna().to_dict()).objective for _, row in items.iterrows()]
    assert run.status == 0
    assert [float(row["objective"]) for row in run.rows] == pytest.approx(expected, rel=1e-7)
    assert "passed through: sku, supplier" in run.err


def test_the_extension_chooses_the_format(batch, save, tmp_path):
    path = save(HEADER + GOOD)
    for name in "out.csv", "out.jsonl", "out.xlsx":
        assert batch(path, "-o", tmp_path / name).out == ""
    assert (tmp_path / "out.csv").read_text() == batch(path).out
    in_sheet = dict(zip(*openpyxl.load_workbook(tmp_path / "out.xlsx").active.values, strict=True))
    for row in json.loads((tmp_path / "out.jsonl").read_text()), in_sheet:
        assert (row["sku"], row["order_quantity"]) == ("007", pytest.approx(500))


def test_bad_rows_are_numbered_and_the_others_solved(batch, save):
    bad = ["1,partial-backlog,250,15,2,-4\n", '2,partial-backlog,"1,250",15,2,1000\n', "3,two-prize,250,15,2,1000\n"]
    run = batch(save("Title\n" + HEADER + GOOD + "\n" + "".join(bad) + GOOD))
    assert run.status == 2
    assert [row["status"] for row in run.rows] == ["optimal", "invalid", "invalid", "invalid", "optimal"]
    starts = ["row 5: demand must", "row 6: order_cost '1,250' is ambiguous", "row 7: model 'two-prize'"]
    for row, start in zip(run.rows[1:4], starts, strict=True):
        assert row["message"].startswith(start)
        assert f"error: {start}" in run.err


def test_an_item_without_an_optimum_exits_1(batch, save):
    run = batch(save(HEADER + GOOD + "1,partial-backlog,250,15,0,1000\n"))
    assert (run.status, [row["status"] for row in run.rows]) == (1, ["optimal", "unbounded"])


def test_a_header_alone_gives_a_header_alone(batch, save):
    run = batch(save(HEADER), "--set", "price=3")
    assert (run.status, run.rows) == (0, [])
    assert run.out.startswith("name,sku,status,")


def test_set_fills_a_missing_column_for_the_models_that_have_it(batch, save):
    path = save(HEADER + "1,,250,15,2,1000\n2,Two Price,250,15,2,1000\n")
    run = batch(path, "--model", "partial-backlog", "--set", "price=25", "--set", "Aged Price=20", "--set", "demand=1")
    common = {"order_cost": 250, "unit_cost": 15, "holding_cost": 2, "demand": 1000, "price": 25}
    items = eoq.PartialBacklog(**common), eoq.TwoPrice(**common, aged_price=20)
    assert [float(row["objective"]) for row in run.rows] == pytest.approx([eoq.solve(i).objective for i in items])
    assert "--set demand is not used" in run.err


def test_map_names_columns_and_outranks_their_headings(batch, save):
    path = save("Model;Setup;Cost;Storage;Weekly sales;demand\nXR-7;250;15;2;70;high\n")
    renames = "Model=", "setup=order_cost", "Cost=unit_cost", "Storage=Holding cost", "Weekly sales=demand per week"
    run = batch(path, "--model", "partial-backlog", *(f"--map={rename}" for rename in renames))
    [row] = run.rows
    assert (row["input_Model"], row["input_demand"]) == ("XR-7", "high")
    assert float(row["order_quantity"]) == pytest.approx((250 * 3650) ** 0.5)
    assert "'Setup' as order_cost" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "two-prize"], "did you mean two-price?"),
        (["--set", "prise=3"], "did you mean price?"),
        (["--set", "price=cheap"], "--set: price must be"),
        (["--map", "skus=name"], "did you mean 'sku'?"),
        (["--map", "sku=nme"], "did you mean name?"),
        (["--jobs", "2", "--scheduler", "unused"], "not both"),
    ],
)
def test_a_fault_in_the_options_stops_before_any_output(batch, save, tmp_path, arguments, message):
    path = save(HEADER + GOOD)
    run = batch(path, "-o", tmp_path / "out.csv", *arguments)
    assert (run.status, list(tmp_path.iterdir())) == (2, [path])
    assert message in run.err


def test_the_input_is_never_overwritten(batch, save, tmp_path):
    path = save(HEADER + GOOD)
    (tmp_path / "link.csv").hardlink_to(path)
    for output in path, tmp_path / "link.csv":
        run = batch(path, "-o", output)
        assert (run.status, path.read_text()) == (2, HEADER + GOOD)
        assert "this is the input" in run.err


def test_control_codes_do_not_reach_a_terminal(save, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    command.batch(str(save(HEADER.replace("sku", "s\x1b[2J") + GOOD.replace("007", "\x1b[2J"))))
    run = capsys.readouterr()
    assert "\x1b" not in run.out + run.err
    assert "\\x1b[2J,optimal" in run.out


def test_a_log_gets_lines_of_progress(batch, save, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    assert "2 of 2 rows (100%)" in batch(save(HEADER + GOOD * 2)).err


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress(2000, "rows") as advance:
        advance(1500)
    assert "1,500 of 2,000 rows" in capsys.readouterr().err


def test_a_period_in_a_heading_is_told_without_in(batch, save):
    header = "order_cost,unit_cost,Demand (per week),decay_rate (/day),holding_rate (monthly),credit_period (days)\n"
    told = " ".join(batch(save(header + "40,2,100,0.01,0.01,30\n")).err.split())
    for words in ("demand per week", "decay_rate per day", "holding_rate monthly", "credit_period in days"):
        assert f" as {words}" in told
