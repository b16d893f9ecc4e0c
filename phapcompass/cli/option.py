"""Short ways to declare flags."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from phapcompass.core.settings import SETTINGS, Setting

Command = Callable[..., None]


def option(text: str, metavar: str | None = None) -> Any:
    """A flag named after its parameter, with its help text and the name of its value."""
    return typer.Option(help=text, metavar=metavar)


def with_flags(flags: Iterable[tuple[str, Any, Any]]) -> Callable[[Command], Command]:
    """Give a command flags by name, annotation and default. Its `**` parameter receives them."""
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, kind, default in flags
    ]

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in own + added}
        return command

    return extend


def with_setting_flags(command: Command) -> Command:
    """Give a command a flag for each field of Settings."""
    return with_flags(map(_flag, SETTINGS.values()))(command)


def _flag(setting: Setting) -> tuple[str, Any, Any]:
    text = setting.help
    if len(setting.models) == 1:
        text = f"{setting.models[0]}: {text[0].lower()}{text[1:]}"
    kind = setting.kind | None if setting.default is None else setting.kind
    return setting.name, Annotated[kind, option(text, setting.metavar)], setting.default
