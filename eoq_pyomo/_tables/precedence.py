"""Which of a header's synonyms are read: those that nothing surer outranks, and that leave nothing to guess."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set

from .._errors import quoted
from .._solve.table.numerals import Meaning
from .._solve.table.readable import BREAK_HALVES
from .mapping import map_options
from .synonyms import Synonym
from .wording import in_units, wording_of

_SAY_THE_SAME = (
    ("holding_cost", "holding_rate", "holding_law"),
    ("credit_period", "payment_terms"),
    ("decay_rate", "waste_share", "decay_law"),
    ("demand", "demand_law"),
)
_RIVALS = {name: frozenset(names) for names in _SAY_THE_SAME for name in names}
_RIVALS |= {half: frozenset({"price_breaks"}) for half in BREAK_HALVES}
_NEEDED = frozenset({"order_cost", "unit_cost", "price", "holding_cost", "holding_rate", "demand"})


def rivals_of(name: str) -> frozenset[str]:
    return _RIVALS.get(name, frozenset({name}))


def _not_converted(heading: str, unit: str) -> str:
    return (
        f"column {quoted(heading)} counts in {unit}, and is not converted; check that quantities, costs and prices "
        "share one unit"
    )


class Precedence:
    """`settled` has the columns that an exact name or `--map` has named, and `filled` the names given by `--set`."""

    def __init__(
        self,
        headings: tuple[str, ...],
        synonyms: Mapping[int, Synonym],
        settled: dict[int, Meaning],
        filled: Set[str],
    ) -> None:
        self._headings, self._settled = headings, settled
        self._sources = {name: f"--set gives {name}" for name in filled}
        self._sources |= {
            m.name: f"column {quoted(headings[at] or at + 1)} gives {m.name}" for at, m in settled.items()
        }
        self.meanings: dict[int, Meaning] = {}
        self.warnings: dict[int, str] = {}
        self.questions: set[int] = set()
        """The warnings that may be why a row is invalid."""
        for places in self._contenders(synonyms):
            if len(places) == 1:
                self._take(places[0], synonyms[places[0]])
            else:
                self._ask_which(places, synonyms)
        self._take_either_price(synonyms)
        self._settle_packs()
        self._count_deviation_as_demand()
        self._drop_unpaired()
        for place, synonym in synonyms.items():
            if not synonym.meaning and place not in self.meanings:
                self._ask_what(place, synonym)

    @property
    def _present(self) -> set[str]:
        return {*self._sources, *(meaning.name for meaning in self.meanings.values())}

    def _contenders(self, synonyms: Mapping[int, Synonym]) -> Iterator[list[int]]:
        """The synonyms for each thing that the table does not give more surely."""
        found: defaultdict[object, list[int]] = defaultdict(list)
        halves = {(meaning.name, meaning.tier) for meaning in self._settled.values() if meaning.name in BREAK_HALVES}
        for place, synonym in synonyms.items():
            if not (meaning := synonym.meaning):
                continue
            if surer := sorted(rivals_of(meaning.name) & self._sources.keys()):
                self._leave(place, f"as {self._sources[surer[0]]}")
            elif meaning.name not in BREAK_HALVES:
                found[rivals_of(meaning.name)].append(place)
            elif (meaning.name, meaning.tier) not in halves:
                found[place].append(place)
        return iter(found.values())

    def _take(self, place: int, synonym: Synonym) -> None:
        assert synonym.meaning
        self.meanings[place] = synonym.meaning
        if synonym.may_be and (synonym.meaning.unit == "days" or "time_unit" not in self._sources):
            question = f"may be {synonym.may_be}; give {map_options(self._headings, place, synonym.choices)}"
            self.meanings[place] = synonym.meaning._replace(question=question)
        if synonym.measure:
            self.warnings[place] = _not_converted(self._headings[place], quoted(synonym.measure))

    def _take_either_price(self, synonyms: Mapping[int, Synonym]) -> None:
        places = [place for place, synonym in synonyms.items() if synonym.is_either_price]
        lacking = {"unit_cost", "price"} - self._present
        may_be_another = any(lacking & synonym.names for at, synonym in synonyms.items() if at not in places)
        if len(places) == len(lacking) == 1 and not may_be_another:
            self.meanings[places[0]] = in_units(lacking.pop(), wording_of(self._headings[places[0]]))

    def _settle_packs(self) -> None:
        """Without `pack_size`, the pack can only be the table's unit, and it is that if demand is counted in it."""
        in_packs = {meaning.name: place for place, meaning in self.meanings.items() if meaning.times}
        for name, place in in_packs.items():
            if "demand" in in_packs and "pack_size" not in self._present:
                self.meanings[place] = self.meanings[place]._replace(times="", power=1)
                self.warnings[in_packs["demand"]] = _not_converted(self._headings[in_packs["demand"]], "packs")
            elif "demand" not in in_packs and (name == "demand_sd" or "pack_size" not in self._present):
                del self.meanings[place]
                lack = "demand is not" if name == "demand_sd" else "no column gives pack_size"
                self._leave(place, f"as it is counted by the pack, and {lack}", {name})

    def _count_deviation_as_demand(self) -> None:
        """In packs or in thousands. It takes the period from each row's demand."""
        every = {meaning.name: (place, meaning) for place, meaning in (self._settled | self.meanings).items()}
        if "demand" in every and "demand_sd" in every:
            (_, demand), (place, own) = every["demand"], every["demand_sd"]
            self.meanings[place] = own._replace(
                times=own.times or demand.times, scale=demand.scale if own.scale == 1 else own.scale
            )

    def _drop_unpaired(self) -> None:
        every = {**self._settled, **self.meanings}
        for half, other in (BREAK_HALVES, BREAK_HALVES[::-1]):
            for place, meaning in every.items():
                partners = [each for each in every.values() if (each.name, each.tier) == (other, meaning.tier)]
                if meaning.name == half and not partners:
                    self.meanings.pop(place, None)
                    name = f"{other} {meaning.tier}" if meaning.tier else other
                    self._leave(place, f"as it is half of a price break, and no column gives {name}")

    def _ask_which(self, places: list[int], synonyms: Mapping[int, Synonym]) -> None:
        names = [name for place in places for name in synonyms[place].names]
        columns = " and ".join(quoted(self._headings[place]) for place in places)
        options = (map_options(self._headings, place, synonyms[place].choices) for place in places)
        self.warnings[places[0]] = (
            f"columns {columns} are not read, as each may give {names[0]}; give {' or '.join(options)}"
        )
        self.questions |= {places[0]} if _NEEDED.intersection(names) else set()

    def _ask_what(self, place: int, synonym: Synonym) -> None:
        present = self._present
        if not (choices := [each for each in synonym.choices if present.isdisjoint(rivals_of(each.split()[0]))]):
            return
        names = {each.split()[0] for each in choices}
        if not synonym.misfit:
            options = map_options(self._headings, place, choices)
            self._leave(place, f"as it may be {synonym.may_be}; to read it, give {options}", names)
        else:
            self._leave(place, f"as it is {synonym.misfit}, and {choices[0]} is not", names)

    def _leave(self, place: int, reason: str, names: Set[str] = frozenset()) -> None:
        self.warnings[place] = f"column {quoted(self._headings[place])} is not read, {reason}"
        if not _NEEDED.isdisjoint(names):
            self.questions.add(place)
