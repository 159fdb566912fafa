"""The items' attributes and arguments, for editors and type checkers. Written by `make signatures`: do not edit.

An attribute of type `float | Any` is None only if another parameter was given in its place.
"""

# ruff: noqa: E702
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from .published import Published

# fmt: off


class CommonAttributes:
    name: str | None; time_unit: Literal["year", "month", "week", "day"]; order_cost: float; unit_cost: float
    price: float | None; holding_cost: float | Any; demand: float | Any; fresh_period: float | None
    credit_period: float; interest_charged: float; interest_earned: float; cycle_length: float | None
    max_cycle: float | None; max_stock: float | None; shelf_life: float | None; unit_space: float
    accounting: Literal["published", "cash", "working-capital", "npv"]


class TwoPriceSignature(CommonAttributes):
    price: float; aged_price: float; holding_cost: float; holding_cost_slope: float; demand: float; demand_slope: float
    demand_curvature: float; aged_demand: float; fresh_period: float; decay_rate: float; allow_shortage: bool
    backorder_cost: float; lost_sale_cost: float; impatience: float; backlog_fraction: float

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str, price: float | str, aged_price: float | str | None = None,
            holding_cost: float | str, holding_cost_slope: float | str | None = 0.0, demand: float | str,
            demand_slope: float | str | None = 0.0, demand_curvature: float | str | None = 0.0,
            aged_demand: float | str | None = None, fresh_period: float | str | None = 0.0,
            decay_rate: float | str | None = 0.0, allow_shortage: bool | str | None = None,
            backorder_cost: float | str | None = 0.0, lost_sale_cost: float | str | None = 0.0,
            impatience: float | str | None = 0.0, backlog_fraction: float | str | None = 1.0,
            credit_period: float | str | None = 0.0, interest_charged: float | str | None = 0.0,
            interest_earned: float | str | None = 0.0, cycle_length: float | str | None = None,
            max_cycle: float | str | None = None, max_stock: float | str | None = None,
            shelf_life: float | str | None = None, unit_space: float | str | None = 1.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "published",
            model: str = "two-price", published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...


class PartialBacklogSignature(CommonAttributes):
    holding_cost: float; holding_cost_slope: float; demand: float; demand_slope: float; demand_curvature: float
    aged_demand: float; fresh_period: float; decay_rate: float; allow_shortage: bool; backorder_cost: float
    lost_sale_cost: float; impatience: float; backlog_fraction: float

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str, price: float | str | None = None,
            holding_cost: float | str, holding_cost_slope: float | str | None = 0.0, demand: float | str,
            demand_slope: float | str | None = 0.0, demand_curvature: float | str | None = 0.0,
            aged_demand: float | str | None = None, fresh_period: float | str | None = 0.0,
            decay_rate: float | str | None = 0.0, allow_shortage: bool | str | None = None,
            backorder_cost: float | str | None = 0.0, lost_sale_cost: float | str | None = 0.0,
            impatience: float | str | None = 0.0, backlog_fraction: float | str | None = 1.0,
            credit_period: float | str | None = 0.0, interest_charged: float | str | None = 0.0,
            interest_earned: float | str | None = 0.0, cycle_length: float | str | None = None,
            max_cycle: float | str | None = None, max_stock: float | str | None = None,
            shelf_life: float | str | None = None, unit_space: float | str | None = 1.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "published",
            model: str = "partial-backlog", published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...


class TwoWarehouseSignature(CommonAttributes):
    price: float; aged_price: float; holding_cost: float; demand: float; demand_slope: float; demand_curvature: float
    aged_demand: float; fresh_period: float; decay_rate: float; allow_shortage: bool; backorder_cost: float
    lost_sale_cost: float; impatience: float; backlog_fraction: float; rented_holding_cost: float | None
    rented_decay_rate: float; rented_until: float | None; owned_capacity: float | None

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str, price: float | str, aged_price: float | str | None = None,
            holding_cost: float | str, demand: float | str, demand_slope: float | str | None = 0.0,
            demand_curvature: float | str | None = 0.0, aged_demand: float | str | None = None,
            fresh_period: float | str | None = 0.0, decay_rate: float | str | None = 0.0,
            allow_shortage: bool | str | None = None, backorder_cost: float | str | None = 0.0,
            lost_sale_cost: float | str | None = 0.0, impatience: float | str | None = 0.0,
            backlog_fraction: float | str | None = 1.0, credit_period: float | str | None = 0.0,
            interest_charged: float | str | None = 0.0, interest_earned: float | str | None = 0.0,
            rented_holding_cost: float | str | None = None, rented_decay_rate: float | str | None = 0.0,
            rented_until: float | str | None = None, owned_capacity: float | str | None = None,
            cycle_length: float | str | None = None, max_cycle: float | str | None = None,
            max_stock: float | str | None = None, shelf_life: float | str | None = None,
            unit_space: float | str | None = 1.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "published",
            model: str = "two-warehouse", published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...


class TwoLevelCreditSignature(CommonAttributes):
    price: float; holding_cost: float; demand: float; aged_demand: float; stock_effect: float; decay_rate: float
    customer_credit_period: float

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str, price: float | str, holding_cost: float | str,
            demand: float | str, aged_demand: float | str | None = None, stock_effect: float | str | None = 0.0,
            fresh_period: float | str | None = None, decay_rate: float | str | None = 0.0,
            credit_period: float | str | None = 0.0, customer_credit_period: float | str | None = 0.0,
            interest_charged: float | str | None = 0.0, interest_earned: float | str | None = 0.0,
            cycle_length: float | str | None = None, max_cycle: float | str | None = None,
            max_stock: float | str | None = None, shelf_life: float | str | None = None,
            unit_space: float | str | None = 1.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "published",
            model: str = "two-level-credit", published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...


