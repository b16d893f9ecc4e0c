"""One sample's results in a store: each window's core is a chunk, and each array a key."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Float32s, UInt8s
from phapcompass.core.counts import Counts
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.core.pins import Pin, pinned_sites
from phapcompass.core.region import Region, Scope, as_regions
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.variant_file import VariantSelection
from phapcompass.pipeline.account import PhaseCounts
from phapcompass.pipeline.overlaps import overlapping_rows, resolved
from phapcompass.pipeline.phase_sets import PhaseSets, WholeContigs, distinct_sets, places_of
from phapcompass.pipeline.store import Store, arrays_of
from phapcompass.pipeline.window_result import CONFIDENCE_ARRAYS, WindowResult
from phapcompass.pipeline.windows import Window
from phapcompass.uncertainty.confidence import Confidence, stated_dosage_confidence
from phapcompass.writers.draws_vcf import DrawsWriter

RUN_PREFIX = "run/"  # of every key that a saved run keeps
_BY_HAPLOTYPE = "doubt", "flips"  # most of a Confidence's bytes, and not needed to cut
_SITE_ARRAYS = [each.name for each in fields(Sites) if each.name != "contig"]


class Chunk(NamedTuple):
    """A window's core: its rows among the sites of its group, and its first and last position."""

    number: int
    start: int
    stop: int
    first_position: int
    last_position: int


class ContigGroup(NamedTuple):
    """One contig in any number of chunks, or several small contigs in one."""

    contigs: list[str]
    sizes: list[int]
    chunks: list[Chunk]

    def chunks_in(self, region: Region) -> list[Chunk]:
        """Those that may have sites in a region of one of its contigs."""
        if len(self.contigs) > 1:
            return self.chunks
        end = np.inf if region.end is None else region.end
        return [
            c for c in self.chunks if c.last_position >= region.start and c.first_position < end
        ]

    def rows_of(self, chunk: Chunk) -> Iterator[tuple[str, slice]]:
        """Each contig in a chunk, with its rows there."""
        ends = np.minimum(np.cumsum(self.sizes), chunk.stop - chunk.start).tolist()
        return zip(self.contigs, map(slice, [0, *ends], ends), strict=False)


