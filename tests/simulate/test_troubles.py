"""Each trouble, as pysam finds it in the files."""

import json
from collections import Counter, defaultdict

import numpy as np
import pysam
import pytest

from phapcompass.core.errors import InputError
from phapcompass.simulate import layout
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation


class Made:
    """A simulation without sequencing errors, in which a SNP's ALT marks one haplotype."""

    def __init__(self, folder, **options):
        options = {"length": 12_000, "depth": 40, "error_rate": 0, "mutation_rate": 0.01} | options
        simulate_dataset(folder, Simulation(**options))
        with pysam.AlignmentFile(folder / "reads.bam") as bam:
            self.reads = list(bam.fetch())
        self.truth, self.calls = (
            {record.start: record for record in pysam.VariantFile(folder / name)}
            for name in ("truth.vcf", "calls.vcf")
        )
        rows = map(str.split, (folder / "trouble.bed").read_text().splitlines())
        self.troubles = [(int(start), int(end), kind) for _, start, end, kind in rows]
        self.reference = pysam.FastaFile(folder / "ref.fa").fetch("chr1")
        self._marks = {
            (position, record.alts[0]): record.samples[0]["GT"].index(1)
            for position, record in self.truth.items()
        }

    def haplotypes(self, read):
        """The haplotypes whose marks a read shows, in order."""
        bases = enumerate(read.query_sequence, read.reference_start)
        return list(dict.fromkeys(self._marks[each] for each in bases if each in self._marks))

    def fragments(self):
        mates = defaultdict(list)
        for read in self.reads:
            mates[read.query_name].append(read)
        return mates.values()

    def column(self, position):
        """(base, is reverse) of each read there."""
        return [
            (read.query_sequence[position - read.reference_start], read.is_reverse)
            for read in self.reads
            if read.reference_start <= position < read.reference_end
        ]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(layout, "BATCH_BASES", 100_000)


def test_uneven_amplicons_with_chimeras(tmp_path):
    options = {"amplicons": 6, "amplicon_length": 1_500, "uneven": 0.8, "chimeras": 0.2}
    made = Made(tmp_path, reads="accurate", depth=150, **options)
    rows = map(str.split, (tmp_path / "amplicons.bed").read_text().splitlines())
    spans = {(int(row[1]), int(row[2])) for row in rows}
    assert {(read.reference_start, read.reference_end) for read in made.reads} == spans
    assert all(any(start <= at < end for start, end in spans) for at in made.truth)
    origins = [(read.reference_start, made.haplotypes(read)) for read in made.reads]
    assert np.mean([len(found) == 2 for _, found in origins]) == pytest.approx(0.18, abs=0.05)
    depths = Counter((start, found[0]) for start, found in origins if len(found) == 1)
    logs = np.log([[depths[start, k] + 0.5 for k in range(4)] for start, _ in spans])
    assert np.sqrt(logs.var(axis=1, ddof=1).mean()) == pytest.approx(0.8, abs=0.3)


@pytest.mark.parametrize("reads", [{}, {"reads": "accurate", "read_length": 1_000}])
def test_a_paralog_adds_reads_and_calls_and_a_deletion_takes_a_haplotype(tmp_path, reads):
    made = Made(tmp_path, paralogs=1, deletions=1, trouble_length=2_500, **reads)
    places = {kind: range(start, end) for start, end, kind in made.troubles}
    false = [at for at in made.calls if at not in made.truth and at not in places["deletion"]]
    assert len(false) > 40 and all(at in places["paralog"] for at in false)
    assert not any(at in places["deletion"] for at in made.truth)
    lengths = [len(entry.sequence) for entry in pysam.FastxFile(str(tmp_path / "haplotypes.fa"))]
    assert sorted(lengths) == [9_500, 12_000, 12_000, 12_000]
    touching = [
        mates
        for mates in made.fragments()
        if mates[0].reference_start < places["deletion"].stop
        and mates[-1].reference_end > places["deletion"].start
    ]
    present = {k for mates in touching for read in mates for k in made.haplotypes(read)}
    assert present and lengths.index(9_500) not in present
    inside, deleted = (
        np.mean([len(made.column(at)) for at in places[kind][400:-400:100]])
        for kind in ("paralog", "deletion")
    )
    assert inside > 44 and deleted < 36