class RisingDecaySignature(CommonAttributes):
    holding_cost: float; demand: float; demand_slope: float; demand_curvature: float; fresh_period: float
    decay_growth: float; allow_shortage: bool; backorder_cost: float

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str, price: float | str | None = None,
            holding_cost: float | str, demand: float | str, demand_slope: float | str | None = 0.0,
            demand_curvature: float | str | None = 0.0, fresh_period: float | str | None = 0.0,
            decay_growth: float | str | None = 0.0, allow_shortage: bool | str | None = None,
            backorder_cost: float | str | None = 0.0, credit_period: float | str | None = 0.0,
            interest_charged: float | str | None = 0.0, interest_earned: float | str | None = 0.0,
            cycle_length: float | str | None = None, max_cycle: float | str | None = None,
            max_stock: float | str | None = None, shelf_life: float | str | None = None,
            unit_space: float | str | None = 1.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "published",
            model: str = "rising-decay", published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...


class GeneralSignature(CommonAttributes):
    aged_price: float | None; backorder_price: float | None; holding_cost_slope: float; demand_slope: float
    demand_curvature: float; aged_demand: float | None; stock_effect: float; fresh_period: float; decay_rate: float
    decay_growth: float; decay_shape: float; allow_shortage: bool; backorder_cost: float; lost_sale_cost: float
    impatience: float; backlog_fraction: float; backlog_shape: Literal["hyperbolic", "exponential"]
    customer_credit_period: float; rented_holding_cost: float | None; rented_decay_rate: float
    owned_capacity: float | None; holding_rate: float; max_order: float | None; min_fill_rate: float
    cost_of_capital: float | None; min_order: float | None; pack_size: float | None; order_interval: float | None
    price_breaks: tuple[tuple[float, float], ...] | None; discount_type: Literal["all-units", "incremental"]
    payment_terms: str | None; offers: tuple[Mapping[str, Any], ...] | None; lead_time: float; demand_sd: float
    service_level: float; current_order: float | None; waste_share: float | None; production_rate: float | None
    aged_stock_effect: float; customer_credit_style: Literal["delay", "date"]; deposit_share: float; deposit_lead: float
    inflation: float; sense: Literal["profit", "cost"]; demand_law: Callable[[Any], Any] | None
    decay_law: Callable[[Any], Any] | None; backlog_law: Callable[[Any], Any] | None
    holding_law: Callable[[Any], Any] | None

    if TYPE_CHECKING:
        def __init__(
            self, *, name: str | None = None, time_unit: Literal["year", "month", "week", "day"] | str | None = "year",
            order_cost: float | str, unit_cost: float | str | None = None, price: float | str | None = None,
            aged_price: float | str | None = None, backorder_price: float | str | None = None,
            holding_cost: float | str | None = None, holding_cost_slope: float | str | None = 0.0,
            demand: float | str | None = None, demand_slope: float | str | None = 0.0,
            demand_curvature: float | str | None = 0.0, aged_demand: float | str | None = None,
            stock_effect: float | str | None = 0.0, fresh_period: float | str | None = 0.0,
            decay_rate: float | str | None = 0.0, decay_growth: float | str | None = 0.0,
            decay_shape: float | str | None = 1.0, allow_shortage: bool | str | None = None,
            backorder_cost: float | str | None = 0.0, lost_sale_cost: float | str | None = 0.0,
            impatience: float | str | None = 0.0, backlog_fraction: float | str | None = 1.0,
            backlog_shape: Literal["hyperbolic", "exponential"] | str | None = "hyperbolic",
            credit_period: float | str | None = 0.0, customer_credit_period: float | str | None = 0.0,
            interest_charged: float | str | None = 0.0, interest_earned: float | str | None = 0.0,
            rented_holding_cost: float | str | None = None, rented_decay_rate: float | str | None = 0.0,
            owned_capacity: float | str | None = None, cycle_length: float | str | None = None,
            max_cycle: float | str | None = None, max_stock: float | str | None = None,
            shelf_life: float | str | None = None, unit_space: float | str | None = 1.0,
            holding_rate: float | str | None = 0.0, max_order: float | str | None = None,
            min_fill_rate: float | str | None = 0.0, cost_of_capital: float | str | None = None,
            min_order: float | str | None = None, pack_size: float | str | None = None,
            order_interval: float | str | None = None,
            price_breaks: Sequence[Sequence[float | str]] | Mapping[float, float] | str | None = None,
            discount_type: Literal["all-units", "incremental"] | str | None = "all-units",
            payment_terms: str | None = None, offers: Sequence[Mapping[str, Any]] | str | None = None,
            lead_time: float | str | None = 0.0, demand_sd: float | str | None = 0.0,
            service_level: float | str | None = 0.95, current_order: float | str | None = None,
            waste_share: float | str | None = None, production_rate: float | str | None = None,
            aged_stock_effect: float | str | None = 0.0,
            customer_credit_style: Literal["delay", "date"] | str | None = "delay",
            deposit_share: float | str | None = 0.0, deposit_lead: float | str | None = 0.0,
            inflation: float | str | None = 0.0,
            accounting: Literal["published", "cash", "working-capital", "npv"] | str | None = "cash",
            sense: Literal["profit", "cost"] | str | None = "profit",
            demand_law: Callable[[Any], Any] | str | Sequence[Sequence[Any]] | None = None,
            decay_law: Callable[[Any], Any] | str | Sequence[Sequence[Any]] | None = None,
            backlog_law: Callable[[Any], Any] | str | Sequence[Sequence[Any]] | None = None,
            holding_law: Callable[[Any], Any] | str | Sequence[Sequence[Any]] | None = None, model: str = "general",
            published: Mapping[str, Any] | Published | None = None,
        ) -> None: ...
