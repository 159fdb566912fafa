"""`eoq-pyomo model`. What it prints is worked out again here, as a referee would."""

import math
import re
import shutil
import subprocess

import pytest
from scipy.integrate import quad
from support.command import run

import eoq_pyomo as eoq

NAMES = ("two-price-2", "partial-backlog-2", "rising-decay-2", "two-level-credit-bounded-1", "two-warehouse-2-3")
ODD_NAME = "50% off & {more} $x_1^2$ \\input{x} é 日\x1b"
COMMANDS = {
    *("documentclass", "usepackage", "addtolength", "textwidth", "oddsidemargin", "allowdisplaybreaks", "begin", "end"),
    *("noindent", "textbf", "subsection", "text", "textbackslash", "textasciicircum", "textless", "quad", "qquad"),
    *("le", "frac", "cdot", "int", "exp", "ln", "sqrt", "bigl", "bigr", "Bigl", "Bigr"),
    *("alpha", "beta", "delta", "theta", "pi"),
}


def worked_out(text, **variables):
    """The value of each name that the text defines."""
    text = re.sub(r"\n +(?=[-+*] )", " ", re.sub(r"\s+#.*", "", text)).replace("^", "**")
    for integral in (r"\(integral from (t) to (\w+) of (.*) d(u)\)", r"integral from (\w+) to (\w+) of (.*) d(t)"):
        text = re.sub(integral, r"quad(lambda \4: \3, \1, \2)[0]", text)
    known = {"exp": math.exp, "log": math.log, "quad": quad, **variables}
    definitions = re.findall(r"^ +(\w+) = (.*)", text, re.MULTILINE)
    for name, formula in sorted(definitions, key=lambda each: each[0] in ("profit", "cost")):
        if name not in variables:
            known[name] = eval(formula, known)
    return known


@pytest.mark.parametrize("name", [*NAMES[:2], *(pytest.param(name, marks=pytest.mark.slow) for name in NAMES[2:])])
def test_the_printed_formulas_give_the_ledger(name):
    for case, best in eoq.solve(name).cases.items():
        done = run("model", name, "--case", case)
        assert (done.status, done.err) == (0, "")
        found = worked_out(done.out, t1=best.t1, T=best.T)
        assert found[best.sense] == pytest.approx(best.objective, rel=1e-7)
        lines = {line: found.get(line, 0) / best.T for line in best.breakdown}
        assert lines == pytest.approx(best.breakdown, rel=1e-7)


def test_each_case_has_its_region_and_its_objective():
    second, third = run("model", "partial-backlog-2").out.split("Either case 2")[1].split("Or case 3")
    assert "td <= M <= t1 <= T" in second
    assert "td <= t1 <= M" in third
    assert all("T*cost = ordering + decay + holding" in each for each in (second, third))
    assert ("interest_charged =" in second, "interest_charged" in third) == (True, False)


def test_a_solvers_bound_is_not_passed_off_as_the_papers():
    assert "only for the solver" in run("model", "two-price-1").out


def test_a_general_item_is_exponential_unless_asked():
    assert "exponential formulation" in run("model", "general-cheese").out
    assert "exp(" not in run("model", "two-price-1", "--formulation", "Series").out
    refused = run("model", "general-cheese", "--formulation", "textbook")
    assert (refused.status, refused.out, "five published models" in refused.err) == (2, "", True)


def test_an_unbounded_item_comes_with_a_warning(tmp_path):
    printed = run("model", "two-level-credit-1")
    assert (printed.status, "Maximise" in printed.out) == (0, True)
    for done in (printed, run("export", "two-level-credit-1", "-o", tmp_path / "item.nl")):
        assert "warning: this item is unbounded" in done.err
        assert eoq.solve("two-level-credit-1").message in done.err
    assert run("model", "two-level-credit-1", "--case", "3").err == ""


def documents():
    terms = ("--set", "price_breaks=2000: 7.3", "--set", "pack_size=50")
    yield run("model", "two-warehouse-2-3", "--latex", "--set", f"name={ODD_NAME}").out
    yield run("model", "rising-decay-2", "--latex").out
    yield run("model", "two-price-2", "--latex", "--formulation", "series").out
    yield run("model", "general-cheese", "--latex", *terms).out


@pytest.mark.slow
def test_the_latex_is_well_formed():
    for document in documents():
        assert document.isascii()
        assert set(re.findall(r"\\([A-Za-z]+)", document)) <= COMMANDS
        assert re.findall(r"\\(begin|end)\{align\*}", document) == ["begin", "end"] * document.count(r"\subsection")
        bare = re.sub(r"\\[{}%$&_#]", "", document)
        assert not re.search(r"[%$#]", bare)
        assert bare.count("(") == bare.count(")")
        for line in bare.splitlines():  # a group may not cross the end of a row
            depths = [line[:end].count("{") - line[:end].count("}") for end in range(len(line) + 1)]
            assert min(depths) == depths[-1] == 0


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_the_latex_compiles(tmp_path):
    for document in documents():
        (tmp_path / "model.tex").write_text(document)
        done = subprocess.run(["pdflatex", "-halt-on-error", "model"], cwd=tmp_path, capture_output=True, timeout=100)
        assert done.returncode == 0, done.stdout


def test_an_items_name_stays_text():
    assert "\x1b" not in run("model", "two-price-1", "--set", f"name={ODD_NAME}").out
