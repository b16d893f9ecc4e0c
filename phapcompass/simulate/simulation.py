"""Every option of a simulation, checked once."""

import re
from dataclasses import dataclass

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath
from phapcompass.core.settings import check_ranges
from phapcompass.simulate.platforms import PLATFORMS, Platform

DOSAGES = ("simplex", "related", "random")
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

    def __post_init__(self) -> None:
        for name, choices in (("dosages", DOSAGES), ("reads", tuple(PLATFORMS))):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"--{name} cannot be '{getattr(self, name)}'. Choose from {', '.join(choices)}."
                )
        check_ranges(self, _RANGES)
        self._check_subgenomes()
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

    @property
    def pattern(self) -> str:
        """The subgenome of each haplotype; all are "A" in an autopolyploid."""
        return (self.subgenomes or "A" * (self.ploidy or 4)).upper()

    @property
    def haplotype_rate(self) -> float:
        """Mutations a base and haplotype, with the paper's value as the default."""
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
}
