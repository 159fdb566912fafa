"""What a release stored opens whole."""

import json
import pickle
import sys
import warnings
from pathlib import Path

import pytest
from release.matching import FOLDERS, assert_kept, recorded
from release.programs import as_json, file_table, policy, resume_study, table
from support.command import run

import eoq_pyomo as eoq

ENTRY = ("folder", "name", "old")
each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def assert_whole(item, old):
    assert type(item) is getattr(eoq, old["class"])
    assert item.to_dict().keys() == old["given"].keys() | old["laws"].keys()
    assert item.to_dict().get("published") == old["given"].get("published")
    new = {
        "parameters": as_json({name: getattr(item, name) for name in old["parameters"]}),
        "laws": {name: getattr(item, name)(0.5) for name in old["laws"]},
        "policy": policy(eoq.solve(item)),
    }
    assert_kept({part: old[part] for part in new}, new)


@pytest.mark.parametrize(ENTRY, recorded("items"))
def test_an_item_file_opens_and_solves(folder, name, old):
    assert_whole(eoq.load(folder / name), old)


@pytest.mark.parametrize(ENTRY, recorded("pickles"))
def test_a_pickled_item_opens_and_solves(folder, name, old):
    if (python := Path(name).stem.partition(".")[2]) not in ("", sys.implementation.cache_tag):
        pytest.skip(f"it holds the bytecode of {python}")
    item = pickle.loads((folder / name).read_bytes())
    assert_whole(pickle.loads(pickle.dumps(item.replace())), old)
    if not old["laws"]:
        assert item == eoq.load(old["given"])


@pytest.mark.parametrize(ENTRY, recorded("batches"))
def test_batch_writes_the_same_table(folder, name, old, tmp_path):
    output = tmp_path / Path(name).name
    assert run("batch", folder / old["source"], "-o", output).status == old["status"]
    assert_kept(file_table(folder / name), file_table(output))


@pytest.mark.parametrize(ENTRY, recorded("frames"))
def test_a_table_s_own_columns_still_pass_through_in_python(folder, name, old):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # it may gain warnings
        results = eoq.solve_table(eoq.read_table(folder / name))
    assert_kept(old, table(results))


def assert_not_run_again(old, new):
    """A run that was made again would have other timings."""
    assert new["columns"][: len(old["columns"])] == old["columns"]
    assert len(new["rows"]) >= len(old["rows"])
    for before, after in zip(old["rows"], new["rows"], strict=False):
        assert after[: len(before)] == [pytest.approx(x, rel=1e-9) if isinstance(x, float) else x for x in before]


@each_release
@pytest.mark.usefixtures("in_a_copy")
@pytest.mark.slow
def test_a_study_resumes_and_takes_one_more_instance(folder):
    old, record = file_table(folder / "study/runs.csv"), json.loads((folder / "study/study.json").read_bytes())
    runs = resume_study()
    assert list(runs.columns[: len(old["columns"])]) == old["columns"]
    assert len(runs) == len(old["rows"])
    assert_not_run_again(old, file_table(Path("study/runs.csv")))

    added = resume_study("two-price-2").iloc[len(runs) :]
    assert added[["instance", "solver", "status", "success"]].to_numpy().tolist() == [
        ["two-price-2", "ipopt", "optimal", True],
        ["two-price-2", "ipopt", "optimal", True],
        ["two-price-2", "closed-form", "evaluated", False],
    ]
    new, instances = file_table(Path("study/runs.csv")), json.loads(Path("study/study.json").read_bytes())["instances"]
    assert len(new["rows"]) == len(runs) + len(added)
    assert_not_run_again(old, new)
    assert list(instances) == [*record["instances"], "two-price-2"]
    assert_kept(record["instances"], instances)


@each_release
@pytest.mark.usefixtures("in_a_copy")
@pytest.mark.slow
def test_the_command_finishes_an_interrupted_study(folder):
    runs = Path("study/runs.csv")
    header, first, second, *_ = runs.read_bytes().splitlines(keepends=True)
    runs.write_bytes(header + first + second[:30])
    for name in ("summary.md", "profile.png"):
        Path("study", name).unlink()
    flags = "--solver ipopt --solver closed-form --method enumerate --starts 2 --seed 3 --time-limit 60 --jobs 1"
    assert run("study", "two-price-1", *flags.split(), "--family", "ordinary", "--count", 1, "-o", "study").status == 0
    old, new = file_table(folder / "study/runs.csv"), file_table(runs)
    assert_not_run_again(old | {"rows": old["rows"][:1]}, new)
    assert [row[0] for row in new["rows"]] == ["two-price-1"] * 3 + ["ordinary/two-price/3.1"] * 3
    assert_kept(old | {"rows": old["rows"][:3]}, new | {"rows": new["rows"][:3]})
    assert {path.name for path in Path("study").iterdir()} >= {path.name for path in (folder / "study").iterdir()}
