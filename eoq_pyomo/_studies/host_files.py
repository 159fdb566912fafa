"""A host that the command line names by its Python file."""

from __future__ import annotations

import runpy
import sys
from dataclasses import replace

from .._errors import InvalidItem
from .._tables.atomic import expanded
from .own_hosts import OwnHost, own_host

_DEFAULT = "build"


def host_in(source: str) -> OwnHost:
    """Run FILE.py, as `FILE.py:NAME` asks, and take its function or model of that name. Raises `InvalidItem`."""
    file, _, name = source.rpartition(":") if ".py:" in source else (source, "", _DEFAULT)
    if not (path := expanded(file)).is_file():
        raise InvalidItem("there is no such file", file)
    sys.path.append(str(path.resolve().parent))  # for the modules beside it, here and in each run
    try:
        defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:  # the user's own code may raise anything
        raise InvalidItem(f"running it raised {type(error).__name__}: {error}", file) from error
    if name not in defined:
        raise InvalidItem(f"it defines no {name}; name its function or model, as in {path.name}:model", file)
    return replace(own_host(defined[name], 1), name=path.stem if name == _DEFAULT else f"{path.stem}:{name}")
