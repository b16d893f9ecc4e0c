"""Phase any number of contigs from files to files, in bounded memory."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs, with_suffix_added
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import Dataset, open_dataset
from phapcompass.pipeline.account import Account, Ledger
from phapcompass.pipeline.checkpoints import Checkpoints
from phapcompass.pipeline.cluster import cluster_workers
from phapcompass.pipeline.joining import join_pieces
from phapcompass.pipeline.stretches import Stretch, cut_stretches
from phapcompass.pipeline.windows import cut_pieces
from phapcompass.pipeline.workers import Runner, thread_workers
from phapcompass.writers.atomic import atomic_path, check_output
from phapcompass.writers.draws_vcf import DrawsWriter
from phapcompass.writers.phased_vcf import write_phased_vcf
from phapcompass.writers.vcf.output import check_vcf_output

# A run that bad input stops sooner than this has little to save, and leaves nothing behind.
_WORTH_RESUMING_SECONDS = 60


@dataclass(frozen=True)
class Outputs:
    """The files to write. With `only_region`, records outside the region are left out."""

    vcf: Path
    draws: Path | None = None
    account: Path | None = None
    only_region: bool = False

    def check(self, inputs: Inputs) -> None:
        """Refuse, before any work, what could not be written."""
        paths = [path for path in (self.vcf, self.draws, self.account) if path]
        for path in paths:
            (check_output if path is self.account else check_vcf_output)(path, inputs.files)
        if len({path.resolve() for path in paths}) < len(paths):
            raise InputError("Two outputs have the same name. Give each a name of its own.")


def phase_files(
    inputs: Inputs, outputs: Outputs, settings: Settings, scheduler: str | None, monitor: Monitor
) -> Account:
    """Run `phapcompass phase`. Finished pieces wait in OUTPUT.parts until the run is complete."""
    outputs.check(inputs)
    began = time.monotonic()
    with open_dataset(inputs, settings, monitor) as dataset:
        folder = with_suffix_added(outputs.vcf, ".parts")
        checkpoints = Checkpoints(folder, replace(inputs, sample=dataset.sample), settings)
        place = cluster_workers(scheduler) if scheduler else thread_workers(settings.threads)
        pieces = cut_pieces(dataset.site_batches(), dataset.reads.reach)
        try:
            with place as workers:
                runner = Runner(workers, dataset, settings, checkpoints)
                with closing(runner.run(pieces, dataset.progress_hint(), monitor)) as outcomes:
                    segments = join_pieces(outcomes)
                    ledger = _write(cut_stretches(segments, settings), dataset, outputs, settings)
        except InputError:
            if not checkpoints.reused and time.monotonic() - began < _WORTH_RESUMING_SECONDS:
                checkpoints.discard()
            raise
    if checkpoints.reused:
        dataset.counts.note(f"Resumed with {checkpoints.reused:,} finished pieces from {folder}.")
    account = ledger.close(dataset.counts)
    if outputs.account:
        with atomic_path(outputs.account) as partial:
            partial.write_text(account.to_json())
    checkpoints.discard()
    return account


def _write(
    stretches: Iterator[Stretch], dataset: Dataset, outputs: Outputs, settings: Settings
) -> Ledger:
    ledger = Ledger()

    def passing() -> Generator[PhasedSites, None, None]:
        with ExitStack() as stack:
            draws = None
            if outputs.draws:
                draws = stack.enter_context(DrawsWriter(outputs.draws, dataset.variants))
                draws.scores = np.zeros(settings.samples)
            for stretch in stretches:
                assert stretch.phased.draw_sets is not None
                ledger.add(stretch.phased, stretch.converged, stretch.phased.draw_sets)
                if draws:
                    draws.write(stretch.phased)
                    draws.scores += stretch.scores
                yield stretch.phased

    with closing(passing()) as phased:
        only = dataset.region if outputs.only_region else None
        write_phased_vcf(outputs.vcf, dataset.variants, phased, only)
    return ledger
