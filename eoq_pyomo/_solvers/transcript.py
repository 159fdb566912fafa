"""Where a solver's log goes."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import IO


class Transcript(io.StringIO):
    """Keeps what is written to it, and passes it on to each stream at once."""

    def __init__(self, streams: Sequence[IO[str]]) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
            stream.flush()
        return super().write(text)
