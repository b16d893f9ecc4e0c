"""`phapcompass explore`, up to where it starts the server."""

import socket

import pytest

from phapcompass import InputError
from phapcompass.cli import explore


def test_it_serves_the_working_folder_on_loopback_by_default(monkeypatch, tmp_path):
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(explore.os, "execv", lambda program, command: commands.append(command))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    explore.run(port=port)
    (command,) = commands
    assert command[command.index("--address") + 1] == "127.0.0.1"
    assert command[-2:] == ["--args", str(tmp_path.resolve())]


def test_a_port_in_use_or_a_missing_folder_gets_a_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        explore.run(port=taken.getsockname()[1])
    with pytest.raises(InputError, match="not a folder"):
        explore.run([tmp_path / "absent"])
