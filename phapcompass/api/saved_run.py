"""A saved run: looking over it, writing from it, and loading a region as a Result."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites, whole_contigs
from phapcompass.core.region import Locus, Region, Regions, Scope
from phapcompass.core.settings import Settings
from phapcompass.io.choices import scope_of
from phapcompass.io.dataset import no_fragments, read_fragments
from phapcompass.io.locus import parse_locus
from phapcompass.io.text import list_names
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.pipeline.account import NO_ZYGOSITY_CHANGES, Account, counts_from_json
from phapcompass.pipeline.command_line import command_line, header_lines
from phapcompass.pipeline.manifest import CONTIGS, LOCI, Manifest
from phapcompass.pipeline.phase_sets import CONTIG_SHIFT, PhaseSets, WholeContigs, places_of
from phapcompass.pipeline.store import Damaged, Store
from phapcompass.pipeline.stored_sample import ContigGroup, StoredSample, write_stored_draws
from phapcompass.pipeline.summaries import Outline, Summaries, read_outline
from phapcompass.writers.phased_vcf import write_phased_samples

_CACHED_CHUNKS = 32  # one for each sample of a table, at about 3 MB each


class SavedRun:
    """A saved run. It holds no open handle, so threads may share it.

    A `sample` of None is the only one. Any method may raise InputError on finding damage.
    """

    def __init__(self, path: Path, manifest: Manifest, allows: Callable[[Path], bool]) -> None:
        self.path, self._manifest, self._allows = path, manifest, allows
        self.settings, self.samples = manifest.settings, list(manifest.reads)
        self._found: dict[Path, tuple[Path, str | None]] = {}
        self._cache = lru_cache(_CACHED_CHUNKS)(lambda sample, contig: dict[str, Any]())
        self._groups: dict[str, dict[str, tuple[ContigGroup, int]]] = {}

    @cached_property
    def contigs(self) -> dict[str, int]:
        """Those with sites, in the file's order, each with its declared length or last site."""
        with opened(self.path) as store:
            return dict(store.get(CONTIGS, self._manifest.token))

    @cached_property
    def loci(self) -> list[Locus]:
        """The regions that were asked for; none for a whole genome."""
        with opened(self.path) as store:
            rows = store.get(LOCI, self._manifest.token)
        return [Locus(name, Region(*place)) for name, *place in rows]

    @property
    def files(self) -> list[Path]:
        """The run and every input, where they are now."""
        return [self.path, *map(self._place, self._manifest.files)]

    @property
    def intact_inputs(self) -> list[Path]:
        """The inputs that are present and unchanged."""
        return [path for path, problem in map(self._find, self._manifest.files) if not problem]

    @property
    def problems(self) -> list[str]:
        """A message for each input that is missing or has changed."""
        return list(self._problems(list(self._manifest.files)).values())

    def require(self, *paths: Path | None) -> None:
        """Refuse if any of these inputs, as `inputs` gives them, is missing or has changed."""
        names = {path.name for path in paths if path}
        problems = self._problems([each for each in self._manifest.files if each.name in names])
        if problem := next((problems[path] for path in paths if path in problems), None):
            raise InputError(problem)

    def inputs(self, sample: str | None = None) -> Inputs:
        """A sample's own files, where they are now."""
        return self._recorded_inputs(sample).with_files(self._place)

    def selection(self, sample: str | None = None) -> VariantSelection:
        """The variants that the run read, as the writers take them."""
        return VariantSelection(
            self._place(self._manifest.inputs.variants),
            self._sample(sample),
            self._scope,
            self._manifest.counts_all,
            (self.path, *self.inputs(sample).files[1:]),
        )

    def account(self, sample: str | None = None) -> Account:
        """The account of the whole run, or of one sample."""
        account = self._manifest.account
        return account if sample is None else account.samples.get(self._sample(sample), account)

    def outline(self, sample: str | None, region: Region) -> Outline:
        """The phase sets, confidence and warnings at a region's sites."""
        with self._stored(sample, region) as stored:
            group, rank = self._index(sample).get(region.contig, (ContigGroup([], [], []), 0))
            outline = read_outline(stored, group.chunks_in(region), group.sizes)
        sizes = group.sizes if len(group.sizes) > 1 else [len(outline.positions)]
        return outline.take(_rows(places_of(outline.positions, sizes), rank, region))

    def summarise(self, sample: str | None, regions: Sequence[Region]) -> Summaries:
        """Figures for each region, be they contigs, genes or equal parts of a contig."""
        index, summaries = self._index(sample), Summaries.empty(len(regions))
        wanted: dict[str, list[tuple[int, int, int]]] = {}
        for row, region in enumerate(regions):
            if region.contig in index:
                group, rank = index[region.contig]
                wanted.setdefault(group.contigs[0], []).append((row, *_bounds(rank, region)))
        with self._stored(sample) as stored:
            for contig, asked in wanted.items():
                group, table = index[contig][0], np.array(asked)
                outline = read_outline(stored, group.chunks, group.sizes)
                outline = outline._replace(positions=places_of(outline.positions, group.sizes))
                found = outline.summarise(table[:, 1], table[:, 2], self.settings.min_confidence)
                summaries.fill(table[:, 0], found)
        return summaries

    def phased_sites(
        self,
        sample: str | None = None,
        region: Region | None = None,
        min_confidence: float | None = None,
    ) -> Iterator[PhasedSites]:
        """A sample's sites without draws, a contig at a time, cut at any threshold."""
        min_confidence = self._settings(min_confidence).min_confidence
        index = self._index(sample)
        if region is None:
            groups = [group for group, rank in index.values() if not rank]
        else:
            groups = [index[region.contig][0]] if region.contig in index else []
        contigs = [region.contig] if region else None
        with self._stored(sample, region) as stored:
            for group in groups:
                chunks = group.chunks_in(region) if region else group.chunks
                parts = stored.phased_sites(group, chunks, min_confidence, contigs=contigs)
                yield from whole_contigs(part.within(region) for part in parts)

    def write_vcf(
        self,
        path: Path,
        samples: Sequence[str] | None = None,
        min_confidence: float | None = None,
        only: Sequence[Region] = (),
    ) -> None:
        """Write the input VCF with these samples' phase, or all's: every record, or `only` some."""
        settings, regions = self._settings(min_confidence), Regions(only) if only else None
        selections = [self.selection(sample) for sample in samples or self.samples]
        self.require(selections[0].path)
        with opened(self.path) as store:
            streams = [
                (each, self._in_store(store, each.sample).stream(regions, settings.min_confidence))
                for each in selections
            ]
            header = header_lines(self._manifest.inputs, settings)
            write_phased_samples(path, streams, regions, header)

    def write_draws(
        self, path: Path, sample: str | None = None, only: Sequence[Region] = ()
    ) -> None:
        """Write a sample's draws VCF: every site, or `only` some."""
        selection = self.selection(sample)
        self.require(selection.path)
        with self._stored(sample) as stored:
            write_stored_draws(path, selection, stored, Regions(only) if only else None)

    def command_line(self, min_confidence: float | None = None) -> str:
        """The shell command that repeats the run."""
        inputs = self._manifest.inputs.with_files(self._place)
        return command_line(
            inputs,
            self._manifest.targets,
            self._settings(min_confidence),
            bool(self._manifest.pins),
        )

    def find_region(self, region: Region | str | None, sample: str | None = None) -> Region:
        """The region that a typed locus, or a locus's name, means. None is the only contig."""
        if isinstance(region, Region):
            return region
        if region is None:
            contigs = list(self._index(sample))
            if len(contigs) == 1:
                return Region(contigs[0])
            raise InputError(
                f"{self.path} has sites on several contigs. Choose a region: {list_names(contigs)}."
                if contigs
                else f"{self.path} has no site of sample '{self._sample(sample)}'."
            )
        if region not in self.contigs:
            named = (locus.region for locus in self.loci if locus.name == region)
            if found := next(named, None):
                return found
        try:
            return parse_locus(region, self.contigs)
        except InputError as error:
            # The run lists only the contigs that have sites, and its variants know the others.
            variants, problem = self._find(self._manifest.inputs.variants)
            with suppress(InputError):
                if not problem:
                    return parse_locus(region, VariantFile(variants).contigs)
            raise InputError(f"{self.path}: {error}") from None

    def load(
        self,
        region: Region | str | None = None,
        sample: str | None = None,
        *,
        reads: bool = True,
        max_sites: int | None = None,
        monitor: Monitor | None = None,
    ) -> Result:
        """A region as a Result whose phase sets are the whole run's, at any threshold."""
        monitor, sample = monitor or Monitor(), self._sample(sample)
        place = self.find_region(region, sample)
        monitor.report("Opening the run", 0)
        self._check_size(sample, place, max_sites)
        group, rank = self._index(sample)[place.contig]
        chunks = group.chunks_in(place)
        with self._stored(sample, place) as stored:
            whole = stored.whole_contigs(group)
            rows = _rows(whole.places, rank, place)
            near = slice(rows.start - chunks[0].start, rows.stop - chunks[0].start)
            result = stored.result(place.contig, chunks)[near]
            confidence = stored.confidence(whole, chunks, rows)
            written = stored.phase_sets(chunks).take(near)
            counts = counts_from_json(stored.get("index", "counts"))
        inputs = replace(self.inputs(sample), region=None if region is None else str(place))
        problems = self._problems(self._recorded_inputs(sample).files)
        reads = (
            reads and bool(inputs.reads) and not problems.keys() & {*inputs.reads, inputs.reference}
        )
        own, fragments = Counts(sites_used=len(result)), no_fragments()
        if reads:
            fragments = read_fragments(inputs, self.settings, result.sites, own, monitor)
        if counts.sites_used != len(result):  # the sample's counts are not the region's
            counts, result = (
                own,
                replace(result, statistics=result.statistics | NO_ZYGOSITY_CHANGES),
            )
        counts.notes += problems.values()
        return Result(
            inputs=inputs,
            settings=self.settings,
            variants=self.selection(sample),
            sites=result.sites,
            fragments=fragments,
            posterior=result.posterior(self.settings.chosen_model),
            confidence=confidence,
            counts=counts,
            region=None if region is None else place,
            origin="saved",
            run=self.path,
            has_reads=reads,
            problems=problems,
            pins=tuple(pin for pin in stored.pins if pin.find(result.sites) is not None),
            targets=replace(self._manifest.targets, samples=(sample,), all_samples=False),
            phase_sets=_SavedSets(whole, rows, self.settings.min_confidence, written),
        )

    @cached_property
    def _scope(self) -> Scope:
        return scope_of(self.loci)

    def _settings(self, min_confidence: float | None) -> Settings:
        if min_confidence is None:
            return self.settings
        return replace(self.settings, min_confidence=min_confidence)

    def _check_size(self, sample: str, region: Region, max_sites: int | None) -> None:
        count = len(self.outline(sample, region).positions)
        if not count:
            raise InputError(
                f"{self.path} has no site of sample '{sample}' in {region}. "
                "Choose another region or sample."
            )
        if max_sites is not None and count > max_sites:
            raise InputError(
                f"{region} has {count:,} sites, and the limit on a region to load is "
                f"{max_sites:,}. Choose a smaller one."
            )

    def _sample(self, sample: str | None) -> str:
        if sample in self._manifest.reads or (sample is None and len(self.samples) == 1):
            return self.samples[0] if sample is None else sample
        problem = "has several samples" if sample is None else f"has no sample '{sample}'"
        raise InputError(f"{self.path} {problem}. Choose one of {list_names(self.samples, 30)}.")

    def _recorded_inputs(self, sample: str | None) -> Inputs:
        sample = self._sample(sample)
        reads = tuple(self._manifest.reads[sample])
        return replace(self._manifest.inputs, reads=reads, sample=sample, region=None)

    def _find(self, recorded: Path) -> tuple[Path, str | None]:
        if recorded not in self._found:
            self._found[recorded] = self._manifest.files[recorded].find(self.path, self._allows)
        return self._found[recorded]

    def _place(self, recorded: Path) -> Path:
        return self._find(recorded)[0]

    def _problems(self, recorded: list[Path]) -> dict[Path, str]:
        return {path: problem for path, problem in map(self._find, recorded) if problem}

    def _index(self, sample: str | None) -> dict[str, tuple[ContigGroup, int]]:
        """Each of a sample's contigs, with its group and its rank there."""
        if (sample := self._sample(sample)) not in self._groups:
            with self._stored(sample) as stored:
                self._groups[sample] = {
                    contig: (group, rank)
                    for group in stored.groups()
                    for rank, contig in enumerate(group.contigs)
                }
        return self._groups[sample]

    @contextmanager
    def _stored(self, sample: str | None, region: Region | None = None) -> Iterator[StoredSample]:
        """Small contigs are often asked for one by one, so the chunk that they share is cached."""
        found = self._index(sample).get(region.contig) if region else None
        shared = found[0].contigs[0] if found and len(found[0].contigs) > 1 else None
        with opened(self.path) as store:
            stored = self._in_store(store, sample)
            yield replace(stored, cache=self._cache(stored.number, shared)) if shared else stored

    def _in_store(self, store: Store, sample: str | None) -> StoredSample:
        manifest, sample = self._manifest, self._sample(sample)
        pins = tuple(pin for pin in manifest.pins if pin.sample == sample)
        return StoredSample(store, manifest.token, self.samples.index(sample), self.settings, pins)


@dataclass(frozen=True, eq=False)
class _SavedSets:
    """The phase sets at some rows of a contig: as written, or cut again from the whole contig."""

    whole: WholeContigs
    rows: slice
    threshold: float
    written: PhaseSets

    def __call__(self, min_confidence: float) -> PhaseSets:
        if min_confidence == self.threshold:
            return self.written
        return self.whole.cut(min_confidence).take(self.rows)


@contextmanager
def opened(path: Path) -> Iterator[Store]:
    try:
        with closing(Store.for_reading(path)) as store:
            yield store
    except Damaged as error:
        raise InputError(
            f"{path} is damaged, or was replaced while it was open ({error}). "
            "Open it again, copy it again, or repeat the run with --save."
        ) from None


def _bounds(rank: int, region: Region) -> tuple[int, int]:
    """A region of a group's contig, as places."""
    limit = (1 << CONTIG_SHIFT) - 1
    ends = region.start, limit if region.end is None else region.end
    start, end = ((rank << CONTIG_SHIFT) + min(max(each, 0), limit) for each in ends)
    return start, end


def _rows(places: Int64s, rank: int, region: Region) -> slice:
    return slice(*np.searchsorted(places, _bounds(rank, region)).tolist())
