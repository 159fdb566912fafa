"""A what-if as sections of a plan's terminal output, workbook and page, and as JSON."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._model.parameters import DAYS
from ..._numerics.values import Floats
from ..._results.amounts import number
from ..plan.findings import chart_by_supplier, delivery_costs, supplier_names
from ..plan.view import MONEY, NUMBER, PRICE, UNITS, PlanColumn, PlanSection, PlanTable, PlanView, Room
from .baseline import Baseline, PlanOfRows, WhatIf
from .findings import (
    doubts,
    how_sure,
    rows_without_plan,
    what_changes,
    what_follows,
    what_is_not_counted,
    what_it_is_worth,
    with_every_date,
)

_SAME = 1e-4
"""An order that moves by a smaller share is shown as the same."""
_AS_IT_STANDS = "Apart from the what-if, all that follows is for the table as it stands, the order sheet too."
_FIGURES = {"order_quantity": ("Units", UNITS), "T": ("Every (days)", NUMBER)}
_FIGURES |= {"unit_cost_paid": ("Unit cost", PRICE), "paid_after": ("Pay after (days)", NUMBER)}


def with_what_if(view: PlanView, found: WhatIf | None, *, is_alone: bool = False) -> PlanView:
    """The view, led by the answer. If that `is_alone`, the rest is kept only to say why there is no plan."""
    if found is None:
        return view
    headline, sections = _headline(found), [PlanSection("what-if", "What if", _details(found))]
    if found.gain is not None and found.changed:
        orders = _orders_that_change(found)
        sections = [_with_suppliers(sections[0], found), *[orders] * bool(orders.table and orders.table.size)]
    sections = [each for each in sections if each.table or each.sentences]
    if is_alone and found.baseline.plan.net_rate is not None:
        return replace(view, headline=headline, sections=sections)
    return replace(view, headline=[*headline, _AS_IT_STANDS, *view.headline], sections=[*sections, *view.sections])


def _headline(found: WhatIf) -> list[str]:
    """The answer, and whatever could make it mislead."""
    why = [found.after.plan.message] * bool(found.changed and found.after.plan.net_rate is None)
    return [what_it_is_worth(found), *why, *with_every_date(found), *how_sure(found), *doubts(found)]


def _details(found: WhatIf) -> list[str]:
    unplanned = rows_without_plan(len(found.baseline.inputs) - len(found.baseline.planned_inputs))
    rules = " ".join(what_follows(found))
    return [*_payables(found), *what_is_not_counted(found), *unplanned, *what_changes(found), *filter(None, [rules])]


def what_if_as_json(found: WhatIf | None) -> dict[str, Any]:
    """The key that a plan's JSON gains."""
    return {} if found is None else {"what_if": _as_json(found)}


def _as_json(found: WhatIf) -> dict[str, Any]:
    labels, suppliers = found.baseline.table.labels, by_supplier(found)
    return {
        "changes": [str(change) for change in found.changes],
        "status": found.status,
        "net_rate": found.net_rate,
        "gain": found.gain,
        "gain_range": found.gain_range,
        "use": found.use,
        "suppliers": suppliers.reset_index().astype(object).where(lambda each: each.notna(), None).to_dict("records"),
        "rows_changed": len(found.changed),
        "planned_only_before": [{"row": labels[row], "message": found.held[row]} for row in sorted(found.held)],
        "planned_only_after": [{"row": labels[row]} for row in found.mended],
        "sentences": [*_headline(found), *_details(found)],
    }


def by_supplier(found: WhatIf) -> pd.DataFrame:
    """The net rates of the suppliers that were planned again, the greatest gain first."""
    before, after = (_net_rates(found.baseline, side) for side in (found.before, found.after))
    frame = pd.DataFrame({"net_rate_before": before, "net_rate_after": after, "gain": after - before})
    frame["gain"] = frame["gain"].mask(frame["gain"].abs() <= found.rounding, 0.0)
    frame = frame if found.gain is not None and found.baseline.table.suppliers.any() else frame.iloc[:0]
    return frame.sort_values("gain", ascending=False, kind="stable").rename_axis("supplier")


