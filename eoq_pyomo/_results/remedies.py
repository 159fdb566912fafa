"""The least changes that give an offer a policy. Each is tried as it would be typed, so its rounding is safe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from math import ceil, floor, inf, isfinite, isnan, log10
from statistics import NormalDist
from typing import Any, NamedTuple

from .._items.values import LARGEST, SMALLEST, BadValue, read
from .._model.completion import completed
from .._model.constraints import constraints
from .._model.cycle import Cycle
from .._model.parameters import DAYS, PARAMETERS, Kind
from .._model.safety import review_period, with_safety_stock
from .._numerics.tolerances import FEASIBILITY
from .clashes import Clash, clashes

_MOST_CHANGES = 8
_SET_SAFETY_STOCK = ("service_level", "lead_time", "order_interval", "cycle_length")
_SOLVED_FOR = ("service_level", "lead_time")
"""The causes whose guess is exact."""


class Change(NamedTuple):
    name: str
    typed: str | None
    """None leaves the parameter out."""

    def __str__(self) -> str:
        if self.typed is None:
            return f"leave out {self.name}"
        return f"set {self.name} = " + (self.typed if self.typed[-1].isdigit() else f'"{self.typed}"')


def remedies(offer: Cycle, found: Sequence[Clash]) -> list[list[Change]]:
    """Each entry ends all of these clashes: the limits raised together, and then each cause lowered alone."""
    causes = [_causes(offer, clash) for clash in found]
    guesses = {name: min(each[name] for each in causes) for name in causes[0] if all(name in each for each in causes)}
    lowered = (_lowered(offer, name, guess) for name, guess in guesses.items())
    return [changes for changes in (_all_raised(offer, found), *([each] for each in lowered if each)) if changes]


def _causes(offer: Cycle, clash: Clash) -> dict[str, float]:
    if not 0 <= clash.spare_safety < inf:
        return clash.causes
    share, normal = clash.spare_safety / offer.safety_stock, NormalDist()
    level = normal.cdf(share * normal.inv_cdf(offer.service_level))
    lead_time = share**2 * offer.protection_interval - review_period(offer)
    return {"service_level": level} | ({"lead_time": lead_time} if lead_time >= 0 else {}) | clash.causes


def _all_raised(offer: Cycle, found: Sequence[Clash]) -> list[Change]:
    changes: dict[str, Change] = {}
    for _ in range(_MOST_CHANGES):
        change, found = _raised(offer, found[0])
        if change is None or (changed := _changed(offer, change)) is None:
            break
        offer, changes[change.name] = changed, change
        if not found:
            return list(changes.values())
    return []


def _raised(offer: Cycle, clash: Clash) -> tuple[Change | None, list[Clash]]:
    """The change that ends one clash, and those that are left."""
    left: dict[Change, list[Clash]] = {}

    def works(change: Change) -> bool:
        left[change] = [clash] if (changed := _changed(offer, change)) is None else clashes(changed)
        return not any(each.name == clash.name and each.enough == clash.enough for each in left[change])

    if clash.enough == 0:
        change = Change(clash.name, None) if works(Change(clash.name, None)) else None
    elif clash.enough is None or not SMALLEST < clash.enough < LARGEST:
        change = None
    else:
        grid = _Grid.near(offer, clash.name, clash.enough)
        now, guess = floor(grid.position(getattr(offer, clash.name))), ceil(grid.position(clash.enough) - FEASIBILITY)
        change = grid.nearest(works, max(now, guess - 1), guess, 4 * guess)
    return change, [] if change is None else left[change]


def _lowered(offer: Cycle, name: str, guess: float) -> Change | None:
    def works(change: Change) -> bool:
        return (changed := _changed(offer, change)) is not None and not clashes(changed)

    value = getattr(offer, name)
    if not isfinite(guess) or not value:
        return None
    grid = _Grid.near(offer, name, max(guess, value / 100))
    least = round(grid.position(0.5)) if name == "service_level" else 0 if name == "lead_time" else 1
    now, first = ceil(grid.position(value) - FEASIBILITY), floor(grid.position(guess) + FEASIBILITY)
    bad = min(now, first + 1) if name in _SOLVED_FOR or PARAMETERS[name].kind is Kind.UNITS else now
    return grid.nearest(works, bad, first, least) if least < bad else None


def _changed(offer: Cycle, change: Change) -> Cycle | None:
    """None if the item would be refused."""
    try:
        value: Any = change.typed and read(PARAMETERS[change.name], change.typed, offer.time_unit)
    except BadValue:
        return None
    changed = copy(offer)  # faster than `replace`, and no limit bears on the laws that a cycle caches
    vars(changed)[change.name] = value
    if offer.demand_sd and change.name in _SET_SAFETY_STOCK:
        changed = with_safety_stock(changed)
    if change.name == "shelf_life" and offer.waste_share is not None and _limits_units(offer):
        changed = completed(changed)  # less of today's waste is then surplus, and more is decay
    return None if isnan(changed.decay_rate) else changed


def _limits_units(offer: Cycle) -> bool:
    return offer.price_until is not None or any(each.quantity.grows_with_stock for each in constraints(offer))


class _Grid(NamedTuple):
    """The round values of a parameter, numbered from 0."""

    name: str
    step: float
    """As it is typed."""
    scale: float
    """From the item's units to those typed."""
    suffix: str

    @classmethod
    def near(cls, offer: Cycle, name: str, value: float) -> _Grid:
        """With three digits, and never coarser than a unit or a day."""
        kind = PARAMETERS[name].kind
        if kind is Kind.SHARE:
            return cls(name, min(0.1, _last_digit(100 * max(min(value, 1 - value), 1e-9), 2)), 100.0, "%")
        scale, suffix = (DAYS[offer.time_unit], " days") if kind is Kind.DURATION else (1.0, "")
        if name == "cycle_length" and offer.order_interval is not None:
            return cls(name, offer.order_interval * scale, scale, suffix)
        return cls(name, max(min(1.0, _last_digit(value * scale, 3)), _last_digit(value * scale, 9)), scale, suffix)

    def position(self, value: float) -> float:
        return value * self.scale / self.step

    def change(self, position: int) -> Change:
        return Change(self.name, f"{position * self.step:.14g}{self.suffix}")

    def nearest(self, works: Callable[[Change], bool], bad: int, guess: int, far: int) -> Change | None:
        """The value nearest to `bad` that works, no further than `far`."""
        sign, good, stride = 1 if far > bad else -1, None, 1
        trial = sign * max(sign * guess, sign * bad + 1)
        while good is None or abs(good - bad) > 1:
            if good is None:
                trial = sign * min(sign * trial, sign * far)
            elif not sign * bad < sign * trial < sign * good:
                trial = (good + bad) // 2
            if works(self.change(trial)):
                good, trial = trial, trial - sign * stride
            elif trial == far:
                return None
            else:
                bad, trial = trial, trial + sign * stride
            stride *= 4
        return self.change(good)


def _last_digit(value: float, digits: int) -> float:
    return 10.0 ** (floor(log10(value)) + 1 - digits)
