"""Registers this package's solvers and its transformation with Pyomo, without being the one to import Pyomo.

Pyomo has no entry point for solver plugins. So if it is not loaded yet, registration waits until it is.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_SOLVERS = {
    "eoq": ("_solve.host_solver", "HostSolver", "Chooses the cases of EOQBlocks, and a host's own disjunctions"),
    "eoq.ipopt": ("_solvers.plugin", "LegacyInterface", "Ipopt, by the first route that works"),
}


def register_with_pyomo() -> None:
    factories = {
        "pyomo.opt.base.solvers": _register_legacy,
        "pyomo.contrib.solver.common.factory": _register_contrib,
        "pyomo.core.base.transformation": _register_transformation,
    }
    for name, register in factories.items():
        if name in sys.modules:
            register(sys.modules[name])
        else:
            sys.meta_path.insert(0, _WhenLoaded(name, register))


def _register_legacy(module: ModuleType) -> None:
    for name, (_, _, doc) in _SOLVERS.items():
        module.SolverFactory.register(name, doc=doc)(partial(_legacy, name))


def _register_contrib(module: ModuleType) -> None:
    for name, (_, _, doc) in _SOLVERS.items():
        # This factory fills the legacy one too, by default with a wrapper of its own.
        module.SolverFactory.register(name, doc=doc)(partial(_contrib, name), partial(_legacy, name))


def _register_transformation(module: ModuleType) -> None:
    doc = "Replaces each EOQBlock by a choice among fixed policies, which is linear"
    module.TransformationFactory.register("eoq.linearize", doc=doc)(_linearize)


def _linearize(**settings: Any) -> Any:
    return import_module("._solve.linear.transformation", __package__).Linearize(**settings)


def _plugin(name: str) -> Any:
    home, class_name, _ = _SOLVERS[name]
    return getattr(import_module(f".{home}", __package__), class_name)


def _legacy(name: str, /, **settings: Any) -> Any:
    return _plugin(name)(**settings)


def _contrib(name: str, /, **settings: Any) -> Any:
    return import_module("._solvers.contrib", __package__).ContribInterface(_plugin(name), **settings)


class _WhenLoaded:
    """An import hook that acts once, on one module."""

    def __init__(self, name: str, register: Callable[[ModuleType], None]) -> None:
        self._name, self._register = name, register

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == self._name else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                self._register(module)
                sys.meta_path.remove(self)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec
