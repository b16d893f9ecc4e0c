"""From a request to a result: by phasing, from a phased VCF, or from a saved run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from explorer.server.files import Files
from explorer.state import parts
from explorer.state.request import Extras, Request
from explorer.ui.wording import in_name_order
from phapcompass.api.files import VariantChoices, check_file, describe_variants, variant_positions
from phapcompass.api.phased_file import open_phased
from phapcompass.api.phasing import phase_inputs
from phapcompass.api.result import Result
from phapcompass.api.saved import SavedRun, is_run, open_run
from phapcompass.core import limits
from phapcompass.core.arrays import Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region

Stamps = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Loaded:
    """A result, with what else its source offers.

    Attributes:
        request: what gives this result, with its mode, sample and region settled, and no extras.
        contigs: with their lengths, where known.
        phased: the samples that the variant file itself has phased.
        repinned: whether the visitor's pins have changed the result.
        is_preview: whether this is the demo's stored phasing, which a new one is to replace.
    """

    request: Request
    result: Result
    samples: list[str]
    contigs: dict[str, int | None]
    phased: list[str]
    saved: SavedRun | None = None
    repinned: bool = False
    is_preview: bool = False

    @property
    def region(self) -> Region:
        """All that was loaded."""
        return self.result.region or Region(self.result.sites.contig)

    @property
    def sample(self) -> str:
        """The one that was loaded."""
        return self.result.variants.sample

    @property
    def has_samples(self) -> bool:
        """Whether there are several phased samples to compare."""
        return self.saved is not None and len(self.samples) > 1

    @property
    def size(self) -> int:
        """About how many bytes it holds."""
        arrays = [self.result.posterior.draws, *vars(self.result.fragments).values()]
        return sum(getattr(array, "nbytes", 0) for array in arrays)

    def covers(self, wanted: Region) -> bool:
        """Whether it has all the sites of a region."""
        held = self.region
        reaches = held.end is None or (wanted.end is not None and wanted.end <= held.end)
        return held.contig == wanted.contig and held.start <= wanted.start and reaches


def stamps_of(paths: list[Path]) -> Stamps:
    """The size and time of each file, which tell whether it has changed."""
    for path in paths:
        check_file(path)
    return tuple((path.stat().st_size, path.stat().st_mtime_ns) for path in paths)


class Loader:
    """Loads for one visitor, and remembers what it has learnt of their latest files."""

    def __init__(self, files: Files, before_phasing: Callable[[Monitor], None]) -> None:
        self._before_phasing = before_phasing
        self._describe = lru_cache(4)(lambda path, stamps: describe_variants(path))
        self._open = lru_cache(2)(lambda path, stamps: open_run(path, files.allows_input))
        self._positions = lru_cache(2)(_read_positions)

    def describe(self, path: Path) -> VariantChoices:
        """What a variant file offers."""
        return self._describe(path, stamps_of([path]))

    def positions(self, loaded: Loaded) -> Int64s:
        """Of all sites on the loaded contig; without a saved run, of all records."""
        path, contig = loaded.request.inputs.variants, loaded.region.contig
        if loaded.saved:
            return self._positions(loaded.saved, loaded.sample, contig)
        return self._positions(path, stamps_of([path]), contig)

    def load(self, request: Request, monitor: Monitor) -> Loaded:
        """Carry out a request, all but its extras and pins."""
        inputs, settings, mode = request.inputs, request.settings, request.mode
        if mode == "saved" or is_run(inputs.variants):
            return self._load_saved(request, monitor)
        choices, most = self.describe(inputs.variants), limits.MAX_EXPLORER_SITES
        if mode == "auto":
            mode = "file" if choices.phased and inputs.sample in (None, *choices.phased) else "new"
        if mode != "file":
            self._before_phasing(monitor)
        if mode == "new":
            result = phase_inputs(inputs, settings, monitor, most)
        else:
            sample = inputs.sample or next(iter(choices.phased), None)
            inputs = request.at(inputs.region or choices.region, sample).inputs
            assess = mode == "assessed"
            result = open_phased(inputs, settings, assess=assess, max_sites=most, monitor=monitor)
        settled = Request(replace(inputs, sample=result.variants.sample), settings, Extras(), mode)
        return Loaded(settled, result, choices.samples, choices.contigs, choices.phased)

    def _load_saved(self, request: Request, monitor: Monitor) -> Loaded:
        path, sample, locus = request.inputs.variants, request.inputs.sample, request.inputs.region
        saved = self._open(path, stamps_of([path]) if path.is_file() else None)
        if saved.problems:  # the files may have been put back since
            self._open.cache_clear()
        sample = sample or _first_sample(saved)
        wanted = saved.find_region(locus, sample) if locus else _first_place(saved, sample)
        positions = self._positions(saved, sample, wanted.contig)
        part = parts.part_around(positions, wanted, parts.USUAL_SITES) if len(positions) else wanted
        result = saved.load(part, sample, monitor=monitor)
        settled = Request.of_run(path, str(part), sample)
        return Loaded(settled, result, in_name_order(saved.samples), dict(saved.contigs), [], saved)


def _read_positions(source: SavedRun | Path, version: str | Stamps, contig: str) -> Int64s:
    """`version` is a saved run's sample, or a file's stamps."""
    if isinstance(source, Path):
        return variant_positions(source, contig)
    return source.outline(str(version), Region(contig)).positions


def _first_sample(saved: SavedRun) -> str:
    with_sites = (
        sample for sample in in_name_order(saved.samples) if saved.account(sample).sites_used
    )
    return next(with_sites, saved.samples[0])


def _first_place(saved: SavedRun, sample: str) -> Region:
    for contig in saved.contigs:
        if len(positions := saved.outline(sample, Region(contig)).positions):
            return Region(contig, 0, int(positions[0]) + 1)
    raise InputError(f"{saved.path.name} has no site of sample '{sample}'. Choose another sample.")
