"""Another VCF's genotypes at our sites, however it splits, joins or orders their alleles."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int8s
from phapcompass.core.input_records import site_maps
from phapcompass.core.sites import Sites


class _Spelling(NamedTuple):
    """A way to write a site in a VCF: the REF, and the text for each of the site's alleles."""

    site: int
    ref: str
    alleles: list[str | None]


class SiteMatcher:
    """Finds records among some sites, as those are and as the records they were read from."""

    def __init__(self, sites: Sites) -> None:
        self._at = defaultdict[int, list[_Spelling]](list)
        for site, position in enumerate(sites.positions.tolist()):
            alleles = sites.alleles[site].split(",")
            self._at[position].append(_Spelling(site, alleles[0], alleles))
        for site, entry in site_maps(sites).items():
            for record in entry.records:
                texts = record.alleles.split(",")
                written = [texts[number] if number >= 0 else None for number in record.numbers]
                position = int(sites.positions[site]) + record.position
                self._at[position].append(_Spelling(site, texts[0], written))

    @property
    def extent(self) -> tuple[int, int]:
        """The positions at which a record may match, half-open."""
        return min(self._at, default=0), max(self._at, default=-1) + 1

    def find(self, position: int, alleles: str, column: Int8s) -> tuple[int, Bools] | None:
        """The site with a record's REF and one of its ALTs, and (K, A) what each row may have.

        In one of a site's split records, REF says only that a row lacks that record's ALT.
        """
        theirs = alleles.split(",")
        carried = [theirs[allele] if allele >= 0 else "" for allele in column]
        matching = [
            each
            for each in self._at.get(position, ())
            if each.ref == theirs[0] and set(carried) & set(each.alleles) - {each.ref}
        ]
        if not matching:
            return None
        closest = min(matching, key=lambda each: len(set(each.alleles) ^ set(theirs)))
        fits = np.array([[allele == ours for ours in closest.alleles] for allele in carried])
        return closest.site, fits | ~fits.any(axis=1, keepdims=True)


def only_alleles(possible: Bools) -> Int8s:
    """(K,) each row's one possible allele of (K, A), or -1."""
    return np.where(possible.sum(axis=1) == 1, possible.argmax(axis=1), -1).astype(np.int8)
