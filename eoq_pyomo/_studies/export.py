"""An instance's model as a file, for solvers outside Python."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel
from pyomo.repn.plugins.gams_writer import ProblemWriter_gams

from .._block.forms import SERIES, read_formulation
from .._block.model import build_model
from .._errors import InvalidItem, quoted
from .._solvers.gdp import reformulate
from .._solvers.methods import MINDTPY, REFORMULATIONS, mismatch, read_method
from .._solvers.nl import write_nl
from .._solvers.registry import SCIP, get_solver
from .._tables.atomic import FilePath, expanded, replacing
from .design import algorithm_for
from .inputs import Instance, Source, formulations_for, not_whole, read_instances
from .instances import Single, fingerprint, seeds_of
from .trial import NotApplicable, Trial, refusals

_HEADER_LINES = 10


def export(
    item: Source,
    path: FilePath,
    *,
    case: str | None = None,
    method: str = "bigm",
    formulation: str = "series",
    solver: str | None = None,
    assist: bool | None = None,
    start: int = 0,
    seed: int = 0,
) -> list[Path]:
    """Write a model for a solver outside Python: an NLP if it has one region, or else a MINLP.

    It is the model of `build_model`, or with `solver` or `assist` the very one that `study` runs.

    Args:
        item: One instance, as `study` takes them.
        path: An AMPL .nl file or a GAMS .gms file.
        case: The one case of `build_model` to keep. By default the model has all.
        method: The reformulation of the disjunction: "bigm", "hull" or "mbigm". For a study's model of an item, also
            "enumerate" or "mindtpy".
        formulation: As in `build_model`.
        solver: The solver of the study's run, by default "scip". It need not be installed.
        assist: As in `study`, where it is True by default.
        start: The run's start.
        seed: The study's seed.

    Returns:
        The files written. Beside an .nl file, a .row and a .col file name its constraints and variables. Where a
        run has several models, their names are numbered from 1.

    Raises:
        InvalidItem: The item or an argument is not valid, or a file cannot be written.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     [file.name for file in export("two-price-1", Path(folder, "item.nl"))]
        ['item.nl', 'item.row', 'item.col']
    """
    target, formulation = expanded(path), read_formulation(formulation)
    if (kind := target.suffix.lower()) not in _WRITERS:
        raise InvalidItem("a model is exported as .nl or .gms; end the name with one of them", os.fspath(path))
    (instance,) = read_instances([item])
    if formulation != SERIES and formulations_for(instance, [formulation]) != [formulation]:
        raise InvalidItem("this host is already built; give a function that builds it and takes formulation")
    is_a_run = solver is not None or assist is not None or start != 0
    if case is not None and (is_a_run or not isinstance(instance, Single)):
        raise InvalidItem(f"{'the run of a study' if is_a_run else 'a host'} has no one case; leave case out")
    try:
        if is_a_run:
            trial = _trial(instance, solver or SCIP.name, method, formulation, assist in (None, True), start, seed)
            models = _models_of_run(instance, trial)
        else:
            models = [_model_as_built(instance, case, method, formulation)]
    except NotApplicable as error:
        raise InvalidItem(f"there is no model to export: {error}") from None
    files: dict[Path, io.StringIO] = {}
    for number, model in enumerate(models, 1):
        own = target.with_stem(f"{target.stem}-{number}") if models[1:] else target
        files |= {own if end == kind else own.with_suffix(end): text for end, text in _WRITERS[kind](model).items()}
    for name, text in files.items():
        with replacing(name) as file:
            file.write(text.getvalue().encode())
    return list(files)


def _model_as_built(instance: Instance, case: str | None, method: str, formulation: str) -> Any:
    if (way := read_method(method)) not in REFORMULATIONS:
        raise InvalidItem(f"a model is exported by the method mbigm, bigm or hull, not {quoted(method)}")
    if isinstance(instance, Single):
        model = build_model(instance.item, case=case, formulation=formulation)
    else:
        model = instance.build_model(formulation)
    with refusals():
        reformulate(model, way)
    return model


def _trial(instance: Instance, name: str, method: str, formulation: str, assist: bool, start: int, seed: int) -> Trial:
    solver, method = get_solver(name), read_method(method)
    if problems := [*not_whole(start=(start, 0), seed=(seed, 0)), *filter(None, [mismatch(solver, method)])]:
        raise InvalidItem(problems)
    if (algorithm := algorithm_for(solver.name, method, instance.kind)) not in ("enumerate", *REFORMULATIONS, MINDTPY):
        raise InvalidItem(
            f"{algorithm} is handed the disjunctions, which no file can hold; give the method bigm or hull"
        )
    seeds = seeds_of(int(seed), fingerprint(instance.name, instance.to_dict()))
    return Trial(solver.name, algorithm, formulation, assist, int(start), seeds)


def _models_of_run(instance: Instance, trial: Trial) -> Sequence[Any]:
    with np.errstate(all="ignore"), refusals():
        instance, shared = instance.prepared()
        if "status" in shared:
            raise NotApplicable(f"it is {shared['status']}, so a study runs no solver on it")
        return instance.build(trial).models


def _nl(model: ConcreteModel) -> dict[str, io.StringIO]:
    texts = {end: io.StringIO() for end in (".nl", ".row", ".col")}
    write_nl(model, *texts.values(), defined_variables=False, symbolic_solver_labels=True)  # for any solver's reader
    *header, body = texts[".nl"].getvalue().split("\n", _HEADER_LINES)
    # The writer repeats the names in comments, which not every reader can skip.
    return texts | {".nl": io.StringIO("\n".join([*header, re.sub(r"[ \t]*#.*", "", body)]))}


def _gms(model: ConcreteModel) -> dict[str, io.StringIO]:
    text = io.StringIO()
    ProblemWriter_gams()(model, text, lambda _: True, {"symbolic_solver_labels": True})
    return {".gms": text}


_WRITERS = {".nl": _nl, ".gms": _gms}
