"""The one result type."""

from __future__ import annotations

from dataclasses import InitVar, dataclass, fields
from typing import Any

from .._items.item import Item
from .fields import ResultFields
from .html import result_html


@dataclass(frozen=True, kw_only=True)
class Result(ResultFields):
    """A policy and its exact ledger, or the reason why there is none, in which case its figures are None.

    Attributes:
        status: `optimal`; `evaluated` for a policy that was given and not sought; `unbounded` if no finite cycle is
            best; `infeasible` if none keeps the limits; `time_limit` or `failed` if the solver stopped first.
        message: Why the status is not `optimal`, and what to change.
        warnings: What is legal in the item or the policy, but was probably not meant.
        time_unit: The unit of every time and rate.
        case: The credit case: where in the cycle the supplier is paid.
        t1: When stock runs out; in `two-level-credit`, when decay starts.
        T: The time between orders.
        order_quantity: Units in one order, backorders included.
        peak_stock: Units in stock on delivery.
        stockout_time: When stock runs out, in every model.
        peak_backlog: Units waiting for a delivery when it arrives.
        fill_rate: The share of demand met from the shelf.
        spoiled_share: The share of an order that spoils.
        rented_until: When the rented store empties; None without one.
        rented_stock: Its load on delivery; None without one.
        optimality: `global` if convexity or a solver's bound proves the optimum, else `local`.
        objective: The profit or the cost per time.
        sense: Which of the two that is: `profit` or `cost`.
        net_rate: Income less costs per time, so larger is always better.
        breakdown: Each line of the ledger, per time. Costs are positive.
        active_limits: The parameters whose limits the policy sits on.
        cases: From `solve`, the result of each possible case, by label.
        solver: The solver that ran, and its version.
        bound: A global solver's proven bound on `objective`.
        claimed_objective: From `closed_form`, the objective according to the approximation.
        details: From `closed_form`, the approximation's coefficients.
        offer: The alternative that won, in words; None for an item that has only one.
        alternatives: From `solve`, the best result of each, by the same words.
        unit_cost_paid: What a unit costs on that alternative, after any break and early discount.
        paid_after: When the supplier is paid, from delivery.
        order_value: What one order costs.
        packs: The order over `pack_size`. It is an average where the calendar sets the cycle.
        surplus: Units of each order that are written off on arrival.
        reorder_point: Order when the stock on hand and on order, less any backlog, falls below this.
        safety_stock: Units that are always on hand.
        saving: `net_rate` less that of ordering `current_order` on the item's own terms, and paying in full.
        production_time: When the production run ends; None without a `production_rate`.
        saving_from_discount: The part of the saving which comes from paying early.

    Example:
        >>> from eoq_pyomo import solve
        >>> result = solve("two-price-1")
        >>> result.status, round(result.T, 4), round(result.objective, 2)
        ('optimal', 0.4784, 296.82)
    """

    # A notebook's sentences need the item. As an InitVar it is no part of the data, yet `replace` passes it on.
    _item: InitVar[Item | None] = None

    def __post_init__(self, _item: Item | None) -> None:
        vars(self)["_item"] = _item

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_item"}

    def _repr_html_(self) -> str:
        return result_html(self, vars(self).get("_item"))

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values."""
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}


def plain(value: Any) -> Any:
    """A copy made of JSON's types."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list) else value
