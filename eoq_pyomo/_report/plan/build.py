"""From a table and its plan to the one view of them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..._results.amounts import counted
from ..._solve.plan import TablePlan
from ..._solve.portfolio.result import Portfolio
from ..._solve.table.added import added_columns
from ..._solve.table.identity import identifiers
from ..._solve.table.readable import CHARGES
from ..._solve.table.supplier_columns import supplier_columns
from ..._tables.description import TableDescription
from ..._version import __version__
from .accounts import Accounts, planned_accounts, todays_accounts
from .attention import attention_section, warning_section, warnings_of_rows
from .findings import its_net_rate, saving_of, what_is_proven, with_results_only
from .headline import headline
from .inputs import input_sections, row_numbers
from .orders import order_section
from .summary import ledger_section, limits_section, saving_section, stock_section, supplier_section
from .view import PlanColumn, PlanSection, PlanView

_NO_SUPPLIER = (
    "No row names its supplier, so no freight or cost of a delivery is counted. "
    'Give --map "COLUMN=supplier", or --set supplier=NAME if there is only one.'
)


def plan_view(
    frame: pd.DataFrame,
    table: TableDescription,
    plan: TablePlan,
    *,
    with_inputs: bool = True,
) -> PlanView:
    plan, (skus, descriptions) = with_results_only(plan), identifiers(frame)
    row, labels = row_numbers(frame), [PlanColumn("SKU", skus), PlanColumn("Item", descriptions)]
    named = supplier_columns(frame)
    suppliers = named.name if named is not None and named.name.any() else None
    whose = [] if suppliers is None else [PlanColumn("Supplier", suppliers)]
    warnings = list(dict.fromkeys([*table.warnings, *plan.warnings, *warnings_of_rows(frame, plan)]))
    checks = [attention_section(plan, [row, *labels, *whose]), *[warning_section(warnings)] * bool(warnings)]
    if plan.net_rate is None:
        first_lines, sections = ["There is no plan.", plan.message], checks
    else:
        planned, today = planned_accounts(plan), todays_accounts(plan)
        names = pd.Index(np.where(skus.astype(bool), skus, descriptions))
        needs_row = names.hasnans or names.has_duplicates
        orders = order_section(plan, planned, [*[row] * needs_row, *labels], suppliers)
        first_lines = headline(plan, planned, today, has_suppliers=suppliers is not None)
        if suppliers is None and not added_columns(frame).keys().isdisjoint(CHARGES):
            first_lines.append(_NO_SUPPLIER)
        sections = [*_summary(plan, planned, today), *checks, orders]
    name = PurePath(table.name).name
    return PlanView(
        title=f"Order plan for {name}",
        about=f"{counted(table.rows, 'row', 12)}. Money is in the table's own currency.",
        headline=first_lines,
        sections=sections + (input_sections(frame, table) if with_inputs else []),
        grounds=[*_grounds(plan), f"Made by eoq-pyomo {__version__}."],
    )


def _summary(plan: TablePlan, planned: Accounts, today: Accounts) -> Iterator[PlanSection]:
    if (saving := saving_of(plan)) is not None:
        yield saving_section(plan, saving, planned, today)
    if saving is None or saving.items < plan.policies["net_rate"].count():
        yield ledger_section(plan, planned)
    if np.nansum(planned.figures["order_value"]):
        yield stock_section(plan, planned, today)
    yield limits_section(plan)
    if plan.suppliers is not None:
        yield supplier_section(plan)


def _grounds(plan: Portfolio) -> list[str]:
    if plan.net_rate is None:
        return []
    return [" ".join([its_net_rate(plan), *what_is_proven(plan)])]
