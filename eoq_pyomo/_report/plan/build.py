"""From a table and its plan to the one view of them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..._results.amounts import counted, number
from ..._solve.plan import TablePlan
from ..._solve.portfolio.result import Portfolio
from ..._solve.table.identity import identifiers
from ..._solve.table.supplier_columns import supplier_columns
from ..._tables.description import TableDescription
from ..._version import __version__
from .accounts import Accounts, planned_accounts, todays_accounts
from .attention import attention_section, warning_section, warnings_of_rows
from .findings import count_of_items, its_net_rate, saving_of, what_is_proven, what_it_saves
from .inputs import input_sections, row_numbers
from .orders import order_section
from .summary import ledger_section, limits_section, saving_section, sense_of, stock_section, supplier_section
from .view import PlanColumn, PlanSection, PlanView


def plan_view(
    frame: pd.DataFrame,
    table: TableDescription,
    plan: TablePlan,
    *,
    with_inputs: bool = True,
) -> PlanView:
    skus, descriptions = identifiers(frame)
    row, labels = row_numbers(frame), [PlanColumn("SKU", skus), PlanColumn("Item", descriptions)]
    named = supplier_columns(frame)
    suppliers = named.name if named is not None and named.name.any() else None
    whose = [] if suppliers is None else [PlanColumn("Supplier", suppliers)]
    warnings = list(dict.fromkeys([*table.warnings, *plan.warnings, *warnings_of_rows(frame, plan)]))
    checks = [attention_section(plan, [row, *labels, *whose]), *[warning_section(warnings)] * bool(warnings)]
    if plan.net_rate is None:
        headline, sections = ["There is no plan.", plan.message], checks
    else:
        planned = planned_accounts(plan)
        names = pd.Index(np.where(skus.astype(bool), skus, descriptions))
        needs_row = names.hasnans or names.has_duplicates
        orders = order_section(plan, planned, [*[row] * needs_row, *labels], suppliers)
        headline = _headline(plan, planned, has_suppliers=suppliers is not None)
        sections = [*_summary(plan, planned), *checks, orders]
    name = PurePath(table.name).name
    return PlanView(
        title=f"Order plan for {name}",
        about=f"{counted(table.rows, 'row', 12)}. Money is in the table's own currency.",
        headline=headline,
        sections=sections + (input_sections(frame, table) if with_inputs else []),
        grounds=[*_grounds(plan), f"Made by eoq-pyomo {__version__}."],
    )


def _summary(plan: TablePlan, planned: Accounts) -> Iterator[PlanSection]:
    saving, today = saving_of(plan), todays_accounts(plan)
    if saving is not None:
        yield saving_section(plan, saving, planned, today)
    if saving is None or saving.items < plan.policies["net_rate"].count():
        yield ledger_section(plan, planned)
    if np.nansum(planned.figures["order_value"]):
        yield stock_section(plan, planned, today)
    yield limits_section(plan)
    if plan.suppliers is not None:
        yield supplier_section(plan)


def _headline(plan: Portfolio, planned: Accounts, *, has_suppliers: bool) -> list[str]:
    ordered, items = int((plan.policies["status"] == "optimal").sum()), count_of_items(plan)
    sources = "" if plan.suppliers is None else f", from {counted(len(plan.suppliers), 'supplier', 12)}"
    faulty = items - ordered
    left_out = f" {counted(faulty, 'row', 12)} need{'s' * (faulty == 1)} attention." if faulty else ""
    scope = [f"It orders {ordered:,} of {counted(items, 'item', 12)}{sources}.{left_out}"]
    if has_suppliers and plan.suppliers is None:
        scope.append("It is not planned by supplier, so it counts no supplier's freight or cost of a delivery.")
    if (saving := saving_of(plan)) is None:
        return [
            f"The plan {_result(plan)}.",
            *scope,
            "No item can be compared with today, which takes a current_order.",
        ]
    first, *rest = what_it_saves(plan, saving)
    if ((planned.figures["early_discount"] > 0) & (planned.figures["cost_of_money"] == 0)).any():
        rest.append("Paying early is taken to cost nothing, which overstates that gain. Give a cost_of_capital.")
    return [f"The plan{first.removeprefix('It')}", *rest, f"In all, the plan {_result(plan)}.", *scope]


def _result(plan: Portfolio) -> str:
    net_rate, per = plan.net_rate or 0.0, f"per {plan.time_unit}"
    sense = sense_of(plan, plan.policies["net_rate"].notna().to_numpy())
    if sense is None:
        return f"has an income less costs of {number(net_rate)} {per}"
    verb = "earns" if net_rate > 0 else "costs" if sense == "cost" else "loses"
    return f"{verb} {number(abs(net_rate))} {per}"


def _grounds(plan: Portfolio) -> list[str]:
    if plan.net_rate is None:
        return []
    return [" ".join([its_net_rate(plan), *what_is_proven(plan)])]
