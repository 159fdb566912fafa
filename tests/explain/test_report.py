import base64
import html
import json
import re

import pytest
from support.browser import fetched_for, show
from support.reference import ITEMS

import eoq_pyomo as eoq
from eoq_pyomo._items.loading import bundled

NAME = """</title><script>document.title = "ran"</script><img src="cheese.png"> & $1 'é' 酸奶 """ + "W" * 120
INFEASIBLE = ITEMS["max_cycle below the fresh period"]
SALT = eoq.General(order_cost=100, unit_cost=5, price=9, holding_cost=2, demand="75/month")
FULL = ["recommendation", "stock", "ledger", "objective", "sensitivity", "credit", "comparison", "inputs"]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    item = eoq.load("two-price-3")
    item = item.replace(name=NAME, published=item.published.to_dict() | {"note": NAME})
    return eoq.report(item, tmp_path_factory.mktemp("report") / "report.html")


def sections(path):
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', path.read_text(encoding="utf-8"), re.DOTALL)
    return {name: html.unescape(re.sub("<[^>]*>", " ", body)) for name, body in found}


@pytest.mark.slow
def test_the_recommendation_comes_first_and_the_evidence_follows(page):
    item, found = eoq.load("two-price-3"), sections(page)
    best, longer = eoq.solve(item), eoq.solve(item.replace(credit_period=item.credit_period + 30 / 365))
    assert list(found) == FULL
    assert f"Order {best.order_quantity:.2f} units" in found["recommendation"]
    assert f"{best.breakdown['revenue']:,.2f}" in found["ledger"]
    assert f"30 more days of credit are worth {longer.objective - best.objective:.2f} per year" in found["credit"]
    assert "423.6718" in found["comparison"]
    assert re.search(r"credit_period +0\.36 ", found["inputs"])
    assert best.solver in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("item", ["two-level-credit-1", INFEASIBLE], ids=["unbounded", "infeasible"])
def test_an_item_with_no_optimum_gets_the_reason(item, tmp_path):
    found, result = sections(eoq.report(item, tmp_path / "report.html")), eoq.solve(item)
    assert result.status in found["recommendation"]
    assert result.message in found["recommendation"]
    assert ("objective" in found) == (result.status == "unbounded")
    assert "ledger" not in found


@pytest.mark.slow
def test_warnings_laws_and_typed_values_are_shown(tmp_path):
    item = SALT.replace(price=5.1, holding_cost=None, holding_law=lambda t: 2 + t)
    found = sections(eoq.report(item, tmp_path / "report.html"))
    assert "loses money" in found["warnings"]
    assert "900 (75/month)" in found["inputs"]
    assert "a Python function" in found["inputs"]
    assert "worth nothing" in found["credit"]


@pytest.mark.slow
def test_the_same_item_gives_the_same_file(tmp_path):
    first, second = (eoq.report("two-level-credit-1", tmp_path / name).read_bytes() for name in "ab")
    assert first == second


def test_characters_that_no_page_can_hold_are_written_out(tmp_path):
    path = eoq.report(INFEASIBLE | {"name": "a\0b\ud800c\u202ed"}, tmp_path / "report.html")
    assert r"<title>a\x00b\ud800c\u202ed</title>" in path.read_text(encoding="utf-8")


def test_the_item_file_is_never_overwritten(tmp_path):
    (path := tmp_path / "item.json").write_text(text := json.dumps(INFEASIBLE))
    with pytest.raises(eoq.InvalidItem, match="never overwritten"):
        eoq.report(path, path)
    assert path.read_text() == text


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled())
def test_a_report_builds_for_every_bundled_instance(name, tmp_path):
    found, result = sections(eoq.report(name, tmp_path / "report.html")), eoq.solve(name)
    if result.status == "optimal":
        has = {"alternatives": result.alternatives, "today": result.saving is not None}
        has["comparison"] = eoq.load(name).model != "general"
        expected = [section for section in (FULL[0], "alternatives", "today", *FULL[1:]) if has.get(section, True)]
        assert [section for section in found if section != "warnings"] == expected
        assert f"{abs(result.objective):,.2f}" in found["recommendation"]
    else:
        assert result.message in found["recommendation"]
    assert not re.search(r"\b(nan|None|inf|failed)\b", " ".join(found.values()))


@pytest.mark.browser
@pytest.mark.parametrize(("width", "drawn_at"), [(320, 3.8), (390, 3.8), (1280, 7.0)])
def test_it_fits_the_screen(browser, page, width, drawn_at):
    show(browser, page, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    overflows = "return [...document.querySelectorAll('.table')].map(t => t.scrollWidth - t.clientWidth)"
    assert browser.execute_script(overflows) == [0] * 4
    images = browser.execute_script("return [...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) == 5
    for natural, shown, description in images:
        assert natural == pytest.approx(96 * drawn_at, abs=1)
        assert shown > 0.75 * natural
        assert description


@pytest.mark.browser
def test_a_name_is_only_text_and_nothing_is_fetched(browser, page):
    assert fetched_for(browser, page) == {page.as_uri()}
    assert browser.title == browser.find_element("tag name", "h1").text == NAME
    assert NAME in browser.find_element("id", "comparison").text
    assert browser.execute_script("return document.scripts.length") == 0
    assert browser.get_log("browser") == []


@pytest.mark.browser
def test_it_prints_on_a_few_pages(browser, page):
    show(browser, page, 1280)
    assert 3 <= len(re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))) <= 7
