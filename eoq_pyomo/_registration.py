"""Registers this package's solvers with Pyomo, without being the one to import Pyomo.

Pyomo has no entry point for solver plugins. So if it is not loaded yet, registration waits until it is.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_FACTORY_MODULE = "pyomo.opt.base.solvers"
_SOLVERS = {
    "eoq": ("_solve.host.solver", "HostSolver", "Chooses the cases of EOQBlocks, and a host's own disjunctions"),
    "eoq.ipopt": ("_solvers.plugin", "LegacyInterface", "Ipopt, by the first route that works"),
}


def register_with_pyomo() -> None:
    if _FACTORY_MODULE in sys.modules:
        _register(sys.modules[_FACTORY_MODULE])
    else:
        sys.meta_path.insert(0, _WhenPyomoLoads())


def _register(module: ModuleType) -> None:
    for name, (home, class_name, doc) in _SOLVERS.items():

        def make(*, _home: str = home, _class_name: str = class_name, **settings: Any) -> Any:
            return getattr(import_module(f".{_home}", __package__), _class_name)(**settings)

        module.SolverFactory.register(name, doc=doc)(make)


class _WhenPyomoLoads:
    """An import hook that acts once, on one module."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == _FACTORY_MODULE else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                _register(module)
                sys.meta_path.remove(self)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec
