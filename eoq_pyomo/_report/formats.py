"""Sensitivity tables and sweeps as rows of text, and those rows as Markdown or LaTeX."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from .._model.alternatives import OWN_TERMS
from .._model.parameters import PARAMETERS, Kind
from .._results.amounts import days, duration, number, short
from .._results.html import printable
from .._results.purchase import order_size
from .changes import signed_percent
from .units import Units
from .variation import COMPARED, shows_cases, units_of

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


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_words: bool = False


def sensitivity_table(frame: pd.DataFrame) -> TextTable:
    """Changes in percent, as the papers print them."""
    base, records, units = frame.attrs["base"], _records(frame), units_of(frame)
    changes = [signed_percent(row["change"]) for row in records]
    columns = [
        _Column("Parameter", [row["parameter"] for row in records], True),
        _Column("Change", changes),
        _Column("Value", [_cell(row, units, with_days=True) for row in records]),
        *_outcomes(frame),
    ]
    if base["T"] is None:  # there is nothing to take a percentage of
        columns += _figures(frame)
    else:
        titles = {"order_quantity": "Quantity", "objective": base["sense"].capitalize(), "claimed_objective": "Claimed"}
        for name in (*_compared(frame), *base.keys() & {"claimed_objective"}):
            cells = [signed(row[f"{name}_pct"], 2 if units.in_days else 4) for row in records]
            columns.append(_Column(f"{titles.get(name, name)} %", cells))
    notes = [_as_it_stands(frame)]
    for row, change in zip(records, changes, strict=True):
        if row["message"] and row["message"] != base["message"]:
            notes.append(f"{row['parameter']} {change}: {row['message']}")
    return _table([*columns, *_orders(frame)], [*notes, *offer_switches(frame), *what_moves(frame)])


def sweep_table(frame: pd.DataFrame) -> TextTable:
    base, records, units = frame.attrs["base"], _records(frame), units_of(frame)
    name, decimals = records[0]["parameter"], len(number(frame["gain"].abs().fillna(0).max()).partition(".")[2])
    columns = [
        _Column(units.parameter_title(name), [_cell(row, units) for row in records], not PARAMETERS[name].is_number),
        *_outcomes(frame),
        *_figures(frame),
        _Column("Gain", [signed(row["gain"], decimals) for row in records]),
        *_orders(frame),
    ]
    reasons = {row["status"]: row for row in reversed(records) if row["status"] != base["status"] and row["message"]}
    notes = [f"At {_value(row, units)}: {row['message']}" for row in reversed(reasons.values())]
    changes = switches(frame) if PARAMETERS[name].is_number else []
    return _table(columns, [_as_it_stands(frame), *changes, *notes, *what_moves(frame)])


def switches(frame: pd.DataFrame) -> list[str]:
    """Where a sweep's best case or best alternative changes, in sentences."""
    records, lines, has_cases = _records(frame), [], shows_cases(frame)
    for before, after in pairwise(records):
        at = f"At {_value(after, units_of(frame))}"
        if after["switch"] and (has_cases or before["status"] != after["status"]):
            lines.append(f"{at}, {_regime(before, has_cases)} gives way to {_regime(after, has_cases)}.")
        if after.get("offer_switch"):
            lines.append(f"{at}, {_offer(before)} gives way to {_offer(after)}.")
    if lines or not (has_cases or records[0]["T"] is None):
        return lines or ["The same alternative wins at every step."] * bool(records[0]["offer"])
    return [f"The outcome is {_regime(records[0], has_cases)} at every step."]


def offer_switches(frame: pd.DataFrame) -> list[str]:
    """The moves in a sensitivity table after which another alternative wins, in sentences."""
    return [
        f"With {row['parameter']} {signed_percent(row['change'])}, the best alternative becomes {_offer(row)}."
        for row in _records(frame)
        if row.get("offer_switch")
    ]


def what_moves(frame: pd.DataFrame) -> list[str]:
    """Each sentence of the column `note`, once."""
    notes = frame["note"] if "note" in frame.columns else ()
    return list(dict.fromkeys(sentence for note in notes if note for sentence in re.split(r"(?<=\.) ", note)))


def markdown(table: TextTable) -> str:
    """A pipe table whose columns also line up as plain text, and then the notes."""
    cells = [[_one_line(cell).translate(_MARKDOWN) for cell in row] for row in (table.headings, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str], fill: str = " ") -> str:
        padded = (f"{cell:{fill}{'<' if at in table.left else '>'}{widths[at]}}" for at, cell in enumerate(row))
        return f"| {' | '.join(padded)} |"

    lines = [line(cells[0]), line([":"] * len(widths), "-"), *map(line, cells[1:])]
    return "\n\n".join(["\n".join(lines), *(_one_line(note).translate(_MARKDOWN) for note in table.notes)]) + "\n"


