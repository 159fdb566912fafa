"""The command that turns an item master into an order plan."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from ..._errors import quoted
from ..jobs import refuse_jobs_and_scheduler, unwinding_on_signal
from ..options import JsonOption
from ..output import EXIT_INVALID, EXIT_NO_OPTIMUM, print_json, tell
from ..planning import ChangeOption, TableOptions, planned_with_progress, planner_for, read_what_if, with_table_options
from ..progress import progress
from ..table_input import FillOption, TableArgument, read_frame, tell_counted

if TYPE_CHECKING:
    from ..._report.plan.view import PlanView

_DOCUMENTS = (".xlsx", ".html", ".htm")


@with_table_options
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
    values: FillOption = None,
    changes: ChangeOption = None,
    as_json: JsonOption = False,
    *,
    options: TableOptions,
) -> None:
    """Turn an item master into an order plan: what to order, when, and what that saves."""
    refuse_jobs_and_scheduler(options.jobs, options.scheduler)
    from ..._report.plan.attention import unplanned_rows, warnings_of_rows
    from ..._report.plan.build import plan_view
    from ..._report.whatif.sections import what_if_as_json, with_what_if
    from ..._tables.atomic import refuse_overwrite, replacing
    from ..._tables.writing import FORMATS, extension_of
    from ..plan_view import show_plan

    extension = "" if output is None else extension_of(output, dict.fromkeys([*_DOCUMENTS, *FORMATS]))
    with unwinding_on_signal(), ExitStack() as stack:
        if output is not None:
            refuse_overwrite(output, path)
        file = None if output is None else stack.enter_context(replacing(output))
        frame, table = read_frame(path, options.model, values, options.renames)
        if extension in FORMATS:
            FORMATS[extension].refuse_too_many(len(frame))
        answer = read_what_if(frame, changes, options.suppliers)
        with planner_for(frame, options) as planner:
            best = planned_with_progress(planner, frame)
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
