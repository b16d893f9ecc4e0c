"""Haplotype sequences: K for each phase set, locus or contig."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.input_records import as_records
from phapcompass.core.phased_sites import PhasedSites, to_phred
from phapcompass.core.region import Locus, Region, Regions
from phapcompass.io.fasta import Reference
from phapcompass.io.text import list_names
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.blocks_bed import segments
from phapcompass.writers.haplotype_sequences import Column, haplotype_sequence, reference_text
from phapcompass.writers.sample_calls import ContigCalls, Spans, read_variants
from phapcompass.writers.subject import Subject

_LINE_BASES = 70


def write(path: Path, subjects: Sequence[Subject]) -> None:
    """Write each sample's sequences in turn.

    Without a reference, a sequence is the alleles of a phase set's sites, end to end. With one it
    is a whole span, in which every variant without a known allele is N.
    """
    first = subjects[0]
    reference = first.inputs.reference
    if reference is None and first.sequences != "blocks":
        raise InputError("The sequences of loci or whole contigs need --reference. Give it.")
    if reference:
        first.require(first.variants.path, reference)
    genome, counts = Reference(reference) if reference else None, Counter[str]()
    lines = (
        line
        for subject in subjects
        for line in _SampleFasta(subject, genome, len(subjects) > 1, counts).lines()
    )
    write_lines(path, lines, first.files)
    if counts["broken"]:
        first.notes.append(
            f"Phase breaks inside {counts['broken']:,} of the FASTA's {counts['spans']:,} "
            "spans. How their segments combine is unknown; each header lists them."
        )
    if counts["masked"]:
        first.notes.append(
            f"The FASTA has N at {counts['masked']:,} of its variants, which are unphased, "
            "in doubt, of another phase set, filtered, uncalled or symbolic."
        )


class _Contig:
    """One sample's records on one contig: its sites, and the calls that are not among them."""

    def __init__(
        self, phased: PhasedSites | None, calls: ContigCalls, ploidy: int, min_quality: int
    ) -> None:
        self.phased, self.ploidy = phased, ploidy
        rows: list[tuple[Column, int]] = []
        if phased:
            sites, numbers = phased.sites, _trusted(phased, min_quality).tolist()
            columns = map(
                Column, sites.positions.tolist(), phased.ends.tolist(), sites.alleles, numbers
            )
            rows = [(column, site) for site, column in enumerate(columns)]
        known = Counter((column.position, column.alleles) for column, _ in rows)
        for call in calls.variants:
            if call.passed and known[call.position, call.alleles]:
                known[call.position, call.alleles] -= 1
            else:
                rows.append((Column(*call[:3], [call.homozygous] * ploidy), -1))
        self._rows = sorted(rows, key=lambda row: row[0].position)
        self._spans = Spans([c.position for c, _ in self._rows], [c.end for c, _ in self._rows])

    def columns(self, span: Region, placed: Int64s) -> list[Column]:
        """The records over a span. A heterozygous site has its alleles only if it is `placed`."""
        rows = (self._rows[row] for row in self._spans.overlapping(span.start, span.end))
        sites, unknown = set(placed.tolist()), [-1] * self.ploidy
        return [
            column
            if site in sites or len(set(column.numbers)) == 1
            else column._replace(numbers=unknown)
            for column, site in rows
            if any(column.numbers)
        ]


