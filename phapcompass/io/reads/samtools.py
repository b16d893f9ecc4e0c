"""The samtools and bcftools that pysam carries, in a process of their own.

They keep global state, cannot be interrupted and may exit, so they must not share a server's.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from phapcompass.core.monitor import Monitor

_PROGRAM = """
import sys, pysam, pysam.bcftools
try:
    getattr(getattr(pysam, sys.argv[1]), sys.argv[2])(*sys.argv[3:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value.partition("stderr=")[2])
"""
_POLL_SECONDS = 0.02


def run_samtools(*arguments: str | Path, monitor: Monitor) -> None:
    """Run a command of samtools, or raise an OSError with what it said."""
    _run("samtools", *arguments, monitor=monitor)


def run_bcftools(*arguments: str | Path, monitor: Monitor) -> None:
    """Run a command of bcftools, or raise an OSError with what it said."""
    _run("bcftools", *arguments, monitor=monitor)


def _run(*arguments: str | Path, monitor: Monitor) -> None:
    # Left unset, these make htslib look for a CRAM's reference on the internet.
    nowhere = f"{os.devnull}/%s"
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env={**os.environ, "REF_PATH": nowhere, "REF_CACHE": nowhere},
        )
        try:
            while process.poll() is None:
                monitor.report("Converting reads", 0)
                monitor.cancel.wait(_POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            log.seek(0)
            raise OSError(" ".join(log.read().decode(errors="replace").split()))
