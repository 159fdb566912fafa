"""The manual's code runs, its links lead somewhere, and its tables are current."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from support.command import run
from support.reference import ROOT

from eoq_pyomo._model.parameters import PARAMETERS, Kind

PAGES = [ROOT / "README.md", ROOT / "solvers.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHOW_OUTPUT = ("README", "buying-a-product", "formulations")
"""On these pages, a text block that follows a shell block is part of what that prints. The README runs its
commands first, so there it is part of what any earlier one prints."""
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_line(line):
    """What it prints."""
    words = shlex.split(line, comments=True)
    if words[:1] != ["eoq-pyomo"]:
        return ""
    arguments, target = (words[1:-2], words[-1]) if ">" in words else (words[1:], None)
    done = run(*arguments)
    assert done.status == line.endswith("# exit status 1"), f"{line}\n{done.err}"
    if target:
        Path(target).write_text(done.out, encoding="utf-8")
    return done.out


@each_page
def test_every_code_block_runs(page, tmp_path, monkeypatch, pytestconfig):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "docs" / "images").mkdir(parents=True)
    plt.switch_backend("agg")
    namespace, printed = {}, ""
    for language, code in blocks(page):
        assert language in ("python", "sh", "toml", "text", "csv"), "a block of no known language would go unrun"
        if language == "text" and printed and page.stem in SHOW_OUTPUT:
            assert [line for line in lines(code) if line not in " ".join(lines(printed))] == []
        printed = printed if page.stem == "README" else ""
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "sh":
            commands = code.replace("\\\n", " ").splitlines()
            if page.stem == "README" and not pytestconfig.getoption("--slow"):  # its study starts every solver
                commands = [line for line in commands if not line.startswith("eoq-pyomo study")]
            printed += "".join(map(run_line, commands))
        elif language == "toml" and (named := re.match(r"# (add to )?(\w+\.toml)\n", code)):
            with Path(named[2]).open("a" if named[1] else "w", encoding="utf-8") as file:
                file.write(code)
        elif language == "toml" and code.startswith("model"):
            Path("example.toml").write_text(code)
            run_line("eoq-pyomo solve example.toml")
    plt.close("all")


def anchors(page):
    """Of its headings, as GitHub spells them. The first is its title's."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_every_link_leads_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), name


def test_every_page_is_named_for_its_title():
    assert [page.stem for page in PAGES[1:]] == [re.sub("^(the|an?)-", "", anchors(page)[0]) for page in PAGES[1:]]


def lines(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


def test_the_table_of_published_results_is_current():
    assert lines(blocks(ROOT / "docs" / "published-results.md")[0][1]) == lines(run("compare", "--all").out)


def test_every_parameter_and_every_page_is_listed():
    items, readme = ((ROOT / name).read_text(encoding="utf-8") for name in ("docs/items.md", "README.md"))
    assert [name for name, p in PARAMETERS.items() if p.kind is not Kind.LAW and f"`{name}`" not in items] == []
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []
