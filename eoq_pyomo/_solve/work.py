"""Where the parts of a long job are solved, and how far it has come."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Protocol, TypeAlias, TypeVar

_In = TypeVar("_In")
_Out = TypeVar("_Out")

MapParts: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""As `map`, though perhaps in other processes."""


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


class Work:
    """A job of `size` rows. `advance` is told how many more are done."""

    def __init__(self, map_parts: MapParts = map, advance: Callable[[int], None] | None = None, size: int = 0) -> None:
        self._map_parts, self._advance, self._size, self._done = map_parts, advance, size, 0

    @classmethod
    def on(cls, executor: Executor | None) -> Work:
        return cls() if executor is None else cls(partial(_submitted, executor))

    def map(self, function: Callable[[_In], _Out], parts: Iterable[_In]) -> Iterator[_Out]:
        if self._map_parts is map:
            return map(function, parts)
        import cloudpickle  # pickle cannot carry a lambda to another process

        return iter(self._map_parts(_called, (cloudpickle.dumps(partial(function, part)) for part in parts)))

    def reach(self, share: float) -> None:
        """Report that at least this share of the job is done."""
        if self._advance is not None and (more := int(share * self._size) - self._done) > 0:
            self._done += more
            self._advance(more)


def _called(task: bytes) -> Any:
    return pickle.loads(task)()


def _submitted(executor: Executor, function: Callable[[Any], Any], parts: Iterable[Any]) -> Iterator[Any]:
    futures = [executor.submit(function, part) for part in parts]
    try:
        yield from (future.result() for future in futures)
    except BaseException:
        for future in futures:
            future.cancel()
        raise
