"""The figures of every contig and locus of what is open. They need no draws and no reads."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from explorer.state.loading import Loaded
from explorer.state.navigation import UNCERTAIN
from phapcompass.api.files import Feature
from phapcompass.api.phased_file import outline_phased
from phapcompass.api.saved import Outline, Summaries
from phapcompass.core import limits
from phapcompass.core.arrays import Int64s
from phapcompass.core.region import Region


class Listing(NamedTuple):
    """Named regions, each with its length and a row of figures."""

    names: list[str]
    regions: list[Region]
    lengths: Int64s
    figures: Summaries


class Survey:
    """Of the whole of a saved run or phased file, or of as much as a new run has phased.

    Its methods read files: call them away from the event loop.

    Attributes:
        threshold: a site below it counts as doubtful.
    """

    def __init__(self, loaded: Loaded, min_confidence: float, features: Sequence[Feature]) -> None:
        self._loaded, self._cut, self._features = loaded, min_confidence, features
        self.threshold = loaded.saved.settings.min_confidence if loaded.saved else UNCERTAIN

    @cached_property
    def contigs(self) -> Listing:
        """In the file's order."""
        names = list(self._loaded.contigs)
        regions = [Region(name) for name in names]
        lengths = np.array([self._length(name) for name in names], np.int64)
        figures = self._summarise(regions)
        of_loci = [
            row for row, name in enumerate(names) if len(self._locus_starts.get(name, ())) > 1
        ]
        figures.fill(
            np.array(of_loci, np.int64), self._from_outlines([regions[n] for n in of_loci])
        )
        return Listing(names, regions, lengths, figures)

    @cached_property
    def loci(self) -> Listing:
        """The genes or loci that lie on those contigs."""
        features = [each for each in self._features if each.contig in self._loaded.contigs]
        regions = [Region(each.contig, each.start, each.end) for each in features]
        lengths = np.array([each.end - each.start for each in features], np.int64)
        return Listing([each.name for each in features], regions, lengths, self._summarise(regions))

    def outline(self, contig: str) -> Outline | None:
        """A contig's sites, if it has any."""
        saved, sample = self._loaded.saved, self._loaded.sample
        found = saved.outline(sample, Region(contig)) if saved else self._held.get(contig)
        if found is None or not len(found.positions):
            return None
        # That a locus is not joined to the one before it is no doubt about either.
        firsts = np.searchsorted(found.positions, self._locus_starts.get(contig, []))
        strengths = found.strengths.copy()
        strengths[firsts[firsts < len(strengths)]] = 1
        return found._replace(strengths=strengths)

    @cached_property
    def _locus_starts(self) -> dict[str, list[int]]:
        starts = defaultdict(list)
        for locus in self._loaded.saved.loci if self._loaded.saved else []:
            starts[locus.region.contig].append(locus.region.start)
        return starts

    @cached_property
    def _held(self) -> dict[str, Outline]:
        loaded = self._loaded
        if loaded.request.mode == "file":
            return dict(outline_phased(loaded.request.inputs.variants, loaded.sample))
        return {loaded.region.contig: loaded.result.outline(self._cut)}

    def _length(self, contig: str) -> int:
        if declared := self._loaded.contigs[contig]:
            return declared
        outline = self.outline(contig)
        return int(outline.positions[-1]) + 1 if outline else 0

    def _summarise(self, regions: list[Region]) -> Summaries:
        if saved := self._loaded.saved:  # quick also with many scaffolds
            return saved.summarise(self._loaded.sample, regions)
        return self._from_outlines(regions)

    def _from_outlines(self, regions: list[Region]) -> Summaries:
        figures, by_contig = Summaries.empty(len(regions)), defaultdict(list)
        for row, region in enumerate(regions):
            end = limits.MAX_POSITION if region.end is None else region.end
            by_contig[region.contig].append((row, region.start, end))
        for contig, asked in by_contig.items():
            if outline := self.outline(contig):
                rows, starts, ends = np.array(asked).T
                figures.fill(rows, outline.summarise(starts, ends, self.threshold))
        return figures
