"""The public surface of whichever phapcompass is imported. Run it to print a release's record."""

import inspect
import json

import typer

import phapcompass
from phapcompass.cli.main import build_app

_METHODS = ("cut", "account", "write_vcf", "command_line")
_NOT_CALLED = ("Result", "InputError", "Cancelled")


def signatures():
    """Each public callable's parameters, as in "*seed=0", where the star means by keyword only."""
    callables = {n: getattr(phapcompass, n) for n in phapcompass.__all__ if n not in _NOT_CALLED}
    callables |= {f"Result.{name}": getattr(phapcompass.Result, name) for name in _METHODS}
    return {
        name: [_parameter(each) for each in inspect.signature(value).parameters.values()]
        for name, value in callables.items()
        if callable(value)
    }


def _parameter(parameter):
    star = "*" * (parameter.kind == parameter.KEYWORD_ONLY)
    if parameter.kind == parameter.VAR_KEYWORD:
        return f"**{parameter.name}"
    if parameter.default is parameter.empty:
        return f"{star}{parameter.name}"
    default = "..." if callable(parameter.default) else repr(parameter.default)
    return f"{star}{parameter.name}={default}"


def commands():
    """Each command's flags with their defaults, and its arguments by number."""
    found = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {f"argument {n}": _default(each) for n, each in enumerate(arguments, 1)}
        for option in (each for each in command.params if each not in arguments):
            found[name] |= dict.fromkeys([*option.opts, *option.secondary_opts], _default(option))
    return found


def _default(option):
    return "required" if option.required else repr(option.default)


if __name__ == "__main__":
    record = {"names": phapcompass.__all__, "signatures": signatures(), "commands": commands()}
    print(json.dumps(record, indent=1))
