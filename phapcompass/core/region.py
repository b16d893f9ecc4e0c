"""Ranges of bases on contigs."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Region:
    """Bases `start` to `end` of a contig: 0-based and half-open. No `end` means to its end."""

    contig: str
    start: int = 0
    end: int | None = None

    def __str__(self) -> str:
        """The 1-based, inclusive form that people type."""
        if self.end is None:
            return f"{self.contig}:{self.start + 1}-" if self.start else self.contig
        return f"{self.contig}:{self.start + 1}-{self.end}"


@dataclass(frozen=True)
class Locus:
    """A named region, such as a gene."""

    name: str
    region: Region


class Regions:
    """The union of some regions. Those that overlap or touch are merged.

    Attributes:
        by_contig: each contig's merged regions, in order of position.
    """

    def __init__(self, regions: Region | Iterable[Region]) -> None:
        given = [regions] if isinstance(regions, Region) else list(regions)
        self.by_contig: dict[str, list[Region]] = {region.contig: [] for region in given}
        for region in sorted(given, key=lambda region: region.start):
            merged = self.by_contig[region.contig]
            if not merged or (merged[-1].end is not None and merged[-1].end < region.start):
                merged.append(region)
            elif merged[-1].end is not None and (region.end is None or region.end > merged[-1].end):
                merged[-1] = Region(region.contig, merged[-1].start, region.end)
        self._starts = {name: [r.start for r in each] for name, each in self.by_contig.items()}

    def __iter__(self) -> Iterator[Region]:
        return (region for regions in self.by_contig.values() for region in regions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Regions) and self.by_contig == other.by_contig

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return f"Regions({list(self)})"

    def __str__(self) -> str:
        regions = list(self)
        return str(regions[0]) if len(regions) == 1 else f"the {len(regions):,} regions"

    def holds(self, contig: str, position: int) -> bool:
        """Whether a base is in a region. A VCF's telomere record, at -1, counts as base 0."""
        passed = bisect_right(self._starts.get(contig, ()), max(position, 0))
        if not passed:
            return False
        end = self.by_contig[contig][passed - 1].end
        return end is None or position < end


# One region, several, or None for everything.
Scope: TypeAlias = Region | Regions | None


def as_regions(scope: Scope) -> Regions | None:
    """A scope as Regions; None stays None."""
    return Regions(scope) if isinstance(scope, Region) else scope
