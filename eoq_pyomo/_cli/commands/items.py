"""Commands for single items."""

from __future__ import annotations

from typing import Annotated

import typer

from ..._errors import InvalidItem
from ..options import METHOD_HELP, CaseOption, ItemArgument, JsonOption, SetOption, load_item
from ..output import EXIT_NO_OPTIMUM, print_json, print_table, say


def solve(
    item: ItemArgument,
    changes: SetOption = None,
    case: CaseOption = None,
    solver: Annotated[str, typer.Option(metavar="S", help="See `eoq-pyomo solvers`.")] = "ipopt",
    method: Annotated[str, typer.Option(metavar="M", help=METHOD_HELP)] = "enumerate",
    time_limit: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Give up after this long.")] = 60,
    as_json: JsonOption = False,
) -> None:
    """Find the best policy and its credit case."""
    loaded = load_item(item, changes)
    from ..._solve.item.solve import solve
    from ..views import show_result, show_warnings

    result = solve(loaded, case=case, solver=solver, method=method, time_limit=time_limit)
    print_json(result.to_dict()) if as_json else show_result(loaded, result)
    show_warnings(result)
    if result.status != "optimal":
        raise typer.Exit(EXIT_NO_OPTIMUM)


def compare(
    items: Annotated[list[str] | None, typer.Argument(metavar="ITEM...", help="Files or bundled names.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every example that the papers print.")] = False,
    changes: SetOption = None,
    case: CaseOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set the exact optimum beside the paper's closed form and printed values."""
    from ..._items.loading import published_examples

    names = [*(published_examples() if everything else ()), *(items or ())]
    if not names:
        raise InvalidItem("name an item to compare, such as two-price-1, or give --all")
    loaded = {name: load_item(name, changes) for name in names}
    from ..._papers.compare import compare
    from ..views import show_comparison, show_summary, show_warnings

    comparisons = {name: compare(item, case=case) for name, item in loaded.items()}
    if as_json:
        found = [comparison.to_dict() for comparison in comparisons.values()]
        print_json(found[0] if len(names) == 1 else found)
    elif everything:
        show_summary(comparisons)
    else:
        for position, name in enumerate(comparisons):
            if position:
                say()
            show_comparison(loaded[name], comparisons[name])
    for name in dict.fromkeys(items or ()):
        show_warnings(comparisons[name].exact, f"{name}: " if len(names) > 1 else "")


def evaluate(
    item: ItemArgument,
    t1: Annotated[str | None, typer.Option("--t1", metavar="X", help="When stock runs out. Default: T.")] = None,
    T: Annotated[str | None, typer.Option("--T", metavar="Y", help='Time between orders: 0.4, or "146 days".')] = None,
    order_quantity: Annotated[
        str | None, typer.Option(metavar="Q", help="In place of the times: units bought on the item's own terms.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the exact ledger of a policy of your own."""
    if T is None and order_quantity is None:
        raise InvalidItem('give the policy, as in --T "14 days" or --order-quantity 500')
    loaded = load_item(item, changes)
    from ..._solve.evaluate import evaluate
    from ..views import show_result, show_warnings

    result = evaluate(loaded, t1, T, order_quantity=order_quantity)
    print_json(result.to_dict()) if as_json else show_result(loaded, result)
    show_warnings(result)


def instances() -> None:
    """List the bundled instances."""
    from ..._items.loading import bundled, load

    items = {name: load(path) for name, path in bundled().items()}
    rows = [(name, item.model, item.name or "") for name, item in items.items()]
    print_table(["Instance", "Model", "Description"], rows, left=(0, 1, 2))


def new(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="Default: general.")] = None,
) -> None:
    """Print a commented item file that solves as it stands."""
    from ..._items.template import template

    print(template(model), end="")


COMMANDS = (solve, compare, evaluate, instances, new)
