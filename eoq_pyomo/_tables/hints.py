"""What to say of a heading that is not known, but looks like one that is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import get_close_matches

from .._errors import quoted
from .._items.names import nearest
from .._model.parameters import PARAMETERS
from .._solve.table.numerals import Meaning
from .exact_names import LONGEST_HEADING, squeezed
from .wording import Misfit, in_units, wording_of

_TERMS = ("payment_terms", "price_breaks")


def hint_for(heading: str, absent: Sequence[str]) -> str | None:
    """Only a misspelling is offered a name: "Lead time demand" holds the name of demand, and is something else."""
    column = f"column {quoted(heading)} is not a parameter, and only passes through"
    key = squeezed(heading)
    if name := _misspelt(heading[:LONGEST_HEADING], absent):
        return f"{column}; did you mean {name}?"
    held = [name for name in absent if (Meaning(name).is_number or name in _TERMS) and squeezed(name) in key]
    return f"{column}; nothing is read as {max(held, key=len)}" if held else None


def _misspelt(heading: str, absent: Sequence[str]) -> str | None:
    wording = wording_of(heading)
    if len(heading) > 1:  # a textbook's S is the cost of an order, and here it would be the price
        for name in absent:
            if name in PARAMETERS and PARAMETERS[name].since == 1 and heading in PARAMETERS[name].symbols.split():
                return name
    words = "_".join(wording.words)
    if wording.number or not re.search("[a-z]{4}", words):
        return None
    by_letters = {squeezed(name): name for name in absent}
    close = [by_letters[key] for key in get_close_matches(squeezed(words), by_letters, 1, 0.88)]
    if (near := nearest(words, list(absent))) and near.count("_") == words.count("_"):
        close += get_close_matches(words, [near], 1, 0.8)
    close = [name for name in close if name.count("_") >= words.count("_")]  # "Pack size (g)" is no misspelling
    return next((name for name in (*close, f"{words}_rate") if name in absent and _fits(name, heading)), None)


def _fits(name: str, heading: str) -> bool:
    try:
        return name == "model" or bool(in_units(name, wording_of(heading)))
    except Misfit:
        return False
