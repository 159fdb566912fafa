"""What a study solves. An instance knows its best known answer, and how to set a solver to work on it."""

from __future__ import annotations

import hashlib
import json
import os
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .._block.bounds import Box
from .._errors import InvalidItem, NoClosedForm, quoted
from .._items.item import Item
from .._items.loading import load
from .._model.cycle import Cycle, Policy
from .._model.policy import policy_at
from .._model.regions import Piece
from .._model.survey import Peak
from .._papers.closed_form import closed_form
from .._solve.item.attempt import Attempt
from .._solve.item.confirm import best_known
from .._solve.item.enumeration import climb_all
from .._solve.item.outlook import Outlook
from .._solve.item.scaled_model import box_for, net_rate_at, objective_size, within
from .._solve.item.solve import verdict_on
from .._solvers.base import Settings, Solver
from .._solvers.registry import IPOPT_CASADI

Row: TypeAlias = dict[str, Any]

CLOSED_FORM = "closed-form"
REFERENCE_ROUTE = IPOPT_CASADI
"""It is on every machine, so the reference does not depend on what else is installed."""
_SPREAD = 4.0
"""A random start's T is within this factor of the best known."""


@dataclass(frozen=True)
class Single:
    """One item. `prepared` gives it its reference."""

    name: str
    item: Item
    outlook: Outlook | None = None
    best: Peak | None = None

    @property
    def items(self) -> tuple[Item, ...]:
        return (self.item,)

    def to_dict(self) -> dict[str, Any]:
        return described(self.item)

    def prepared(self) -> tuple[Single, Row]:
        """The instance ready to run, and the columns that all its runs share."""
        cycle, outlook = self.item._cycle, Outlook.of(self.item._cycle, None)
        summits = climb_all(self.item, outlook.peaks, REFERENCE_ROUTE, Settings())
        result = verdict_on(self.item, None, summits, outlook.edges(None))
        shared: Row = {"model": self.item.model, "sense": cycle.sense, "proven": result.optimality == "global"}
        if result.status in ("unbounded", "infeasible"):
            return self, shared | {"status": result.status, "message": result.message}
        best = best_known(cycle, outlook, summits)
        shared |= {"best_objective": self._objective(best.net_rate), "scale": objective_size(cycle, best.policy)}
        return replace(self, outlook=outlook, best=best), shared

    def run(self, solver: Solver, method: str, rng: np.random.Generator | None, settings: Settings) -> Row:
        """Without `rng`, each piece starts at its peak on the survey's grid."""
        assert self.outlook is not None
        assert self.best is not None
        cycle, best, began = self.item._cycle, self.best, time.perf_counter()
        box = box_for(cycle, best.policy)
        starts = self.outlook.starts_in(box, best.policy, every_piece=solver.proves_bound)
        known = net_rate_at(cycle, next(iter(starts.values()))) if solver.proves_bound else None
        if rng is not None:
            starts = self._random_starts(box, starts, rng)
        attempt = Attempt(self.item, solver, method, box, best, starts, known)
        built = time.perf_counter()
        claim = attempt.run(settings)
        row: Row = {"status": claim.outcome.status, "message": claim.outcome.message}
        row |= {"build_seconds": built - began, "solve_seconds": time.perf_counter() - built}
        if claim.policy is not None:
            figures = {"objective": claim.net_rate, "claimed_objective": claim.claimed, "bound": claim.bound}
            row |= {name: self._objective(figure) for name, figure in figures.items() if figure is not None}
            row |= {"case": claim.piece.case, "t1": float(claim.policy.t1), "T": float(claim.policy.T)}
        return row

    def _objective(self, net_rate: float) -> float:
        return float(net_rate if self.item._cycle.sense == "profit" else -net_rate)

    def _random_starts(self, box: Box, pieces: Iterable[Piece], rng: np.random.Generator) -> dict[Piece, Policy]:
        """Every piece gets its draws, whether or not this solver starts in it, so all solvers get the same."""
        assert self.outlook is not None
        assert self.best is not None
        draws = {piece: rng.random(3) for piece in self.outlook.pieces}
        order = sorted(pieces, key=lambda piece: draws[piece][2])
        return {piece: _policy_in(self.item._cycle, box, piece, self.best.policy.T, draws[piece]) for piece in order}

    def by_closed_form(self) -> Row:
        began = time.perf_counter()
        try:
            found = closed_form(self.item)
            row = {
                name: getattr(found, name) for name in ("status", "objective", "claimed_objective", "case", "t1", "T")
            }
        except NoClosedForm as error:
            row = {"status": "failed", "message": f"no closed form: {error}"}
        return row | {"build_seconds": 0.0, "solve_seconds": time.perf_counter() - began}


def _policy_in(cycle: Cycle, box: Box, piece: Piece, usual: float, draws: Any) -> Policy:
    ranges = within(cycle, box, piece.order).ranges
    T = np.clip(usual * _SPREAD ** (2 * draws[0] - 1), *ranges["T"])
    low, high = ranges["td" if cycle.t1_is_onset else "t1"]
    t1 = low + (min(high, T) - low) * draws[1] if cycle.allow_shortage or cycle.t1_is_onset else T
    return policy_at(cycle, t1, T)


def described(item: Item) -> dict[str, Any]:
    """An item as JSON. A law of the user's stands there as a few of its values."""
    times = np.geomspace(1e-3, 10, 9)
    with np.errstate(all="ignore"):
        return {
            name: f"a function, with values {np.array2string(np.asarray(given(times)))}" if callable(given) else given
            for name, given in item.to_dict().items()
            if name != "published"
        }


def fingerprint(name: str, parameters: Mapping[str, Any]) -> str:
    """Its letter keeps a spreadsheet from reading it as a number."""
    return "x" + hashlib.sha256(json.dumps([name, parameters], sort_keys=True).encode()).hexdigest()[:12]


def read_instances(items: Any) -> list[Any]:
    """The instances of a study, each under a name of its own. Raises `InvalidItem`."""
    import pandas as pd

    from .coupled import Coupled

    if isinstance(items, pd.DataFrame):
        items = _items_of(items)
    elif isinstance(items, (str, os.PathLike, Mapping, Item, Coupled)):
        items = [items]
    elif not isinstance(items, Iterable):
        raise InvalidItem(f"items must be a list of items or a DataFrame, not {quoted(items)}")
    instances, taken = [], Counter[str]()
    for number, source in enumerate(items, 1):
        instance = source if isinstance(source, Coupled) else _single(source, number)
        name = " ".join(instance.name.split())
        while taken[name]:
            taken[instance.name] += 1
            name = f"{instance.name} ({taken[instance.name]})"
        taken[name] += 1
        instances.append(replace(instance, name=name))
    if not instances:
        raise InvalidItem("a study needs at least one item")
    return instances


def _single(source: Any, number: int) -> Single:
    item = load(source)
    name = Path(source).stem if isinstance(source, (str, os.PathLike)) else item.name
    return Single(name or f"{item.model} #{number}", item)


def _items_of(frame: Any) -> list[Item]:
    from .._solve.table.columns import is_empty
    from .._solve.table.groups import Catalogue

    catalogue = Catalogue(frame)
    if catalogue.problems:
        raise InvalidItem([f"row {row + 1}: {problem}" for row, problem in sorted(catalogue.problems.items())[:20]])
    names = frame["name"].tolist() if "name" in frame else [None] * len(frame)
    return [catalogue.item(row).replace(name=None if is_empty(name) else str(name)) for row, name in enumerate(names)]
