"""All that a column can be read as: a parameter, a half of a price break, a supplier's charge, or a label."""

from __future__ import annotations

import re

from ..._model.parameters import PARAMETERS, Kind, Parameter

CHARGES = ("joint_order_cost", "freight", "free_freight_over")
"""What a supplier asks for a delivery. They belong to no item."""
OF_A_SUPPLIER = ("supplier", *CHARGES)
BREAK_HALVES = ("break_quantity", "break_price")
LABELS = ("sku", "description", "supplier")

_KINDS = dict.fromkeys(CHARGES, Kind.MONEY) | dict.fromkeys(LABELS, Kind.TEXT)
_KINDS |= dict(zip(BREAK_HALVES, (Kind.UNITS, Kind.MONEY), strict=True))
READABLE = PARAMETERS | {name: Parameter(name, kind, "", default=0.0) for name, kind in _KINDS.items()}

_THING = "(?:item|product|prod|part|article|material|stock|inventory)"
_CODE = "(?:id|code|no|nr|num|number|ref|key)"
_SELLER = "(?:main|primary|preferred|default|vendors)?(?:supplier|vendor)"
_HEADINGS_OF_LABELS = {
    "sku": (
        f"sku{_CODE}?",
        f"{_THING}(?:{_CODE}|sku)|matnr|internalreference",
        "code|id|ean|upc|gtin|barcode|plu",
        "item|part|article",
    ),
    "description": (
        f"(?:{_THING}|sku)?(?:description|descr?)|(?:{_THING}|sku)(?:name|title)",
        "product|material|item|part|article",
    ),
    "supplier": ("supplier", f"{_SELLER}(?:name)?", f"{_SELLER}(?:{_CODE}|account)"),
}
"""For each, the most telling come first."""


def label_in(heading: str) -> list[tuple[str, int]]:
    """The labels that a column with this heading may hold, each with a rank that is lower for a surer heading.

    >>> label_in("Vendor No.")
    [('supplier', 2)]
    """
    key = re.sub(r"[\W_]+", "", re.sub(r"(?<=\w) ?#", "no", heading[:100])).casefold()
    return [
        (label, rank)
        for label, patterns in _HEADINGS_OF_LABELS.items()
        for rank, pattern in enumerate(patterns)
        if re.fullmatch(pattern, key)
    ]
