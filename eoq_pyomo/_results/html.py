"""Results as HTML, for notebooks and the report. Whatever a user typed stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterable, Sequence

from .._items.item import Item
from .._model.parameters import DAYS
from .amounts import number
from .fields import ResultFields
from .wording import (
    alternative_table,
    case_table,
    has_cases,
    is_purchase,
    ledger_table,
    no_policy,
    proof,
    recommendation,
)

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def result_html(result: ResultFields, item: Item | None = None) -> str:
    """The policy, its ledger, alternatives and cases, or why there is none. The item gives the sentences."""
    notes = paragraphs(f"Warning: {warning}" for warning in result.warnings)
    if result.T is None:
        return cell_output(element("p", no_policy(result)), notes)
    advice = ""
    if item is not None and is_purchase(result):
        first, *rest = recommendation(item, result)
        advice = f"<p>{element('strong', first)}</p><ul>{''.join(element('li', line) for line in rest)}</ul>"
    tables = [table(_policy_table(result)), table(ledger_table(result))]
    if result.alternatives:
        tables.append(table(alternative_table(result)))
    if has_cases(result):
        tables.append(table(case_table(result), left=(0, 4)))
    style = "display: flex; flex-wrap: wrap; gap: 0 2em; align-items: start"
    solved = element("p", proof(result)) if result.solver else ""
    beside = "".join(f"<div>{each}</div>" for each in tables)
    return cell_output(advice, f'<div style="{style}">{beside}</div>', solved, notes)


def escaped(text: str) -> str:
    """Text for a page."""
    return html.escape(printable(text))


def printable(text: str) -> str:
    """With the characters that would hide, or reorder its neighbours, written out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{f'{tag} {attributes}'.strip()}>{escaped(text)}</{tag}>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(element("p", text) for text in texts)


def table(rows: Sequence[Sequence[str]], left: Collection[int] = (0,), total: int | None = None) -> str:
    """The first row holds the headings. The `left` columns hold words, and the others figures.

    `total` is the row of the body that adds up those above it.
    """

    def line(tag: str, cells: Sequence[str], is_total: bool = False) -> str:
        sides = (f'style="text-align: {"left" if column in left else "right"}"' for column in range(len(cells)))
        start = '<tr class="total">' if is_total else "<tr>"
        return f"{start}{''.join(element(tag, *cell) for cell in zip(cells, sides, strict=True))}</tr>"

    body = "\n".join(line("td", row, at == total) for at, row in enumerate(rows[1:]))
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>\n{body}\n</tbody></table>"


def cell_output(*parts: str) -> str:
    # Without these classes, Jupyter typesets whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _policy_table(result: ResultFields) -> list[list[str]]:
    unit, scale = ("day", DAYS[result.time_unit]) if is_purchase(result) else (result.time_unit, 1.0)
    figures = {
        f"t1 ({unit}s)": result.t1 and result.t1 * scale,
        f"T ({unit}s)": result.T and result.T * scale,
        "Order quantity": result.order_quantity,
        "Packs": result.packs,
        "Surplus": result.surplus or None,
        "Safety stock": result.safety_stock or None,
        "Peak stock": result.peak_stock,
        "Peak backlog": (result.peak_backlog or None) if is_purchase(result) else result.peak_backlog,
        "Rented stock": result.rented_stock,
        f"Rented until ({unit}s)": result.rented_until and result.rented_until * scale,
        f"Claimed {result.sense} per {result.time_unit}": result.claimed_objective,
    }
    shares = {"Fill rate": result.fill_rate, "Spoiled share": result.spoiled_share}
    return [
        ["Policy", result.status],
        *([] if "financing" in result.breakdown else [["Case", result.case or ""]]),
        *([title, number(value)] for title, value in figures.items() if value is not None),
        *([title, f"{share:.2%}"] for title, share in shares.items() if share is not None),
        *(["Limit reached", name] for name in result.active_limits),
    ]
