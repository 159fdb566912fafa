"""The suppliers that a user names."""

from __future__ import annotations

from collections.abc import Iterable

from ..._errors import InvalidItem, quoted
from ..._items.names import nearest
from ..._solve.table.labels import supplier_key
from .rows import TableRows

_MOST_NAMED = 8


def chosen_suppliers(table: TableRows, typed: str | Iterable[str] | None) -> list[str]:
    """Each as the table spells it. Raises `InvalidItem`."""
    entries = [] if typed is None else [typed] if isinstance(typed, str) or not isinstance(typed, Iterable) else typed
    known = {supplier_key(name): name for name in dict.fromkeys(table.suppliers.tolist()) if name}
    found = []
    for entry in entries:
        if not known:
            raise InvalidItem("the table names no suppliers; head that column Supplier, or leave the supplier out")
        if (key := supplier_key(str(entry))) not in known:
            raise InvalidItem(f"no row has the supplier {quoted(entry)}; {_suggestion(key, known)}")
        found.append(known[key])
    return list(dict.fromkeys(found))


def _suggestion(key: str, known: dict[str, str]) -> str:
    guess = next((each for each in known if key and key in each), None) or nearest(key, list(known))
    if guess:
        return f"did you mean {quoted(known[guess])}?"
    more = f" and {len(known) - _MOST_NAMED:,} more" * (len(known) > _MOST_NAMED)
    return f"the table has {', '.join(map(quoted, list(known.values())[:_MOST_NAMED]))}{more}"
