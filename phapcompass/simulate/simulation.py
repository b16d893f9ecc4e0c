"""Every option of a simulation, checked once."""

import re
from dataclasses import asdict, dataclass, fields
from typing import Any

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath
from phapcompass.core.settings import check_ranges
from phapcompass.simulate.platforms import PLATFORMS, Platform

DOSAGES = ("simplex", "related", "random")
CALLS = ("auto", "true", "reads")
MAX_LENGTH = 2 * 10**9  # bases a contig; BAM has 31 bits for a position


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What to simulate. Each field is the command-line flag of the same name.

    Attributes:
        ploidy: None is the length of `subgenomes`, or else 4.
        subgenomes: a letter a haplotype, such as "AABB"; None is an autopolyploid.
        mutation_rate: a base and haplotype. None is 0.005, or 0.0001 within subgenomes.
        divergence: mutations a base on each subgenome's ancestor, shared by all its copies.
        dosages: which copies of a subgenome carry a mutation: one ("simplex", as in the paper),
            a branch of a local family tree ("related"), or any number of any ("random").
        identical_share: the share of each contig on which two haplotypes are made identical,
            in stretches of `identical_length` bases.
        reference: a FASTA file; None is random sequence.
        length, contigs: None is one contig of 100,000 bases, or all of the reference.
        reads: "short" (paired), "noisy" or "accurate" (long).
        depth: in all, not a haplotype.
        read_length, error_rate: None is what is usual for those reads.
        insert_size: mean length of a pair's fragment.
        sequences: whether to write the reads as FASTQ and the haplotypes as FASTA.
        uneven: the deviation of the log of each haplotype's depth, which is drawn anew for each
            amplicon, or else every `uneven_length` bases.
        amplicons, paralogs, deletions, artefacts: how many a contig has.
        amplicon_length: None is both mates end to end, or 4,000 bases for long reads.
        trouble_length: of a paralog or deletion. None is 2,500 bases, or 10,000 for long reads.
        paralog_divergence: the share of a paralog's bases that differ from the reference.
        chimeras: the share of fragments that change haplotype on the way.
        false_mates: the share of pairs whose mates come from different haplotypes.
        bisulfite: whether cytosines outside CpG read as thymines.
        molecule_length: the mean of linked reads' molecules, whose reads share a BX tag.
        shared_barcodes: the share of molecules that have another molecule's barcode.
        calls: "true" dosages, or those called from the "reads". "auto" calls them if the
            haplotypes are not equally covered, or there are paralogs, amplicons or artefacts.
    """

    ploidy: int | None = None
    subgenomes: str | None = None
    mutation_rate: float | None = None
    divergence: float = 0.0005
    dosages: str = "simplex"
    identical_share: float = 0.0
    identical_length: int = 5_000
    reference: AnyPath | None = None
    length: int | None = None
    contigs: int | None = None
    reads: str = "short"
    depth: float = 20.0
    read_length: int | None = None
    insert_size: int = 350
    error_rate: float | None = None
    seed: int = 0
    sequences: bool = True
    uneven: float = 0.0
    uneven_length: int = 1_500
    amplicons: int = 0
    amplicon_length: int | None = None
    paralogs: int = 0
    deletions: int = 0
    trouble_length: int | None = None
    paralog_divergence: float = 0.03
    artefacts: int = 0
    chimeras: float = 0.0
    false_mates: float = 0.0
    bisulfite: bool = False
    molecule_length: int | None = None
    shared_barcodes: float = 0.0
    calls: str = "auto"

    def __post_init__(self) -> None:
        for name, choices in (("dosages", DOSAGES), ("reads", tuple(PLATFORMS)), ("calls", CALLS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"--{name} cannot be '{getattr(self, name)}'. Choose from {', '.join(choices)}."
                )
        check_ranges(self, _RANGES)
        self._check_subgenomes()
        self._check_troubles()
        if self.platform.paired and self.insert_size < self.platform.read_length:
            raise InputError(
                f"--insert-size is {self.insert_size}, less than a read of "
                f"{self.platform.read_length} bases. Raise it, or lower --read-length."
            )

    def _check_subgenomes(self) -> None:
        if self.subgenomes is None:
            return
        if not re.fullmatch(f"[A-Za-z]{{2,{limits.MAX_PLOIDY}}}", self.subgenomes):
            raise InputError(
                f"--subgenomes is '{self.subgenomes}'. Give a letter for each of 2 to "
                f"{limits.MAX_PLOIDY} haplotypes, such as AAB or AABBCC."
            )
        if self.ploidy not in (None, len(self.subgenomes)):
            raise InputError(
                f"--subgenomes {self.subgenomes} has {len(self.subgenomes)} haplotypes, but "
                f"--ploidy is {self.ploidy}. Leave --ploidy out."
            )

    def _check_troubles(self) -> None:
        for conflict, message in [
            (
                self.false_mates and not self.platform.paired,
                "--false-mates needs pairs. Give --reads short, or use --chimeras.",
            ),
            (
                self.molecule_length and (self.amplicons or self.uneven),
                "--molecule-length makes linked reads of the whole genome. "
                "Leave out --amplicons and --uneven.",
            ),
            (
                self.shared_barcodes and not self.molecule_length,
                "--shared-barcodes needs linked reads. Give --molecule-length.",
            ),
            (
                0 < self.amplicons < self.paralogs + self.deletions,
                "Each paralog and deletion takes an amplicon of its own. Raise --amplicons.",
            ),
            (
                self.platform.paired and self.amplicon_bases < self.platform.read_length,
                "--amplicon-length is less than a read. Raise it, or lower --read-length.",
            ),
        ]:
            if conflict:
                raise InputError(message)

    @property
    def calls_from_reads(self) -> bool:
        """Whether the calls are made from the reads' allele counts."""
        mislead = (self.uneven, self.amplicons, self.paralogs, self.deletions, self.artefacts)
        return any(mislead) if self.calls == "auto" else self.calls == "reads"

    @property
    def has_troubles(self) -> bool:
        """Whether the reads are anything but a clean library's."""
        counts = (self.amplicons, self.paralogs, self.deletions, self.artefacts)
        shares = (self.uneven, self.chimeras, self.false_mates)
        return any([*counts, *shares, self.bisulfite, self.molecule_length])

    @property
    def amplicon_bases(self) -> int:
        """The length of an amplicon."""
        platform = self.platform
        return self.amplicon_length or (2 * platform.read_length if platform.paired else 4_000)

    @property
    def trouble_bases(self) -> int:
        """The length of a paralog or deletion: by default, more than most fragments span."""
        return self.trouble_length or (2_500 if self.platform.paired else 10_000)

    def record(self) -> dict[str, Any]:
        """The options, as simulation.json has them: those of troubles only where they are set."""
        options, names = asdict(self), [field.name for field in fields(self)]
        for name in names[names.index("uneven") :]:
            if options[name] == getattr(Simulation, name):
                del options[name]
        return options

    @property
    def pattern(self) -> str:
        """The subgenome of each haplotype; all are "A" in an autopolyploid."""
        return (self.subgenomes or "A" * (self.ploidy or 4)).upper()

    @property
    def haplotype_rate(self) -> float:
        """Mutations a base and haplotype. The paper's μ is about this times the ploidy."""
        if self.mutation_rate is not None:
            return self.mutation_rate
        return 0.0001 if len(set(self.pattern)) > 1 else 0.005

    @property
    def platform(self) -> Platform:
        """The kind of read, with the chosen length and error rate."""
        usual = PLATFORMS[self.reads]
        return usual._replace(
            read_length=self.read_length or usual.read_length,
            error_rate=usual.error_rate if self.error_rate is None else self.error_rate,
            insert_size=self.insert_size,
        )


_RANGES: dict[str, tuple[float, float]] = {
    "ploidy": (2, limits.MAX_PLOIDY),
    "mutation_rate": (0, 0.05),
    "divergence": (0, 0.05),
    "identical_share": (0, 1),
    "identical_length": (100, 10**9),
    "length": (1_000, MAX_LENGTH),
    "contigs": (1, 10**4),
    "depth": (0.1, 10**4),
    "read_length": (30, 100_000),
    "insert_size": (30, 100_000),
    "error_rate": (0, 0.2),
    "seed": (0, 2**63 - 1),
    "uneven": (0, 5),
    "uneven_length": (100, MAX_LENGTH),
    "amplicons": (0, 10**5),
    "amplicon_length": (30, 100_000),
    "paralogs": (0, 10**4),
    "deletions": (0, 10**4),
    "trouble_length": (100, 10**7),
    "paralog_divergence": (0, 0.2),
    "artefacts": (0, 10**6),
    "chimeras": (0, 1),
    "false_mates": (0, 1),
    "molecule_length": (1_000, 10**7),
    "shared_barcodes": (0, 1),
}