@dataclass(frozen=True)
class StoredSample:
    """Reads and writes the keys of the sample with this number. Reading may raise Damaged.

    Attributes:
        cache: if given, it keeps every value that is read.
    """

    store: Store
    token: str
    number: int
    settings: Settings
    pins: tuple[Pin, ...] = ()
    cache: dict[str, Any] | None = None

    def put(self, folder: int | str, values: dict[str, Any]) -> None:
        """Write values by name, for a chunk's number or for the sample as a whole."""
        keyed = {self._key(folder, name): value for name, value in values.items()}
        self.store.put(keyed, self.token)

    def get(self, folder: int | str, name: str) -> Any:
        """What `put` wrote."""
        key, cache = self._key(folder, name), {} if self.cache is None else self.cache
        if key not in cache:
            cache[key] = self.store.get(key, self.token)
        return cache[key]

    def groups(self) -> list[ContigGroup]:
        """The sample's contigs, in the file's order."""
        groups = self.get("index", "groups")
        return [
            ContigGroup(names, sizes, [Chunk(*c) for c in chunks])
            for names, sizes, chunks in groups
        ]

    def array(self, chunks: Sequence[Chunk], name: str, axis: int = 0) -> NDArray[Any]:
        """One array of these chunks, end to end."""
        return np.concatenate([self.get(chunk.number, name) for chunk in chunks], axis)

    def sites(self, contig: str, chunks: Sequence[Chunk]) -> Sites:
        """The sites of these chunks, under one contig's name."""
        return Sites(contig, **{name: self.array(chunks, f"sites.{name}") for name in _SITE_ARRAYS})

    def whole_contigs(self, group: ContigGroup) -> WholeContigs:
        """What it takes to cut a group at any threshold. Figures by haplotype are left empty."""
        chunks = group.chunks
        arrays: dict[str, Any] = dict.fromkeys(_BY_HAPLOTYPE, np.zeros((sum(group.sizes), 0)))
        for name in set(CONFIDENCE_ARRAYS) - arrays.keys():
            arrays[name] = self.array(chunks, f"confidence.{name}")
        return WholeContigs(
            places_of(self.array(chunks, "sites.positions"), group.sizes),
            Phasing(self.array(chunks, "best"), label_blocks(self.array(chunks, "components"))),
            Confidence(**arrays, draws=self.settings.samples),
        )

    def confidence(self, whole: WholeContigs, chunks: Sequence[Chunk], rows: slice) -> Confidence:
        """All of the confidence at some of a group's rows, which lie in these chunks."""
        near = slice(rows.start - chunks[0].start, rows.stop - chunks[0].start)
        arrays: dict[str, Any] = {
            name: self.array(chunks, f"confidence.{name}")[near] for name in _BY_HAPLOTYPE
        }
        return replace(whole.confidence[rows], **arrays)

    def phase_sets(self, chunks: Sequence[Chunk]) -> PhaseSets:
        """Those that the run wrote."""
        return PhaseSets(*(self.array(chunks, f"sets.{name}") for name in PhaseSets._fields))

    def result(self, contig: str, chunks: Sequence[Chunk]) -> WindowResult:
        """These chunks with their draws, but without confidence."""
        return WindowResult(
            self.sites(contig, chunks),
            np.concatenate([self.array(chunks, "best")[None], self.array(chunks, "draws", 1)]),
            self.array(chunks, "components"),
            self.array(chunks, "converged"),
            Diagnostics(
                self.array(chunks, "diagnostics.warnings"),
                _shares_from_bytes(self.array(chunks, "diagnostics.shares")),
                self.array(chunks, "diagnostics.extra"),
            ),
            np.sum([self.get(chunk.number, "scores") for chunk in chunks], axis=0),
            self.get("index", "statistics"),
        )

    def phased_sites(
        self,
        group: ContigGroup,
        chunks: Sequence[Chunk],
        min_confidence: float | None = None,
        with_draws: bool = False,
        contigs: Container[str] | None = None,
    ) -> Iterator[PhasedSites]:
        """Some chunks of a group, or only their `contigs`, one contig of one chunk at a time."""
        recut = None
        if chunks and min_confidence is not None and min_confidence != self.settings.min_confidence:
            recut = self.whole_contigs(group).cut(min_confidence)
        for chunk in chunks:
            sets = recut and recut.take(slice(chunk.start, chunk.stop))
            phased = self.phased_chunk(group, chunk, sets, with_draws)
            for contig, rows in group.rows_of(chunk):
                if contigs is not None and contig not in contigs:
                    continue
                part = phased[rows]
                sites = replace(part.sites, contig=contig)
                pinned = pinned_sites(self.pins, sites) if self.pins else None
                yield replace(part, sites=sites, pinned=pinned)

    def stream(
        self, scope: Scope = None, min_confidence: float | None = None, with_draws: bool = False
    ) -> Iterator[PhasedSites]:
        """The sample's sites, or those in some regions, in batches in the file's order."""
        regions = as_regions(scope)
        for group in self.groups():
            chunks = group.chunks
            if regions:
                spans = (each for name in group.contigs for each in regions.by_contig.get(name, ()))
                chunks = sorted({chunk for span in spans for chunk in group.chunks_in(span)})
            contigs = regions.by_contig if regions else None
            for phased in self.phased_sites(group, chunks, min_confidence, with_draws, contigs):
                yield phased.within(regions)

    def whole_chunks(self) -> Iterator[PhasedSites]:
        """As `stream`, but with contigs that shared a window left end to end under one name.

        This is for the VCF writer, which goes by rank, and for which a batch costs as much as
        a hundred sites.
        """
        for group in self.groups():
            for chunk in group.chunks:
                yield self.phased_chunk(group, chunk, None, False)

    def phased_chunk(
        self, group: ContigGroup, chunk: Chunk, sets: PhaseSets | None, with_draws: bool
    ) -> PhasedSites:
        """A chunk under its first contig's name, with these phase sets or those that it has."""
        own = [chunk]
        names, stated = sets or self.phase_sets(own)
        return PhasedSites(
            self.sites(group.contigs[0], own),
            Phasing(self.array(own, "best"), label_blocks(names)),
            names,
            stated,
            self.array(own, "draws") if with_draws else None,
            self.array(own, "sets.uncut") if with_draws else None,
            self.array(own, "dosage_confidence"),
            self.array(own, "diagnostics.warnings"),
        )

    def _key(self, folder: int | str, name: str) -> str:
        return f"{RUN_PREFIX}{self.number}/{folder}/{name}"


