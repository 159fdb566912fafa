"""The command for items that share limits."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from ..._errors import quoted
from ..options import JsonOption
from ..output import EXIT_NO_OPTIMUM, print_json, tell


def _amount(meaning: str) -> Any:
    return typer.Option(metavar="X", help=meaning)


def portfolio(
    path: Annotated[str, typer.Argument(metavar="TABLE", help="A CSV, TSV or xlsx file, with one item to a row.")],
    max_space: Annotated[str | None, _amount("Limit the sum of unit_space × peak stock.")] = None,
    max_order_value: Annotated[str | None, _amount("Limit the cost of one order of every item.")] = None,
    max_orders: Annotated[str | None, _amount('Limit the orders per time_unit, or as in "3/week".')] = None,
    common_cycle: Annotated[bool, typer.Option("--common-cycle", help="Order all the items together.")] = False,
    joint_order_cost: Annotated[str | None, _amount("What a joint order costs, besides each order_cost.")] = None,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="Write the policies to a .csv, .tsv, .xlsx or .jsonl file."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan all the items of a table under limits that they share."""
    from ..._solve.portfolio.solve import solve_portfolio
    from ..._tables.atomic import refuse_overwrite
    from ..._tables.reading import Table
    from ..._tables.writing import format_of, write_table
    from ..portfolio_view import show_portfolio

    if output is not None:
        format_of(output)
        refuse_overwrite(output, path)
    table = Table(path)
    for warning in table.warnings:
        tell(f"warning: {warning}")
    frame = table.frame().rename_axis("row")
    if "model" not in frame:
        tell("no column is headed model, so every row is general")
    plan = solve_portfolio(
        frame,
        max_space=max_space,
        max_order_value=max_order_value,
        max_orders=max_orders,
        common_cycle=common_cycle,
        joint_order_cost=joint_order_cost,
    )
    for warning in plan.warnings:
        tell(f"warning: {warning}")
    has_plan = plan.status == "optimal"
    if output is not None and has_plan:
        write_table(plan.policies, output)
        tell(f"{len(frame):,} policies written to {quoted(output, 500)}")
    if as_json:
        print_json(plan.to_dict())
    else:
        show_portfolio(plan, with_policies=output is None)
    if not has_plan:
        raise typer.Exit(EXIT_NO_OPTIMUM)


COMMANDS = (portfolio,)
