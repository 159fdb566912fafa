"""The package as users install it, and the layers that docs/architecture.md describes."""

import ast
import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest
from support.reference import ROOT

import eoq_pyomo as eoq

PACKAGE = ROOT / "eoq_pyomo"


def call(*command, **how):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", timeout=200, **how)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    """A copy of what a build needs."""
    copy = tmp_path / "checkout"
    for folder in ("eoq_pyomo", "instances"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / file, copy)
    return copy


def wheel_of(checkout):
    call(sys.executable, "-m", "build", "--no-isolation", checkout)  # the wheel is built from the sdist
    return next((checkout / "dist").glob("*.whl"))


def repository_of(checkout):
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for arguments in (("init",), ("add", "."), (*identity, "commit", "-m", "test")):
        call("git", *arguments, cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("source_of", [wheel_of, repository_of])
@pytest.mark.slow
def test_an_install_runs_the_main_job_elsewhere(source_of, checkout, tmp_path):
    site = tmp_path / "site"
    pip = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index")
    call(*pip, "--target", site, source_of(checkout))
    shutil.rmtree(checkout, ignore_errors=True)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}}
    where = "from eoq_pyomo._items.loading import bundled; print(bundled()['two-price-1'])"
    assert call(sys.executable, "-c", where, **elsewhere).startswith(str(site))
    assert "loses 6.04 per year" in call(site / "bin" / "eoq-pyomo", "compare", "two-price-1", **elsewhere)
    data = {path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.*") if path.suffix not in (".py", ".pyc")}
    assert {(site / "eoq_pyomo" / path).is_file() for path in data} == {True}


def test_no_advice_is_to_install_this_package_by_name():
    """No index has it, so pip would fail, or fetch somebody else's."""
    pages = [*PACKAGE.rglob("*.py"), *ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
    by_name = re.compile(r"install\W+(?:(?:-U|--upgrade)\W+)?eoq[-_]pyomo|eoq[-_]pyomo(?:\[|==)")
    assert [page.name for page in pages if by_name.search(page.read_text(encoding="utf-8"))] == []


def test_every_export_exists_and_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    named = set(re.findall(r"(?:`(?!eoq\.)|\beoq\.)(\w+)", manual))  # as code: "load" and "report" are also plain words
    assert [name for name in eoq.__all__ if getattr(eoq, name) is None or name not in named] == []
    assert f"version: {eoq.__version__}\n" in (ROOT / "CITATION.cff").read_text()


MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in MODULES.items()}


def imported_by(module):
    """The package's modules that one imports anywhere: at its top, in a function or for typing alone."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = [*module.split(".")[: -node.level], *filter(None, [node.module])]
            for alias in node.names:
                choices = ([*home, alias.name], home, [*home, "__init__"])
                found.add(next(name for name in map(".".join, choices) if name in MODULES))
        elif isinstance(node, (ast.Import, ast.ImportFrom)) and "eoq_pyomo" in ast.unparse(node):
            found.add("__init__")
    return found


def layer_of(module):
    return module.partition(".")[0]


def test_imports_follow_the_layers():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    order = [name for row in re.findall(r"^\| (`_.*?) \|", page, re.MULTILINE) for name in re.findall(r"`(\w+)`", row)]
    assert sorted(order) == sorted(set(map(layer_of, MODULES)))
    for module, path in MODULES.items():
        layer = layer_of(module)
        allowed = set(order[: order.index(layer) + 1])
        assert layers_imported_by(path) <= allowed, path


def layers_imported_by(path):
    (module,) = (name for name, own in MODULES.items() if own == path)
    return set(map(layer_of, imported_by(module)))


def test_the_solvers_know_no_inventory():
    imported = {layer_of(name) for module in MODULES if layer_of(module) == "_solvers" for name in imported_by(module)}
    assert imported == {"_errors", "_version", "_numerics", "_solvers"}


def test_no_modules_import_one_another():
    order = list(TopologicalSorter({module: imported_by(module) for module in MODULES}).static_order())
    assert len(order) == len(MODULES)


def test_no_folder_reads_anothers_private_names():
    def is_private(name):
        return name.startswith("_") and not name.endswith("__")

    defined = {}
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            is_stored = isinstance(getattr(node, "ctx", None), ast.Store)
            name = getattr(node, "attr" if isinstance(node, ast.Attribute) else "id", None) if is_stored else None
            if name := name or (node.name if isinstance(node, (ast.FunctionDef, ast.ClassDef)) else None):
                defined.setdefault(name, set()).add(MODULES[module].parent)
    for name in ("_make", "_replace", "_asdict", "_fields"):  # every NamedTuple has these
        defined.pop(name, None)
    trespasses = []
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Attribute)
                and is_private(node.attr)
                and ast.unparse(node.value) not in ("self", "super()")
            ):
                if MODULES[module].parent not in defined.get(node.attr, {MODULES[module].parent}):
                    trespasses.append(f"{module}: {ast.unparse(node)}")
            elif isinstance(node, ast.ImportFrom) and node.level and node.module:
                trespasses += [f"{module}: {alias.name}" for alias in node.names if is_private(alias.name)]
    assert trespasses == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


DECLARED = {"_model.parameters", "_items.signatures"}


@pytest.mark.parametrize(
    ("word", "homes"),
    [
        ("max_stock", {*DECLARED, "_model.constraints"}),
        ("min_fill_rate", {*DECLARED, "_model.constraints", "_tables.vocabulary"}),
        ("t1_is_decay_start", {"_items.models", "_model.cycle", "_model.notation"}),
    ],
)
def test_a_rule_is_written_only_where_it_belongs(word, homes):
    naming = {module for module, path in MODULES.items() if re.search(rf"\b{word}\b", path.read_text(encoding="utf-8"))}
    assert naming == homes


@pytest.mark.parametrize("name", eoq.__all__)
def test_every_export_has_a_docstring_with_an_example(name):
    export = getattr(eoq, name)
    text = export.__doc__ or ""
    assert doctest.DocTestParser().get_examples(text)
    if inspect.isfunction(export):
        assert "Returns:" in text
        arguments = text.partition("Args:")[2].partition("Returns:")[0]
        assert [word for word in inspect.signature(export).parameters if not re.search(rf"\b{word}\b", arguments)] == []
