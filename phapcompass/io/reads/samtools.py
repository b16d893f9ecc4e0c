"""The samtools that pysam carries, in a process of its own.

It keeps global state, cannot be interrupted and may exit, so it must not share a server's.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from phapcompass.core.monitor import Monitor

_PROGRAM = """
import sys, pysam
try:
    getattr(pysam.samtools, sys.argv[1])(*sys.argv[2:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value.partition("stderr=")[2])
"""
_POLL_SECONDS = 0.02


def run_samtools(*arguments: str | Path, monitor: Monitor) -> None:
    """Run a command, or raise an OSError with what it said."""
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
