"""The short account that ends every run."""

import json
from collections import Counter
from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.uncertainty.blocks import n50

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Account:
    """What was used, dropped and phased. `n50` and `longest_block` are in bases."""

    sites_used: int
    sites_dropped: dict[str, int]
    sites_phased: int
    sites_revised: int
    reads_used: int
    reads_dropped: dict[str, int]
    blocks: int
    blocks_not_converged: int
    n50: int
    longest_block: int
    notes: list[str]

    def to_json(self) -> str:
        """The fields by name, with the format's version."""
        return json.dumps({"version": FORMAT_VERSION, **vars(self)}, indent=2) + "\n"

    def lines(self) -> list[str]:
        """The same for people, as plain text."""
        share = self.sites_phased / max(self.sites_used, 1)
        revised = f", {self.sites_revised:,} with a revised dosage" if self.sites_revised else ""
        doubtful = self.blocks_not_converged
        return [
            f"Sites: {self.sites_used:,} used, {self.sites_phased:,} phased ({share:.1%}){revised}"
            + _by_reason("passed through", self.sites_dropped),
            f"Reads: {self.reads_used:,} used" + _by_reason("dropped", self.reads_dropped),
            f"Blocks: {self.blocks:,}, N50 {self.n50:,} bp, longest {self.longest_block:,} bp"
            + (f"; {doubtful:,} did not converge (raise --samples)" if doubtful else ""),
            *(f"Note: {note}" for note in self.notes),
        ]


class Ledger:
    """Gathers an Account from phased stretches as they pass."""

    def __init__(self) -> None:
        self._rows: dict[str, list[Int64s]] = {}  # phase set, start, end, unconverged sites
        self._phased = self._revised = self._connected = 0

    def add(self, stretch: PhasedSites, converged: Bools, uncut: Int64s) -> None:
        """Count a stretch; `uncut` is (L,), negative at the sites that no read connects."""
        sites, phased = stretch.sites, stretch.phase_sets >= 0
        changed = (np.sort(stretch.phasing.haplotypes, axis=1) != sites.genotypes).any(axis=1)
        self._revised += int((changed & sites.called).sum())
        self._phased += int(phased.sum())
        self._connected += int((uncut >= 0).sum())
        rows = np.array([stretch.phase_sets, sites.positions, sites.positions + 1, ~converged])
        self._rows.setdefault(sites.contig, []).append(_merge(rows[:, phased]))

    def close(self, counts: Counts) -> Account:
        """The account of all stretches so far."""
        contigs = [_merge(np.hstack(rows)) for rows in self._rows.values()]
        _, starts, ends, unconverged = np.hstack([np.empty((4, 0), np.int64), *contigs])
        advice = [] if self._phased else [f"Nothing was phased. {self._remedy(counts)}"]
        return Account(
            sites_used=int(counts.sites_used),
            sites_dropped=_ranked(counts.sites_dropped),
            sites_phased=self._phased,
            sites_revised=self._revised,
            reads_used=int(counts.reads_used),
            reads_dropped=_ranked(counts.reads_dropped),
            blocks=len(starts),
            blocks_not_converged=int((unconverged > 0).sum()),
            n50=n50(ends - starts),
            longest_block=int((ends - starts).max(initial=0)),
            notes=[*counts.notes, *advice],
        )

    def _remedy(self, counts: Counts) -> str:
        if self._connected:
            return "No phase is certain enough: lower --min-confidence, or add reads."
        if counts.sites_used < 2:
            return (
                f"Phasing needs two heterozygous sites{_commonest('record', counts.sites_dropped)}."
                " Check --sample, --region, --ploidy and --model, and the FILTER column."
            )
        if not counts.reads_used:
            return (
                f"No usable read covers a site{_commonest('read', counts.reads_dropped)}."
                " Check that the reads are from this sample, region and assembly, or lower"
                " --min-mapq and --min-base-quality."
            )
        return "No read covers two heterozygous sites: longer reads or inserts are needed."


def _merge(rows: Int64s) -> Int64s:
    """One column a phase set, from (4, N) columns of set, start, end and unconverged sites."""
    sets, starts, ends, unconverged = rows[:, np.argsort(rows[0], kind="stable")]
    firsts = np.flatnonzero(np.diff(sets, prepend=-1))
    extent = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)
    return np.array([sets[firsts], *extent, np.add.reduceat(unconverged, firsts)])


def _ranked(reasons: Counter[str]) -> dict[str, int]:
    ranked = sorted(reasons.items(), key=lambda item: (-item[1], item[0]))
    return {reason: int(count) for reason, count in ranked if count}


def _by_reason(verb: str, reasons: dict[str, int]) -> str:
    listed = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items())
    return f"; {verb}: {listed}" if listed else ""


def _commonest(thing: str, reasons: Counter[str]) -> str:
    ranked = _ranked(reasons)
    return f" (the commonest reason to skip a {thing}: {next(iter(ranked))})" if ranked else ""
