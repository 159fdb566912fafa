"""Running a solver's program, and stopping it when its time is up."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from .run import Settings

GRACE_SECONDS = 2.0
"""A program has this long past the time limit to stop by itself."""


def run_program(command: Sequence[str], folder: Path, environment: Mapping[str, str], settings: Settings) -> str | None:
    """What the program printed, or None if it had to be stopped."""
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
            reader.join(min(max(settings.seconds_left, 0) + GRACE_SECONDS, 1e6))
            finished = not reader.is_alive()
        finally:
            stop(process)
        reader.join()
    return "".join(lines) if finished else None


def same_modules() -> dict[str, str]:
    """An environment in which another Python finds the modules that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def stop(process: subprocess.Popen[Any]) -> None:
    """Stop a program that leads its own session, and whatever it started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def last_words(log: str) -> str:
    """The line of a log that most likely says why its program gave up."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    complaints = [line for word in ("not a valid", "error", "invalid") for line in lines if word in line.lower()]
    return repr((complaints or lines[-1:] or [""])[0][:200])


def _relay(stream: IO[str], lines: list[str], tee: bool) -> None:
    with contextlib.suppress(ValueError):  # the stream is closed on Ctrl-C
        for line in stream:
            lines.append(line)
            if tee:
                sys.stdout.write(line)
