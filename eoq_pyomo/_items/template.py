"""Item files to start from."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

from .._model.parameters import PARAMETERS, Kind
from .item import declaration_of
from .loading import model_class

# An invented yoghurt, for the published models. Values that one lacks are left out, and its others commented out.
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


_BOUGHT_ON_TERMS = {
    "name": "Yoghurt",
    "demand": "350/week",
    "price": 2.0,
    "unit_cost": 1.2,
    "order_cost": 15,
    "holding_cost": "0.02/week",
    "cost_of_capital": "10%",
    "payment_terms": "2/10 net 30",
    "price_breaks": [[480, 1.15], [960, 1.1]],
    "pack_size": 24,
    "min_order": 96,
    "lead_time": "2 days",
    "demand_sd": "40/week",
    "fresh_period": "7 days",
    "decay_rate": "2%/day",
    "shelf_life": "21 days",
    "current_order": 720,
}
_GENERAL_EXAMPLES = {
    "accounting": "npv",
    "demand_law": "18250*exp(-3*t)",
    "decay_law": "log(0.1/(0.1 - age))",
    "backlog_law": "1/(1 + 180*wait)",
    "holding_law": [[0, "1"], ["7 days", "1 + 20*t"]],
}
_RIVALS = dict.fromkeys(("interest_charged", "interest_earned", "customer_credit_style"), "cost_of_capital")
_RIVALS |= dict.fromkeys(("allow_shortage", "backorder_cost", "owned_capacity"), "demand_sd")
"""Besides what a parameter `replaces`: the one whose line must go before its example can be used."""
_ABOUT_LAWS = (
    "# Laws of your own, as formulas of + - * / ^, exp, log, sqrt, sin and cos. Times and rates are in time_unit.",
    "# Those of t, the time since delivery, may come in parts, each with its start.",
)


def template(model: str | None = None) -> str:
    """A file for this model that lists all its parameters; or, for no model, a short `general` one."""
    declaration = declaration_of(model_class(model or "general"))
    names = [name for name in declaration.parameters if PARAMETERS[name].kind is not Kind.LAW]
    ordinary = _ORDINARY | _BY_MODEL.get(declaration.name, {})
    values = (
        _BOUGHT_ON_TERMS if declaration.takes_terms else {name: ordinary[name] for name in names if name in ordinary}
    )
    lines = [
        f"# {declaration.summary}",
        '# A plain number is in years or per year. You may name the period instead: "30 days", "100/week".',
        "# Save this as item.toml, change the values, and run: eoq-pyomo solve item.toml",
        "",
        f'model = "{declaration.name}"',
        *commented(values),
        "",
    ]
    if model is None:
        lines.append(
            "# `eoq-pyomo new general` lists the other parameters: delivery days, other offers, shortages, limits."
        )
    else:
        known = ordinary | (_GENERAL_EXAMPLES if declaration.takes_terms else {})
        examples = {name: known.get(name, PARAMETERS[name].example) for name in names if name not in values}
        lines += ["# Optional, with example values:", *(f"# {line}" for line in commented(examples, values))]
        if laws := {name: known[name] for name in declaration.parameters if name not in names}:
            lines += ["", *_ABOUT_LAWS, *(f"# {line}" for line in commented(laws, values))]
    return "\n".join([*lines, ""])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{name} = {_toml(each)}' for name, each in value.items())} }}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list | tuple) else json.dumps(value)


def commented(values: Mapping[str, Any], beside: Collection[str] = ()) -> list[str]:
    """TOML lines, each with its parameter's meaning, and what it cannot be given with of those `beside` it."""
    lines = {name: f"{name} = {_toml(value)}" for name, value in values.items()}
    return [line if name == "name" else f"{line:<34} # {_meaning(name, beside)}" for name, line in lines.items()]


def _meaning(name: str, beside: Collection[str]) -> str:
    own = PARAMETERS[name]
    rivals = [other for other in beside if other in own.replaces or name in PARAMETERS[other].replaces]
    rivals += [_RIVALS[name]] if _RIVALS.get(name) in beside else []
    return own.meaning + "".join(f"; not with {other}" for other in rivals)
