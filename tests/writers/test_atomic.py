"""A failure at any point leaves no output that looks complete, and an earlier one whole."""

import errno
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from phapcompass.core.errors import InputError
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.writers.atomic import atomic_path, check_output
from phapcompass.writers.phased_vcf import write_phased_vcf
from tests.lab import one_block, read_sites

# Writes a phased VCF, and stops halfway until it is told to go on.
HALFWAY = """
import sys
from pathlib import Path
from phapcompass.writers.phased_vcf import write_phased_vcf
from tests.lab import one_block, read_sites

def stretches():
    yield one_block(sites[:6])
    print("halfway", flush=True)
    input()

chosen, (sites,), _ = read_sites(Path(sys.argv[1]))
write_phased_vcf(Path(sys.argv[2]), chosen, stretches())
"""


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(lab, stretches=()):
    write_phased_vcf(lab.folder / "out.vcf.gz", read_sites(lab.vcf)[0], stretches)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_process_leaves_the_earlier_output(lab, stop):
    write(lab)
    before = snapshot(lab.folder)
    words = [sys.executable, "-c", HALFWAY, lab.vcf, lab.folder / "out.vcf.gz"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        words,
        cwd=Path(__file__).parents[2],
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        assert process.stdout.readline() == b"halfway\n"
        process.send_signal(stop)
        assert process.wait() != 0
    assert snapshot(lab.folder) == before


@pytest.mark.parametrize("room", [0, 100, 400])
def test_a_write_that_runs_out_of_room_leaves_the_earlier_output(lab, room):
    write(lab)
    before, stretches = snapshot(lab.folder), list(map(one_block, read_sites(lab.vcf)[1]))
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(InputError, match=r"Cannot write .*out\.vcf\.gz"):
            write(lab, stretches)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert snapshot(lab.folder) == before


def test_a_full_disk_is_named(tmp_path):
    with pytest.raises(InputError, match="the disk is full"), atomic_path(tmp_path / "a") as path:
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_no_file_ever_stands_beside_another_files_index(lab, monkeypatch):
    write(lab)
    out, rename, seen = lab.folder / "out.vcf.gz", Path.replace, []
    (lab.folder / "out.vcf.gz.csi").write_text("an old index of the other kind")

    def watched(source, target):
        rename(source, target)
        seen.append(([p.suffix for p in lab.folder.glob("out.vcf.gz.*")], VariantFile(out).index))

    monkeypatch.setattr(Path, "replace", watched)
    write(lab, map(one_block, read_sites(lab.vcf)[1]))
    assert seen == [([], None), ([".tbi"], lab.folder / "out.vcf.gz.tbi")]


def test_an_input_is_never_overwritten(lab):
    (lab.folder / "link.vcf").symlink_to(lab.vcf)
    (lab.folder / "hard.vcf").hardlink_to(lab.vcf)
    for name in ("calls.vcf", "link.vcf", "hard.vcf", "reads.bam", "reads.bam.bai"):
        lab.out = lab.folder / name
        with pytest.raises(InputError, match="would overwrite the input"):
            lab.phase(lab.vcf)


def test_places_that_cannot_be_written(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for target, message in [("no/out.vcf", "no folder"), (".", "is a folder"), ("pipe", "a pipe")]:
        with pytest.raises(InputError, match=message):
            check_output(tmp_path / target)
