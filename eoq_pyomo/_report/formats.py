"""Sensitivity tables and sweeps as rows of text, and those rows as Markdown or LaTeX."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from .._model.parameters import PARAMETERS, Kind
from .._results.wording import duration, number
from .variation import COMPARED, figure_title, with_unit

_LATEX = str.maketrans(
    {symbol: f"\\{symbol}" for symbol in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "²": "$^2$", "³": "$^3$", "×": r"$\times$", '"': "''"}
)
_MARKDOWN = str.maketrans({symbol: f"\\{symbol}" for symbol in "\\|*<[$"})


class TextTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    left: tuple[int, ...]
    """The columns that hold words."""
    notes: list[str]


def sensitivity_table(frame: pd.DataFrame) -> TextTable:
    """Changes in percent, as the papers print them."""
    base = frame.attrs["base"]
    sense, unit = base["sense"], base["time_unit"]
    titles = {"t1": "t1", "T": "T", "order_quantity": "Quantity", "objective": sense.capitalize()}
    if "claimed_objective" in base:
        titles["claimed_objective"] = "Claimed"
    rows, notes = [], [_as_it_stands(base)]
    if base["T"] is None:  # there is nothing to take a percentage of
        headings = [figure_title(name, sense, unit) for name in COMPARED]
    else:
        headings = [f"{title} %" for title in titles.values()]
    for row in _records(frame):
        change = f"{100 * row['change']:+g}%"
        if base["T"] is None:
            figures = [_figure(row[name]) for name in COMPARED]
        else:
            figures = [_signed(row[f"{name}_pct"], 4) for name in titles]
        rows.append([row["parameter"], change, f"{row['value']:.6g}", row["case"] or row["status"], *figures])
        if row["message"] and row["message"] != base["message"]:
            notes.append(f"{row['parameter']} {change}: {row['message']}")
    return TextTable(["Parameter", "Change", "Value", "Case", *headings], rows, (0, 3), notes)


def sweep_table(frame: pd.DataFrame) -> TextTable:
    base, records = frame.attrs["base"], _records(frame)
    name, sense, unit = records[0]["parameter"], base["sense"], base["time_unit"]
    decimals = len(number(frame["gain"].abs().fillna(0).max()).partition(".")[2])
    rows = [
        [
            f"{row['value']:.6g}",
            row["case"] or row["status"],
            *(_figure(row[figure]) for figure in COMPARED),
            _signed(row["gain"], decimals),
        ]
        for row in records
    ]
    titles = [figure_title(figure, sense, unit).replace("Order quantity (units)", "Quantity") for figure in COMPARED]
    reasons = {row["status"]: row for row in reversed(records) if row["status"] != base["status"] and row["message"]}
    notes = [f"At {_value(name, row['value'], unit)}: {row['message']}" for row in reversed(reasons.values())]
    headings = [with_unit(name, unit), "Case", *titles, "Gain"]
    return TextTable(headings, rows, (1,), [_as_it_stands(base), *switches(frame), *notes])


def switches(frame: pd.DataFrame) -> list[str]:
    """Where a sweep's best case changes, in sentences."""
    records, lines = _records(frame), []
    for before, after in pairwise(records):
        if after["switch"]:
            value = _value(after["parameter"], after["value"], after["time_unit"])
            lines.append(f"At {value}, {_regime(before)} gives way to {_regime(after)}.")
    return lines or [f"The outcome is {_regime(records[0])} at every step."]


def markdown(table: TextTable) -> str:
    """A pipe table whose columns also line up as plain text, and then the notes."""
    cells = [[cell.translate(_MARKDOWN) for cell in row] for row in (table.headings, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str], fill: str = " ") -> str:
        padded = (f"{cell:{fill}{'<' if at in table.left else '>'}{widths[at]}}" for at, cell in enumerate(row))
        return f"| {' | '.join(padded)} |"

    lines = [line(cells[0]), line([":"] * len(widths), "-"), *map(line, cells[1:])]
    return "\n\n".join(["\n".join(lines), *(note.translate(_MARKDOWN) for note in table.notes)]) + "\n"


def latex(table: TextTable) -> str:
    """A `tabular` that needs no package, with the notes as comments."""

    def line(row: Sequence[str]) -> str:
        cells = (cell.translate(_LATEX) for cell in row)
        return " & ".join(f"$-${cell[1:]}" if cell.startswith("-") else cell for cell in cells) + r" \\"

    columns = "".join("l" if position in table.left else "r" for position in range(len(table.headings)))
    lines = [
        *(f"% {note}" for note in table.notes),
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", line(table.headings), r"\hline", *map(line, table.rows), r"\hline"),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, with None for what is missing."""
    return [{name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in frame.to_dict("records")]


def _as_it_stands(base: Mapping[str, Any]) -> str:
    if base["T"] is None:
        return f"As it stands, the item has no best policy ({base['status']}). {base['message']}"
    unit = base["time_unit"]
    claimed = f" (the closed form claims {number(base['claimed_objective'])})" if "claimed_objective" in base else ""
    return (
        f"As it stands: case {base['case']}, t1 = {number(base['t1'])} and T = {number(base['T'])} {unit}s, "
        f"{number(base['order_quantity'])} units an order, "
        f"and a {base['sense']} of {number(base['objective'])} per {unit}{claimed}."
    )


def _regime(row: Mapping[str, Any]) -> str:
    if row["case"]:
        return f"case {row['case']}"
    return "an invalid item" if row["status"] == "invalid" else f"no best policy ({row['status']})"


def _value(name: str, value: float, unit: str) -> str:
    return f"{name} = {duration(value, unit) if PARAMETERS[name].kind is Kind.DURATION else number(value)}"


def _figure(value: float | None) -> str:
    return "" if value is None else number(value)


def _signed(value: float | None, decimals: int) -> str:
    if value is None:
        return ""
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"
