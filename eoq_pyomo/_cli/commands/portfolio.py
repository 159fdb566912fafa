"""The command for items that share limits."""

from __future__ import annotations

from typing import Annotated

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
from ..output import EXIT_NO_OPTIMUM, print_json, tell
from ..table_input import FillOption, MapOption, ModelOption, TableArgument, read_frame, tell_counted


def portfolio(
    path: TableArgument,
    max_space: MaxSpaceOption = None,
    max_order_value: MaxOrderValueOption = None,
    max_orders: MaxOrdersOption = None,
    max_payables: MaxPayablesOption = None,
    by_supplier: Annotated[bool, typer.Option("--by-supplier", help="Give each supplier one delivery cycle.")] = False,
    common_cycle: CommonCycleOption = False,
    joint_order_cost: JointOrderCostOption = None,
    model: ModelOption = None,
    values: FillOption = None,
    renames: MapOption = None,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="Write the policies to a .csv, .tsv, .xlsx or .jsonl file."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan all the items of a table under limits that they share."""
    from ..._results.counted_warnings import counted_warnings
    from ..._solve.portfolio.solve import solve_portfolio
    from ..._solve.table.identity import row_labels
    from ..._tables.atomic import refuse_overwrite
    from ..._tables.writing import format_of, write_table
    from ..portfolio_view import show_portfolio

    if output is not None:
        format_of(output)
        refuse_overwrite(output, path)
    frame, _ = read_frame(path, model, values, renames)
    plan = solve_portfolio(
        frame,
        max_space=max_space,
        max_order_value=max_order_value,
        max_orders=max_orders,
        max_payables=max_payables,
        by_supplier=by_supplier,
        common_cycle=common_cycle,
        joint_order_cost=joint_order_cost,
    )
    tell_counted("warning", [*plan.warnings, *counted_warnings(row_labels(frame), plan.policies["warnings"])])
    has_plan = plan.status == "optimal"
    if output is not None and has_plan:
        write_table(plan.policies, output)
        tell(f"{len(frame):,} policies written to {quoted(output, 500)}")
    if as_json:
        print_json(plan.to_dict())
    else:
        show_portfolio(frame, plan, with_policies=output is None)
    if not has_plan:
        raise typer.Exit(EXIT_NO_OPTIMUM)


COMMANDS = (portfolio,)
