"""A whole table's sensitivity or sweep as rows of text."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from ..._results.amounts import counted, number
from ..changes import signed_percent
from ..formats import TextTable, signed, what_moves
from .findings import rows_without_plan
from .frames import is_partial


def sensitivity_of_table(frame: pd.DataFrame) -> TextTable:
    """A row for each parameter, the strongest first, and a column for each change."""
    cells = frame.assign(cell=_gains(frame)).pivot(index="parameter", columns="change", values="cell")
    strength = frame["gain"].abs().groupby(frame["parameter"], sort=False).max()
    cells = cells.loc[strength.sort_values(ascending=False, kind="stable").index, frame["change"].unique()]
    labels = [
        f"{name} {signed_percent(share)}" for name, share in zip(frame["parameter"], frame["change"], strict=True)
    ]
    about = f"Each figure is the gain per {_unit(frame)} from moving one parameter for {frame.attrs['changed']}."
    rows = [[str(name), *row] for name, row in zip(cells.index, cells.to_numpy().tolist(), strict=True)]
    return TextTable(
        ["Parameter", *map(signed_percent, frame["change"].unique())], rows, (0,), [about, *_notes(frame, labels)]
    )


def sweep_of_table(frame: pd.DataFrame) -> TextTable:
    unit, name = _unit(frame), frame["parameter"].iloc[0]
    columns = {
        name: list(frame["change"]),
        f"Gain per {unit}": _gains(frame),
        f"Net rate per {unit}": _amounts(frame["net_rate"]),
        "Owed to suppliers": _amounts(frame["payables"]) if frame["payables"].nunique() > 1 else [],
        "Rows changed": [f"{count:,}" for count in frame["rows_changed"]],
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    about = f"{name} changes for {frame.attrs['changed']}, and the gain is against the table as it stands."
    rows = [list(cells) for cells in zip(*columns.values(), strict=True)]
    left = (0,) * bool(frame["value"].isna().any())
    return TextTable(list(columns), rows, left, [about, *_notes(frame, list(frame["change"]))])


def _unit(frame: pd.DataFrame) -> str:
    return str(frame["time_unit"].iloc[0])


def _amounts(figures: pd.Series[float]) -> list[str]:
    return ["" if pd.isna(each) else number(each) for each in figures]


def _gains(frame: pd.DataFrame) -> list[str]:
    decimals = len(number(frame["gain"].abs().fillna(0).max()).partition(".")[2])
    cells = zip(frame["gain"], frame["status"], is_partial(frame), strict=True)
    return [
        ("a plan" if status == "optimal" else status) if pd.isna(gain) else "*" * is_marked + signed(gain, decimals)
        for gain, status, is_marked in cells
    ]


def _notes(frame: pd.DataFrame, labels: Sequence[str]) -> list[str]:
    """Each kind of warning once, in the words of the first change that gives it."""
    base, lines = frame.attrs["base"], []
    if base["net_rate"] is None:
        lines.append(f"As it stands, there is no plan ({base['status']}). {base['message']}")
    else:
        lines.append(f"As it stands, the plan's net rate is {number(base['net_rate'])} per {_unit(frame)}.")
    lines += rows_without_plan(base["rows"] - base["rows_planned"])
    lines += ["* Some rows have a plan on one side only, and add nothing to this gain."] * bool(is_partial(frame).any())
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for label, message, warnings in zip(labels, frame["message"], frame["warnings"], strict=True):
        for sentence in filter(None, [message if message != base["message"] else "", *warnings]):
            kinds[re.sub(r"[-+]?\d[\d,.]*", "#", re.sub(r"^[^:]*(?:\)|\S): ", "", sentence))].append((label, sentence))
    for (label, sentence), *others in kinds.values():
        is_general = 1 + len(others) >= (frame["rows_changed"] > 0).sum() and {each for _, each in others} == {sentence}
        more = f" (and {counted(len(others), 'other')})" * bool(others)
        lines.append(sentence if is_general else f"With {label}{more}: {sentence}")
    return [*lines, *what_moves(frame)]
