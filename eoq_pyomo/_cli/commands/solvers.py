"""Commands for solvers, and for studies that compare them."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Annotated

import typer

from ..options import CaseOption, ItemArgument, SetOption, load_item
from ..output import print_table, say, tell
from ..progress import progress

_INTERRUPTED = 130


def solvers() -> None:
    """Try each solver on a tiny problem, and show its version or how to install it."""
    from ..._solvers.registry import INSTALLABLE, IPOPT, self_test

    print_table(["Solver", "State", "Version, or how to install it"], map(self_test, INSTALLABLE), left=(0, 1, 2))
    say()
    say(f"The default, ipopt, is {IPOPT.route().name} here. --solver also takes any name that Pyomo knows.")


def study(
    output: Annotated[str, typer.Option("-o", "--output", metavar="DIR", help="The folder to write, or to resume.")],
    items: Annotated[
        list[str] | None, typer.Argument(metavar="[ITEM...]", help="Files or bundled names. Default: all bundled.")
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--solver", metavar="S", help="A solver, or closed-form. Repeatable. Default: all installed."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="M", help="enumerate (the default), bigm, hull or gdpopt. Repeatable."),
    ] = None,
    families: Annotated[
        list[str] | None,
        typer.Option(
            "--family",
            metavar="F",
            help="Generate ordinary, boundary, two-peaks, tiny-rates, badly-scaled or coupled instances. Repeatable.",
        ),
    ] = None,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Instances of each family.")] = 6,
    starts: Annotated[int, typer.Option(min=1, metavar="N", help="Starting points for each run.")] = 1,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the families and the starting points.")] = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 10,
    jobs: Annotated[int, typer.Option(min=0, metavar="N", help="Runs at a time; 0 for one on each core.")] = 1,
) -> None:
    """Compare solvers and methods on many instances."""
    from concurrent.futures import ThreadPoolExecutor

    from ..._items.loading import bundled
    from ..._studies.families import generate
    from ..._studies.study import Study
    from ..._studies.summary import HEADINGS, standings
    from ..._tables.workers import cores

    generated = [instance for family in families or () for instance in generate(family, count=count, seed=seed)]
    instances = [*(items or ()), *generated] or list(bundled())
    # Each run is a process already, so threads are enough to keep several going.
    with nullcontext() if jobs == 1 else ThreadPoolExecutor(jobs or cores()) as executor:
        plan = Study(instances, names or None, methods or ["enumerate"], starts, seed, time_limit, output, executor)
        done = len(plan.keys) - len(plan.to_run)
        tell(f"runs to make: {len(plan.to_run):,}" + (f"; already in the folder: {done:,}" if done else ""))
        try:
            with progress(len(plan.to_run), "runs") as advance:
                frame = plan.run(advance)
        except KeyboardInterrupt:
            tell("interrupted; the same command resumes the study")
            raise typer.Exit(_INTERRUPTED) from None
    print_table(HEADINGS, standings(frame, time_limit), left=(0, 1))
    tell(f"written to {output}: summary.md, profile.png, runs.csv and study.json")


def export(
    item: ItemArgument,
    output: Annotated[str, typer.Option("-o", "--output", metavar="OUT", help="An .nl or .gms file.")],
    changes: SetOption = None,
    case: CaseOption = None,
    method: Annotated[str, typer.Option(metavar="M", help="bigm or hull, where there are several cases.")] = "bigm",
) -> None:
    """Write an item's model for a solver outside Python."""
    loaded = load_item(item, changes)
    from ..._studies.export import export

    tell("written: " + ", ".join(map(str, export(loaded, output, case=case, method=method))))


COMMANDS = (solvers, study, export)
