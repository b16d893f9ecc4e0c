"""Stopped runs, and runs on a cluster, give the records of a plain run on one thread."""

import os
import signal
import socket

import pytest

from phapcompass import Cancelled, InputError, Monitor
from phapcompass.pipeline import cluster, workers
from tests.pipeline.runs import finish, records, start_command, streamed, wait_until


@pytest.fixture(scope="module")
def expected(genome, tmp_path_factory):
    output = tmp_path_factory.mktemp("plain") / "phased.vcf"
    streamed(genome, output, threads=1)
    return records(output)


def saved(output):
    return list(output.parent.glob(f"{output.name}.parts/piece-*.npz"))


def stop_halfway(genome, output):
    monitor = Monitor(lambda *_: len(saved(output)) >= 4 and monitor.cancel.set())
    with pytest.raises(Cancelled):
        streamed(genome, output, monitor=monitor, threads=1)
    return saved(output)


def count_pieces_run(monkeypatch):
    run, phase_piece = [], workers.phase_piece
    monkeypatch.setattr(workers, "phase_piece", lambda *task: run.append(1) or phase_piece(*task))
    return run


def test_only_unfinished_and_damaged_pieces_are_run_again(genome, expected, tmp_path, monkeypatch):
    output = tmp_path / "phased.vcf"
    finished = stop_halfway(genome, output)
    finished[0].write_bytes(finished[0].read_bytes()[:500])
    run = count_pieces_run(monkeypatch)
    account = streamed(genome, output, threads=2)
    assert len(run) == 12 - len(finished) + 1
    assert records(output) == expected
    assert f"Resumed with {len(finished) - 1} finished pieces" in account.notes[-1]
    assert os.listdir(tmp_path) == ["phased.vcf"]  # noqa: PTH208


def test_pieces_from_other_settings_are_not_reused(genome, tmp_path, monkeypatch):
    stop_halfway(genome, tmp_path / "phased.vcf")
    run = count_pieces_run(monkeypatch)
    streamed(genome, tmp_path / "phased.vcf", samples=10)
    assert len(run) == 12


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_killed_command_leaves_the_old_output_and_resumes(genome, expected, tmp_path, stop):
    output = tmp_path / "phased.vcf"
    output.write_text("earlier")
    process = start_command(genome, output, "--threads", 1)
    wait_until(lambda: saved(output) or process.poll() is not None)
    process.send_signal(stop)
    status, errors = finish(process)
    assert status != 0
    assert "Traceback" not in errors
    assert output.read_text() == "earlier"
    status, errors = finish(start_command(genome, output))
    assert (status, "Resumed with" in errors) == (0, True)
    assert records(output) == expected


def test_a_cluster_gives_the_same_records_though_a_worker_is_killed(genome, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        distributed.Client(local) as client,
    ):
        scheduler = "--scheduler", local.scheduler_address
        assert finish(start_command(genome, tmp_path / "calm.vcf", *scheduler))[0] == 0
        assert records(tmp_path / "calm.vcf") == expected

        output, processes = tmp_path / "killed.vcf", client.run(os.getpid)
        run = start_command(genome, output, *scheduler)
        wait_until(lambda: saved(output))
        busy = wait_until(lambda: [name for name, tasks in client.processing().items() if tasks])
        os.kill(processes[busy[0]], signal.SIGKILL)
        assert not output.exists()
        assert finish(run)[0] == 0
        assert records(output) == expected


def test_an_address_with_no_scheduler_gets_a_message(genome, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match="No dask scheduler answers at"):
            streamed(genome, tmp_path / "phased.vcf", scheduler=address)
    assert not list(tmp_path.iterdir())
