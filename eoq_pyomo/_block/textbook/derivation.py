"""The ledger of one region, in the symbols of docs/cycle.md."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.ordered import OrderedTimeline, Sides
from ..._model.quantities import ORDER_QUANTITY, OWNED_STOCK, PEAK_STOCK, RENTED_STOCK
from ..._model.regions import Region
from ..._model.shortage import Shortage
from ..._numerics.series import Integral
from ..._numerics.tolerances import TEXTBOOK_ERROR
from ..._numerics.values import Floats, Law, Range, Value, is_constant, is_zero, summed
from ..bounds import TimeBounds
from ..functions import series_length
from .algebra import Call, DefiniteIntegral, Definition, Letter, Rank, Span, common_factor, only_atom

TIME = Letter("t", Rank.TIME, 0)
"""The variable of integration."""

_LEAST_EXPONENT = 1e-3
"""Below this, even a closed form with digits to spare is too rough for a solver's last steps."""


def defined(name: str, meaning: str, value: Value) -> Value:
    return Definition(name, meaning, value).formula


def between(start: Value, end: Value) -> Value:
    return end if is_zero(start) else 0.0 if start == end else Span(start, end).formula


class SymbolicLedger(Ledger):
    """It names the amounts that several lines use, as the papers do."""

    def __init__(
        self,
        cycle: Cycle,
        region: Region,
        times: Mapping[str, Value],
        functions: SymbolicFunctions,
        owned_stock: Value | None,
    ) -> None:
        def span(text: str, sides: Sides) -> Value:
            (pair,) = sides
            assert pair is not None
            return between(times[pair[0]], times[pair[1]])

        super().__init__(cycle, OrderedTimeline([region], times, span), functions, owned_stock)
        stock = self.stock
        if region.rents and owned_stock is None:
            stock.owned_load = defined("Io", OWNED_STOCK.meaning, stock.owned_load)
        rented = defined("Ir", RENTED_STOCK.meaning, stock.rented_load) if region.rents else 0.0
        stock.peak = defined("I0", PEAK_STOCK.meaning, stock.owned_load + rented)

    @cached_property
    def shortage(self) -> Shortage:
        own = super().shortage
        return own if is_zero(own.backlog) else own._replace(backlog=defined("B", "Units backordered", own.backlog))

    @cached_property
    def need(self) -> Value:
        return defined("Q", ORDER_QUANTITY.meaning, super().need)


@dataclass
class _Sampled:
    """An integrand in t, over a span. It stands where the ledger expects the values at a rule's nodes."""

    length: Value = None
    integrand: Value = 1.0
    inner: Value | None = None

    def __rmul__(self, length: Value) -> Value:
        """The ledger takes a law at start + length · x, so as x it gives t − start."""
        self.length = length
        return between(self.ends[0], TIME.formula)

    def __mul__(self, tail: _Sampled) -> _Sampled:
        return replace(self, inner=tail.inner)

    @property
    def ends(self) -> Range:
        return (span.start, span.end) if isinstance(span := only_atom(self.length), Span) else (0.0, self.length)


class SymbolicFunctions:
    """`rates` has the range of each rate, within which every integral must keep its digits."""

    def __init__(self, bounds: TimeBounds, rates: Mapping[Value, Range], values: Mapping[Value, float]) -> None:
        self.rule, self._bounds, self._rates, self._values = bounds.rule, bounds, rates, values
        self.expanded: set[Value] = set()
        """The rates that are too small for a closed form."""

    def exp(self, x: Value) -> Value:
        return 1.0 if is_zero(x) else Call("exp", x).formula

    def integral(self, integral: Integral, rate: Value, length: Value) -> Value:
        if is_zero(rate) or is_zero(length):
            return length**integral.order * integral.coefficient(0)
        z, bounds, value = rate * length, self._bounds, self._values[rate]
        tolerance = min(TEXTBOOK_ERROR, integral.rounding_error(_LEAST_EXPONENT))
        is_rough = integral.rounding_error(value * bounds.typical_time) > tolerance
        longest = bounds.ranges["T"][1]
        if is_rough and (terms := series_length(integral, self._rates[rate][1], longest, bounds.typical_time)):
            self.expanded.add(rate)
            series = summed(integral.coefficient(power) * z**power for power in range(terms))
            return length**integral.order * _bracketed(series)
        return _bracketed(integral.closed(z, self.exp, lambda z: Call("log", z).formula)) / rate**integral.order

    def off_zero(self, span: Value) -> Value:
        return span

    def sample(self, law: Law) -> Value:
        sampled = _Sampled()
        sampled.integrand = law(sampled)
        return sampled

    def weigh(self, weights: Floats, vector: Value) -> Value:
        if weights.ndim == 2:
            return _Sampled(vector.length, inner=vector.integrand)
        # Constant factors stand outside, so that holding and interest can share an integral.
        factor, integrand = _split(vector.integrand)
        start, end = vector.ends
        if vector.inner is None:
            return factor * DefiniteIntegral(start, end, integrand, None).formula / vector.length
        inner_factor, inner = _split(vector.inner)
        return factor * inner_factor * DefiniteIntegral(start, end, integrand, inner).formula / vector.length**2


def _split(integrand: Value) -> tuple[Value, Value]:
    factor = common_factor(integrand, lambda atom: atom.key[0] < Rank.TIME)
    return factor, integrand / factor


def _bracketed(value: Value) -> Value:
    return value if is_constant(value) or only_atom(value) else Call(None, value).formula
