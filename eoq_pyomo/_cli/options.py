"""Arguments that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import InvalidItem, quoted

if TYPE_CHECKING:
    from .._items.item import Item

METHOD_HELP = "enumerate, bigm, hull, mbigm, gdpopt, gdpopt.loa, gdpopt.enumerate or mindtpy."

ItemArgument = Annotated[str, typer.Argument(metavar="ITEM", help="A TOML or JSON file, or a bundled name.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter this value. Repeatable."),
]
CaseOption = Annotated[str | None, typer.Option("--case", metavar="C", help="Allow only this credit case.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def assignments(texts: list[str] | None, flag: str = "--set") -> dict[str, str | None]:
    """NAME=VALUE arguments as a mapping. An empty value is None, which restores the default."""
    found: dict[str, str | None] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InvalidItem(f"{flag} {quoted(text)} must have the form NAME=VALUE")
        if name in found:
            raise InvalidItem(f"{flag} gives {quoted(name)} twice; keep one")
        found[name] = value.strip("\"'") or None
    return found


def load_item(source: str, changes: list[str] | None) -> Item:
    from .._items.loading import load_with

    return load_with(source, assignments(changes))
