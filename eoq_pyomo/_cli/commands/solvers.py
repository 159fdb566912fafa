"""Commands for solvers, and for studies that compare them."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from typing import Annotated, Any

import typer

from ..._errors import InvalidItem, quoted
from ..options import METHOD_HELP, CaseOption, SetOption, assignments, load_item
from ..output import print_table, say, tell
from ..progress import progress
from .model import warn_unless_optimum

_INTERRUPTED = 130
_HOST, _HOST_HELP = "FILE.py[:NAME]", "Run this Python file, and take its function or model NAME, by default build."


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
        typer.Option("--solver", metavar="S", help="A solver, closed-form or eoq. Repeatable. Default: all installed."),
    ] = None,
    methods: Annotated[
        list[str] | None, typer.Option("--method", metavar="M", help=f"{METHOD_HELP} Repeatable. Default: enumerate.")
    ] = None,
    families: Annotated[
        list[str] | None,
        typer.Option(
            "--family",
            metavar="F",
            help="Generate ordinary, boundary, two-peaks, tiny-rates, badly-scaled or terms items, or coupled, network "
            "or sourcing hosts. Repeatable.",
        ),
    ] = None,
    hosts: Annotated[list[str] | None, typer.Option("--host", metavar=_HOST, help=f"{_HOST_HELP} Repeatable.")] = None,
    formulations: Annotated[
        list[str] | None,
        typer.Option("--formulation", metavar="F", help="series (the default), exponential or textbook. Repeatable."),
    ] = None,
    options: Annotated[
        list[str] | None,
        typer.Option("--option", metavar="S:NAME=VALUE", help="An option of the solver S. Repeatable."),
    ] = None,
    assist: Annotated[
        bool, typer.Option(help="Whether the reference solve may scale, bound and start the runs.")
    ] = True,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Instances of each family.")] = 6,
    starts: Annotated[int, typer.Option(min=1, metavar="N", help="Starting points for each run.")] = 1,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the families and the starting points.")] = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 10,
    jobs: Annotated[int, typer.Option(min=0, metavar="N", help="Runs at a time; 0 for one on each core.")] = 1,
) -> None:
    """Compare solvers, methods and formulations on many instances."""
    from concurrent.futures import ThreadPoolExecutor

    from ..._items.loading import bundled
    from ..._studies.design import Design
    from ..._studies.families import generate, member_named
    from ..._studies.host_files import host_in
    from ..._studies.standings import standings, without_optimum
    from ..._studies.study import Study
    from ..._studies.trial import NOT_APPLICABLE, NOT_SCORED
    from ..._tables.workers import cores

    design = Design(names or None, methods or ["enumerate"], formulations or ["series"], _by_solver(options), assist)
    named = [member_named(item) or item for item in items or ()]
    generated = [instance for family in families or () for instance in generate(family, count=count, seed=seed)]
    instances = [*named, *map(host_in, hosts or ()), *generated] or list(bundled())
    # Each run is a process already, so threads are enough to keep several going.
    with nullcontext() if jobs == 1 else ThreadPoolExecutor(jobs or cores()) as executor:
        plan = Study(instances, design, starts, seed, time_limit, output, executor)
        done = len(plan.keys) - len(plan.to_run)
        tell(f"runs to make: {len(plan.to_run):,}" + (f"; already in the folder: {done:,}" if done else ""))
        try:
            with progress(len(plan.to_run), "runs") as advance:
                frame = plan.run(advance)
        except KeyboardInterrupt:
            tell("interrupted; the same command resumes the study")
            raise typer.Exit(_INTERRUPTED) from None
    table = standings(frame, time_limit)
    print_table(table.headings, table.rows, left=range(table.words))
    if unscored := int(frame["status"].isin([NOT_APPLICABLE, NOT_SCORED]).sum()):
        tell(f"runs that are not applicable or not scored: {unscored:,}; summary.md says why")
    if without := len(without_optimum(frame)):
        tell(f"instances with no known optimum, which the table leaves out: {without:,}; summary.md says why")
    tell(f"written to {output}: summary.md, profile.png, runs.csv, study.json and logs")


def _by_solver(texts: list[str] | None) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for name, given in assignments(texts, "--option").items():
        solver, _, option = (part.strip() for part in name.partition(":"))
        if not option or given is None:
            raise InvalidItem(f"--option {quoted(name)} must have the form SOLVER:NAME=VALUE, as in ipopt:tol=1e-9")
        found.setdefault(solver, {})[option] = _number_or_text(given)
    return found


def _number_or_text(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def export(
    output: Annotated[str, typer.Option("-o", "--output", metavar="OUT", help="An .nl or .gms file.")],
    item: Annotated[
        str | None,
        typer.Argument(metavar="[ITEM]", help="A file, a bundled name, or the name of a generated instance."),
    ] = None,
    host: Annotated[str | None, typer.Option(metavar=_HOST, help=_HOST_HELP)] = None,
    changes: SetOption = None,
    case: CaseOption = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="bigm, hull or mbigm; for a study's model also enumerate or mindtpy.")
    ] = "bigm",
    formulation: Annotated[str, typer.Option(metavar="F", help="series, exponential or textbook.")] = "series",
    solver: Annotated[
        str | None, typer.Option(metavar="S", help="Write the model that a study gives this solver.")
    ] = None,
    assist: Annotated[
        bool | None, typer.Option(help="Write the model of a study that is, or is not, assisted.")
    ] = None,
    start: Annotated[int, typer.Option(min=0, metavar="N", help="The start of the study's run.")] = 0,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The study's seed.")] = 0,
) -> None:
    """Write a model for a solver outside Python."""
    if (item is None) == (host is None):
        raise InvalidItem("give either an ITEM or --host")
    from ..._items.loading import load
    from ..._studies.export import export
    from ..._studies.families import member_named
    from ..._studies.host_files import host_in
    from ..._studies.inputs import is_host

    source: Any = host_in(host or "") if item is None else member_named(item) or item
    if changes and is_host(source):
        raise InvalidItem("--set changes an item, and this is a host")
    how: dict[str, Any] = {"solver": solver, "assist": assist, "start": start, "seed": seed}
    source = load_item(source, changes) if changes else source
    files = export(source, output, case=case, method=method, formulation=formulation, **how)
    tell("written: " + ", ".join(map(str, files)))
    if not is_host(source):
        warn_unless_optimum(load(source), case)


COMMANDS = (solvers, study, export)
