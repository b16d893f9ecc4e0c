"""`phapcompass simulate`."""

import sys
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from phapcompass.cli.option import option
from phapcompass.cli.progress import progress_bar
from phapcompass.simulate.simulation import Simulation


def run(
    context: typer.Context,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="Folder to write into.", metavar="FOLDER")
    ],
    ploidy: Annotated[int | None, option("Haplotypes; by default 4.", "K")] = None,
    subgenomes: Annotated[
        str | None, option("An allopolyploid, such as AAB or AABBCC.", "PATTERN")
    ] = None,
    mutation_rate: Annotated[
        float | None, option("A base and haplotype; by default 0.005, or 0.0001 if allo.", "P")
    ] = None,
    divergence: Annotated[
        float, option("Mutations a base on each subgenome's ancestor.", "P")
    ] = Simulation.divergence,
    dosages: Annotated[
        str, option("Which copies carry a mutation.", "simplex|related|random")
    ] = Simulation.dosages,
    identical_share: Annotated[
        float, option("Share of the genome with two identical haplotypes.", "P")
    ] = Simulation.identical_share,
    identical_length: Annotated[
        int, option("Length of each such stretch.", "BASES")
    ] = Simulation.identical_length,
    reference: Annotated[Path | None, option("By default random sequence.", "FASTA")] = None,
    length: Annotated[
        int | None, option("Of each contig; by default 100,000, or the reference's.", "BASES")
    ] = None,
    contigs: Annotated[int | None, option("By default 1, or all of the reference's.", "N")] = None,
    reads: Annotated[
        str, option("Paired short reads, or long ones.", "short|noisy|accurate")
    ] = Simulation.reads,
    depth: Annotated[float, option("Over all haplotypes together.", "X")] = Simulation.depth,
    read_length: Annotated[
        int | None, option("By default 125 short, 9,000 noisy, 15,000 accurate.", "BASES")
    ] = None,
    insert_size: Annotated[int, option("Mean, of pairs.", "BASES")] = Simulation.insert_size,
    error_rate: Annotated[
        float | None, option("By default 0.002 short, 0.05 noisy, 0.003 accurate.", "P")
    ] = None,
    seed: Annotated[int, option("The same seed gives the same files.", "N")] = Simulation.seed,
    sequences: Annotated[
        bool, option("Also write FASTQ and the haplotypes' FASTA.")
    ] = Simulation.sequences,
    uneven: Annotated[
        float, option("Deviation of the log of a haplotype's depth; 0.6 is like capture.", "SD")
    ] = Simulation.uneven,
    uneven_length: Annotated[
        int, option("Those depths are drawn anew this often.", "BASES")
    ] = Simulation.uneven_length,
    amplicons: Annotated[
        int, option("Sequence only this many amplicons a contig.", "N")
    ] = Simulation.amplicons,
    amplicon_length: Annotated[
        int | None, option("By default two short reads, or 4,000.", "BASES")
    ] = None,
    paralogs: Annotated[int, option("Collapsed paralogs a contig.", "N")] = Simulation.paralogs,
    deletions: Annotated[
        int, option("Stretches a contig that one haplotype lacks.", "N")
    ] = Simulation.deletions,
    trouble_length: Annotated[
        int | None, option("Of each of those; by default 2,500 short, 10,000 long.", "BASES")
    ] = None,
    paralog_divergence: Annotated[
        float, option("Share of a paralog's bases that differ.", "P")
    ] = Simulation.paralog_divergence,
    artefacts: Annotated[
        int, option("Sites a contig with a false base on one strand.", "N")
    ] = Simulation.artefacts,
    chimeras: Annotated[
        float, option("Share of fragments that change haplotype.", "P")
    ] = Simulation.chimeras,
    false_mates: Annotated[
        float, option("Share of pairs whose mates are of two haplotypes.", "P")
    ] = Simulation.false_mates,
    bisulfite: Annotated[bool, option("Read C as T outside CpG.")] = Simulation.bisulfite,
    molecule_length: Annotated[
        int | None, option("Linked reads with BX tags, from molecules this long.", "BASES")
    ] = None,
    shared_barcodes: Annotated[
        float, option("Share of molecules with another's barcode.", "P")
    ] = Simulation.shared_barcodes,
    calls: Annotated[
        str, option("True dosages, or called from the reads.", "auto|true|reads")
    ] = Simulation.calls,
) -> None:
    """Simulate a polyploid and its reads, with the true phasing."""
    options = {field.name: context.params[field.name] for field in fields(Simulation)}
    options["reference"] = reference  # the context has it as text
    simulation = Simulation(**options)

    from phapcompass.simulate.dataset import simulate_dataset

    with progress_bar() as monitor:
        made = simulate_dataset(output, simulation, monitor)
    print(
        f"Wrote {made.sites:,} SNPs on {made.bases:,} bases at ploidy {len(simulation.pattern)}, "
        f"and {made.reads:,} reads, to {output}.",
        file=sys.stderr,
    )