def write_stored_draws(
    path: Path, variants: VariantSelection, stored: StoredSample, only: Scope = None
) -> None:
    """Write a sample's draws VCF, or its sites in `only`; the scores are of the whole."""
    with DrawsWriter(path, variants) as writer:
        writer.scores = stored.get("index", "scores")
        for phased in stored.stream(only, with_draws=True):
            writer.write(phased)


class SampleWriter:
    """Stores a sample's assessed cores as they come, and cuts each contig once it is whole.

    Attributes:
        extents: the position after each contig's last site.
    """

    def __init__(self, stored: StoredSample, keep_draws: bool) -> None:
        self.stored, self._keep_draws = stored, keep_draws
        self.counts = PhaseCounts()
        self.extents: dict[str, int] = {}
        self._scores = np.zeros(stored.settings.samples)
        self._groups: list[ContigGroup] = []
        self._open: ContigGroup | None = None
        self._chunk_count = 0

    def add(self, window: Window, core: WindowResult) -> None:
        """Take the next core."""
        assert core.confidence is not None
        values = arrays_of(core.sites, "sites.") | arrays_of(core.confidence, "confidence.")
        values |= {
            "best": core.phasings[0],
            "components": core.components,
            "converged": core.converged,
            "dosage_confidence": stated_dosage_confidence(core.confidence),
            "diagnostics.warnings": core.diagnostics.warnings,
        }
        if self._keep_draws:
            values["diagnostics.shares"] = _shares_to_bytes(core.diagnostics.shares)
            values["diagnostics.extra"] = core.diagnostics.extra
            values |= {"draws": core.phasings[1:], "scores": core.scores}
        self.stored.put(self._chunk_count, values)
        self._index(window, core.sites)
        self.counts.statistics.update(core.statistics)
        self._scores += core.scores

    def close(self, counts: Counts, given: PhaseSets | None = None) -> None:
        """Finish the sample, with its readers' counts and any phase sets to use as they are."""
        self._cut(given)
        index = {"groups": self._groups, "statistics": self.counts.statistics}
        self.stored.put("index", index | {"counts": vars(counts), "scores": self._scores})

    def _index(self, window: Window, core: Sites) -> None:
        if self._open is None or not window.start:
            self._cut()
            names = [sites.contig for sites in window.contigs]
            self._open = ContigGroup(names, [len(sites) for sites in window.contigs], [])
        stop, (first, last) = window.start + len(core), core.positions[[0, -1]].tolist()
        self._open.chunks.append(Chunk(self._chunk_count, window.start, stop, first, last))
        self._chunk_count += 1
        if len(window.contigs) == 1:
            self._open.sizes[0] = stop
        self.extents |= {sites.contig: int(sites.positions[-1]) + 1 for sites in window.contigs}

    def _cut(self, given: PhaseSets | None = None) -> None:
        group, self._open = self._open, None
        if group is None:
            return
        whole = self.stored.whole_contigs(group)
        sets = given or whole.cut(self.stored.settings.min_confidence)
        uncut = whole.name(whole.best)
        for chunk in group.chunks:
            rows = slice(chunk.start, chunk.stop)
            phased = self.stored.phased_chunk(group, chunk, sets.take(rows), False)
            phased = resolved(phased, overlapping_rows(phased.sites))
            sets.names[rows] = phased.phase_sets
            self.counts.add_sites(phased, uncut[rows])
            arrays = {
                "names": phased.phase_sets,
                "confidence": phased.confidence,
                "uncut": uncut[rows],
            }
            self.stored.put(chunk.number, {f"sets.{name}": arrays[name] for name in arrays})
        converged = self.stored.array(group.chunks, "converged")
        self.counts.add_blocks(whole.places, distinct_sets(whole.places, sets.names), converged)
        self._groups.append(group)


def _shares_to_bytes(shares: Float32s) -> UInt8s:
    """Shares are estimates, and four bytes each are too many. A root keeps small ones apart."""
    return np.ceil(np.sqrt(shares).clip(max=1) * 255).astype(np.uint8)


def _shares_from_bytes(roots: UInt8s) -> Float32s:
    squares = roots.astype(np.float32) ** 2
    return squares / squares.sum(axis=1, keepdims=True)
