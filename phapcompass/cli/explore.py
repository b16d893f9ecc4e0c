"""`phapcompass explore`: hand this process over to Panel's server."""

import importlib.util
import ipaddress
import os
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from phapcompass.core.errors import InputError

LOOPBACK = "127.0.0.1"


def run(
    data_dir: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="DIR",
            help="A folder whose files visitors may read; repeat it for more. "
            "[default: the working folder, and those of RUN and its inputs]",
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 5006,
    address: Annotated[
        str, typer.Option(help="The address to listen on. The default serves this machine alone.")
    ] = LOOPBACK,
    saved: Annotated[
        Path | None,
        typer.Argument(metavar="[RUN]", help="A run to open, from `phapcompass phase --save`."),
    ] = None,
) -> None:
    """Phase and look at haplotypes in a browser."""
    folders = [folder.resolve() for folder in data_dir or [Path.cwd()]]
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"--data-dir {folder} is not a folder. Check its name.")
    if saved:
        folders = _folders_for_run(saved, folders, may_add=not data_dir)
    if not _check_listening(address, port):
        print(
            f"Warning: whoever can reach {address} can read the data folders, with no password.",
            file=sys.stderr,
        )
    command = server_command(folders, address, port, saved and saved.resolve())
    os.execv(command[0], command)


def server_command(
    folders: list[Path], address: str, port: int, saved: Path | None = None
) -> list[str]:
    """The `panel serve` command. The library itself imports neither Panel nor the explorer."""
    package = importlib.util.find_spec("explorer")
    if package is None or package.origin is None:
        raise InputError("The explorer is not installed beside phapcompass. Install it again.")
    hosts = dict.fromkeys(["localhost", LOOPBACK, socket.gethostname(), address])
    return [
        # -P keeps Python files in the working folder, which holds data, from being imported.
        *(sys.executable, "-P", "-m", "panel", "serve", str(Path(package.origin).parent)),
        *("--address", address, "--port", str(port)),
        *(f"--allow-websocket-origin={host}:{port}" for host in hosts if ":" not in host),
        *("--check-unused-sessions", "3000"),
        *("--args", *map(str, folders), *([str(saved)] if saved else [])),
    ]


def _folders_for_run(saved: Path, folders: list[Path], may_add: bool) -> list[Path]:
    """The data folders, which must hold the run. What is wrong with it is said in the terminal."""
    from phapcompass.api.saved import open_run

    def is_served(path: Path) -> bool:
        return any(path.resolve().is_relative_to(folder) for folder in folders)

    opened = open_run(saved, None if may_add else is_served)
    if may_add:
        for path in (opened.path, *opened.intact_inputs):
            if not is_served(path):
                folders = [*folders, path.resolve().parent]
        print("Data folders:", ", ".join(map(str, folders)), file=sys.stderr)
    elif not is_served(saved):
        raise InputError(f"{saved} is outside the data folders. Add its folder with --data-dir.")
    for problem in opened.problems:
        print(f"Note: {problem}", file=sys.stderr)
    return folders


def _check_listening(address: str, port: int) -> bool:
    """Refuse a place that cannot be listened on, and say whether it is on loopback."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server((address, port), family=family) as probe:
            return ipaddress.ip_address(probe.getsockname()[0]).is_loopback
    except OSError as error:
        raise InputError(
            f"The explorer cannot listen on {address}, port {port}: {error.strerror}. "
            "Choose another --port or --address."
        ) from None
