import json

import pytest
from support.reference import ROOT

import eoq_pyomo as eoq

TEXT = (ROOT / "instances" / "two-price-2.toml").read_text().replace("Madugu et", "Café et")
ITEM = eoq.load("two-price-2").replace(name=None, published=None)


def loaded(tmp_path, content, name="item.toml"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return eoq.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    expected = loaded(tmp_path, TEXT)
    assert expected.name.startswith("Café")
    for name, text in (
        ("item.toml", TEXT),
        ("item.json", json.dumps(expected.to_dict(), indent=1, ensure_ascii=False)),
    ):
        assert loaded(tmp_path, text.replace("\n", line_end).encode(encoding), name) == expected


def test_text_pasted_from_a_page(tmp_path):
    pasted = "```toml\n" + TEXT.replace(" = ", "\u00a0=\u00a0") + "```\n"
    assert loaded(tmp_path, pasted) == loaded(tmp_path, TEXT)


def test_the_format_is_told_from_the_content(tmp_path):
    assert loaded(tmp_path, json.dumps(ITEM.to_dict()), "item.txt") == ITEM


def test_an_unquoted_printed_value_keeps_its_last_zero(tmp_path):
    assert loaded(tmp_path, TEXT.replace('"0.4730"', "0.4730")).published.t1 == "0.4730"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", "", "is empty"),
        ("a.json", " \n", "is empty"),
        ("a.toml", "price = 1\nprice = 2\n", "'price' is given twice .line 2"),
        ("a.json", '{"price": 1, "price": 2}', "'price' is given twice"),
        ("a.toml", "a = 1\ncredit_period = 30 days\n", "line 2 .* in straight quotes"),
        ("a.toml", "price = 2,5\n", "decimal point"),
        ("a.toml", "order cost = 2\n", "name = value"),
        ("a.json", '{"price": 1,}', "line 1 is not valid JSON"),
        ("a.json", "[1]", "one item"),
        ("a.json", '{"model": "general", "price": NaN}', "price must be a finite"),
        ("a.json", '{"model": "general", "price": ' + "9" * 9000 + "}", "price must be a finite"),
        ("a.toml", "price = " + "9" * 9000, "too long"),
        ("a.toml", b"PK\3\4\0\0\xff\x81", "not a text file"),
        ("a.toml", "#" * 1_000_001, "over 1 MB"),
        ("a.toml", "a = " + "[" * 400_000, "nested"),
        ("a.toml", "a." * 400_000 + "a = 1", "nested"),
        ("a.json", '{"a":' * 100_000, "nested"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, name, content, message):
    with pytest.raises(eoq.InvalidItem, match=f"(?s){name}: .*{message}"):
        loaded(tmp_path, content, name)


def test_brackets_in_text_and_comments_are_not_nesting(tmp_path):
    assert loaded(tmp_path, "# " + "[" * 50 + "\n" + TEXT.replace("Café", "{." * 50)).price == 25


def test_a_folder_and_a_misspelt_name(tmp_path):
    with pytest.raises(eoq.InvalidItem, match="this is a folder"):
        eoq.load(tmp_path)
    with pytest.raises(eoq.InvalidItem, match="did you mean two-price-1"):
        eoq.load("twoprice-1")
