"""Saving a Result as a run, and opening a saved run."""

import secrets
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.api.saved_run import SavedRun, opened
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Targets, with_suffix_added
from phapcompass.core.region import Locus, Region, as_regions
from phapcompass.io.text import check_file
from phapcompass.pipeline.genome import PARTS
from phapcompass.pipeline.manifest import MANIFEST, Manifest, describe_files, publish
from phapcompass.pipeline.phase_sets import PhaseSets
from phapcompass.pipeline.store import FORMAT_VERSION, Store, format_version
from phapcompass.pipeline.stored_sample import (
    SampleWriter,
    StoredSample,
)
from phapcompass.pipeline.summaries import Outline, Summaries
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.windows import Window

__all__ = ["Locus", "Outline", "SavedRun", "Summaries", "is_run", "load", "open_run", "save_result"]


def load(run: AnyPath, region: str | Region | None = None, sample: str | None = None) -> Result:
    """One sample's Result on one contig of a saved run, or on part of it, without phasing.

    Args:
        run: what `phapcompass phase --save` wrote.
        region: a locus such as "chr1:1,000-2,000"; needed if the run has several contigs.
        sample: needed if the run has several.

    Raises:
        InputError: the run is unfinished, damaged or of a later release, or has no such sites.

    Warns of each input that is missing or has changed; the Result has all that does not need it.
    """
    result = open_run(run).load(region, sample)
    for problem in result.problems.values():
        warnings.warn(problem, stacklevel=2)
    return result


def is_run(path: Path) -> bool:
    """Whether this is meant as a saved run. `open_run` says if it is damaged or unfinished."""
    return format_version(path) is not None or _is_unfinished(path)


def open_run(path: AnyPath, allows: Callable[[Path], bool] | None = None) -> SavedRun:
    """Read what a saved run says of itself, and nothing else.

    A run can name any path as an input. One that `allows` refuses is never touched.
    """
    path = Path(path)
    if _is_unfinished(path):
        raise InputError(
            f"The run {path} is unfinished. Wait for `phapcompass phase` to end, or if it was "
            "stopped, run the same command again to resume it."
        )
    check_file(path)
    version = format_version(path)
    if version is None:
        raise InputError(
            f"{path} is not a saved run, or its start is damaged. "
            "Give the file that `phapcompass phase --save` wrote."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} was saved by a later release, in format {version}, and this one reads format "
            f"{FORMAT_VERSION}. Upgrade phapcompass."
        )
    with opened(path) as store:
        manifest = Manifest.from_json(store.get(MANIFEST))
    return SavedRun(path.absolute(), manifest, allows or (lambda _: True))


def save_result(result: Result, path: AnyPath, min_confidence: float | None = None) -> None:
    """Write a Result as a saved run, cut at its own threshold or at this one."""
    if result.origin == "file":
        raise InputError(f"{result.variants.path} opens as it is. To save a run, phase it.")
    result.require(*result.inputs.files)
    path, inputs, sample = Path(path), result.inputs, result.variants.sample
    threshold = result.settings.min_confidence if min_confidence is None else min_confidence
    settings = replace(result.settings, min_confidence=threshold)
    phased = result.phased_sites(threshold)
    loci = [Locus(str(region), region) for region in as_regions(result.variants.region) or ()]
    manifest = Manifest(
        secrets.token_hex(8),
        settings,
        inputs,
        result.targets or Targets().including(inputs),
        result.variants.counts_all,
        describe_files(inputs, path),
        {sample: inputs.reads},
        result.account(threshold),
        result.pins,
    )
    whole = replace(WindowResult.of(result.sites, result.posterior), confidence=result.confidence)
    with closing(Store.for_writing(None)) as store:
        writer = SampleWriter(StoredSample(store, manifest.token, 0, settings), keep_draws=True)
        writer.add(Window.whole(sample, result.sites), whole)
        writer.close(result.counts, PhaseSets(phased.phase_sets.copy(), phased.confidence))
        publish(store, path, manifest, writer.extents, loci)


def _is_unfinished(path: Path) -> bool:
    if path.name.endswith(PARTS) or path.parent.name.endswith(PARTS):
        return path.is_dir() or format_version(path) is not None
    return not path.exists() and with_suffix_added(path, PARTS).is_dir()
