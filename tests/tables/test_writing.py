import csv
import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import eoq_pyomo as eoq
from eoq_pyomo._tables.atomic import replacing
from eoq_pyomo._tables.writing import format_of, write_table

FORMULAS = ["=1+1", "+44 20", "-A1", "@SUM(A1)", " =1", "\t=1", "{=1}", "http://example.org", "<r>&</r>", "007"]
AWKWARD = ["a,b", 'say "hi"', "two\nlines", "cr\rhere", "a;b", "tab\there", "100%s", "x\u2028y", "日本", "-5", "-1,5"]


def read_csv(path, delimiter=","):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize(("name", "delimiter"), [("out.csv", ","), ("OUT.TSV", "\t")])
def test_text_and_every_digit_come_back_from_csv(tmp_path, name, delimiter):
    numbers = np.random.default_rng(0).normal(size=len(AWKWARD)).tolist()
    write_table(pd.DataFrame({"text": AWKWARD, "number": numbers}), tmp_path / name)
    rows = read_csv(tmp_path / name, delimiter)[1:]
    assert [(text, float(number)) for text, number in rows] == list(zip(AWKWARD, numbers, strict=True))


def test_csv_keeps_a_formula_as_text(tmp_path):
    write_table(pd.DataFrame({"=heading": FORMULAS[:6]}), tmp_path / "out.csv")
    assert read_csv(tmp_path / "out.csv") == [[f"'{text}"] for text in ["=heading", *FORMULAS[:6]]]


def test_a_sheet_keeps_a_formula_as_text(tmp_path):
    write_table(pd.DataFrame({"=heading": FORMULAS}), tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ["=heading", *FORMULAS]]


def test_json_lines_keep_any_text(tmp_path):
    write_table(pd.DataFrame({"100%": FORMULAS + AWKWARD}), tmp_path / "out.jsonl")
    lines = (tmp_path / "out.jsonl").read_text(encoding="utf-8").splitlines()
    assert [json.loads(line)["100%"] for line in lines] == FORMULAS + AWKWARD


def test_each_format_writes_gaps_lists_and_dates_in_its_own_way(tmp_path):
    columns = {"x": [1.5, np.nan], "n": pd.array([pd.NA, 2]), "ok": [True, False], "notes": [["a", "b"], []]}
    frame = pd.DataFrame(columns | {"day": [datetime.date(2025, 3, 1), None]})
    for extension in "csv", "jsonl", "xlsx":
        write_table(frame, tmp_path / f"out.{extension}")
    assert read_csv(tmp_path / "out.csv")[1:] == [
        ["1.5", "", "True", "a | b", "2025-03-01"],
        ["", "2", "False", "", ""],
    ]
    assert [list(json.loads(line).values()) for line in (tmp_path / "out.jsonl").read_text().splitlines()] == [
        [1.5, None, True, ["a", "b"], "2025-03-01"],
        [None, 2, False, [], None],
    ]
    assert list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1:] == [
        (1.5, None, True, "a | b", datetime.datetime(2025, 3, 1)),
        (None, 2, False, None, None),
    ]


def test_a_failure_leaves_the_old_file_and_no_draft(save, tmp_path):
    path = save("old", "out.xlsx")
    with pytest.raises(eoq.InvalidItem, match="longer than a sheet's cell"):
        write_table(pd.DataFrame({"text": ["x" * 40_000]}), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_the_new_file_appears_only_at_the_end_with_the_old_permissions(save):
    path = save("old")
    path.chmod(0o600)
    mode = path.stat().st_mode
    with replacing(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_text() == "old"
    assert (path.read_text(), path.stat().st_mode) == ("new", mode)


@pytest.mark.parametrize(("name", "message"), [("out.txt", "use one of .csv"), ("absent/out.csv", "does not exist")])
def test_a_bad_destination_is_named(tmp_path, name, message):
    with pytest.raises(eoq.InvalidItem, match=message):
        write_table(pd.DataFrame({"x": [1]}), tmp_path / name)


def test_more_rows_than_a_sheet_holds_are_refused():
    format_of("out.xlsx").refuse_too_many(1_048_575)
    with pytest.raises(eoq.InvalidItem, match=r"write \.csv"):
        format_of("out.xlsx").refuse_too_many(1_048_576)
