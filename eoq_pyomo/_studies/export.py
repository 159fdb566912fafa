"""An instance's model as a file, for solvers outside Python."""

from __future__ import annotations

import io
import os
import re
from pathlib import Path

from pyomo.core import ConcreteModel
from pyomo.repn.plugins.gams_writer import ProblemWriter_gams
from pyomo.repn.plugins.nl_writer import NLWriter

from .._block.model import build_model
from .._errors import InvalidItem, quoted
from .._items.loading import ItemSource
from .._solvers.gdp import reformulate
from .._solvers.registry import REFORMULATIONS
from .._tables.atomic import FilePath, expanded, replacing
from .coupled import Coupled

_HEADER_LINES = 10


def export(
    item: ItemSource | Coupled,
    path: FilePath,
    *,
    case: str | None = None,
    method: str = "bigm",
    formulation: str = "series",
) -> list[Path]:
    """Write the model of `build_model` for a solver outside Python: an NLP if it has one region, or else a MINLP.

    Args:
        item: An item, anything that `load` takes, or a portfolio from `generate`.
        path: An AMPL .nl file or a GAMS .gms file.
        case: The one case to keep. By default the model has all.
        method: The reformulation of the disjunction, "bigm" or "hull".
        formulation: As in `build_model`.

    Returns:
        The files written. Beside an .nl file, a .row and a .col file name its constraints and variables.

    Raises:
        InvalidItem: The item or an argument is not valid, or a file cannot be written.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     [file.name for file in export("two-price-1", Path(folder, "item.nl"))]
        ['item.nl', 'item.row', 'item.col']
    """
    target, way = expanded(path), str(method).lower().replace("-", "")
    if (kind := target.suffix.lower()) not in _WRITERS:
        raise InvalidItem("a model is exported as .nl or .gms; end the name with one of them", os.fspath(path))
    if way not in REFORMULATIONS:
        raise InvalidItem(f"a model is exported by the method bigm or hull, not {quoted(method)}")
    if isinstance(item, Coupled) and case is not None:
        raise InvalidItem("a portfolio has no one case; leave case out")
    model = (
        item.build_model(formulation)
        if isinstance(item, Coupled)
        else build_model(item, case=case, formulation=formulation)
    )
    reformulate(model, way)
    files = {target if end == kind else target.with_suffix(end): text for end, text in _WRITERS[kind](model).items()}
    for name, text in files.items():
        with replacing(name) as file:
            file.write(text.getvalue().encode())
    return list(files)


def _nl(model: ConcreteModel) -> dict[str, io.StringIO]:
    texts = {end: io.StringIO() for end in (".nl", ".row", ".col")}
    NLWriter().write(model, *texts.values(), symbolic_solver_labels=True, linear_presolve=False, scale_model=False)
    *header, body = texts[".nl"].getvalue().split("\n", _HEADER_LINES)
    # The writer repeats the names in comments, which not every reader can skip.
    return texts | {".nl": io.StringIO("\n".join([*header, re.sub(r"[ \t]*#.*", "", body)]))}


def _gms(model: ConcreteModel) -> dict[str, io.StringIO]:
    text = io.StringIO()
    ProblemWriter_gams()(model, text, lambda _: True, {"symbolic_solver_labels": True})
    return {".gms": text}


_WRITERS = {".nl": _nl, ".gms": _gms}
