"""Item files to start from."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from .._model.parameters import PARAMETERS, Kind
from .item import declaration_of
from .loading import model_class

# An invented yoghurt. Values that a model lacks are left out, and its other parameters are commented out.
_ORDINARY = {
    "name": "Yoghurt",
    "order_cost": 40,
    "unit_cost": 1.2,
    "price": 2.0,
    "aged_price": 1.6,
    "holding_cost": "0.02/week",
    "demand": "350/week",
    "fresh_period": "7 days",
    "decay_rate": "2%/day",
    "credit_period": "30 days",
    "interest_charged": "10%",
    "interest_earned": "4%",
    "shelf_life": "21 days",
}
_BY_MODEL: dict[str, dict[str, Any]] = {
    "two-price": {"aged_price": 1.9, "order_cost": 60},
    "partial-backlog": {"backorder_cost": "0.3/day", "lost_sale_cost": 0.8, "impatience": "50%/day"},
    "two-warehouse": {
        "aged_price": 1.9,
        "order_cost": 60,
        "owned_capacity": 300,
        "rented_holding_cost": "0.03/week",
    },
    "two-level-credit": {"stock_effect": "1%/week", "customer_credit_period": "5 days"},
    "rising-decay": {"decay_growth": "0.5%/day"},
}


def template(model: str | None = None) -> str:
    """A file for this model that lists all its parameters; or, for no model, a short `general` one."""
    declaration = declaration_of(model_class(model or "general"))
    values = _ORDINARY | _BY_MODEL.get(declaration.name, {})
    names = [name for name in declaration.parameters if PARAMETERS[name].kind is not Kind.LAW]
    lines = [
        f"# {declaration.summary}",
        '# A plain number is in years or per year. You may name the period instead: "30 days", "100/week".',
        "# Save this as item.toml, change the values, and run: eoq-pyomo solve item.toml",
        "",
        f'model = "{declaration.name}"',
        *commented({name: values[name] for name in names if name in values}),
        "",
    ]
    if model is None:
        lines.append("# `eoq-pyomo new general` lists the other parameters: shortages, limits, a rented store.")
    else:
        optional = commented({name: PARAMETERS[name].example for name in names if name not in values})
        lines += ["# Optional, with example values:", *(f"# {line}" for line in optional)]
    return "\n".join([*lines, ""])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{name} = {_toml(each)}' for name, each in value.items())} }}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list | tuple) else json.dumps(value)


def commented(values: Mapping[str, Any]) -> list[str]:
    """TOML lines, each with its parameter's meaning."""
    lines = {name: f"{name} = {_toml(value)}" for name, value in values.items()}
    return [line if name == "name" else f"{line:<34} # {PARAMETERS[name].meaning}" for name, line in lines.items()]
