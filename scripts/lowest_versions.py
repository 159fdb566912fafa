"""Print the lowest version that pyproject.toml allows of each dependency, as a constraints file for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [each for name, listed in project["optional-dependencies"].items() if name != "dev" for each in listed]
for requirement in [*project["dependencies"], *extras]:
    if not (floor := re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)", requirement)):
        raise SystemExit(f"pyproject.toml gives no lowest version of {requirement}; write NAME>=VERSION")
    print(f"{floor[1]}=={floor[2]}")
