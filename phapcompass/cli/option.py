"""Short ways to declare flags."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from phapcompass.core.settings import SETTINGS, Setting

Command = Callable[..., None]


def option(text: str, metavar: str | None = None) -> Any:
    """A flag named after its parameter, with its help text and the name of its value."""
    return typer.Option(help=text, metavar=metavar)


def with_setting_flags(command: Command) -> Command:
    """Give a command a flag for each field of Settings. Its `**` parameter receives them."""
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    parameters = [*own, *map(_parameter, SETTINGS.values())]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _parameter(setting: Setting) -> inspect.Parameter:
    text = setting.help
    if len(setting.models) == 1:
        text = f"{setting.models[0]}: {text[0].lower()}{text[1:]}"
    kind = setting.kind | None if setting.default is None else setting.kind
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=setting.default,
        annotation=Annotated[kind, option(text, setting.metavar)],
    )
