"""What it means for an answer to be the one that a release gave: things may be added, and wording may change."""

import json
from pathlib import Path

import pytest

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))
assert FOLDERS, "the files that the releases wrote are missing"

# Only these fields' types are promised: they hold sentences, versions, timings, or how much a solver proved.
FREE = {"message", "warnings", "problems", "closed_form_reason", "version", "gap", "bound"}
FREE |= {"build_seconds", "solve_seconds"}
OBJECTIVES = {"objective", "net_rate", "free_net_rate", "claimed_objective", "best_objective"}
TIMES = {"t1", "T", "stockout_time", "rented_until"}


def recorded(section):
    """A test's parameters for each entry of this section, in each release's record."""
    return [
        pytest.param(folder, name, entry, id=f"{folder.name}:{name}")
        for folder in FOLDERS
        for name, entry in json.loads((folder / f"{section}.json").read_bytes()).items()
    ]


def assert_in_order(old, new, where=""):
    assert [name for name in new if name in old] == list(old), f"{where}: names were lost or reordered"


def assert_kept(old, new, path=()):
    """`new` has all of the JSON value `old`. Mappings may gain keys anywhere, and tables columns at the end."""
    where, name = "/".join(map(str, path)), path[-1] if path else ""
    if isinstance(old, dict) and old.keys() == {"columns", "rows"}:
        assert new["columns"][: len(old["columns"])] == old["columns"], f"{where}: columns were lost or moved"
        assert_kept(*([dict(zip(t["columns"], row, strict=True)) for row in t["rows"]] for t in (old, new)), path)
    elif name in FREE or (name == "solver" and " " in str(old)):
        assert old is None or old == "" or isinstance(new, type(old)), f"{where}: {old!r} became {new!r}"
    elif isinstance(old, dict):
        assert isinstance(new, dict), where
        assert_in_order(old, new, where)
        for key in old:
            assert_kept(old[key], new[key], (*path, key))
    elif isinstance(old, list):
        assert isinstance(new, list), where
        assert len(new) == len(old), f"{where}: {old!r} became {new!r}"
        for position, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, (*path, position))
    elif isinstance(old, float):
        assert new == pytest.approx(old, **_tolerance(name, path)), f"{where}: {old!r} became {new!r}"
    elif (name, old, new) != ("optimality", "local", "global"):
        assert new == old, f"{where}: {old!r} became {new!r}"


def _tolerance(name, path):
    # Under a shared limit only the total is stationary, so one item's objective moves with its times.
    if name in OBJECTIVES and "policies" not in path:
        return {"rel": 1e-8}
    if name in TIMES:
        return {"rel": 1e-6, "abs": 1e-9}
    if "parameters" in path:
        return {"rel": 1e-12}
    if str(name).endswith("_pct"):  # a difference of two times, in percent
        return {"abs": 2e-4}
    return {"rel": 1e-5, "abs": 1e-6}
