"""The short account that ends every run."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.io.reads.extract import OTHER_SAMPLE
from phapcompass.io.reads.parts import MAX_GAP
from phapcompass.io.text import list_names
from phapcompass.models.misfit import misfit_notes
from phapcompass.pipeline.known_phase import known_phase_notes
from phapcompass.uncertainty.blocks import n50

FORMAT_VERSION = 1  # keys have been added since, and none has changed
_HOMOZYGOUS_CHANGED, _MADE_HOMOZYGOUS = "homozygous calls changed", "other calls made homozygous"
NO_ZYGOSITY_CHANGES = {_HOMOZYGOUS_CHANGED: 0.0, _MADE_HOMOZYGOUS: 0.0}
_PERCENTAGE = re.compile(r"(?<= )([0-9]+)(?=% )")
_FAR_MATES = f"not linked to a mate over {MAX_GAP // 1000} kb away"
_READ_REMEDIES = {
    "low mapping quality": "Lower --min-mapq.",
    "low base quality": "Lower --min-base-quality.",
    "duplicate": "Give reads whose duplicates are not marked, as amplicons need.",
    "invalid record": "Align the reads again.",
}
_CHECK_READS = "Check that the reads are from this sample, region and assembly."


@dataclass(frozen=True)
class Account:
    """What was used, dropped and phased.

    Attributes:
        n50, longest_block: in bases.
        reads_unlinked: of those used, the ones whose mate is too far away to be joined.
        ploidies: those at which some site was phased.
        contradicted: the sites of --known-phase that the reads contradict, as "chr1:1500".
        samples: in a run of several, each one's own account. The other figures are then totals.
    """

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
    reads_unlinked: int = 0
    ploidies: list[int] = field(default_factory=list)
    model: str = "joint"
    contradicted: list[str] = field(default_factory=list)
    samples: dict[str, "Account"] = field(default_factory=dict)

    @classmethod
    def from_json(cls, text: str) -> "Account":
        """Read what `to_json` wrote, in this release or an earlier one."""
        values = json.loads(text)
        del values["version"]
        samples = {name: cls(**own) for name, own in values.pop("samples", {}).items()}
        return cls(**values, samples=samples)

    def to_json(self) -> str:
        """The fields by name, with the format's version."""
        return json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n"

    def lines(self) -> list[str]:
        """The same for people, as plain text."""
        revised = f", {self.sites_revised:,} with a revised dosage" if self.sites_revised else ""
        unlinked = f" ({self.reads_unlinked:,} {_FAR_MATES})" if self.reads_unlinked else ""
        doubtful = self.blocks_not_converged
        remedy = "--max-iterations" if self.model == "long" else "--samples"
        return [
            f"Sites: {self.sites_used:,} used, {self._phased}{revised}"
            + _by_reason("passed through", self.sites_dropped),
            f"Reads: {self.reads_used:,} used{unlinked}"
            + _by_reason("dropped", self.reads_dropped),
            f"Blocks: {self.blocks:,}, N50 {self.n50:,} bp, longest {self.longest_block:,} bp"
            + (f"; {doubtful:,} did not converge (raise {remedy})" if doubtful else ""),
            *([f"Ploidy: {self._ploidy}"] if self.ploidies else []),
            *(f"Sample {name}: {own._summary}" for name, own in self.samples.items()),
            *map(note_line, self.notes),
        ]

    @property
    def _phased(self) -> str:
        return f"{self.sites_phased:,} phased ({self.sites_phased / max(self.sites_used, 1):.1%})"

    @property
    def _ploidy(self) -> str:
        return " and ".join(map(str, self.ploidies))

    @property
    def _summary(self) -> str:
        if not self.sites_used:
            return "no site to phase"
        return (
            f"ploidy {self._ploidy}, {self.sites_used:,} sites, {self._phased}, "
            f"{self.blocks:,} block{'s' * (self.blocks != 1)}, {self.reads_used:,} reads"
        )


