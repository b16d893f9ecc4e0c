from collections import defaultdict

import numpy as np
import pysam
import pytest

from phapcompass.core.errors import Cancelled, InputError
from phapcompass.core.monitor import Monitor
from phapcompass.simulate import layout
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """So that mates and names cross the ends of batches."""
    monkeypatch.setattr(layout, "BATCH_BASES", 50_000)


def alignments(folder):
    with pysam.AlignmentFile(folder / "reads.bam") as bam:
        return list(bam.fetch())


def sequences(path):
    return {entry.name: entry.sequence for entry in pysam.FastxFile(str(path))}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_truth_calls_and_haplotypes_agree(tmp_path):
    made = simulate_dataset(
        tmp_path, Simulation(subgenomes="AAB", length=20_000, contigs=2, depth=1)
    )
    rebuilt = {
        f"{contig}_h{row}": list(bases)
        for contig, bases in sequences(tmp_path / "ref.fa").items()
        for row in (1, 2, 3)
    }
    truth, calls = (list(pysam.VariantFile(tmp_path / n)) for n in ("truth.vcf", "calls.vcf"))
    assert len(truth) == made.sites > 20
    for true, call in zip(truth, calls, strict=True):
        assert true.samples[0].phased and not call.samples[0].phased
        assert list(call.samples[0]["GT"]) == sorted(true.samples[0]["GT"])
        for row, allele in enumerate(true.samples[0].alleles, 1):
            assert rebuilt[f"{true.contig}_h{row}"][true.start] == true.ref
            rebuilt[f"{true.contig}_h{row}"][true.start] = allele
    assert {n: "".join(b) for n, b in rebuilt.items()} == sequences(tmp_path / "haplotypes.fa")


def test_exact_mates_copy_one_haplotype_and_point_at_each_other(tmp_path):
    simulate_dataset(tmp_path, Simulation(length=20_000, contigs=2, depth=10, error_rate=0))
    haplotypes, pairs = sequences(tmp_path / "haplotypes.fa"), defaultdict(list)
    for read in alignments(tmp_path):
        pairs[read.query_name].append(read)
    for left, right in pairs.values():
        assert (left.flag, right.flag) in ((99, 147), (163, 83))
        assert left.next_reference_start == right.reference_start
        assert left.template_length == right.reference_end - left.reference_start
        sources = (haplotypes[f"{left.reference_name}_h{row}"] for row in range(1, 5))
        assert any(
            all(
                r.query_sequence == bases[r.reference_start : r.reference_end]
                for r in (left, right)
            )
            for bases in sources
        )
    assert np.mean([left.template_length for left, _ in pairs.values()]) == pytest.approx(350, 0.02)


@pytest.mark.parametrize(
    ("reads", "rate"), [("short", 0.002), ("noisy", 0.05), ("accurate", 0.003)]
)
def test_depth_and_errors_are_as_asked_and_as_the_qualities_say(tmp_path, reads, rate):
    length = None if reads == "short" else 1_000
    options = {"mutation_rate": 0.00001, "ploidy": 2, "read_length": length, "length": 200_000}
    simulate_dataset(tmp_path, Simulation(reads=reads, depth=4, **options))
    reference = sequences(tmp_path / "ref.fa")["chr1"]
    bases = indels = substitutions = expected = 0
    for read in alignments(tmp_path):
        text = read.query_sequence
        bases += read.reference_length
        indels += sum(size for kind, size in read.cigartuples if kind)
        substitutions += sum(text[q] != reference[r] for q, r in read.get_aligned_pairs(True))
        expected += (10 ** (-np.array(read.query_qualities, float) / 10)).sum()
    assert bases / 200_000 == pytest.approx(4, rel=0.1)
    assert (indels + substitutions) / bases == pytest.approx(rate, rel=0.2)
    assert indels + substitutions == pytest.approx(expected, rel=0.1)
    assert (indels > substitutions) == (reads != "short")


@pytest.mark.parametrize("reads", ["short", "noisy"])
def test_fastq_holds_the_reads_of_the_bam(tmp_path, reads):
    made = simulate_dataset(tmp_path, Simulation(reads=reads, length=30_000, depth=8))
    aligned = alignments(tmp_path)
    assert len(aligned) == made.reads
    files = sorted(tmp_path.glob("*.fastq.gz"))
    entries = [list(pysam.FastxFile(str(path))) for path in files]
    assert len({tuple(entry.name for entry in file) for file in entries}) == 1
    assert sorted(
        (entry.name, mate, entry.sequence, list(entry.get_quality_array()))
        for mate, file in enumerate(entries)
        for entry in file
    ) == sorted(
        (r.query_name, r.is_read2, r.get_forward_sequence(), list(r.get_forward_qualities()))
        for r in aligned
    )


def test_a_seed_gives_the_same_files_and_the_same_genome_for_other_reads(tmp_path):
    for name, options in {"a": {}, "b": {}, "c": {"seed": 1}, "d": {"reads": "noisy"}}.items():
        simulate_dataset(tmp_path / name, Simulation(length=5_000, **options))
    a, b, c, d = (contents(tmp_path / name) for name in "abcd")
    assert a == b
    assert a["truth.vcf"] == d["truth.vcf"] != c["truth.vcf"]


def test_a_given_reference_is_used_and_left_alone(tmp_path):
    bases = "".join(np.random.default_rng(0).choice(list("acgtACGT"), 3_000))
    (tmp_path / "my ref.fa").write_text(f">1 first\n{bases}{'N' * 2_000}\n>2\n{bases}\n")
    simulate_dataset(tmp_path / "out", Simulation(reference=tmp_path / "my ref.fa"))
    made = sequences(tmp_path / "out" / "ref.fa")
    assert made == {"1": bases.upper() + "N" * 2_000, "2": bases.upper()}
    assert {path.name for path in tmp_path.iterdir()} == {"my ref.fa", "out"}
    with pytest.raises(InputError, match="would overwrite the input"):
        simulate_dataset(tmp_path / "out", Simulation(reference=tmp_path / "out" / "ref.fa"))


def test_only_an_earlier_simulation_is_replaced_and_only_by_a_whole_one(tmp_path):
    (tmp_path / "reads.bam").write_text("precious")
    with pytest.raises(InputError, match="not from a simulation"):
        simulate_dataset(tmp_path, Simulation())
    (tmp_path / "reads.bam").unlink()
    simulate_dataset(tmp_path, Simulation(length=5_000))
    before = contents(tmp_path)
    monitor = Monitor(lambda stage, done: monitor.cancel.set())
    with pytest.raises(Cancelled):
        simulate_dataset(tmp_path, Simulation(seed=1), monitor)
    with pytest.raises(InputError, match="no heterozygous SNP"):
        simulate_dataset(tmp_path, Simulation(length=5_000, mutation_rate=0))
    assert contents(tmp_path) == before
    simulate_dataset(tmp_path, Simulation(length=5_000, seed=1, sequences=False))
    assert not {"haplotypes.fa", "reads_1.fastq.gz"} & set(contents(tmp_path))
