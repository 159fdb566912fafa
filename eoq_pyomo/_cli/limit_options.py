"""The options of the commands that plan items together."""

from __future__ import annotations

from typing import Annotated

import typer

MaxSpaceOption = Annotated[
    str | None, typer.Option("--max-space", metavar="X", help="Limit the sum of unit_space × peak stock.")
]
MaxOrderValueOption = Annotated[
    str | None, typer.Option("--max-order-value", metavar="X", help="Limit the cost of one order of every item.")
]
MaxOrdersOption = Annotated[
    str | None, typer.Option("--max-orders", metavar="X", help='Limit the orders per time_unit, or as in "3/week".')
]
MaxPayablesOption = Annotated[
    str | None, typer.Option("--max-payables", metavar="X", help="Limit what is owed to suppliers, on average.")
]
CommonCycleOption = Annotated[bool, typer.Option("--common-cycle", help="Order all the items together.")]
JointOrderCostOption = Annotated[
    str | None,
    typer.Option("--joint-order-cost", metavar="X", help="What a joint order costs, besides each order_cost."),
]
