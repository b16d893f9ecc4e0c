"""The `phapcompass` command."""

import atexit
import gc
import importlib
import os
import signal
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from phapcompass.core.errors import InputError
from phapcompass.core.version import VERSION

COMMANDS = ("explore", "phase", "export", "evaluate", "simulate", "compile")
BAD_INPUT = 2


class _Command(TyperCommand):
    """Refuses a repeated flag that takes one value, of which the parser would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = Counter(self.make_parser(ctx).parse_args(args=list(args))[2])
        for flag, times in given.items():
            is_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
            if times > 1 and not (flag.multiple or is_switch):
                names = " or ".join([max(flag.opts, key=len), *flag.secondary_opts])
                raise InputError(
                    f"{names} is given {times} times, and `{self.name}` takes one. Give it once."
                )
        return super().parse_args(ctx, args)


def main() -> None:
    """Run a command. Bad input ends it with one message and status 2."""
    # Nothing here is linear algebra, and idle BLAS threads would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A worker wants the GIL for an instant between kernels, and by default would wait 5 ms for it.
    sys.setswitchinterval(2e-4)
    # Data is in arrays, so there is little garbage, and sweeps over the imports only cost time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A batch system's request to stop is handled as Ctrl-C is: partial files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app()(prog_name="phapcompass")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


def build_app() -> typer.Typer:
    """The commands, each the `run` function of its module."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in COMMANDS:
        app.command(name, cls=_Command)(importlib.import_module(f"phapcompass.cli.{name}").run)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(VERSION)
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Phase polyploid haplotypes, and know which parts to trust."""
