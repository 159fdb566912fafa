import subprocess
import sys
from xml.etree import ElementTree

import eoq_pyomo as eoq
from eoq_pyomo._papers.summary import comparison_html
from eoq_pyomo._results.html import result_html


def rows(markup):
    cells = ([cell.text or "" for cell in row] for row in ElementTree.fromstring(markup).iter("tr"))
    return {first: rest for first, *rest in cells}


def test_a_result_shows_its_policy_ledger_and_cases():
    found = rows(result_html(eoq.solve("two-price-3")))
    assert found["T (years)"] == ["0.4694"]
    assert found["Profit"] == ["342.07"]
    assert found["2"][-1] == "best"
    assert "Rented stock" not in found


def test_a_closed_form_shows_its_claim():
    assert rows(result_html(eoq.closed_form("two-price-1")))["Claimed profit per year"] == ["311.66"]


def test_a_result_without_a_policy_shows_why():
    result = eoq.solve("two-level-credit-1")
    assert result.message in "".join(ElementTree.fromstring(result_html(result)).itertext())


def test_a_comparison_shows_three_policies_and_its_name_as_text():
    name = "<b>$1 & $2</b>"
    markup = comparison_html(eoq.compare(eoq.load("two-price-1").replace(name=name)))
    assert rows(markup)["True profit per year"][:2] == ["296.8203", "290.7814"]
    assert ElementTree.fromstring(markup).find("p/strong").text == name


def test_showing_a_result_loads_no_plotting_library():
    check = "import sys, eoq_pyomo._results.html; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], timeout=60, check=False).returncode == 0
