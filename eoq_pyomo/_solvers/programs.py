"""Finding a solver's program, running it, and stopping it at the time limit."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

from .base import Settings

GRACE_SECONDS = 2.0
"""A program has this long past the time limit to stop by itself."""


class Program(NamedTuple):
    path: str
    version: str
    environment: dict[str, str]


def find_program(name: str) -> Program | None:
    """The first program of this name that runs: on PATH, or where `idaes get-extensions` puts it."""
    idaes = _idaes_folder()
    # The interpreter's own folder covers a conda environment that is used without being activated.
    for folder, libraries in ((None, None), (Path(sys.executable).parent, None), (idaes, idaes)):
        path = shutil.which(name, path=folder)
        if path and (version := _version(path := str(Path(path).absolute()), libraries)):
            return Program(path, version, _environment(libraries))
    return None


def run_program(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    settings: Settings,
    *,
    interrupts: bool = False,
) -> str | None:
    """What the program printed, or None if it had to be stopped. With `interrupts`, it gets Ctrl-C at the limit."""
    lines: list[str] = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        reader = threading.Thread(target=_relay, args=(process.stdout, lines, settings.tee), daemon=True)
        try:
            reader.start()
            reader.join(min(max(settings.seconds_left, 0), 1e6))
            if interrupts and reader.is_alive() and os.name == "posix":
                process.send_signal(signal.SIGINT)
            reader.join(GRACE_SECONDS)
            finished = not reader.is_alive()
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):  # also stops whatever the program started
                    os.killpg(process.pid, signal.SIGKILL)
                else:
                    process.kill()
        reader.join()
    return "".join(lines) if finished else None


def same_modules() -> dict[str, str]:
    """An environment in which another Python finds the modules that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def error_line(log: str) -> str:
    """The line of a log that most likely says why its program failed."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    complaints = [line for word in ("not a valid", "error", "invalid") for line in lines if word in line.lower()]
    return repr((complaints or lines[-1:] or [""])[0][:200])


def _relay(stream: IO[str], lines: list[str], tee: bool) -> None:
    with contextlib.suppress(ValueError):  # the stream is closed on Ctrl-C
        for line in stream:
            lines.append(line)
            if tee:
                sys.stdout.write(line)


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
