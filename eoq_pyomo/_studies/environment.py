"""The software and hardware that a study ran on."""

from __future__ import annotations

import contextlib
import os
import platform
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from .._version import __version__


def environment(solvers: Mapping[str, str], executor: object) -> dict[str, Any]:
    packages = {name: metadata.version(name) for name in ("pyomo", "casadi", "numpy")}
    return {
        "versions": {"eoq-pyomo": __version__, "python": platform.python_version()} | packages,
        "solvers": dict(solvers),
        "hardware": {"processor": _processor(), "cores": os.cpu_count(), "system": platform.system()},
        "executor": None if executor is None else type(executor).__name__,
    }


def _processor() -> str:
    with contextlib.suppress(OSError):  # on Linux, `platform` knows only the architecture
        if named := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    return platform.processor() or platform.machine()
