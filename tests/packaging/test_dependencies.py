"""What the packages import is declared, and what is declared is pinned."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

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


def test_every_dependency_has_a_lowest_version_that_the_pinned_one_meets():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pinned = dict(line.split("==") for line in lines if "==" in line)
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert ">=" in str(requirement.specifier)
        assert pinned[requirement.name] in requirement.specifier


@pytest.mark.parametrize(("name", "version"), [("bokeh", "3.9.0"), ("numba", "1.0")])
def test_a_version_that_would_break_it_is_not_allowed(name, version):
    """Bokeh 3.9.0 gives a blank page, and the kernel cache uses numba's private names."""
    [requirement] = (
        each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name
    )
    assert version not in requirement.specifier


def test_every_dependency_of_make_test_is_pinned():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pinned = names(line for line in lines if "==" in line)
    assert names(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]) <= pinned
