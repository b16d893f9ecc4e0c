"""What the packages import is declared, and what is declared is pinned."""

import ast
import re
import sys
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
OURS = {"phapcompass", "explorer"}


def names(requirements):
    """Of the packages, and of their extras: dask[distributed] brings both."""
    heads = (re.match(r"[\w\[\]-]+", line).group() for line in requirements)
    return {name.lower() for head in heads for name in re.findall(r"[\w-]+", head)}


def imported(package):
    for path in (CHECKOUT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


def test_every_import_is_a_declared_dependency():
    declared = names(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"])
    used = {name for package in OURS for name in imported(package)}
    assert used - OURS - sys.stdlib_module_names - declared == set()


def test_the_library_imports_nothing_of_the_explorer():
    assert not {"explorer", "panel", "bokeh", "holoviews"} & set(imported("phapcompass"))


def test_every_dependency_of_make_test_is_pinned():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pinned = names(line for line in lines if "==" in line)
    assert names(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]) <= pinned
