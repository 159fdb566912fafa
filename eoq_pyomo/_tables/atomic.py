"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from .._errors import InvalidItem

FilePath: TypeAlias = str | os.PathLike[str]


def expanded(path: FilePath) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises for an unknown user)


def refuse_overwrite(output: FilePath, source: FilePath) -> None:
    """Raise `InvalidItem` if the two are one file, by whatever name or link."""
    try:
        same = expanded(output).samefile(expanded(source))
    except OSError:
        return
    if same:
        raise InvalidItem("this is the input, which is never overwritten; choose another name", os.fspath(output))


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` if the block ends well, and otherwise vanishes."""
    target = Path(os.path.realpath(expanded(path)))
    draft = target.parent / f".{target.name[:50]}.{secrets.token_hex(4)}.tmp"
    try:
        if not target.parent.is_dir():
            raise InvalidItem("its folder does not exist", os.fspath(path))
        if target.exists() and not target.is_file():
            raise InvalidItem("this is a folder or a device; name a file to write", os.fspath(path))
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) and os.name == "nt" else ""
        raise InvalidItem(f"the file cannot be written: {error.strerror or error}{hint}", os.fspath(path)) from None
