"""The command that turns an item master into an order plan."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from ..._errors import quoted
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
from ..planning import BySupplierOption, ChangeOption, SupplierOption, is_by_supplier, read_what_if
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
    from ..._report.plan.view import PlanView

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
    by_supplier: BySupplierOption = None,
    common_cycle: CommonCycleOption = False,
    joint_order_cost: JointOrderCostOption = None,
    changes: ChangeOption = None,
    suppliers: SupplierOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Turn an item master into an order plan: what to order, when, and what that saves."""
    refuse_jobs_and_scheduler(jobs, scheduler)
    from ..._report.plan.attention import unplanned_rows, warnings_of_rows
    from ..._report.plan.build import plan_view
    from ..._report.whatif.sections import what_if_as_json, with_what_if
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
        by_supplier = is_by_supplier(frame, by_supplier, common_cycle)
        answer = read_what_if(frame, changes, suppliers)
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
            what_if = answer(best, planner)
        view = partial(plan_view, frame, table, best)
        shown = None
        if file is not None and extension in _DOCUMENTS:
            _write_document(with_what_if(shown := view(), what_if), file, extension)
        elif file is not None:
            FORMATS[extension].write_frame(file, best.policies)
    tell_counted("warning", [*best.warnings, *warnings_of_rows(frame, best)])
    if as_json or what_if:
        tell_counted("warning", unplanned_rows(frame, best))
    if as_json:
        print_json(best.to_dict() | what_if_as_json(what_if))
    else:
        show_plan(with_what_if(shown or view(with_inputs=False), what_if, is_alone=True), with_orders=output is None)
    if output is not None:
        written = "the reason why there is no plan" if best.net_rate is None else "the plan"
        tell(f"{written} is written to {quoted(output, 500)}")
    if best.net_rate is None:
        is_unusable = best.policies["status"].isin(["invalid", "skipped"]).all()
        raise typer.Exit(EXIT_INVALID if is_unusable else EXIT_NO_OPTIMUM)


def _write_document(view: PlanView, file: BinaryIO, extension: str) -> None:
    if extension == ".xlsx":
        from ..._report.plan.workbook import listed_rows, write_workbook

        with progress(listed_rows(view), "rows of the workbook") as advance:
            write_workbook(view, file, advance)
    else:
        from ..._report.plan.html import write_page

        write_page(view, file)


COMMANDS = (plan,)
