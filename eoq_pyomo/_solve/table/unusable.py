"""Which cells of added parameters keep a row from being valid."""

from __future__ import annotations

from itertools import chain, combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model.parameters import PARAMETERS
from ..._numerics.values import Rows
from .added import ADDED_TO_FILES, ALWAYS_NEEDED, LAWS
from .checking import checked
from .columns import read_words
from .parameters import ParameterColumns


def ignore_unusable(table: ParameterColumns, rows: Rows) -> Rows:
    """Leave out of these invalid rows the added cells at fault. Returns the rows that this mends.

    A row starts without its added cells, but for the fewest that stand in for a parameter which it lacks. The others
    are put back one by one, and a cell is at fault if that makes the row invalid.
    """
    names = [name for name in PARAMETERS if name in table.added and name not in ALWAYS_NEEDED]
    rows = rows[np.any([table.given[name][rows] for name in names], axis=0)] if names else rows[:0]
    if not rows.size:
        return rows
    kept = {name: np.zeros(table.size, dtype=bool) for name in names}

    def faults_with(more: tuple[str, ...], some: Rows) -> NDArray[Any]:
        """Put these cells back in the rows that have them and are then valid. None stands for no fault."""
        faults = checked(table.with_only(kept | {name: table.given[name] for name in more}), some).faults[some]
        valid = some[~faults.astype(bool)]
        for name in more:
            kept[name][valid] = table.given[name][valid]
        return faults

    stand_ins = [name for name in names if PARAMETERS[name].stands_in_for or PARAMETERS[name].required or name in LAWS]
    invalid = rows
    for needed in chain.from_iterable(combinations(stand_ins, count) for count in range(len(stand_ins) + 1)):
        if invalid.size:
            invalid = invalid[faults_with(needed, invalid).astype(bool)]
    rows = np.setdiff1d(rows, invalid)
    # A rate on money clashes with every choice at once, so it is tried last, and alone takes the blame.
    for name in sorted(names, key=lambda name: name in stand_ins and name in ADDED_TO_FILES):
        some = rows[table.given[name][rows] & ~kept[name][rows]]
        is_at_fault = (faults := faults_with((name,), some)).astype(bool)
        table.ignore(name, some[is_at_fault], read_words(faults[is_at_fault], str))
    return rows