@dataclass
class PhaseCounts:
    """Counts of what a model did, gathered as results pass. `Counts` has those of the readers."""

    phased: int = 0
    revised: int = 0
    connected: int = 0
    not_converged: int = 0
    block_lengths: list[int] = field(default_factory=list)
    ploidies: set[int] = field(default_factory=set)
    statistics: Counter[str] = field(default_factory=Counter)

    def add_sites(self, phased: PhasedSites, components: Int64s) -> None:
        """Count sites; (L,) `components` is negative at those that no read connects."""
        sites, haplotypes = phased.sites, phased.phasing.haplotypes
        changed = (np.sort(haplotypes, axis=1) != sites.genotypes).any(axis=1)
        self.revised += int((changed & sites.called).sum())
        self.connected += int((components >= 0).sum())
        self.ploidies.add(sites.ploidy)

    def add_blocks(self, positions: Int64s, blocks: Int64s, converged: Bools) -> None:
        """Count whole blocks, given a number for each site's block, or -1."""
        phased = np.flatnonzero(blocks >= 0)
        phased = phased[np.argsort(blocks[phased], kind="stable")]
        firsts = np.flatnonzero(np.diff(blocks[phased], prepend=-1))
        lengths = np.maximum.reduceat(positions[phased], firsts) - positions[phased[firsts]] + 1
        self.phased += len(phased)
        self.block_lengths += lengths.tolist()
        self.not_converged += int(np.logical_or.reduceat(~converged[phased], firsts).sum())


def note_line(note: str) -> str:
    """A note as a command prints it."""
    return note if note.startswith("Warning: ") else f"Note: {note}"


def zygosity_changes(guesses: Int8s, found: Int8s) -> dict[str, float]:
    """Statistics of (N, K) genotypes that were estimated at sites with no call of this ploidy.

    A first guess is homozygous just where the file has a homozygous call of another ploidy.
    """
    was, is_now = ((each == each[:, :1]).all(axis=1) for each in (guesses, found))
    changed = was & (found != guesses).any(axis=1)
    return {
        _HOMOZYGOUS_CHANGED: float(changed.sum()),
        _MADE_HOMOZYGOUS: float((is_now & ~was).sum()),
    }


def sample_account(counts: Counts, phase: PhaseCounts, model: str) -> Account:
    """One sample's account."""
    misfits = misfit_notes(phase.statistics)
    advice = [] if phase.phased else [f"Nothing was phased. {_remedy(counts, phase, misfits)}"]
    return Account(
        sites_used=int(counts.sites_used),
        sites_dropped=_ranked(counts.sites_dropped),
        sites_phased=phase.phased,
        sites_revised=phase.revised + int(phase.statistics[_HOMOZYGOUS_CHANGED]),
        reads_used=int(counts.reads_used),
        reads_dropped=_ranked(counts.reads_dropped),
        blocks=len(phase.block_lengths),
        blocks_not_converged=phase.not_converged,
        n50=n50(np.array(phase.block_lengths, np.int64)),
        longest_block=max(phase.block_lengths, default=0),
        notes=[
            *counts.notes,
            *_zygosity_notes(phase),
            *known_phase_notes(counts),
            *misfits,
            *advice,
        ],
        reads_unlinked=int(counts.reads_unlinked),
        ploidies=sorted(phase.ploidies),
        contradicted=list(counts.contradicted),
        model=model,
    )


