"""A study's folder. runs.csv grows by a line with each run, and is all that resuming needs to read."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import pandas as pd

from .._block.forms import SERIES
from .._errors import InvalidItem, quoted
from .._tables.atomic import FilePath, expanded, replacing
from .._tables.formats import csv_header, csv_rows
from .design import algorithm_for
from .scoring import COLUMNS, scored
from .trial import CLOSED_FORM, Row

FORMAT = 2
"""Raise it when a folder's files change in a way that an earlier release would misread."""
_FIXED = ("seed", "time_limit")


class Folder:
    """Opens or starts the folder of a study with this record. Raises `InvalidItem` if it holds another."""

    def __init__(self, path: FilePath, record: Mapping[str, Any]) -> None:
        self.path, self._source = expanded(path), os.fspath(path)
        self._runs = self.path / "runs.csv"
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self.record = self._merged(self._earlier_record(), record)
            self.rows = self._earlier_rows()
        except OSError as error:
            raise InvalidItem(f"this cannot be a study's folder: {error.strerror}", self._source) from None
        self.write("study.json", json.dumps({"format": FORMAT} | self.record, indent=1).encode())
        self.write_runs(scored(self.rows))

    def add(self, row: Row) -> Row:
        """The row as it is stored: its log is in a file, and `log` has that file's name."""
        try:
            if log := row.get("log"):
                row = row | {"log": _log_name(row)}
                (self.path / "logs").mkdir(exist_ok=True)
                (self.path / row["log"]).write_text(log, encoding="utf-8")
            with self._runs.open("ab") as file:
                file.write(csv_rows(scored([row]), ","))
        except OSError as error:
            raise InvalidItem(f"a run cannot be written: {error.strerror}", self._source) from None
        return row

    def write_runs(self, frame: pd.DataFrame) -> None:
        self.write("runs.csv", csv_header(COLUMNS, ",") + (csv_rows(frame, ",") if len(frame) else b""))

    def write(self, name: str, content: bytes) -> None:
        with replacing(self.path / name) as file:
            file.write(content)

    def _refuse(self, reason: str) -> InvalidItem:
        return InvalidItem(f"{reason}; choose another folder", self._source)

    def _earlier_record(self) -> dict[str, Any] | None:
        if not (path := self.path / "study.json").exists():
            if taken := [name for name in ("runs.csv", "summary.md", "profile.png") if (self.path / name).exists()]:
                raise self._refuse(f"it holds a {taken[0]} but no study.json, so it is not a study's")
            return None
        try:
            record: dict[str, Any] = json.loads(path.read_bytes())
            if record.pop("format") > FORMAT:
                raise self._refuse("a later release of eoq-pyomo wrote this study; upgrade, or else")
            record.setdefault("given_options", {name: {} for name in record["options"]})
            shapes = {"instances": dict, "options": dict, "given_options": dict, "environments": list}
            if all(isinstance(record[name], kind) for name, kind in shapes.items()) and set(_FIXED) <= set(record):
                return record
        except InvalidItem:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise self._refuse("its study.json is damaged, or is not a study's")

    def _merged(self, old: dict[str, Any] | None, new: Mapping[str, Any]) -> dict[str, Any]:
        """More runs of any kind may join a study. Nothing in it may change."""
        if old is None:
            return dict(new)
        for name in _FIXED:
            if old[name] != new[name]:
                raise self._refuse(f"its study has {name} {quoted(old[name])}, not {new[name]}; give that, or else")
        for name, instance in new["instances"].items():
            if old["instances"].get(name, instance) != instance:
                raise self._refuse(f"its study has a different instance named {quoted(name)}")
        for name, options in new["given_options"].items():
            if (earlier := old["given_options"].get(name, options)) != options:
                raise self._refuse(f"its study gave {name} the options {quoted(earlier, 200)}; give those, or else")
        (now,) = new["environments"]
        environments = old["environments"] + [now] * (not any(_covers(each, now) for each in old["environments"]))
        joined = {name: old[name] | new[name] for name in ("instances", "options", "given_options")}
        return old | joined | {"environments": environments}

    def _earlier_rows(self) -> list[Row]:
        if not self._runs.exists():
            return []
        whole_lines = self._runs.read_bytes().rpartition(b"\n")[0]  # a kill can cut the last one short
        names = {each["fingerprint"]: name for name, each in self.record["instances"].items()}
        try:
            lines = csv.DictReader(io.StringIO(whole_lines.decode("utf-8-sig"), newline=""))
            is_first_format = "algorithm" not in (lines.fieldnames or ())
            names_read = list(takewhile("algorithm".__ne__, COLUMNS)) if is_first_format else COLUMNS
            rows = [{name: _read(COLUMNS[name], line[name]) for name in names_read} for line in lines]
            rows = list(map(_from_first_format, rows)) if is_first_format else rows
            return [row | {"instance": names[row["fingerprint"]]} for row in rows]
        except (ValueError, KeyError, TypeError, AttributeError, csv.Error):
            raise self._refuse("its runs.csv has been changed and cannot be read; restore it, or else") from None


def _from_first_format(row: Row) -> Row:
    """Every solver was then assisted, on the one formulation that there was."""
    is_solver, algorithm = row["solver"] != CLOSED_FORM, algorithm_for(row["solver"], row["method"], row["model"])
    return row | {"algorithm": algorithm, "formulation": SERIES if is_solver else "", "assist": is_solver}


def _log_name(row: Row) -> str:
    words = [row["instance"][:60], row["fingerprint"], row["solver"], row["method"], row["formulation"]]
    words += ["assisted" if row["assist"] else "unassisted", str(row["start"])]
    return f"logs/{'_'.join(re.sub(r'[^A-Za-z0-9.]+', '-', word).strip('-.') for word in words)}.log"


def _covers(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Whether a study resumes on the same machine and software, with no new solver."""
    return bool({**now, "solvers": earlier["solvers"] | now["solvers"]} == earlier)


def _read(kind: type, text: str) -> Any:
    if kind is bool:
        return text.lower() == "true"
    return None if kind is float and not text else kind(text)
