"""A few fixed policies cannot meet an equation whose level moves, unless a continuous variable takes up the slack."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..network.link import NET, Link, NotDecomposable
from ..network.reading import HostRow, Network


def check_equations(network: Network) -> None:
    """Each that has a figure of a policy needs a variable that no other equation needs. Raises `NotDecomposable`."""
    figures = {column: (link, name) for link in network.links for name, column in link.columns.items()}
    equations = [row for row in network.rows if row.lower == row.upper]
    free = [[c for c in row.form.terms if c not in figures and not network.milp.is_integer[c]] for row in equations]
    links = [
        next((figures[c][0] for c in row.form.terms if c in figures and figures[c][1] != NET), None)
        for row in equations
    ]
    by_disjunct: dict[int, list[int]] = defaultdict(list)
    for number in sorted(range(len(equations)), key=lambda number: links[number] is not None):
        by_disjunct[id(equations[number].disjunct)].append(number)

    def matched(numbers: Sequence[int], before: Mapping[int, int]) -> dict[int, int]:
        equation_of = dict(before)
        for number in numbers:
            row, link = equations[number], links[number]
            if not _match(number, free, equation_of) and link is not None and not _has_fixed_level(row, link):
                raise NotDecomposable(
                    f"{row.constraint.name} is an equation, which the fixed policies of {link.name} could meet "
                    "only by chance; make it an inequality"
                )
        return equation_of

    if any(links):
        always = matched(by_disjunct.pop(id(None), []), {})
        for numbers in by_disjunct.values():
            matched(numbers, always)


def _has_fixed_level(row: HostRow, link: Link) -> bool:
    """The block then gets a policy that meets it exactly."""
    return not link.varying and row.form.terms.keys() <= {*link.columns.values(), *link.on.terms}


def _match(equation: int, columns: Sequence[Sequence[int]], equation_of: dict[int, int]) -> bool:
    """Give an equation one of its columns, along an augmenting path. False if there is none."""
    came_from: dict[int, tuple[int, int | None]] = {}
    queue: list[tuple[int, int | None]] = [(equation, None)]
    for number, held in queue:
        for column in (each for each in columns[number] if each not in came_from):
            came_from[column] = number, held
            if column in equation_of:
                queue.append((equation_of[column], column))
                continue
            freed: int | None = column
            while freed is not None:
                equation_of[freed], freed = came_from[freed]
            return True
    return False
