"""Store the first demo's phasing in assets/preview, for the explorer's first start.

Run it after a change to the joint model or to how reads are read: python -m scripts.make_preview
"""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

from explorer.state.preview import FRAGMENTS, RUN
from explorer.ui.resources import DEMO
from phapcompass import phase
from phapcompass.api.saved import save_result


def main() -> None:
    """A run records where its inputs were, so it is made from a copy, outside the checkout."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        demo, run = shutil.copytree(DEMO, Path(DEMO.name)), Path(RUN.parent.name, RUN.name)
        result = phase(demo / "calls.vcf", demo / "reads.bam", reference=demo / "ref.fa")
        run.parent.mkdir()
        save_result(result, run)
        shutil.copy(run, RUN)
    np.savez_compressed(FRAGMENTS, **vars(result.fragments))


if __name__ == "__main__":
    main()
