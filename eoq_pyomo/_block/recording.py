"""Recording how a function turns numbers into Pyomo expressions, to repeat that on other numbers.

The function runs once on `Recorded` numbers. Its arithmetic and the nodes of its results become a list of steps,
and whatever it branched on becomes a step with an expected outcome. A replay that meets those outcomes has done
what the function would have done. One that does not goes on in the recording that forks there.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

from pyomo.common.numeric_types import RegisterNumericType
from pyomo.core.expr import numeric_expr as nodes

from .._numerics.series import Integral
from .._numerics.values import KnownNumber, Value

Writer: TypeAlias = Callable[["Calls", Sequence[Any]], dict[Hashable, Value]]
"""A function of its inputs alone. It reads or changes a model only through `Calls`, in ways that it may repeat."""

_ANY = object()
_PLAIN = (float, int, str, tuple, Integral)
"""What a recording may keep. No component is among these, so it keeps no model alive."""


class Calls:
    """Calls that a recording must repeat, since it cannot see into them."""

    def value(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A call that returns a float or a component."""
        return function(*arguments)

    def choice(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A call that returns something to branch on."""
        return function(*arguments)


class Recordings:
    """The recordings of one writer, by the shape of its inputs.

    Recording is slower than writing, so a way through the writer is recorded once it has been `wanted` so many
    times. All are dropped when they come to `most_steps`.
    """

    def __init__(self, wanted: int, most_steps: int) -> None:
        self._wanted, self._most_steps = wanted, most_steps
        self._first, self._size = _Recording(), 0

    def write(self, shape: Hashable, writer: Writer, inputs: Sequence[Any]) -> dict[Hashable, Value]:
        """What the writer returns. Inputs of one shape differ only in their floats and in whose components they are."""
        values, recording, fork = list(inputs), self._first, shape
        while (following := recording.forks.get(fork)) is not None:
            recording = following
            if (fork := recording.replay(values, len(values) - len(inputs))) is None:
                return recording.results_in(values)
        recording.misses[fork] += 1
        self._size += 1
        if recording.misses[fork] < self._wanted:
            results = writer(Calls(), inputs)
        else:
            recorder, done = _Recorder(inputs), len(values) - len(inputs)
            new = recorder.record(writer)
            if new.keys[:done] == recording.keys[:done]:
                recording.forks[fork] = new
                self._size += len(new.steps)
            results = new.results_in(recorder.values)
        if self._size > self._most_steps:
            self._first, self._size = _Recording(), 0
        return results


class _Step(NamedTuple):
    function: Callable[..., Any]
    operands: Callable[[list[Any]], Any]
    expected: Any


@dataclass
class _Recording:
    """Each step adds one to a list of values, which starts as the inputs. A slot is a position in that list."""

    steps: list[_Step] = field(default_factory=list)
    keys: list[Hashable] = field(default_factory=list)
    """What each step does, in a form that can be compared."""
    results: dict[Hashable, int] = field(default_factory=dict)
    forks: dict[Hashable, _Recording] = field(default_factory=dict)
    misses: Counter[Hashable] = field(default_factory=Counter)

    def replay(self, values: list[Any], done: int) -> Hashable | None:
        """Take the remaining steps. If one has another outcome, stop and return that fork."""
        for function, operands, expected in self.steps[done:]:
            values.append(outcome := function(*operands(values)))
            if expected is not _ANY and outcome != expected:
                return len(values), outcome
        return None

    def results_in(self, values: list[Any]) -> dict[Hashable, Value]:
        return {name: values[slot] for name, slot in self.results.items()}


class _Recorder(Calls):
    def __init__(self, inputs: Sequence[Any]) -> None:
        self.values, self._recording = list(inputs), _Recording()
        self._slots: dict[Hashable, int] = {}
        self._objects: dict[int, tuple[Any, int]] = {}  # each is kept so that its id stays its own

    def record(self, writer: Writer) -> _Recording:
        results = writer(self, [self._handed_out(slot) for slot in range(len(self.values))])
        self._recording.results = {name: self._slot_of(result) for name, result in results.items()}
        self._objects.clear()
        return self._recording

    def value(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._handed_out(self._call(function, arguments))

    def choice(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.values[self._call(function, arguments, is_choice=True)]

    def _handed_out(self, slot: int) -> Any:
        if isinstance(value := self.values[slot], float):
            return Recorded(self, slot)
        self._objects.setdefault(id(value), (value, slot))
        return value

    def _slot_of(self, value: Any) -> int:
        if isinstance(value, Recorded):
            return value.slot
        if id(value) in self._objects:
            return self._objects[id(value)][1]
        if isinstance(value, _PLAIN):
            return self._step((type(value).__name__, value, None), partial(_same, value), ())
        if isinstance(value, nodes.UnaryFunctionExpression):
            slot = self._call(_FUNCTIONS[value.getname()], value.args)
        elif isinstance(value, nodes.NumericExpression):
            kind: type = type(value)
            slot = self._call(_constructor(kind), value.args)
        else:
            raise TypeError(f"{value} is not among the inputs of the recording")
        self._objects[id(value)] = (value, slot)
        return slot

    def _call(self, function: Callable[..., Any], arguments: Sequence[Any], *, is_choice: bool = False) -> int:
        slots = tuple(map(self._slot_of, arguments))
        return self._step((function, slots), function, slots, is_choice=is_choice)

    def _step(
        self, key: Hashable, function: Callable[..., Any], slots: tuple[int, ...], *, is_choice: bool = False
    ) -> int:
        """The slot of a step's outcome. Each is taken once."""
        if key not in self._slots:
            # For a single position, itemgetter would return the entry and not a sequence.
            few = slice(slots[0], slots[0] + 1) if slots else slice(0)
            operands = operator.itemgetter(*slots) if len(slots) > 1 else operator.itemgetter(few)
            self._slots[key] = len(self.values)
            self.values.append(outcome := function(*operands(self.values)))
            self._recording.steps.append(_Step(function, operands, outcome if is_choice else _ANY))
            self._recording.keys.append(key)
        return self._slots[key]


def _same(value: Any) -> Any:
    return value


_FUNCTIONS = {"exp": nodes.exp, "log": nodes.log, "sqrt": nodes.sqrt}


@cache
def _constructor(kind: type) -> Callable[..., Any]:
    if issubclass(kind, nodes.SumExpression):
        return lambda *arguments: kind(list(arguments))
    return lambda *arguments: kind(arguments)


def _arithmetic(operation: Callable[..., Any], neutral: int | None = None, *, is_reflected: bool = False) -> Any:
    def method(self: Recorded, other: Any) -> Any:
        if not isinstance(other, (float, int, Recorded)):
            return NotImplemented
        if not isinstance(other, Recorded) and other == neutral:
            return self
        return self.calls.value(operation, *((other, self) if is_reflected else (self, other)))

    return method


class Recorded(KnownNumber):
    """A float that records what is done with it. It is no `float`, so that nothing can read it unrecorded."""

    __slots__ = ("calls", "slot")

    def __init__(self, calls: Calls, slot: int) -> None:
        self.calls, self.slot = calls, slot

    __add__ = __radd__ = _arithmetic(operator.add, 0)
    __mul__ = __rmul__ = _arithmetic(operator.mul, 1)
    __sub__, __rsub__ = _arithmetic(operator.sub, 0), _arithmetic(operator.sub, is_reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, 1), _arithmetic(operator.truediv, is_reflected=True)
    __pow__ = _arithmetic(operator.pow, 1)

    def __neg__(self) -> Any:
        return self.calls.value(operator.neg, self)

    def __eq__(self, other: object) -> Any:
        return self.calls.choice(operator.eq, self, other) if isinstance(other, (float, int, Recorded)) else False

    def __bool__(self) -> bool:
        return self != 0

    def __hash__(self) -> int:
        return hash(1)  # so that a set must compare it with any other, and with the 1 that Pyomo looks for


RegisterNumericType(Recorded)
