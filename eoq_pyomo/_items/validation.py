"""From the names and values that a user gives to checked values, with every fault reported at once."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from .._errors import InvalidItem, quoted
from .._model.completion import completed
from .._model.cycle import Cycle
from .._model.laws import Parts
from .._model.parameters import PARAMETERS, STRUCTURED, Kind
from .checks import always_required, faults, missing, sentences
from .declaration import Declaration
from .names import canonical, nearest
from .published import read_published
from .reading import read_any
from .term_checks import waste_faults
from .user_laws import law_faults
from .values import BadValue, power_of_time, with_period_of

_MOST_PROBLEMS = 60


def by_canonical_name(values: Mapping[Any, Any], problems: list[str]) -> dict[str, tuple[str, Any]]:
    """Each value that is not None, with its name as typed, under its canonical name."""
    found: dict[str, tuple[str, Any]] = {}
    for key, value in values.items():
        name = canonical(str(key))
        if name in found:
            problems.append(f"{quoted(found[name][0])} and {quoted(key)} are the same parameter; keep one")
        elif value is not None or name not in (*PARAMETERS, "published"):
            found[name] = (str(key), value)
    return found


def validate(model: Declaration, values: Mapping[Any, Any]) -> tuple[dict[str, Any], dict[str, Any], Cycle]:
    """The given parameters as typed and in the item's own units, and their cycle. Raises `InvalidItem`."""
    problems: list[str] = []
    typed: dict[str, Any] = {}
    for name, (key, value) in by_canonical_name(values, problems).items():
        if name in model.parameters or name == "published":
            typed[name] = value
        elif name != "model" or canonical(str(value)) != canonical(model.name):
            problems.append(_unknown(model, key))
        if len(problems) >= _MOST_PROBLEMS:
            raise InvalidItem([*problems, "and perhaps more; is this an item at all?"])
    if "demand_sd" in typed:  # kept with its period, so that replacing demand does not change what it means
        typed["demand_sd"] = with_period_of(typed.get("demand"), typed["demand_sd"])
    given = _read_all(typed, problems)
    problems += missing(model, typed, {name: word for name, word in given.items() if isinstance(word, str)})
    if (cycle := _cycle_so_far(model, typed, given)) is not None:
        problems += (list(law_faults(cycle)) if cycle.has_user_laws else []) or sentences(faults(cycle, typed))
    if problems or cycle is None:
        raise InvalidItem(problems)
    if problems := sentences(waste_faults(cycle := completed(cycle))):
        raise InvalidItem(problems)
    if "published" in given:
        typed["published"] = given["published"]
    typed |= {
        name: deepcopy(typed[name]) for name in typed if name in PARAMETERS and PARAMETERS[name].kind in STRUCTURED
    }
    typed |= {name: _own_copy(typed[name]) for name in typed if isinstance(given.get(name), Parts)}
    return typed, given, cycle


def _own_copy(parts: Any) -> Any:
    """The functions stay the user's own, since one may refer to a host model."""
    return parts if isinstance(parts, str) else tuple(map(tuple, parts))


def _read_all(typed: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    # The unit and the Weibull shape say how other values convert, so they are read first.
    for name in sorted(typed, key=lambda name: name not in ("time_unit", "decay_shape")):
        if name == "published":
            given[name] = read_published(typed[name], problems)
            continue
        per_time = power_of_time(PARAMETERS[name], given)
        try:
            given[name] = read_any(PARAMETERS[name], typed[name], given.get("time_unit", "year"), per_time)
        except BadValue as error:
            problems.append(f"{name} {error}")
    return given


def _cycle_so_far(model: Declaration, typed: dict[str, Any], given: dict[str, Any]) -> Cycle | None:
    """That of the values that could be read. NaN stands for the others, and fails no comparison."""
    unread = {name for name in typed if name not in given}
    if any(PARAMETERS[name].kind in (Kind.WORD, Kind.LAW) for name in unread):
        return None
    unread |= always_required(model) - given.keys()
    unread |= set() if "demand" in given or "demand_law" in given else {"demand"}
    return model.cycle(given | {name: float("nan") for name in unread if PARAMETERS[name].is_number})


def _unknown(model: Declaration, key: str) -> str:
    name = canonical(key)
    if name == "model":
        return f"model must be {model.name} here; use load to build an item of another model"
    if name in PARAMETERS:
        where = "general" if "G" in PARAMETERS[name].models else "two-warehouse"
        return f'{name} is not a parameter of {model.name}; remove it, or use model = "{where}"'
    guess = nearest(key, list(model.parameters))
    fix = f"did you mean {guess}?" if guess else f"`eoq-pyomo new {model.name}` lists them"
    return f"{quoted(key)} is not a parameter; {fix}"
