"""Running the command line in this process."""

import contextlib
import io
import sys
from types import SimpleNamespace
from unittest.mock import patch

from eoq_pyomo._cli.app import main


def run(*arguments):
    out, err, status = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["eoq-pyomo", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return SimpleNamespace(status=status, out=out.buffer.getvalue().decode(), err=err.getvalue())
