"""How to read the columns that `read_table` leaves as typed.

A column that the first release passed through still does, under its own heading. So `read_table` cannot rename or
convert it, and says in one more column, `READ_AS`, how to read it.
"""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._model.parameters import PARAMETERS
from ..._numerics.values import Rows
from .numerals import Convention, Meaning
from .readable import READABLE

READ_AS = "_read_as"
"""An optional column of JSON, with the `ColumnNote` of each heading that needs one."""

_INTERNAL = {f"_parameter:{name}": name for name in READABLE if name not in PARAMETERS or PARAMETERS[name].since > 1}


class ColumnNote(NamedTuple):
    meaning: Meaning | None = None
    """None for a column that is not read, whatever its heading says."""
    convention: Convention = Convention()
    question: str = ""
    """Why it is not read, if a row may be invalid for lack of it."""


def internal_heading(name: str) -> str:
    """The heading of a column that the package itself adds to a table, and that must not pass through."""
    return heading if (heading := f"_parameter:{name}") in _INTERNAL else name


def internal_name(heading: Hashable) -> str | None:
    return _INTERNAL.get(str(heading))


def is_internal(heading: object) -> bool:
    return heading == READ_AS or heading in _INTERNAL


def read_as(notes: Mapping[str, ColumnNote]) -> str:
    """The cell of `READ_AS`; empty if there is nothing to say."""
    return json.dumps(notes, ensure_ascii=False) if notes else ""


def notes_by_file(frame: pd.DataFrame) -> list[tuple[Rows, dict[Hashable, ColumnNote]]]:
    """A frame may join the rows of several files."""
    if READ_AS not in (headings := list(frame.columns)):
        return []
    codes, texts = pd.factorize(frame.iloc[:, headings.index(READ_AS)])
    return [(np.flatnonzero(codes == code), _notes(text)) for code, text in enumerate(texts)]


def _notes(text: str) -> dict[Hashable, ColumnNote]:
    try:
        return {
            heading: ColumnNote(meaning and Meaning(*meaning), Convention(*convention), question)
            for heading, (meaning, convention, question) in json.loads(text).items()
        }
    except (ValueError, TypeError, AttributeError):  # an empty cell, once the frame has been saved and read again
        return {}