class _SampleFasta:
    """One sample's entries."""

    def __init__(
        self, subject: Subject, genome: Reference | None, with_name: bool, counts: Counter[str]
    ) -> None:
        self._subject, self._genome, self._counts = subject, genome, counts
        self._prefix = f"{_word(subject.sample)}_" if with_name else ""
        by_blocks = subject.sequences == "blocks"
        contigs = subject.phased() if by_blocks else map(as_records, subject.contigs())
        self._phased = {phased.sites.contig: phased for phased in contigs}

    def lines(self) -> Iterator[str]:
        """Headers and sequences."""
        if self._subject.sequences == "blocks":
            for _, found in self._contigs(list(self._phased)):
                yield from self._blocks(found)
            return
        loci: dict[str, list[Locus]] = {}
        for locus in self._loci():
            loci.setdefault(locus.region.contig, []).append(locus)
        for name, found in self._contigs(list(loci)):
            for locus in loci[name]:
                yield from self._locus(found, locus)

    def _loci(self) -> Sequence[Locus]:
        subject, genome = self._subject, self._genome
        assert genome
        named = list(subject.scope.by_contig if subject.scope else self._phased)
        if absent := [name for name in named if name not in genome.contigs]:
            raise InputError(
                f"{genome.path} has no contig '{absent[0]}', but {list_names(genome.contigs)}. "
                "Give the reference that the variants were called on."
            )
        if subject.sequences == "loci":
            return subject.loci
        return [Locus(name, Region(name)) for name in (named if subject.scope else genome.contigs)]

    def _contigs(self, names: list[str]) -> Iterator[tuple[str, _Contig]]:
        """These contigs, with those that have records first."""
        subject, left = self._subject, dict.fromkeys(names)
        quality = subject.min_dosage_quality
        scope = None if subject.sequences == "contigs" else subject.scope
        scope = scope or (Regions(Region(names[0])) if len(names) == 1 else None)
        usual = next((phased.sites.ploidy for phased in self._phased.values()), None)

        def contig(name: str, calls: ContigCalls) -> tuple[str, _Contig]:
            phased = self._phased.get(name)
            ploidy = phased.sites.ploidy if phased else subject.inputs.ploidy or calls.ploidy
            return name, _Contig(phased, calls, ploidy or usual or 1, quality)

        if self._genome and names:
            file = VariantFile(subject.variants.path)
            found = read_variants(file, [subject.sample], scope, quality, reaching_in=True)
            for name, (calls,) in found:
                if name in left:
                    del left[name]
                    usual = usual or calls.ploidy
                    yield contig(name, calls)
        yield from (contig(name, ContigCalls()) for name in left)

    def _blocks(self, contig: _Contig) -> Iterator[str]:
        phased = contig.phased
        assert phased
        sites, ends, sets = phased.sites, phased.ends, phased.phase_sets
        for members in phased.members():
            span = Region(sites.contig, int(sites.positions[members[0]]), int(ends[members].max()))
            inside = sets[members[0] : members[-1]]
            others = np.unique(inside[(inside >= 0) & (inside != sets[members[0]])]) + 1
            words = [str(span), f"sites={len(members)}", *_pins(phased, members)]
            words += [f"interleaved={','.join(f'PS{n}' for n in others)}"] if len(others) else []
            if self._genome:
                sequences, _ = self._sequences(contig, span, members)
            else:
                rows = zip(
                    sites.alleles[members], phased.phasing.haplotypes[members].tolist(), strict=True
                )
                sequences = [
                    "".join(each) for each in zip(*(_alleles(*row) for row in rows), strict=True)
                ]
            yield from self._entries(f"{sites.contig}_PS{sets[members[0]] + 1}", words, sequences)

    def _locus(self, contig: _Contig, locus: Locus) -> Iterator[str]:
        phased, region = contig.phased, locus.region
        placed, pieces, pins = np.zeros(0, np.int64), [], []
        if phased:
            ends = [region.start, region.end or np.inf]
            rows = np.arange(*np.searchsorted(phased.sites.positions, ends))
            part = phased[rows]
            placed = rows[(part.phase_sets >= 0) | self._needs_no_phase(part)]
            pieces, pins = segments(part), _pins(phased, rows)
        sequences, masked = self._sequences(contig, region, placed)
        sets = len({piece.phase_set for piece in pieces})
        self._counts.update(spans=1, broken=sets > 1)
        words = [str(region), f"sample={_word(self._subject.sample)}", f"sites={len(placed)}"]
        words += [
            f"masked={masked}",
            f"phase_sets={sets}",
            f"breaks={max(len(pieces) - 1, 0)}",
            *pins,
        ]
        if pieces:
            words.append(f"segments={','.join(f'PS{n}:{a + 1}-{b}' for n, a, b in pieces)}")
        yield from self._entries(locus.name, words, sequences)

    def _needs_no_phase(self, part: PhasedSites) -> Bools:
        """(L,) a locus's only heterozygous site, if its dosage is not in doubt."""
        heterozygous = np.ptp(part.phasing.haplotypes, axis=1) > 0
        trusted = _trusted(part, self._subject.min_dosage_quality).min(axis=1) >= 0
        return heterozygous & trusted & (heterozygous.sum() == 1)

    def _sequences(self, contig: _Contig, span: Region, placed: Int64s) -> tuple[list[str], int]:
        """The K sequences, and how many variants are N in all of them."""
        assert self._genome
        columns = contig.columns(span, placed)
        text = reference_text(self._genome, span, columns)
        masked = sum(max(column.numbers) < 0 for column in columns)
        self._counts["masked"] += masked
        return [
            haplotype_sequence(text, span.start, columns, k) for k in range(contig.ploidy)
        ], masked

    def _entries(self, name: str, words: list[str], sequences: list[str]) -> Iterator[str]:
        for number, sequence in enumerate(sequences, 1):
            yield f">{self._prefix}{_word(name)}_H{number} {' '.join(words)}"
            yield from (sequence[n : n + _LINE_BASES] for n in range(0, len(sequence), _LINE_BASES))


def _trusted(phased: PhasedSites, min_quality: int) -> Int8s:
    """(L, K) the alleles, with -1 at each unphased site whose DQ is too low."""
    haplotypes = phased.phasing.haplotypes
    if phased.dosage_confidence is None:
        return haplotypes
    qualities = to_phred(phased.dosage_confidence)
    doubtful = (phased.phase_sets < 0) & (qualities >= 0) & (qualities < min_quality)
    return np.where(doubtful[:, None], -1, haplotypes).astype(np.int8)


def _alleles(alleles: str, numbers: list[int]) -> list[str]:
    """Each haplotype's bases at a site: none under a deletion, and N where they are not known."""
    listed = alleles.split(",")
    chosen = (listed[number] if number >= 0 else "?" for number in numbers)
    return [
        "" if each == "*" else each if each.isalpha() else "N" * len(listed[0]) for each in chosen
    ]


def _pins(phased: PhasedSites, rows: Int64s) -> list[str]:
    count = 0 if phased.pinned is None else phased.pinned[rows].sum()
    return [f"pinned={count}"] if count else []


def _word(name: str) -> str:
    return "_".join(name.split())
