"""A short way to declare a flag."""

from typing import Any

import typer


def option(text: str, metavar: str | None = None) -> Any:
    """A flag named after its parameter, with its help text and the name of its value."""
    return typer.Option(help=text, metavar=metavar)
