"""The text of an item file, as a mapping."""

from __future__ import annotations

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from .._errors import InvalidItem, quoted

LARGEST_FILE = 1_000_000
DEEPEST_NESTING = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# An unclosed string matches too, so that no text is scanned twice.
_STRINGS_AND_COMMENTS = re.compile(
    r'"""(?s:.*?)(?:"""|\Z)|\'\'\'(?s:.*?)(?:\'\'\'|\Z)|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#.*'
)


class _Printed(float):
    """A float that remembers its digits, so that 0.4730 in a `[published]` table keeps its last 0."""

    def __init__(self, text: str) -> None:
        self._text = str(text)

    def __str__(self) -> str:
        return self._text


def read_file(path: Path) -> dict[str, Any]:
    """The contents of a TOML or JSON file. Raises `InvalidItem`."""
    text = _decode(_read_bytes(path)).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    text = _as_if_typed(text)
    _refuse_deep_nesting(text)
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    values = _parse_json(text) if is_json and text.strip() else _parse_toml(text)
    if not isinstance(values, dict):
        raise InvalidItem('the file must hold one item, as {"model": ..., "order_cost": ...}')
    if not values:
        raise InvalidItem("the file is empty; `eoq-pyomo new` prints one to start from")
    return values


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InvalidItem("this is a folder; name a TOML or JSON file in it")
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InvalidItem(f"the file cannot be read: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise InvalidItem("the file is over 1 MB, the limit for one item; is it the right file?")
    return data


def _decode(data: bytes) -> str:
    encodings = [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InvalidItem("this is not a text file; save the item as TOML or JSON, in UTF-8")


def _as_if_typed(text: str) -> str:
    """Without what pasting from a page adds: a Markdown fence, and no-break spaces outside strings."""
    text = re.sub(r"\A(\s*)```\w*[ \t]*$", r"\1", text, count=1, flags=re.MULTILINE)
    text = text.rstrip().removesuffix("\n```") + "\n"
    either = re.compile(f"{_STRINGS_AND_COMMENTS.pattern}|\u00a0")
    return either.sub(lambda found: " " if found[0] == "\u00a0" else found[0], text)


def _refuse_deep_nesting(text: str) -> None:
    bare, depth = _STRINGS_AND_COMMENTS.sub("", text), 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > DEEPEST_NESTING:
            break
    if depth > DEEPEST_NESTING or any(key.count(".") > DEEPEST_NESTING for key in re.split(r"[\n=,]", bare)):
        raise InvalidItem(f"the file is nested more than {DEEPEST_NESTING} deep; an item is a flat list of values")


def _parse_json(text: str) -> Any:
    def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InvalidItem(f"{quoted(key)} is given twice; keep one")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=without_duplicates, parse_float=_Printed, parse_int=_integer)
    except json.JSONDecodeError as error:
        line = quoted(text.split("\n")[error.lineno - 1][max(error.colno - 30, 0) :].strip())
        raise InvalidItem(f"line {error.lineno} is not valid JSON ({error.msg}): {line}") from None


def _integer(text: str) -> float:
    # Python refuses to read an integer of thousands of digits; as a float it is merely too large.
    return int(text) if len(text) < 100 else float(text)


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text, parse_float=_Printed)
    except tomllib.TOMLDecodeError as error:
        raise InvalidItem(_toml_fault(text, str(error))) from None
    except (ValueError, RecursionError):
        raise InvalidItem("the file holds a number or a value that is too long to read") from None


def _toml_fault(text: str, message: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"\(at line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line, reason = lines[number - 1].strip(), message.rpartition(" (at ")[0][:100]
    key, equals, value = line.partition("=")
    if "overwrite" in reason or "twice" in reason:
        return f"{quoted(key.strip())} is given twice (line {number}); keep one"
    if not equals or " " in key.strip():
        fix = "write each line as name = value, with _ for a space in the name"
    elif re.match(r"\s*[-+]?\d+,\d", value):
        fix = "write a decimal point, and no thousands separator"
    else:
        fix = 'put words, units and percentages in straight quotes, as in "30 days", and write 0.5 for .5'
    return f"line {number} is not valid TOML ({reason}): {quoted(line)}; {fix}"