def latex(table: TextTable) -> str:
    """A `tabular` that needs no package, with the notes as comments."""

    def line(row: Sequence[str]) -> str:
        cells = (_one_line(cell).translate(_LATEX) for cell in row)
        return " & ".join(f"$-${cell[1:]}" if cell.startswith("-") else cell for cell in cells) + r" \\"

    columns = "".join("l" if position in table.left else "r" for position in range(len(table.headings)))
    lines = [
        *(f"% {_one_line(note)}" for note in table.notes),
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", line(table.headings), r"\hline", *map(line, table.rows), r"\hline"),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    """A line break in a user's words would end a row or a comment."""
    return printable(" ".join(text.splitlines()))


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, with None for what is missing."""
    return [{name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in frame.to_dict("records")]


def _table(columns: Sequence[_Column], notes: list[str]) -> TextTable:
    rows = [list(cells) for cells in zip(*(column.cells for column in columns), strict=True)]
    left = tuple(position for position, column in enumerate(columns) if column.is_words)
    return TextTable([column.heading for column in columns], rows, left, notes)


def _outcomes(frame: pd.DataFrame) -> list[_Column]:
    if shows_cases(frame):
        return [_Column("Case", [row["case"] or row["status"] for row in _records(frame)], True)]
    return [_Column("Status", list(frame["status"]), True)] if frame["T"].isna().any() else []


def _compared(frame: pd.DataFrame) -> Sequence[str]:
    """A buyer with no shortage has no use for t1."""
    is_one_time = units_of(frame).in_days and frame["t1"].equals(frame["T"]) and frame["t1_pct"].equals(frame["T_pct"])
    return COMPARED[1:] if is_one_time else COMPARED


def _figures(frame: pd.DataFrame) -> list[_Column]:
    units, sense = units_of(frame), frame.attrs["base"]["sense"]
    return [
        _Column(
            "Quantity" if name == "order_quantity" else units.figure_title(name, sense),
            ["" if pd.isna(value) else number(value * units.scale(name)) for value in frame[name]],
        )
        for name in _compared(frame)
    ]


def _orders(frame: pd.DataFrame) -> list[_Column]:
    """The figures of the order, where there are any to show."""
    records = _records(frame)
    titles = {"packs": "Packs", "reorder_point": "Reorder at", "saving": "Saving"}
    moved = set(frame["parameter"])
    is_moved = {
        "reorder_point": moved <= {"lead_time", "demand_sd", "service_level"},
        "saving": "current_order" in moved,
    }
    columns = [
        _Column(title, ["" if row.get(name) is None else short(row[name]) for row in records])
        for name, title in titles.items()
        if is_moved.get(name, True)
    ]
    columns.append(_Column("Offer", [row.get("offer") or "" for row in records], True))
    return [column for column in columns if any(column.cells)]


def _as_it_stands(frame: pd.DataFrame) -> str:
    base = frame.attrs["base"]
    if base["T"] is None:
        return f"As it stands, the item has no best policy ({base['status']}). {base['message']}"
    unit = base["time_unit"]
    if units_of(frame).in_days:
        policy = f"{order_size(base['order_quantity'], base['packs'])} every {days(base['T'], unit)}"
        policy += f", on {_offer(base)}" if base["offer"] else ""
        policy += f", in case {base['case']}" if shows_cases(frame) else ""
    else:
        policy = (
            f"case {base['case']}, t1 = {number(base['t1'])} and T = {number(base['T'])} {unit}s, "
            f"{number(base['order_quantity'])} units an order"
        )
    claimed = f" (the closed form claims {number(base['claimed_objective'])})" if "claimed_objective" in base else ""
    return f"As it stands: {policy}, and a {base['sense']} of {number(base['objective'])} per {unit}{claimed}."


def _regime(row: Mapping[str, Any], has_cases: bool) -> str:
    if row["case"]:
        return f"case {row['case']}" if has_cases else "a best policy"
    return "an invalid item" if row["status"] == "invalid" else f"no best policy ({row['status']})"


def _offer(row: Mapping[str, Any]) -> str:
    return f'"{row["offer"] or OWN_TERMS}"'


def _cell(row: Mapping[str, Any], units: Units, *, with_days: bool = False) -> str:
    name, value = row["parameter"], row["value"]
    if isinstance(value, str):
        return value
    has_days = with_days and units.in_days and PARAMETERS[name].kind is Kind.DURATION
    return days(value, units.time_unit) if has_days else f"{value * units.scale(name):.6g}"


def _value(row: Mapping[str, Any], units: Units) -> str:
    name, value = row["parameter"], row["value"]
    if PARAMETERS[name].kind is Kind.DURATION:
        return f"{name} = {(days if units.in_days else duration)(value, units.time_unit)}"
    return f"{name} = {value if isinstance(value, str) else number(value)}"


def signed(value: float | None, decimals: int) -> str:
    if value is None:
        return ""
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"
