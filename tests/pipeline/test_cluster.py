"""Runs on a local dask cluster, which each test starts on loopback."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from phapcompass import InputError, Monitor, Settings
from phapcompass.cli import progress
from phapcompass.core.inputs import Inputs
from phapcompass.io.dataset import open_dataset
from phapcompass.pipeline import cluster
from phapcompass.pipeline.runner import WAITING
from phapcompass.pipeline.windows import Window
from phapcompass.pipeline.work import Task
from tests.lab import Lab, snps
from tests.pipeline.runs import records, streamed, wait_until

distributed = pytest.importorskip("distributed")


def local_cluster(workers, processes=False):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address=None,
        silence_logs=50,
    )


def test_a_cluster_gives_the_same_records_though_a_worker_is_killed(
    genome, genome_records, tmp_path
):
    with (
        local_cluster(1, processes=True) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        alive = list(client.run(os.getpid).values())
        killer = Monitor(lambda _, done: done and alive and os.kill(alive.pop(), signal.SIGKILL))
        streamed(genome, tmp_path / "phased.vcf", None, killer, local.scheduler_address)
    assert not alive
    assert records(tmp_path / "phased.vcf") == genome_records


def test_a_run_says_that_it_waits_and_goes_on_when_a_worker_comes(lab, capsys):
    with local_cluster(0) as local, ThreadPoolExecutor(1) as pool, progress.progress_bar() as bar:
        run = pool.submit(streamed, lab.folder, lab.out, None, bar, local.scheduler_address)
        assert wait_until(lambda: capsys.readouterr().err) == f"{WAITING}: 0%\n"
        local.scale(1)
        assert run.result().sites_phased == len(lab.records)


def test_a_scheduler_of_another_release_is_refused(lab, monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "99")
    with local_cluster(0) as local, pytest.raises(InputError, match=r"scheduler at .* has phap"):
        streamed(lab.folder, lab.out, scheduler=local.scheduler_address)


def test_a_worker_without_the_package_is_refused_early_or_late(lab, monkeypatch):
    def remove_package():
        import sys

        sys.modules["phapcompass.core.version"] = None

    with (
        local_cluster(1, processes=True) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        client.run(remove_package)
        for _ in range(2):
            with pytest.raises(InputError, match=r"worker at .* cannot import phapcompass"):
                streamed(lab.folder, lab.out, scheduler=local.scheduler_address)
            # As if the worker had come after the check at the start.
            monkeypatch.setattr(cluster._Cluster, "check_versions", lambda self: None)


def test_a_task_holds_nothing_of_other_contigs(tmp_path):
    def sent_bytes(others):
        lab = Lab(
            tmp_path / str(others), {"chr1": snps()} | {f"s{n}": snps()[:1] for n in range(others)}
        )
        client = mock.Mock(status="running")
        with open_dataset(
            Inputs(lab.vcf, (lab.bam,), lab.reference, "chr1"), Settings(), Monitor()
        ) as data:
            [sample] = data.samples
            task = Task(Window.whole(sample.name, *sample.sites), sample.reads, Settings())
            cluster._Cluster(client, "", ()).submit(task, Monitor())
        return len(client.submit.call_args.args[2])

    assert sent_bytes(20) < sent_bytes(1) + 50


def test_an_address_with_no_scheduler_gets_a_message(genome, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match="No dask scheduler answers at"):
            streamed(genome, tmp_path / "phased.vcf", scheduler=address)
    assert not list(tmp_path.iterdir())
