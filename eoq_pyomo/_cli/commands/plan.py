"""The command that turns an item master into an order plan."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from ..._errors import InvalidItem, quoted
from ..limit_options import (
    CommonCycleOption,
    JointOrderCostOption,
    MaxOrdersOption,
    MaxOrderValueOption,
    MaxPayablesOption,
    MaxSpaceOption,
)
from ..options import JsonOption
from ..output import EXIT_INVALID, EXIT_NO_OPTIMUM, print_json, tell
from ..progress import progress
from ..table_input import (
    FillOption,
    JobsOption,
    MapOption,
    ModelOption,
    SchedulerOption,
    TableArgument,
    read_frame,
    refuse_jobs_and_scheduler,
    tell_counted,
    unwinding_on_signal,
    workers_for,
)

if TYPE_CHECKING:
    import pandas as pd

    from ..._report.plan.view import PlanSection, PlanView

_DOCUMENTS = (".xlsx", ".html", ".htm")


def plan(
    path: TableArgument,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help="A workbook (.xlsx) or a page (.html); or every row's policy as .csv, .tsv or .jsonl.",
        ),
    ] = None,
    model: ModelOption = None,
    values: FillOption = None,
    renames: MapOption = None,
    max_space: MaxSpaceOption = None,
    max_order_value: MaxOrderValueOption = None,
    max_orders: MaxOrdersOption = None,
    max_payables: MaxPayablesOption = None,
    by_supplier: Annotated[
        bool | None,
        typer.Option(
            "--by-supplier/--no-by-supplier",
            help="Give each supplier one delivery cycle. Default: if the table has that column.",
            show_default=False,
        ),
    ] = None,
    common_cycle: CommonCycleOption = False,
    joint_order_cost: JointOrderCostOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Turn an item master into an order plan: what to order, when, and what that saves."""
    refuse_jobs_and_scheduler(jobs, scheduler)
    from ..._report.plan.attention import unplanned_rows, warnings_of_rows
    from ..._report.plan.build import plan_view
    from ..._solve.plan import plan_table
    from ..._tables.atomic import refuse_overwrite, replacing
    from ..._tables.writing import FORMATS, extension_of
    from ..plan_view import show_plan

    limits = {
        "max_space": max_space,
        "max_order_value": max_order_value,
        "max_orders": max_orders,
        "max_payables": max_payables,
    }
    extension = "" if output is None else extension_of(output, dict.fromkeys([*_DOCUMENTS, *FORMATS]))
    with unwinding_on_signal(), ExitStack() as stack:
        if output is not None:
            refuse_overwrite(output, path)
        file = None if output is None else stack.enter_context(replacing(output))
        frame, table = read_frame(path, model, values, renames)
        if extension in FORMATS:
            FORMATS[extension].refuse_too_many(len(frame))
        by_supplier = _is_by_supplier(frame, by_supplier, common_cycle)
        with workers_for(jobs, scheduler, len(frame)) as workers:
            planner = partial(
                plan_table,
                limits=limits,
                by_supplier=by_supplier,
                common_cycle=common_cycle,
                joint_order_cost=joint_order_cost or 0,
                map_parts=workers.map,
            )
            with progress(len(frame), "rows planned") as advance:
                best = planner(frame, advance=advance)
            extra: list[PlanSection] = []
        view = partial(plan_view, frame, table, best, extra)
        shown = None
        if file is not None and extension in _DOCUMENTS:
            _write_document(shown := view(), file, extension)
        elif file is not None:
            FORMATS[extension].write_frame(file, best.policies)
    tell_counted("warning", [*best.warnings, *warnings_of_rows(frame, best)])
    if as_json:
        tell_counted("warning", unplanned_rows(frame, best))
        print_json(best.to_dict())
    else:
        show_plan(shown or view(with_inputs=False), with_orders=output is None)
    if output is not None:
        tell(
            f"{'the plan' if best.net_rate is not None else 'why there is no plan'} is written to {quoted(output, 500)}"
        )
    if best.net_rate is None:
        is_unusable = best.policies["status"].isin(["invalid", "skipped"]).all()
        raise typer.Exit(EXIT_INVALID if is_unusable else EXIT_NO_OPTIMUM)


def _is_by_supplier(frame: pd.DataFrame, asked: bool | None, common_cycle: bool) -> bool:
    from ..._solve.table.supplier_columns import supplier_columns

    if asked is None:
        suppliers = supplier_columns(frame)
        asked = suppliers is not None and bool(suppliers.name.any())
    if asked and common_cycle:
        raise InvalidItem(
            "a plan by supplier gives each supplier its own cycle, and --common-cycle gives all items one; "
            "leave it out, or add --no-by-supplier"
        )
    return asked


def _write_document(view: PlanView, file: BinaryIO, extension: str) -> None:
    if extension == ".xlsx":
        from ..._report.plan.workbook import listed_rows, write_workbook

        with progress(listed_rows(view), "rows of the workbook") as advance:
            write_workbook(view, file, advance)
    else:
        from ..._report.plan.html import write_page

        write_page(view, file)


COMMANDS = (plan,)
