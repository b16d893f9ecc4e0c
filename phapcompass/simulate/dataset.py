"""A simulated data set as a folder of files."""

import gzip
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import numpy as np
import pysam

from phapcompass.core.arrays import UInt8s
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, with_suffix_added
from phapcompass.core.monitor import Monitor
from phapcompass.io.fasta import Reference
from phapcompass.simulate.bam import BamWriter, open_bam
from phapcompass.simulate.genome import UNKNOWN, make_genome
from phapcompass.simulate.layout import FIRST, SECOND, Reads, place_reads
from phapcompass.simulate.library import Library
from phapcompass.simulate.sequences import fastq_records, write_fasta_record
from phapcompass.simulate.sequencing import sequence_reads
from phapcompass.simulate.simulation import MAX_LENGTH, Simulation
from phapcompass.simulate.troubles import Troubles, make_troubles
from phapcompass.simulate.vcf import (
    CALLED,
    PHASED,
    UNPHASED,
    called_records,
    true_records,
    vcf_header,
)
from phapcompass.writers.atomic import INDEX_SUFFIXES, atomic_path, check_output

RANDOM_LENGTH = 100_000
RECORD = "simulation.json"
RECORD_VERSION = 1
# Each FASTQ file, and the SAM flags that its reads have.
_PAIRED_FASTQ = {"reads_1.fastq.gz": FIRST, "reads_2.fastq.gz": SECOND}
_SINGLE_FASTQ = {"reads.fastq.gz": 0}
_OPTIONAL = ("haplotypes.fa", "trouble.bed", "amplicons.bed", *_PAIRED_FASTQ, *_SINGLE_FASTQ)
_ALWAYS = ("ref.fa", "calls.vcf", "truth.vcf", "reads.bam")
_CODES = np.full(256, UNKNOWN, np.uint8)
_CODES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2


class Simulated(NamedTuple):
    """How much was made."""

    bases: int
    sites: int
    reads: int


class _Files(NamedTuple):
    reference: BinaryIO
    calls: BinaryIO
    truth: BinaryIO
    bam: BamWriter
    haplotypes: BinaryIO | None
    troubles: BinaryIO | None
    amplicons: BinaryIO | None
    fastq: dict[int, BinaryIO]  # by SAM flag


def simulate_dataset(
    folder: AnyPath, simulation: Simulation, monitor: Monitor | None = None
) -> Simulated:
    """Write ref.fa, reads.bam, calls.vcf, truth.vcf and whatever else the options call for.

    Nothing in the folder changes until every file is whole. Only an earlier simulation's files
    are replaced.
    """
    folder, monitor = Path(folder), monitor or Monitor()
    contigs, fetch = _source(simulation)
    _prepare(folder, simulation)
    total, done, sites, reads = sum(contigs.values()), 0, 0, 0
    with _open_files(folder, contigs, simulation) as files:
        for number, (contig, length) in enumerate(contigs.items()):
            # Separate streams keep the genome the same whatever reads are asked for.
            streams = np.random.default_rng([simulation.seed, number]).spawn(4)
            bases, mutations, layout, places = streams
            reference = fetch(contig) if fetch else bases.integers(4, size=length, dtype=np.uint8)
            genome = make_genome(contig, reference, simulation, mutations)
            troubles = make_troubles(genome, simulation, places)
            _write_genome(files, troubles, simulation.pattern)
            counted = len(troubles.sources.positions) if simulation.calls_from_reads else 0
            depths = np.zeros((counted, 2), np.int64)
            for frontier, batch in _place_reads(troubles, simulation, layout):
                monitor.report("Simulating reads", (done + max(frontier, 0)) / total)
                batch["name"] += reads // (2 if simulation.platform.paired else 1)
                files.bam.write(troubles.sources, batch, frontier, depths)
                for flag, stream in files.fastq.items():
                    chosen = batch[batch["flag"] & flag == flag]
                    sequenced = sequence_reads(troubles.sources, chosen, simulation.platform)
                    stream.write(fastq_records(chosen, sequenced))
                reads += len(batch)
            calls = (
                called_records(troubles.sources, depths, len(simulation.pattern))
                if simulation.calls_from_reads
                else true_records(troubles.truth, phased=False)
            )
            files.calls.writelines(map(str.encode, calls))
            done, sites = done + length, sites + len(troubles.truth.positions)
        _check_yield(sites, reads)
    return Simulated(total, sites, reads)


def _place_reads(
    troubles: Troubles, simulation: Simulation, rng: np.random.Generator
) -> Iterator[tuple[int, Reads]]:
    if simulation.has_troubles:
        return Library(troubles, simulation, rng).place_reads()
    return place_reads(troubles.genome, simulation.platform, simulation.depth, rng)


