"""The `eoq-pyomo` program."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Annotated

import typer

from .._errors import InvalidItem, SolverUnavailable
from .._version import __version__
from .output import EXIT_INVALID, tell, writing_output

app = typer.Typer(
    help="Exact lot-sizing for perishable goods bought on trade credit.\n\nStart with: eoq-pyomo compare two-price-1",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in ("items", "model", "plan", "batch", "portfolio", "explain", "solvers"):
    for _command in import_module(f".commands.{_module}", __package__).COMMANDS:
        app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eoq-pyomo {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot encode
    try:
        with writing_output():
            app(prog_name="eoq-pyomo")
    except (InvalidItem, SolverUnavailable) as error:
        tell(f"error: {error}")
        sys.exit(EXIT_INVALID)
