"""The package as users install it, and the layers that docs/architecture.md describes."""

import ast
import os
import re
import shutil
import subprocess
import sys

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


def test_every_export_exists_and_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in eoq.__all__ if getattr(eoq, name) is None or name not in manual] == []
    assert f"version: {eoq.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def layers_imported_by(path):
    depth = len(path.relative_to(PACKAGE).parts)
    tree = ast.parse(path.read_text(encoding="utf-8"))
    # Jupyter's hook has to be a method of the thing that it shows.
    hooks = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == "_repr_html_"]
    excused = {id(node) for hook in hooks for node in ast.walk(hook)}
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and id(node) not in excused)
    return {node.module.split(".")[0] for node in imports if node.level == depth and node.module}


def test_imports_follow_the_layers():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    order = [name for row in re.findall(r"^\| (`_.*?) \|", page, re.MULTILINE) for name in re.findall(r"`(\w+)`", row)]
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__", "_registration"):
            allowed = {"_errors", "_solvers"} if layer == "_solvers" else set(order[: order.index(layer) + 1])
            assert layers_imported_by(path) <= allowed, path
