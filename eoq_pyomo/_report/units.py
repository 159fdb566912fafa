"""The units in which tables and plots show a figure, and the headings that say so."""

from __future__ import annotations

from typing import NamedTuple

from .._errors import InvalidItem, quoted
from .._items.item import Item, cycle_of, given_values
from .._model.parameters import DAYS, PARAMETERS, Kind
from .._solve.table.readable import READABLE


def is_buyers(item: Item, *varied: str) -> bool:
    """Whether the item, or what is varied in it, has anything of a buyer's that the papers' models lack."""
    return cycle_of(item).is_least_cost or any(PARAMETERS[name].since > 1 for name in (*given_values(item), *varied))


class Units(NamedTuple):
    """Times are shown in the item's own unit, or to a buyer in days."""

    time_unit: str
    in_days: bool = False

    @classmethod
    def of(cls, item: Item) -> Units:
        return cls(item.time_unit, is_buyers(item))

    @property
    def times(self) -> str:
        return "days" if self.in_days else f"{self.time_unit}s"

    def scale(self, name: str = "T") -> float:
        """What a parameter or a figure is multiplied by to be shown."""
        is_time = name in ("t1", "T") or (name in PARAMETERS and PARAMETERS[name].kind is Kind.DURATION)
        return DAYS[self.time_unit] if is_time and self.in_days else 1.0

    def parameter_title(self, name: str) -> str:
        """Such as `credit_period (years)`."""
        parameter = READABLE[name]
        per = f"per {self.time_unit}{('', '²', '³')[max(int(parameter.per_time) - 1, 0)]}"
        unit = {
            Kind.MONEY: "money",
            Kind.UNITS: "units",
            Kind.SHARE: "share",
            Kind.DURATION: self.times,
            Kind.MONEY_RATE: f"money per unit {per}",
            Kind.UNIT_RATE: f"units {per}",
            Kind.SHARE_RATE: per,
            Kind.INTEREST: per,
            Kind.DEVIATION: f"units, over one {self.time_unit}",
        }.get(parameter.kind)
        return f"{name} ({unit})" if unit else name

    def figure_title(self, figure: str, sense: str) -> str:
        """The heading of one of the figures that are compared."""
        titles = {
            "t1": f"t1 ({self.times})",
            "T": f"T ({self.times})",
            "order_quantity": "Order quantity (units)",
            "objective": f"{sense.capitalize()} per {self.time_unit}",
        }
        if figure not in titles:
            raise InvalidItem(f"figure must be one of {', '.join(titles)}, not {quoted(figure)}")
        return titles[figure]
