"""Ways to run the phaser on a simulated folder."""

import subprocess
import sys
import time

import phapcompass
from phapcompass.core.inputs import Inputs
from phapcompass.pipeline.genome import Outputs, phase_files


def in_memory(folder, **settings):
    files = folder / "calls.vcf", folder / "reads.bam"
    return phapcompass.phase(*files, settings=phapcompass.Settings(**settings))


def streamed(folder, output, draws=None, monitor=None, scheduler=None, **settings):
    inputs = Inputs(folder / "calls.vcf", (folder / "reads.bam",))
    chosen, monitor = phapcompass.Settings(**settings), monitor or phapcompass.Monitor()
    return phase_files(inputs, Outputs(output, draws), chosen, scheduler, monitor)


def start_command(folder, output, *options):
    words = ["phase", folder / "calls.vcf", folder / "reads.bam", "-o", output, *options]
    command = [sys.executable, "-m", "phapcompass", *map(str, words)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def finish(process):
    """The exit status and standard error."""
    errors = process.communicate(timeout=600)[1]
    return process.returncode, errors


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def records(path):
    return [line for line in path.read_text().splitlines() if not line.startswith("#")]
