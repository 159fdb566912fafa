"""What `plan`, `sensitivity` and `sweep` share: how a table is planned, and how a what-if is asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial, wraps
from inspect import signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InvalidItem
from .jobs import JobsOption, SchedulerOption, refuse_jobs_and_scheduler, unwinding_on_signal, workers_for
from .limit_options import (
    CommonCycleOption,
    JointOrderCostOption,
    MaxOrdersOption,
    MaxOrderValueOption,
    MaxPayablesOption,
    MaxSpaceOption,
)
from .options import assignments
from .progress import progress
from .table_input import MapOption, ModelOption, read_frame, tell_counted

if TYPE_CHECKING:
    import pandas as pd

    from .._report.whatif.baseline import Baseline, Planner, WhatIf
    from .._solve.plan import TablePlan

ChangeOption = Annotated[
    list[str] | None,
    typer.Option(
        "--change",
        metavar="NAME=X",
        help='Say what a change is worth: "credit_period=+15 days", unit_cost=-3%, freight=0. Repeatable.',
    ),
]
SupplierOption = Annotated[
    list[str] | None, typer.Option("--supplier", metavar="NAME", help="Change only this supplier's rows. Repeatable.")
]
BySupplierOption = Annotated[
    bool | None,
    typer.Option(
        "--by-supplier/--no-by-supplier",
        help="Give each supplier one delivery cycle. Default: if the table has that column.",
        show_default=False,
    ),
]


@dataclass(frozen=True)
class TableOptions:
    suppliers: SupplierOption = None
    model: ModelOption = None
    renames: MapOption = None
    max_space: MaxSpaceOption = None
    max_order_value: MaxOrderValueOption = None
    max_orders: MaxOrdersOption = None
    max_payables: MaxPayablesOption = None
    by_supplier: BySupplierOption = None
    common_cycle: CommonCycleOption = False
    joint_order_cost: JointOrderCostOption = None
    jobs: JobsOption = 1
    scheduler: SchedulerOption = None


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command with an option for each field of `TableOptions`, which it is given as one argument, `options`."""
    own = [each for name, each in signature(command, eval_str=True).parameters.items() if name != "options"]
    added = signature(TableOptions, eval_str=True).parameters

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        command(options=TableOptions(**{name: arguments.pop(name) for name in added}), **arguments)

    whole = signature(command).replace(parameters=[*own, *added.values()])
    vars(with_options)["__signature__"] = whole
    with_options.__annotations__ = {name: each.annotation for name, each in whole.parameters.items()}
    return with_options


def refuse_table_options(options: TableOptions) -> None:
    """For a command that was given one item."""
    flags = {"suppliers": "supplier", "renames": "map"}
    for each in fields(options):
        if getattr(options, each.name) != each.default:
            flag = flags.get(each.name, each.name).replace("_", "-")
            raise InvalidItem(f"--{flag} is for a table of items, in a .csv, .tsv or .xlsx file; leave it out")


@contextmanager
def planner_for(frame: pd.DataFrame, options: TableOptions) -> Iterator[Planner]:
    """What plans this table, and any changed copy of it. Its workers stay until the end."""
    from .._solve.plan import plan_table
    from .._solve.portfolio.limits import SHARED_LIMITS

    by_supplier = _is_by_supplier(frame, options)
    with workers_for(options.jobs, options.scheduler, len(frame)) as workers:
        yield partial(
            plan_table,
            limits={limit.name: getattr(options, limit.name) for limit in SHARED_LIMITS},
            by_supplier=by_supplier,
            common_cycle=options.common_cycle,
            joint_order_cost=options.joint_order_cost or 0,
            map_parts=workers.map,
        )


def planned_with_progress(planner: Planner, frame: pd.DataFrame, what: str = "rows planned") -> TablePlan:
    with progress(len(frame), what) as advance:
        return planner(frame, advance=advance)


@contextmanager
def planned_table(path: str, values: list[str] | None, options: TableOptions) -> Iterator[Baseline]:
    """The table's plan as it stands, ready for the plans that follow."""
    refuse_jobs_and_scheduler(options.jobs, options.scheduler)
    from .._report.plan.attention import unplanned_rows, warnings_of_rows
    from .._report.whatif.baseline import Baseline
    from .._report.whatif.rows import TableRows
    from .._report.whatif.suppliers import chosen_suppliers

    with unwinding_on_signal():
        frame, _ = read_frame(path, options.model, values, options.renames)
        suppliers = chosen_suppliers(table := TableRows(frame), options.suppliers)
        with planner_for(frame, options) as planner:
            plan = planned_with_progress(planner, frame)
            tell_counted("warning", [*plan.warnings, *warnings_of_rows(frame, plan), *unplanned_rows(frame, plan)])
            yield Baseline(table, plan, planner, suppliers)


def read_what_if(
    frame: pd.DataFrame, typed: list[str] | None, suppliers: list[str] | None
) -> Callable[[TablePlan, Planner], WhatIf | None]:
    """Check `--change` and `--supplier` before the table is planned. The answer needs its plan, and what made that."""
    if not typed:
        if suppliers:
            raise InvalidItem("--supplier says whose rows a --change applies to; give one, or leave it out")
        return lambda *_: None
    from .._report.whatif.baseline import Baseline
    from .._report.whatif.change import read_together
    from .._report.whatif.rows import TableRows
    from .._report.whatif.suppliers import chosen_suppliers

    changes, table = read_together(assignments(typed, "--change").items()), TableRows(frame)
    chosen = chosen_suppliers(table, suppliers)

    def answer(plan: TablePlan, planner: Planner) -> WhatIf:
        again = partial(planned_with_progress, planner, what="rows planned again")
        return Baseline(table, plan, again, chosen).in_both_readings(changes)

    return answer


def _is_by_supplier(frame: pd.DataFrame, options: TableOptions) -> bool:
    from .._solve.table.supplier_columns import supplier_columns

    if (asked := options.by_supplier) is None:
        suppliers = supplier_columns(frame)
        asked = suppliers is not None and bool(suppliers.name.any())
    if asked and options.common_cycle:
        raise InvalidItem(
            "a plan by supplier gives each supplier its own cycle, and --common-cycle gives all items one; "
            "leave it out, or add --no-by-supplier"
        )
    return asked
