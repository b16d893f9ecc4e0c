"""Phase any number of contigs and samples from files to files, in bounded memory.

All windows are phased into a store first. The outputs are then written from it, so that one pass
over the variants can write every sample.
"""

import secrets
import time
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs, Targets, with_suffix_added
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import Dataset, open_dataset
from phapcompass.io.pipes import as_file, is_pipe
from phapcompass.pipeline.account import Account, run_account
from phapcompass.pipeline.checkpoints import Checkpoints
from phapcompass.pipeline.cluster import cluster_workers
from phapcompass.pipeline.command_line import header_lines
from phapcompass.pipeline.manifest import Manifest, describe_files, publish
from phapcompass.pipeline.runner import phase_dataset
from phapcompass.pipeline.store import Damaged
from phapcompass.pipeline.stored_sample import (
    RUN_PREFIX,
    SampleWriter,
    StoredSample,
    write_stored_draws,
)
from phapcompass.pipeline.workers import thread_workers
from phapcompass.writers.atomic import check_file_or_pipe, check_output, write_lines
from phapcompass.writers.names import check_ending
from phapcompass.writers.phased_vcf import write_phased_samples
from phapcompass.writers.vcf.output import check_vcf_output

PARTS = ".parts"
# A run that bad input stops sooner than this has little to save, and leaves nothing behind.
_WORTH_RESUMING_SECONDS = 60
_PHASING_SHARE = 0.97  # of the time, for the progress bar; the rest is writing


@dataclass(frozen=True)
class Outputs:
    """The files to write. With `only_region`, records outside the regions are left out."""

    vcf: Path | None
    draws: Path | None = None
    account: Path | None = None
    only_region: bool = False
    run: Path | None = None

    @property
    def parts(self) -> Path | None:
        """The folder for checkpoints: beside the saved run, or else the VCF; a pipe has none."""
        files = [path for path in (self.run, self.vcf) if path and not is_pipe(path)]
        folders = [with_suffix_added(path, PARTS) for path in files]
        return next(filter(Path.is_dir, folders), next(iter(folders), None))

    def check(self, inputs: list[Path]) -> None:
        """Refuse, before any work, what could not be written."""
        for path in filter(None, (self.vcf, self.draws)):
            check_vcf_output(path, inputs)
        if self.account:
            check_file_or_pipe(self.account, inputs)
            check_ending(self.account, "JSON", ".json", ".json.gz")
        if self.run:
            check_output(self.run, inputs)
            check_ending(self.run, "a saved run", ".phap")
        paths = [path for path in (self.vcf, self.draws, self.account, self.run) if path]
        if len({path.resolve() for path in paths}) < len(paths):
            raise InputError("Two outputs have the same name. Give each a name of its own.")


def phase_files(
    inputs: Inputs,
    outputs: Outputs,
    settings: Settings,
    scheduler: str | None,
    monitor: Monitor,
    targets: Targets | None = None,
) -> Account:
    """Run `phapcompass phase`. Finished windows wait in `outputs.parts` until all is written."""
    targets = (targets or Targets()).including(inputs)
    if outputs.run and is_pipe(inputs.variants):
        raise InputError(
            "A saved run refers to its variants, so they cannot come from a pipe. "
            "Write them to a file, or leave --save out."
        )
    outputs.check(
        [path for path in (*inputs.files, targets.regions_file) if path and not is_pipe(path)]
    )
    began = time.monotonic()
    with (
        as_file(inputs.variants) as variants,
        open_dataset(replace(inputs, variants=variants), settings, monitor, targets) as dataset,
    ):
        if outputs.draws and len(dataset.samples) > 1:
            raise InputError(
                "--samples-output holds the draws of one sample. For several, give --save, "
                "and then use `phapcompass export RUN --draws`."
            )
        if unused := settings.unused_flags:
            dataset.counts.note(
                f"The {settings.chosen_model} model does not use {' or '.join(unused)}. "
                "Choose the model with --model."
            )
        files = describe_files(inputs, outputs.run) if outputs.run else {}
        checkpoints = Checkpoints(outputs.parts, inputs, settings, dataset.counts)
        run = _Run(dataset, outputs, settings, checkpoints)
        try:
            run.phase(scheduler, monitor.part(0, _PHASING_SHARE))
            monitor.report("Writing", _PHASING_SHARE)
            account = run.write(header_lines(inputs, settings))
            if outputs.run:
                reads = {sample.name: sample.reads.files for sample in dataset.samples}
                counts_all = dataset.samples[0].variants.counts_all
                described = settings, inputs, targets, counts_all, files, reads, account
                run.save(outputs.run, Manifest(run.token, *described))
        except InputError:
            if not checkpoints.inherited and time.monotonic() - began < _WORTH_RESUMING_SECONDS:
                checkpoints.discard()
            raise
        except Damaged as error:
            raise InputError(
                f"The run's working file in {checkpoints.folder or 'TMPDIR'} was damaged "
                f"({error}). Check the disk, and run the same command again."
            ) from None
        finally:
            checkpoints.close()
    checkpoints.discard()
    return account


