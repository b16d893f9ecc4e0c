"""A run that was stopped gives the records of a plain run."""

import os
import signal
import sqlite3
from contextlib import closing

import pytest

import phapcompass
from phapcompass import Cancelled, InputError, Monitor
from phapcompass.pipeline import checkpoints, workers
from phapcompass.pipeline.store import Store
from tests.pipeline.runs import finish, records, start_command, streamed

WINDOWS = 5
# The command, but its third window says that it has begun, and never ends.
STALLING = """
import itertools, time
from phapcompass.cli.main import main
from phapcompass.pipeline import workers

phase, numbers = workers.phase_window, itertools.count(1)

def stall(task, monitor):
    if next(numbers) < 3:
        return phase(task, monitor)
    print(flush=True)
    while True:
        monitor.report("Stalling", 0)
        time.sleep(0.05)

workers.phase_window = stall
main()
"""


def working_file(output):
    return output.with_name(f"{output.name}.parts") / checkpoints.STORE_NAME


def stop_halfway(genome, output, **options):
    """Returns how many windows were finished."""
    monitor = Monitor(lambda _, done: done > 0.4 and monitor.cancel.set())
    with pytest.raises(Cancelled):
        streamed(genome, output, monitor=monitor, threads=1, **options)
    with closing(sqlite3.connect(working_file(options.get("run", output)))) as file:
        return file.execute("SELECT count(*) FROM entries WHERE key GLOB 'w*/scores'").fetchone()[0]


@pytest.fixture
def windows_run(monkeypatch):
    run, phase = [], workers.phase_window
    monkeypatch.setattr(workers, "phase_window", lambda *task: run.append(1) or phase(*task))
    return run


def test_only_unfinished_and_damaged_windows_are_run_again(
    genome, genome_records, tmp_path, windows_run
):
    output = tmp_path / "phased.vcf"
    finished = stop_halfway(genome, output)
    with closing(sqlite3.connect(working_file(output))) as file, file:
        first = "SELECT min(key) FROM entries WHERE key GLOB 'w*/phasings'"
        file.execute(f"UPDATE entries SET value = substr(value, 1, 99) WHERE key = ({first})")
    windows_run.clear()
    account = streamed(genome, output, threads=2)
    assert len(windows_run) == WINDOWS - finished + 1
    assert records(output) == genome_records
    assert f"Resumed with {finished - 1} finished windows" in account.notes[0]
    assert os.listdir(tmp_path) == ["phased.vcf"]  # noqa: PTH208


def test_windows_from_other_settings_are_not_reused(genome, tmp_path, windows_run):
    stop_halfway(genome, tmp_path / "phased.vcf", samples=2)
    windows_run.clear()
    streamed(genome, tmp_path / "phased.vcf", samples=3)
    assert len(windows_run) == WINDOWS


def test_a_stopped_run_is_called_unfinished_until_it_is_resumed(genome, genome_records, tmp_path):
    output, run = tmp_path / "phased.vcf", tmp_path / "run.phap"
    stop_halfway(genome, output, run=run)
    for path in (run, working_file(run), working_file(run).parent):
        with pytest.raises(InputError, match="is unfinished"):
            phapcompass.load(path, "chr1")
    assert "Resumed with" in streamed(genome, output, run=run).notes[0]
    phapcompass.load(run, "chr1").write_vcf(output, only=phapcompass.Region("chr1"))
    assert records(output) == [line for line in genome_records if line.startswith("chr1\t")]


@pytest.mark.parametrize(
    ("name", "note"), [("piece-0a.npz", "another release"), (checkpoints.STORE_NAME, "damaged")]
)
def test_checkpoints_that_cannot_be_used_get_a_note(lab, name, note):
    path = working_file(lab.out).with_name(name)
    path.parent.mkdir()
    Store.for_writing(path).close()
    path.write_bytes(path.read_bytes()[:5_000])
    account = lab.phase()
    assert note in account.notes[0]
    assert account.sites_phased == len(lab.records)
    assert not path.parent.exists()


def test_a_second_run_with_the_same_output_is_refused_and_harms_nothing(lab):
    path = working_file(lab.out)
    path.parent.mkdir()
    with closing(Store.for_writing(path)), pytest.raises(InputError, match="Another run is"):
        lab.phase()
    assert path.exists()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_command_leaves_the_old_output_and_resumes(genome, genome_records, tmp_path, stop):
    output = tmp_path / "phased.vcf"
    output.write_text("earlier")
    process = start_command(genome, output, "--threads", 1, program=("-c", STALLING))
    assert process.stdout.readline()
    process.send_signal(stop)
    status, errors = finish(process)
    assert status != 0
    assert "Traceback" not in errors
    assert output.read_text() == "earlier"
    assert "Resumed with 2 finished" in streamed(genome, output).notes[0]
    assert records(output) == genome_records
