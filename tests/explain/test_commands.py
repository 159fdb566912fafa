import io
import json
import shlex
import sys

import pandas as pd
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._cli.app import main

PRICE = "sensitivity two-price-3 --parameter price --change -10% --change 10%"
CREDIT = "sweep two-price-1 credit_period --from '30 days' --to '60 days' --steps 1"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["eoq-pyomo", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def moves():
    return eoq.sensitivity("two-price-3", parameters="price", changes=[-0.1, 0.1])


def test_the_terminal_table_gives_percentages_and_their_base(run, moves):
    status, out, err = run(PRICE)
    assert (status, err) == (0, "")
    row = moves.iloc[1]
    percentages = [f"{row[f'{name}_pct']:+.4f}" for name in ("t1", "T", "order_quantity", "objective")]
    assert ["price", "+10%", "27.5", "3", *percentages] in map(str.split, out.splitlines())
    assert "a profit of 342.07 per year" in out


def test_csv_holds_the_whole_frame(run, moves, tmp_path):
    _, out, _ = run(f"{PRICE} --format csv")
    assert run(f"{PRICE} -o moves.csv")[:2] == (0, "")
    assert (tmp_path / "moves.csv").read_text() == out
    table = pd.read_csv(io.StringIO(out))
    assert list(table.columns) == list(moves.columns)
    assert list(table.objective_pct) == pytest.approx(list(moves.objective_pct), rel=1e-12)


def test_a_workbook_holds_numbers(run, moves, tmp_path):
    run(f"{PRICE} -o moves.XLSX")
    assert list(pd.read_excel(tmp_path / "moves.XLSX", engine="openpyxl")["T"]) == pytest.approx(list(moves["T"]))


def test_markdown_is_a_pipe_table(run, tmp_path):
    run(f"{PRICE} --closed-form -o moves.md")
    lines = (tmp_path / "moves.md").read_text().split("\n\n")[0].splitlines()
    headings, rule, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    assert headings[-2:] == ["Profit %", "Claimed %"]
    assert (rule[0], rule[1]) == (":--------", "-----:")
    assert [row[:4] for row in rows] == [["price", "-10%", "22.5", "2"], ["price", "+10%", "27.5", "3"]]


@pytest.mark.parametrize("form", ["latex", "markdown"])
def test_an_offers_name_stays_on_its_line(run, tmp_path, form):
    offer = {"name": "Big\nWholesale\x1b", "unit_cost": 1.8}
    item = {"order_cost": 40, "unit_cost": 2, "holding_cost": 0.5, "demand": 9000, "offers": [offer]}
    (tmp_path / "item.json").write_text(json.dumps(item))
    _, out, _ = run(f"sensitivity item.json --parameter demand --change 5% --format {form}")
    assert out.count("Big Wholesale") == 2
    assert "\x1b" not in out


def test_latex_escapes_names_and_sets_minus_signs(run):
    _, out, _ = run("sensitivity two-price-3 --parameter backlog_fraction --change -5% --change 5% --format latex")
    body = [line for line in out.splitlines() if not line.startswith("%")]
    assert (body[0], body[-1]) == (r"\begin{tabular}{lrrlrrrr}", r"\end{tabular}")
    assert body[4].startswith(r"backlog\_fraction & $-$5\% & 0.95 & 2 & ")
    assert "& invalid &" in body[5]
    assert {line.count("&") for line in body if line.endswith(r"\\")} == {7}


def test_a_sweep_says_where_the_case_changes(run):
    status, out, _ = run(CREDIT)
    assert status == 0
    assert "At credit_period = 0.1354 years (49.4 days), case 1 gives way to case 2." in out


@pytest.mark.parametrize("form", ["table", "csv"])
@pytest.mark.parametrize(
    "line", ["sensitivity two-level-credit-1 --parameter price", "sweep two-level-credit-1 price --from 20 --to 21"]
)
def test_no_optimum_exits_1_with_the_reason(run, line, form):
    status, out, _ = run(f"{line} --format {form} {'--steps 1' if 'sweep' in line else '--change 1%'}")
    assert status == 1
    assert "grows without limit" in out


def test_a_report_exits_0_without_an_optimum(run, tmp_path):
    assert run("report two-price-1 --set max_cycle=0.1 -o report.html") == (0, "", "Wrote report.html\n")
    assert "infeasible" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_what_was_probably_not_meant_gets_a_warning(run):
    _, _, err = run("sensitivity two-price-1 --parameter order_cost --change 10 --set credit_period=30")
    assert "write 10%" in err
    assert '"30 days"' in err


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("sensitivity general-cheese --closed-form -o out.csv", "leave out --closed-form"),
        ("sensitivity two-price-1 --change lots", "a change must be a share"),
        ("sensitivity two-price-1 -o out.pdf", ".tex"),
        ("sensitivity two-price-1 -o out.csv --format latex", "does not agree"),
        ("sensitivity two-price-1 -o missing/out.csv", "folder does not exist"),
        ("sweep two-price-1 colour --from 0 --to 1 -o out.csv", "not a parameter"),
        ("report two-price-1 -o .", "folder"),
        ("report item.json -o ./item.json", "never overwritten"),
        ("report nothing.toml -o out.csv", "no such file"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(run, tmp_path, line, says):
    before = {"out.csv": "earlier work", "item.json": json.dumps(eoq.load("two-price-1").to_dict())}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert says in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before
