"""From a header and a first pass to the columns of a frame."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from .._errors import InvalidItem, quoted
from .._items.names import canonical
from .._model.parameters import PARAMETERS
from .._solve.table.added import ADDED, ADDED_TO_FILES
from .._solve.table.columns import PROBLEM
from .._solve.table.notes import READ_AS, is_internal
from .._solve.table.numerals import Convention, Meaning
from .._solve.table.readable import BREAK_HALVES
from .exact_names import LONGEST_HEADING
from .first_pass import FirstPass
from .headers import Header
from .layout import Column
from .mapping import Target, map_options
from .source import Source
from .wording import wording_of


def columns_of(source: Source, first_pass: FirstPass) -> tuple[Column, ...]:
    """Adds to the first pass's warnings. Raises `InvalidItem`."""
    header, marks = source.header, first_pass.marks
    meanings = _with_percentages(header, first_pass, _without_repeats(header, first_pass))
    original = {
        at for at, meaning in meanings.items() if (was := header.original_meanings[at]) and was.name == meaning.name
    }
    in_original = set[str]().union(*(marks[place] for place in original))
    in_any = set[str]().union(*(marks[place] for place in meanings))
    # An added column may settle numbers that would be ambiguous, but never change how 1.234 is read.
    may_settle = in_any == {"."} or (source.delimiter == ";" and in_any == {","})
    columns: dict[str, Column] = {}
    for place, title in enumerate(header.headings):
        meaning = meanings.get(place)
        if place in original:
            name, in_file = meanings[place].name, in_any if may_settle else in_original
        elif title or place in first_pass.filled:
            name, in_file = _free_name(title or f"column_{place + 1}", columns), in_original | marks[place] or in_any
        else:
            continue
        convention = Convention.decide(marks[place], in_file, source.delimiter) if meaning else Convention()
        question = header.warnings[place] if place in header.questions else ""
        columns[name] = Column(
            place, title, name, meaning, convention, place not in original, place in header.mapped, question
        )
    return tuple(columns.values())


def _without_repeats(header: Header, first_pass: FirstPass) -> dict[int, Meaning]:
    """Of several columns for one name, `--map` comes first, and then the name exactly as it is spelt."""
    titles, owners, found = header.headings, dict[str, int](), dict[int, Meaning]()
    for place in sorted(range(len(titles)), key=lambda at: (at not in header.mapped, titles[at] not in ADDED_TO_FILES)):
        if not (meaning := first_pass.meanings[place]):
            continue
        if meaning.name in BREAK_HALVES or (owner := owners.setdefault(meaning.name, place)) == place:
            found[place] = meaning
        elif (owner in header.mapped) == (place in header.mapped):
            both = f"columns {owner + 1} and {place + 1}, {quoted(titles[owner])} and {quoted(titles[place])},"
            if header.original_meanings[place]:
                raise InvalidItem(f"{both} are both {meaning.name}; remove or rename one")
            first_pass.warnings.append(f"{both} are both {meaning.name}; only column {owner + 1} is read")
    return found


def _with_percentages(header: Header, first_pass: FirstPass, meanings: dict[int, Meaning]) -> dict[int, Meaning]:
    settled, names = dict(meanings), {meaning.name for meaning in meanings.values()}
    for place in sorted(meanings.keys() & first_pass.percentages.keys()):
        seen, target = first_pass.percentages[place], header.mapped.get(place)
        if seen.is_holding_rate and "holding_rate" not in names:
            settled[place] = meanings[place]._replace(name="holding_rate")
        elif not _says_how(target, header.headings[place]):
            # A column that the first release read must not make a row invalid, nor change under its own name.
            in_doubt = "ask" if not header.original_meanings[place] else "fraction" if target else "percent"
            settled[place], warning = seen.settled(
                meanings[place], partial(map_options, header.headings, place), in_doubt
            )
            if warning:
                first_pass.warnings.append(f"column {quoted(header.headings[place] or place + 1)} {warning}")
    return settled


def _says_how(target: Target | None, heading: str) -> bool:
    """Whether bare numbers are said to be percentages by `--map`, or fractions by that or by the heading."""
    by_map = target is not None and target.wording.percent is not None
    return by_map or wording_of(heading[:LONGEST_HEADING]).percent is False


def _free_name(title: str, taken: Mapping[str, Column]) -> str:
    is_reserved = canonical(title) in (*PARAMETERS, "model", PROBLEM) and canonical(title) not in ADDED
    name = stem = f"input_{title}" if is_reserved or (is_internal(title) and title != READ_AS) else title
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}_{copies}"
    return name
