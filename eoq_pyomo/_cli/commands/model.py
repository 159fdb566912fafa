"""The command that writes out an item's Pyomo model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from ..options import CaseOption, ItemArgument, SetOption, load_item
from ..output import harmless, tell

if TYPE_CHECKING:
    from ..._items.item import Item

_FORMULATION = "series, exponential or textbook. Default: textbook for a published model, and else exponential."


def model(
    item: ItemArgument,
    formulation: Annotated[str | None, typer.Option(metavar="F", help=_FORMULATION)] = None,
    case: CaseOption = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document.")] = False,
    changes: SetOption = None,
) -> None:
    """Print the model that a solver gets: its parameters, objective and cases."""
    loaded = load_item(item, changes)
    from ..._block.forms import EXPONENTIAL, TEXTBOOK, read_formulation
    from ..._block.model import build_model
    from ..._block.textbook.symbols import why_not_stated
    from ..._report.statement.latex import as_latex
    from ..._report.statement.text import as_text

    usual = EXPONENTIAL if why_not_stated(loaded) else TEXTBOOK
    formulation = usual if formulation is None else read_formulation(formulation)
    built = build_model(loaded, case=case, formulation=formulation)
    title = f"{loaded.name}: " * bool(loaded.name) + f"the {loaded.model} model in the {formulation} formulation"
    for line in (as_latex if latex else as_text)(built, title):
        print(harmless(line))
    warn_unless_optimum(loaded, case)


def warn_unless_optimum(item: Item, case: str | None) -> None:
    """The model's assumed bounds would otherwise pass an edge off as the item's optimum."""
    from ..._solve.item.solve import solve

    if (result := solve(item, case=case)).status in ("unbounded", "infeasible"):
        subject = "this item" if case is None else f"case {case} of this item"
        tell(f"warning: {subject} is {result.status}, so no answer to this model is its optimum. {result.message}")


COMMANDS = (model,)
