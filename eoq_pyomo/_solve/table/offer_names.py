"""Rows whose offers differ in name share a cycle, in which a mark stands for each name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

_MARK = re.compile(r"<name of offer (\d+)>")


def names_in(offers: Any) -> tuple[str | None, ...]:
    """The name of each of a cycle's offers, if it has one."""
    return tuple([dict(offer).get("name") for offer in offers])


def renamed(offers: Any, names: Sequence[str | None] | None = None) -> Any:
    """A cycle's offers with these names, or else with the marks."""
    names = names or [f"<name of offer {number}>" for number in range(1, len(offers) + 1)]
    return tuple(
        tuple((key, name if key == "name" else value) for key, value in offer)
        for offer, name in zip(offers, names, strict=True)
    )


def with_names(text: str, names: Sequence[str]) -> str:
    """What was said of such a cycle, as it is for one row."""
    return _MARK.sub(lambda mark: names[int(mark[1]) - 1], text)