def test_an_artefact_is_on_one_strand_and_gets_called_from_the_reads(tmp_path):
    made = Made(tmp_path, artefacts=12, length=6_000)
    assert [kind for *_, kind in made.troubles] == ["artefact"] * 12
    for position, _, _ in made.troubles:
        strands = {
            reverse for base, reverse in made.column(position) if base != made.reference[position]
        }
        assert len(strands) <= 1 and position not in made.truth
    assert sum(position in made.calls for position, _, _ in made.troubles) >= 9
    for position, record in list(made.calls.items())[::10]:
        bases = Counter(base for base, _ in made.column(position))
        assert record.samples[0]["AD"] == tuple(bases[allele] for allele in record.alleles)


def test_false_mates_are_each_of_one_haplotype(tmp_path):
    made = Made(tmp_path, false_mates=0.25)
    found = [[made.haplotypes(read) for read in mates] for mates in made.fragments()]
    assert max(len(each) for pair in found for each in pair) == 1
    differ = [left != right for left, right in found if left and right]
    assert np.mean(differ) == pytest.approx(0.25, abs=0.06)
    assert made.calls.keys() == made.truth.keys()


def test_bisulfite_converts_one_strand_of_a_fragment_but_for_its_cpgs(tmp_path):
    made, kinds = Made(tmp_path, bisulfite=True, length=3_000, depth=10), Counter()
    for mates in made.fragments():
        changes = {
            (made.reference[at - 1 : at + 2], base)
            for read in mates
            for at, base in enumerate(read.query_sequence, read.reference_start)
            if base != made.reference[at] and at not in made.truth and at
        }
        (kind,) = {context[1] + base for context, base in changes}
        assert all(
            "CG" not in (context[1:] if kind == "CT" else context[:2]) for context, _ in changes
        )
        kinds[kind] += 1
    assert kinds.keys() == {"CT", "GA"}


@pytest.mark.parametrize("shared", [0, 0.5])
def test_a_barcode_is_of_one_molecule_unless_it_is_shared(tmp_path, shared):
    made = Made(tmp_path, molecule_length=8_000, shared_barcodes=shared, depth=20)
    haplotypes, starts = defaultdict(set), defaultdict(list)
    for read in made.reads:
        haplotypes[read.get_tag("BX")].update(made.haplotypes(read))
        starts[read.get_tag("BX")].append(read.reference_start)
    assert any(len(found) > 1 for found in haplotypes.values()) == bool(shared)
    assert np.mean([np.ptp(each) for each in starts.values()]) > 2_000


def test_a_clean_simulation_leaves_no_trace_of_troubles(tmp_path):
    simulate_dataset(tmp_path, Simulation(length=3_000, amplicons=2))
    assert json.loads((tmp_path / "simulation.json").read_text())["amplicons"] == 2
    simulate_dataset(tmp_path, Simulation(length=3_000))
    assert "amplicons" not in json.loads((tmp_path / "simulation.json").read_text())
    assert not list(tmp_path.glob("*.bed"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"false_mates": 0.1, "reads": "noisy"}, "needs pairs"),
        ({"molecule_length": 5_000, "uneven": 1}, "linked reads of the whole genome"),
        ({"shared_barcodes": 0.1}, "--molecule-length"),
        ({"amplicons": 1, "paralogs": 2}, "Raise --amplicons"),
        ({"amplicons": 1, "amplicon_length": 50}, "less than a read"),
        ({"amplicons": 20, "length": 2_000}, "do not fit"),
    ],
)
def test_options_that_conflict_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        simulate_dataset(tmp_path, Simulation(**options))
    assert not list(tmp_path.iterdir())
