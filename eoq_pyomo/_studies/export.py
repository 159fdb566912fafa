"""An instance's model as a file, for solvers outside Python."""

from __future__ import annotations

import io
import os
import re
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.gams_writer import ProblemWriter_gams
from pyomo.repn.plugins.nl_writer import NLWriter

from .._block.model import build_model
from .._errors import InvalidItem, quoted
from .._solvers.gdp import reformulate
from .._solvers.registry import REFORMULATIONS
from .._tables.atomic import FilePath, expanded, replacing
from .coupled import Coupled

_HEADER_LINES = 10


def export(item: Any, path: FilePath, *, case: str | None = None, method: str = "bigm") -> list[Path]:
    """Write `build_model(item, case=case)` as AMPL's .nl or as GAMS's .gms, and return the files written.

    A model of one smooth piece is an NLP. Otherwise `method`, `bigm` or `hull`, makes it a MINLP. Beside an
    .nl file go the names of its variables and constraints, as .col and .row.
    """
    target, way = expanded(path), str(method).lower().replace("-", "")
    if (kind := target.suffix.lower()) not in _WRITERS:
        raise InvalidItem("a model is exported as .nl or .gms; end the name with one of them", os.fspath(path))
    if way not in REFORMULATIONS:
        raise InvalidItem(f"a model is exported by the method bigm or hull, not {quoted(method)}")
    if isinstance(item, Coupled) and case is not None:
        raise InvalidItem("a portfolio has no one case; leave case out")
    model = item.build_model() if isinstance(item, Coupled) else build_model(item, case=case)
    reformulate(model, way)
    files = {target if end == kind else target.with_suffix(end): text for end, text in _WRITERS[kind](model).items()}
    for name, text in files.items():
        with replacing(name) as file:
            file.write(text.getvalue().encode())
    return list(files)


def _nl(model: Any) -> dict[str, io.StringIO]:
    texts = {end: io.StringIO() for end in (".nl", ".row", ".col")}
    NLWriter().write(model, *texts.values(), symbolic_solver_labels=True, linear_presolve=False, scale_model=False)
    *header, body = texts[".nl"].getvalue().split("\n", _HEADER_LINES)
    # The writer repeats the names in comments, which not every reader can skip.
    return texts | {".nl": io.StringIO("\n".join([*header, re.sub(r"[ \t]*#.*", "", body)]))}


def _gms(model: Any) -> dict[str, io.StringIO]:
    text = io.StringIO()
    ProblemWriter_gams()(model, text, lambda _: True, {"symbolic_solver_labels": True})
    return {".gms": text}


_WRITERS = {".nl": _nl, ".gms": _gms}
