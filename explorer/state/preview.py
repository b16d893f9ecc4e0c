"""The first demo's stored phasing, which is shown while the models are being compiled.

`python -m scripts.make_preview` makes it. Its fragments are stored too, since compiling the kernels
that read a BAM would take longer than all the rest of opening the page.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from explorer.server import compiling
from explorer.state.loading import Loaded
from explorer.state.request import Request
from explorer.ui.resources import DEMO, PREVIEW
from phapcompass.api.result import Result
from phapcompass.api.saved import open_run
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import Inputs

RUN, FRAGMENTS = PREVIEW / "demo.phap", PREVIEW / "fragments.npz"
INPUTS = Inputs(DEMO / "calls.vcf", (DEMO / "reads.bam",), DEMO / "ref.fa")


def stands_in_for(request: Request) -> bool:
    """Whether a request is for the first demo at the default settings."""
    inputs, threshold = request.inputs, Request(INPUTS).settings.min_confidence
    plain = Request(
        replace(inputs, sample=None) if inputs.sample == "sample" else inputs,
        replace(request.settings, min_confidence=threshold),
        pins=request.pins,
    )
    return request.mode in ("auto", "new") and plain == Request(INPUTS)


def load() -> Loaded:
    """The stored phasing, in the form that phasing the demo gives."""
    run = open_run(RUN)
    with np.load(FRAGMENTS) as arrays:
        fragments = Fragments(**arrays)
    stored = run.load(reads=False)
    result = replace(stored, fragments=fragments, has_reads=True, origin="phased", run=None)
    request = Request(replace(INPUTS, sample=result.variants.sample))
    return Loaded(request, result, run.samples, dict(run.contigs), [], is_preview=True)


def load_if_needed(prepare: Callable[[Result], None]) -> Loaded | None:
    """The stored phasing, ready for the views; None if a new one will soon be there."""
    if not compiling.will_take_long():
        return None
    loaded = load()
    prepare(loaded.result)
    return loaded