class _Run:
    """The steps of `phase_files`."""

    def __init__(
        self, dataset: Dataset, outputs: Outputs, settings: Settings, checkpoints: Checkpoints
    ) -> None:
        self._dataset, self._outputs, self._settings = dataset, outputs, settings
        self._checkpoints = checkpoints
        self._writers: dict[str, SampleWriter] = {}
        self.token = secrets.token_hex(8)

    def phase(self, scheduler: str | None, monitor: Monitor) -> None:
        """Put every sample's results in the store."""
        dataset, settings = self._dataset, self._settings
        counts = {sample.name: sample.counts for sample in dataset.samples}
        resumable = self._checkpoints if self._checkpoints.folder else None
        place = cluster_workers(scheduler) if scheduler else thread_workers(settings.threads)
        with (
            place as workers,
            closing(phase_dataset(dataset, settings, workers, monitor, resumable)) as cores,
        ):
            for window, core in cores:
                self._writer(window.sample).add(window, core)
                counts[window.sample].add(core.counts)
        for sample in dataset.samples:
            self._writer(sample.name).close(sample.counts)
        if reused := self._checkpoints.reused:
            folder = self._checkpoints.folder
            dataset.counts.note(f"Resumed with {reused:,} finished windows from {folder}.")

    def write(self, header: list[str]) -> Account:
        """Write the VCFs and the account."""
        dataset, outputs = self._dataset, self._outputs
        stored = [(each.variants, self._writers[each.name].stored) for each in dataset.samples]
        if outputs.draws:
            write_stored_draws(outputs.draws, *stored[0])
        if outputs.vcf:
            only = stored[0][0].region if outputs.only_region else None
            streams = [(variants, sample.whole_chunks()) for variants, sample in stored]
            write_phased_samples(outputs.vcf, streams, only, header)
        counted = {s.name: (s.counts, self._writers[s.name].counts) for s in dataset.samples}
        account = run_account(counted, dataset.counts.notes, self._settings.chosen_model)
        if outputs.account:
            write_lines(outputs.account, account.to_json().splitlines())
        return account

    def save(self, path: Path, manifest: Manifest) -> None:
        """Publish the store as a saved run."""
        extents: dict[str, int] = {}
        for writer in self._writers.values():
            extents |= {
                name: max(end, extents.get(name, 0)) for name, end in writer.extents.items()
            }
        in_file = self._dataset.file.contigs.items()
        contigs = {name: max(size or 0, extents[name]) for name, size in in_file if name in extents}
        publish(self._checkpoints.store, path, manifest, contigs, self._dataset.loci)

    def _writer(self, sample: str) -> SampleWriter:
        """The store is opened only once there is something to put in it."""
        if not self._writers:
            store, keep_draws = self._checkpoints.store, self._outputs.run or self._outputs.draws
            store.delete(RUN_PREFIX)  # what a stopped run had joined; its windows are still there
            for number, each in enumerate(self._dataset.samples):
                stored = StoredSample(store, self.token, number, self._settings)
                self._writers[each.name] = SampleWriter(stored, bool(keep_draws))
        return self._writers[sample]
