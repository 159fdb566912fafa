"""Comparisons as rows of text, for the terminal, notebooks and the report."""

from __future__ import annotations

from .._numerics.tolerances import OPTIMALITY
from .._results.amounts import number
from .._results.html import cell_output, element, paragraphs, table
from .._results.result import Result
from .fields import ComparisonFields
from .printed import PrintedCheck

SUMMARY_HEADINGS = ("Instance", "Sense", "Printed", "Claimed", "Closed form", "Exact", "Regret", "Reproduces")


def side_by_side(comparison: ComparisonFields) -> list[list[str]]:
    """A heading row, then a row for each figure."""
    exact, approximate, printed = comparison.exact, comparison.closed_form, comparison.published
    unit, sense = exact.time_unit, exact.sense
    rows = [["", "Exact", "Closed form"]]
    rows.append(["Case", exact.case or exact.status, (approximate.case or "") if approximate else "none"])
    titles = {"t1": f"t1 ({unit}s)", "T": f"T ({unit}s)", "order_quantity": "Order quantity"}
    rows += [[title, _figure(exact, name), _figure(approximate, name)] for name, title in titles.items()]
    rows.append([f"Claimed {sense} per {unit}", "", _figure(approximate, "claimed_objective")])
    rows.append([f"True {sense} per {unit}", _figure(exact, "objective"), _figure(approximate, "objective")])
    if printed is None:
        return rows
    more = [["Printed", "Reproduces"], [printed.case or "", ""]]
    for name in (*titles, "objective"):
        value = printed.values.get(name)
        more.append([value.printed, "yes" if value.reproduces else "no"] if value else ["", ""])
    more.append([_figure(printed.result, "objective"), ""])
    return [left + right for left, right in zip(rows, more, strict=True)]


def findings(comparison: ComparisonFields) -> list[str]:
    """What the table shows, in sentences."""
    exact, approximate, printed = comparison.exact, comparison.closed_form, comparison.published
    per, lines = f"per {exact.time_unit}", []
    if exact.status != "optimal":
        lines.append(f"There is no exact optimum ({exact.status}). {exact.message}")
    if exact.offer is not None and exact.T is not None:
        lines.append(f'The exact optimum is on the alternative "{exact.offer}".')
    if approximate is None:
        lines.append(f"There is no closed form: {comparison.closed_form_reason}.")
    if comparison.regret == 0:
        lines.append("Following the closed form loses nothing.")
    elif comparison.regret is not None:
        share = f" ({comparison.regret / abs(exact.objective):.2%})" if exact.objective else ""
        lines.append(f"Following the closed form loses {number(comparison.regret, 3)} {per}{share}.")
    if (error := comparison.claim_error) and approximate and abs(error) > OPTIMALITY * abs(approximate.objective or 0):
        way = "overstates" if error > 0 else "understates"
        lines.append(f"It {way} the {exact.sense} of its own policy by {number(abs(error), 3)} {per}.")
    if printed is not None:
        lines += printed.problems + _recomputed(printed)
        lines += [f"{title}: {text}" for title, text in (("Source", printed.source), ("Note", printed.note)) if text]
    return lines


def comparison_html(comparison: ComparisonFields) -> str:
    title = f"<p>{element('strong', comparison.name)}</p>" if comparison.name else ""
    return cell_output(title, table(side_by_side(comparison), left=(0, 4)), paragraphs(findings(comparison)))


def summary_row(name: str, comparison: ComparisonFields) -> list[str]:
    """One row under `SUMMARY_HEADINGS`."""
    exact, approximate, printed = comparison.exact, comparison.closed_form, comparison.published
    objective = printed.values.get("objective") if printed else None
    return [
        name,
        exact.sense,
        objective.printed if objective else "",
        _figure(approximate, "claimed_objective"),
        _figure(approximate, "objective") or "none",
        _figure(exact, "objective") or exact.status,
        "" if comparison.regret is None else f"{comparison.regret:.4f}",
        _verdict(printed) if printed else "",
    ]


def _figure(result: Result | None, name: str) -> str:
    value = getattr(result, name, None)
    return "" if value is None else number(value, decimals=4).replace(",", "")


def _verdict(printed: PrintedCheck) -> str:
    good = [name.replace("order_quantity", "Q") for name, value in printed.values.items() if value.reproduces]
    verdict = "" if printed.reproduces is None else "yes" if printed.reproduces else "no"
    if good and not printed.reproduces:
        verdict = f"only {', '.join(good)}"
    return f"{verdict}; outside the domain" if any("domain" in p for p in printed.problems) else verdict


def _recomputed(printed: PrintedCheck) -> list[str]:
    missed = [
        f"{name} = {number(value.computed, decimals=4)}"
        for name, value in printed.values.items()
        if value.computed is not None and not value.reproduces
    ]
    where = f" in case {printed.case}" if printed.case else ""
    if missed:
        return [f"Where the printed values differ, the {printed.method}{where} gives {', '.join(missed)}."]
    return [f"The {printed.method}{where} reproduces every printed value."] if printed.reproduces else []
