"""Solver programs on PATH, or where `idaes get-extensions` puts them."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Program(NamedTuple):
    path: str
    version: str
    libraries: Path | None
    """A folder of shared libraries that the program does not find by itself."""

    def environment(self) -> dict[str, str]:
        return _environment(self.libraries)


def find_program(name: str) -> Program | None:
    """The first program of this name that runs."""
    idaes = _idaes_folder()
    # The interpreter's own folder covers a conda environment that is used without being activated.
    for folder, libraries in ((None, None), (Path(sys.executable).parent, None), (idaes, idaes)):
        path = shutil.which(name, path=folder)
        if path and (version := _version(path := str(Path(path).absolute()), libraries)):
            return Program(path, version, libraries)
    return None


def _idaes_folder() -> Path:
    if data := os.environ.get("IDAES_DATA"):
        return Path(data, "bin").absolute()
    if os.name == "nt" and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local, "idaes", "bin")
    return Path(os.path.expanduser("~"), ".idaes", "bin")  # noqa: PTH111 (Path's own raises without a home)


def _environment(libraries: Path | None) -> dict[str, str]:
    environment = {"OMP_NUM_THREADS": "1", **os.environ}  # spinning threads slow small solves on a busy machine
    if libraries is not None:
        key = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(sys.platform, "LD_LIBRARY_PATH")
        environment[key] = os.pathsep.join(filter(None, (str(libraries), environment.get(key))))
    return environment


@cache
def _version(path: str, libraries: Path | None) -> str | None:
    try:
        run = subprocess.run(
            [path, "-v"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=10,
            env=_environment(libraries),
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"\d+\.\d+(\.\d+)?", run.stdout)
    return found[0] if found else None