def run_account(
    samples: Mapping[str, tuple[Counts, PhaseCounts]], notes: list[str], model: str
) -> Account:
    """The account of a run of any number of samples, with `notes` about the run as a whole."""
    own = {name: sample_account(*counted, model) for name, counted in samples.items()}
    if len(own) == 1:
        [only] = own.values()
        return replace(only, notes=[*notes, *only.notes])
    accounts = list(own.values())
    lengths = [length for _, phase in samples.values() for length in phase.block_lengths]
    dropped = sum((Counter(each.reads_dropped) for each in accounts), Counter[str]())
    del dropped[OTHER_SAMPLE]  # one sample's are the reads that the others used
    return Account(
        sites_used=sum(each.sites_used for each in accounts),
        sites_dropped=_ranked(sum((Counter(each.sites_dropped) for each in accounts), Counter())),
        sites_phased=sum(each.sites_phased for each in accounts),
        sites_revised=sum(each.sites_revised for each in accounts),
        reads_used=sum(each.reads_used for each in accounts),
        reads_dropped=_ranked(dropped),
        blocks=len(lengths),
        blocks_not_converged=sum(each.blocks_not_converged for each in accounts),
        n50=n50(np.array(lengths, np.int64)),
        longest_block=max(lengths, default=0),
        notes=[*notes, *_notes_by_sample(own)],
        reads_unlinked=sum(each.reads_unlinked for each in accounts),
        ploidies=sorted({ploidy for each in accounts for ploidy in each.ploidies}),
        model=model,
        samples=own,
    )


def counts_from_json(values: Mapping[str, Any]) -> Counts:
    """Counts from their `vars`, after a passage through JSON."""
    empty = vars(Counts())
    return Counts(**{name: type(empty[name])(value) for name, value in values.items()})


def _zygosity_notes(phase: PhaseCounts) -> list[str]:
    changed, made = (int(phase.statistics[key]) for key in (_HOMOZYGOUS_CHANGED, _MADE_HOMOZYGOUS))
    if not changed and not made:
        return []
    return [
        f"Where dosages were estimated, the reads changed {changed:,} of the homozygous calls, "
        f"and made {made:,} of the other sites homozygous."
    ]


def _notes_by_sample(accounts: Mapping[str, Account]) -> list[str]:
    """Each note once, after the samples that have it, unless all do.

    Notes that differ only in a percentage become one, with its range.
    """
    holders: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for name, account in accounts.items():
        for note in account.notes:
            parts = _PERCENTAGE.split(note, maxsplit=1)
            holders.setdefault(tuple(parts[::2]), {})[name] = parts[1::2]
    notes = []
    for words, shares in holders.items():
        values = sorted({int(share) for own in shares.values() for share in own})
        note = " to ".join(map(str, values[:1] + values[1:][-1:])).join(words)
        notes.append(note if len(shares) == len(accounts) else f"{list_names(shares)}: {note}")
    return notes


def _remedy(counts: Counts, phase: PhaseCounts, misfits: list[str]) -> str:
    if not counts.sites_used and not counts.sites_dropped:
        return "There are no variants here."
    if counts.sites_used < 2:
        return (
            f"Phasing needs two heterozygous sites{_commonest('record', counts.sites_dropped)}."
            " Check --sample, --region, --ploidy and --model, and the FILTER column."
        )
    if not counts.reads_used:
        return (
            f"No usable read covers a site{_commonest('read', counts.reads_dropped)}. "
            + _READ_REMEDIES.get(next(iter(_ranked(counts.reads_dropped)), ""), _CHECK_READS)
        )
    if phase.connected:
        return "No phase is certain enough: lower --min-confidence, or add reads."
    if misfits:
        return "The reads do not fit the calls, as another note says."
    if counts.reads_unlinked:
        return (
            f"No read covers two heterozygous sites, and {counts.reads_unlinked:,} are "
            f"{_FAR_MATES}. Add reads or pairs that span less."
        )
    return "No read covers two heterozygous sites: longer reads or inserts are needed."


def _ranked(reasons: Counter[str]) -> dict[str, int]:
    ranked = sorted(reasons.items(), key=lambda item: (-item[1], item[0]))
    return {reason: int(count) for reason, count in ranked if count}


def _by_reason(verb: str, reasons: dict[str, int]) -> str:
    listed = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items())
    return f"; {verb}: {listed}" if listed else ""


def _commonest(thing: str, reasons: Counter[str]) -> str:
    ranked = _ranked(reasons)
    return f" (the commonest reason to skip a {thing}: {next(iter(ranked))})" if ranked else ""