def _net_rates(baseline: Baseline, side: PlanOfRows) -> pd.Series[float]:
    if (suppliers := side.plan.suppliers) is not None:
        return suppliers.set_index("supplier")["net_rate"]
    rates = pd.Series(side.column("net_rate", baseline.table.size), supplier_names(baseline.table.suppliers))
    return rates.dropna().groupby(level=0, sort=False).sum()


def _with_suppliers(summary: PlanSection, found: WhatIf) -> PlanSection:
    """With a table that adds up to the whole plan. A supplier has a row if it is named, or gains or loses."""
    plan, suppliers = found.baseline.plan, by_supplier(found)
    shown = suppliers[(suppliers["gain"] != 0) | suppliers.index.isin(found.baseline.suppliers)]
    parts, whole = shown[["net_rate_before", "gain"]].to_numpy(), np.array([plan.net_rate, found.gain])
    rest = whole - parts.sum(axis=0)
    has_rest = bool(len(shown) and rest.round(2).any())
    before, gains = np.vstack([parts, *[rest] * has_rest, whole]).round(2).T
    names = [*shown.index, *["The rest"] * has_rest, "Whole plan"]
    columns = [
        PlanColumn(f"Income less costs per {plan.time_unit}", names),
        PlanColumn("As it stands", before, MONEY),
        PlanColumn("With the change", before + gains, MONEY),
        PlanColumn("Gain", gains, MONEY),
    ]
    chart = chart_by_supplier("Gain", shown["gain"], plan.time_unit)
    return replace(summary, table=PlanTable(columns, total=len(names) - 1), chart=chart)


def _payables(found: WhatIf) -> list[str]:
    before, after = (use.get("max_payables", 0.0) for use in (found.baseline.plan.use, found.use))
    if found.gain is None or not round(after - before, 2):
        return []
    return [f"What is owed to suppliers, on average, goes from {number(before)} to {number(after)}."]


def _orders_that_change(found: WhatIf) -> PlanSection:
    table, unit = found.baseline.table, found.baseline.plan.time_unit

    def both(name: str) -> Floats:
        scale = DAYS[unit] if name in ("T", "paid_after") else 1.0
        return scale * np.array([side.column(name, table.size) for side in (found.before, found.after)])

    figures, gains = {name: both(name) for name in _FIGURES}, np.diff(both("net_rate"), axis=0)[0]
    differs = {name: ~np.isclose(old, new, _SAME, 0, equal_nan=True) for name, (old, new) in figures.items()}
    rows = np.flatnonzero(np.any(list(differs.values()), axis=0) & ~np.isnan(gains))
    rows = rows[np.argsort(-np.abs(gains[rows]), kind="stable")]
    columns = [PlanColumn("Item", [table.labels[row] for row in rows.tolist()])]
    for heading, texts in (("Description", table.descriptions), ("Supplier", table.suppliers)):
        columns += [PlanColumn(heading, texts[rows], needs=Room.PAGE)] * bool(texts.any())
    for count, name in enumerate(name for name in _FIGURES if differs[name][rows].any()):
        (heading, precision), room = _FIGURES[name], Room.TERMINAL if count < 2 else Room.PAGE
        for title, values in zip((heading, f"{heading}, changed"), figures[name][:, rows], strict=True):
            columns.append(PlanColumn(title, values, precision, room))
    columns.append(PlanColumn(f"Gain per {unit}", gains[rows], MONEY))
    words = ["The largest gains and losses come first."]
    if any(delivery_costs(side.plan).planned for side in (found.before, found.after)):
        words[0] += " They leave out the cost of deliveries."
    if np.isnan(figures["T"][:, rows]).any():
        words.append("An item with no days between orders is not worth ordering.")
    return PlanSection("what-if-orders", "Orders that would change", words, PlanTable(columns), sheet="What if")
