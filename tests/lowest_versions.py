"""Prints pip constraints that hold every dependency to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in requirements:
            if lowest := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement):
                print(f"{lowest[1]}=={lowest[2]}")
