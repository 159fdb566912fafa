"""Results as HTML, for notebooks and the report. Whatever a user typed stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterable, Sequence

from .fields import ResultFields
from .wording import case_table, ledger_table, no_policy, number, proof

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def result_html(result: ResultFields) -> str:
    """The policy, its ledger and its cases, or why there is no policy."""
    notes = paragraphs(f"Warning: {warning}" for warning in result.warnings)
    if result.T is None:
        return cell_output(element("p", no_policy(result)), notes)
    tables = [table(_policy_table(result)), table(ledger_table(result))]
    if len(result.cases) > 1:
        tables.append(table(case_table(result), left=(0, 4)))
    style = "display: flex; flex-wrap: wrap; gap: 0 2em; align-items: start"
    solved = element("p", proof(result)) if result.solver else ""
    return cell_output(f'<div style="{style}">{"".join(f"<div>{t}</div>" for t in tables)}</div>', solved, notes)


def escaped(text: str) -> str:
    """Text for a page, with the characters that would hide, or reorder its neighbours, written out."""
    return html.escape(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text))


def element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{f'{tag} {attributes}'.strip()}>{escaped(text)}</{tag}>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(element("p", text) for text in texts)


def table(rows: Sequence[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """The first row holds the headings. The `left` columns hold words, and the others figures."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = (f'style="text-align: {"left" if column in left else "right"}"' for column in range(len(cells)))
        return f"<tr>{''.join(element(tag, *cell) for cell in zip(cells, sides, strict=True))}</tr>"

    body = "\n".join(line("td", row) for row in rows[1:])
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>\n{body}\n</tbody></table>"


def cell_output(*parts: str) -> str:
    # Without these classes, Jupyter typesets whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _policy_table(result: ResultFields) -> list[list[str]]:
    unit = result.time_unit
    figures = {
        f"t1 ({unit}s)": result.t1,
        f"T ({unit}s)": result.T,
        "Order quantity": result.order_quantity,
        "Peak stock": result.peak_stock,
        "Peak backlog": result.peak_backlog,
        "Rented stock": result.rented_stock,
        f"Rented until ({unit}s)": result.rented_until,
        f"Claimed {result.sense} per {unit}": result.claimed_objective,
    }
    shares = {"Fill rate": result.fill_rate, "Spoiled share": result.spoiled_share}
    return [
        ["Policy", result.status],
        ["Case", result.case or ""],
        *([title, number(value)] for title, value in figures.items() if value is not None),
        *([title, f"{share:.2%}"] for title, share in shares.items() if share is not None),
        *(["Limit reached", name] for name in result.active_limits),
    ]
