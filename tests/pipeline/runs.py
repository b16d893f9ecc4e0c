"""Ways to run the phaser on a simulated folder."""

import subprocess
import sys
import time

import phapcompass
from phapcompass.cli.main import build_app
from phapcompass.core.inputs import Inputs
from phapcompass.pipeline.genome import Outputs, phase_files

DRAWS = 20  # few, to keep the tests quick


def in_memory(folder, region=None, **settings):
    files = folder / "calls.vcf", folder / "reads.bam"
    chosen = phapcompass.Settings(**{"samples": DRAWS} | settings)
    return phapcompass.phase(*files, region=region, settings=chosen)


def streamed(folder, output, draws=None, monitor=None, scheduler=None, run=None, **settings):
    inputs = Inputs(folder / "calls.vcf", (folder / "reads.bam",))
    chosen = phapcompass.Settings(**{"samples": DRAWS} | settings)
    outputs = Outputs(output, draws, run=run)
    return phase_files(inputs, outputs, chosen, scheduler, monitor or phapcompass.Monitor())


def invoke(*words):
    """Run a command in this process. Bad input raises InputError."""
    build_app()([str(word) for word in words], standalone_mode=False)


def start_command(folder, output, *options, program=("-m", "phapcompass")):
    words = ["phase", folder / "calls.vcf", folder / "reads.bam", "-o", output, *options]
    words += ["--samples", DRAWS]
    command = [sys.executable, *program, *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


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