def _source(simulation: Simulation) -> tuple[dict[str, int], Callable[[str], UInt8s] | None]:
    """The contigs' lengths, and the way to their bases unless those are random."""
    if simulation.reference is None:
        names = (f"chr{number + 1}" for number in range(simulation.contigs or 1))
        return dict.fromkeys(names, simulation.length or RANDOM_LENGTH), None
    reference = Reference(Path(simulation.reference))
    whole = [(name, length) for name, length in reference.contigs.items() if length]
    contigs = {
        name: min(length, simulation.length or length)
        for name, length in whole[: simulation.contigs]
    }
    if not contigs:
        raise InputError(f"{simulation.reference} holds no bases. Check that it is a FASTA file.")
    if max(contigs.values()) > MAX_LENGTH:
        raise InputError(
            f"{simulation.reference} has a contig longer than the limit of {MAX_LENGTH:,} bases. "
            "Use its start, with --length."
        )

    def fetch(contig: str) -> UInt8s:
        text = reference.fetch(contig, 0, contigs[contig])
        return _CODES[np.frombuffer(text.encode("ascii", "replace"), np.uint8)]

    return contigs, fetch


def _prepare(folder: Path, simulation: Simulation) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another place."
        ) from None
    for name in (*_ALWAYS, *_OPTIONAL):
        check_output(folder / name, [Path(simulation.reference)] if simulation.reference else [])
        if (folder / name).exists() and not (folder / RECORD).exists():
            raise InputError(
                f"{folder / name} exists and is not from a simulation. Choose an empty folder."
            )


def _check_yield(sites: int, reads: int) -> None:
    if not sites:
        raise InputError(
            "The simulated genome has no heterozygous SNP. Raise --mutation-rate or --length, "
            "or lower --identical-share."
        )
    if not reads:
        raise InputError(
            "No read fits on the simulated genome. Raise --depth or --length, or lower "
            "--insert-size."
        )


@contextmanager
def _open_files(
    folder: Path, contigs: Mapping[str, int], simulation: Simulation
) -> Iterator[_Files]:
    fastq = _PAIRED_FASTQ if simulation.platform.paired else _SINGLE_FASTQ
    names = [*_ALWAYS, *(["haplotypes.fa", *fastq] if simulation.sequences else [])]
    names += ["trouble.bed"] * simulation.has_troubles + ["amplicons.bed"] * (
        simulation.amplicons > 0
    )
    with ExitStack() as publish:
        # The record is published first, so that the next run may replace whatever follows it.
        paths = {
            name: publish.enter_context(atomic_path(folder / name)) for name in (*names, RECORD)
        }
        with ExitStack() as close:
            streams = {
                name: close.enter_context(_open_stream(paths[name], name.endswith(".gz")))
                for name in names
                if name != "reads.bam"
            }
            keys = CALLED if simulation.calls_from_reads else UNPHASED
            streams["calls.vcf"].write(vcf_header(contigs, keys).encode())
            streams["truth.vcf"].write(vcf_header(contigs, PHASED).encode())
            yield _Files(
                streams["ref.fa"],
                streams["calls.vcf"],
                streams["truth.vcf"],
                close.enter_context(open_bam(paths["reads.bam"], contigs, simulation.platform)),
                streams.get("haplotypes.fa"),
                streams.get("trouble.bed"),
                streams.get("amplicons.bed"),
                {flag: streams[name] for name, flag in fastq.items() if name in streams},
            )
        try:
            pysam.faidx(str(paths["ref.fa"]))
        except pysam.SamtoolsError as error:
            raise OSError("the reference's index could not be written") from error
        record = {"version": RECORD_VERSION, **simulation.record()}
        paths[RECORD].write_text(json.dumps(record, indent=2, default=str) + "\n")
    for name in set(_OPTIONAL) - set(names):
        for suffix in ("", *INDEX_SUFFIXES):
            with_suffix_added(folder / name, suffix).unlink(missing_ok=True)


@contextmanager
def _open_stream(path: Path, packed: bool) -> Iterator[BinaryIO]:
    with path.open("wb") as stream:
        if not packed:
            yield stream
            return
        # With no name or date in the header, one seed gives the same bytes.
        with gzip.GzipFile("", "wb", 1, stream, mtime=0) as packer:
            yield cast(BinaryIO, packer)


def _write_genome(files: _Files, troubles: Troubles, pattern: str) -> None:
    genome = troubles.genome
    write_fasta_record(files.reference, genome.contig, genome.reference)
    files.truth.writelines(map(str.encode, true_records(troubles.truth, phased=True)))
    if files.troubles:
        files.troubles.write(troubles.trouble_bed().encode())
    if files.amplicons:
        files.amplicons.write(troubles.amplicon_bed().encode())
    if files.haplotypes:
        for row, subgenome in enumerate(pattern):
            name = f"{genome.contig}_h{row + 1} subgenome={subgenome}"
            write_fasta_record(files.haplotypes, name, troubles.sequence(row))
