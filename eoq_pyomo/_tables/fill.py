"""`--model` and `--set`: values for the columns that a table lacks."""

from __future__ import annotations

from collections.abc import Mapping, Set

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.item import declaration_of
from .._items.loading import model_class
from .._items.models import General
from .._items.names import canonical, nearest
from .._items.reading import read_any
from .._items.values import BadValue
from .._model.parameters import PARAMETERS
from .._solve.table.notes import internal_heading
from .._solve.table.readable import OF_A_SUPPLIER, READABLE

_NAMES = ["model", *PARAMETERS, *OF_A_SUPPLIER]


def checked_fill(model: str | None, values: Mapping[str, str | None]) -> dict[str, str]:
    """The values by canonical name. A fault here would spoil every row, so it raises `InvalidItem`."""
    fill = {} if model is None else {"model": model}
    for key, value in values.items():
        name = canonical(key)
        if name not in _NAMES:
            guess = nearest(key, _NAMES)
            fix = f"did you mean {guess}?" if guess else "`eoq-pyomo new` lists them"
            raise InvalidItem(f"--set: {quoted(key)} is not a parameter; {fix}")
        if name in fill:
            raise InvalidItem(f"--set: {name} is given twice; keep one")
        if value is not None:
            fill[name] = value
    for name, value in fill.items():
        try:
            model_class(value) if name == "model" else read_any(READABLE[name], value)
        except BadValue as error:
            raise InvalidItem(f"--set: {name} {error}") from None
    return fill


def filled(frame: pd.DataFrame, fill: Mapping[str, str], present: Set[str]) -> pd.DataFrame:
    """The frame with each value that is not `present`, in the rows whose model has that parameter."""
    if not fill:
        return frame
    models = frame["model"] if "model" in frame else pd.Series(None, frame.index, dtype=object)
    if "model" in fill:  # unlike the others, it fills empty cells too
        frame = frame.assign(model=(models := models.where(models.notna(), fill["model"])))
    if not (missing := [name for name in fill if name not in present and name != "model"]):
        return frame
    models = models.where(models.notna(), General.model)
    parameters = {typed: (*_parameters_of(typed), *OF_A_SUPPLIER) for typed in set(models)}
    for name in missing:
        has_it = models.isin([typed for typed, known in parameters.items() if name in known])
        frame[internal_heading(name)] = pd.Series(fill[name], frame.index, dtype=object).where(has_it, None)
    return frame


def _parameters_of(model: object) -> tuple[str, ...]:
    try:
        return declaration_of(model_class(model)).parameters
    except InvalidItem:
        return declaration_of(General).parameters  # the row is invalid, but not for lack of these
