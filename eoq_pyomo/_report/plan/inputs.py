"""The sections that show how a table was read, so that a misread can be seen."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..._model.parameters import DAYS, PARAMETERS, Kind
from ..._solve.table.readable import READABLE
from ..._solve.table.understood import as_understood
from ..._tables.description import TableDescription
from ..units import Units
from .view import EXACT, NUMBER, PRICE, SHARE, PlanColumn, PlanSection, PlanTable

_PERCENT = SHARE._replace(most=3, keeps_small=True)
_PRECISIONS = {
    **dict.fromkeys((Kind.MONEY, Kind.MONEY_RATE), PRICE),
    **dict.fromkeys((Kind.DURATION, Kind.UNIT_RATE, Kind.DEVIATION), NUMBER),
    **dict.fromkeys((Kind.SHARE, Kind.INTEREST), _PERCENT),
}


def row_numbers(frame: pd.DataFrame) -> PlanColumn:
    return PlanColumn("Row", frame.index.to_numpy(), NUMBER)


def input_sections(frame: pd.DataFrame, table: TableDescription) -> list[PlanSection]:
    headings = PlanColumn("Column", [each.heading for each in table.columns])
    meanings = PlanColumn("Read as", [each.read_as or "not used in the figures" for each in table.columns])
    filled = [f"Where the table gives none, {name} is {value}." for name, value in table.filled.items()]
    columns = PlanTable([headings, meanings])
    understood = as_understood(frame)
    values = PlanTable([row_numbers(frame), *(_column(understood, name) for name in understood.columns)])
    note = "Each value is as it was understood, in the unit of its heading. One that could not be read is left empty."
    return [
        PlanSection("read", "Inputs", [note], values, sheet="Inputs"),
        PlanSection("columns", "How the columns were read", [f"{table.source}.", *filled], columns, sheet="Columns"),
    ]


def _column(understood: pd.DataFrame, name: str) -> PlanColumn:
    values: Any = understood[name].to_numpy()
    if name not in READABLE or not READABLE[name].is_number:
        return PlanColumn(_in_words(name), values)
    kind, units = READABLE[name].kind, understood["time_unit"]
    if kind is Kind.DURATION:
        values = values * units.map(DAYS).to_numpy(dtype=float)
    has_unit = name in PARAMETERS and kind not in (Kind.MONEY, Kind.SHARE)
    shown = Units(units.iloc[0] if units.nunique() == 1 else "time unit", in_days=True)
    return PlanColumn(
        _in_words(shown.parameter_title(name) if has_unit else name), values, _PRECISIONS.get(kind, EXACT)
    )


def _in_words(name: str) -> str:
    return "SKU" if name == "sku" else name.replace("_sd", " deviation").replace("_", " ").capitalize()
