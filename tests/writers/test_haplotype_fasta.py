"""A sequence has the true base or N, whatever the VCF holds."""

import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass import export
from phapcompass.writers.haplotype_sequences import Column, haplotype_sequence
from tests.lab import COLUMNS, SEQUENCE, other_base, ref_at

A, B = other_base(ref_at(20)), other_base(ref_at(20), 2)


def snp(position, call):
    return position, ref_at(position), other_base(ref_at(position)), call


@pytest.fixture
def fasta(tmp_path):
    """{name: (comment, sequence)} for records of (position, REF, ALT, GT:PS:DQ, FILTER, INFO)."""
    (tmp_path / "ref.fa").write_text(f">chr1\n{SEQUENCE}\n>chr2\nACGT\n")

    def exported(*records, loci=None, **options):
        lines = ["##fileformat=VCFv4.2", f"{COLUMNS}\tplant"]
        for position, ref, alt, call, *more in sorted(records, key=lambda record: record[0]):
            flags = "\t".join(more or ["PASS", "."])
            lines.append(f"chr1\t{position}\t.\t{ref}\t{alt}\t.\t{flags}\tGT:PS:DQ\t{call}")
        (tmp_path / "in.vcf").write_text("\n".join(lines) + "\n")
        if loci:
            options["regions"] = tmp_path / "loci.bed"
            options["regions"].write_text(loci)
        out = tmp_path / "out.fa"
        export(tmp_path / "in.vcf", reference=tmp_path / "ref.fa", fasta=out, **options)
        return {each.name: (each.comment, each.sequence) for each in pysam.FastxFile(str(out))}

    return exported


@pytest.mark.filterwarnings("ignore:there is no phased block")
@pytest.mark.parametrize(
    ("records", "first", "second"),
    [
        ([(20, ref_at(20), A, "0/1"), snp(21, "0/1")], "NN" + ref_at(22, 3), None),
        ([(20, ref_at(20), A, "1/1")], A + ref_at(21, 4), None),
        ([(20, ref_at(20), f"{A},*", "1/1")], A + ref_at(21, 4), None),
        (
            [(20, ref_at(20), f"{A},*", "0/1"), snp(21, "0/1"), snp(22, "0/1")],
            "NNN" + ref_at(23, 2),
            None,
        ),
        ([(20, ref_at(20), A, "0/0:.:3")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "0/0:.:23")], ref_at(20, 5), None),
        ([(20, ref_at(20), A, "0/1:.:3")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "./.")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "0/.")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "0/0/1")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "1/1", "LowQual", ".")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), A, "0/0", "LowQual", ".")], ref_at(20, 5), None),
        ([(20, ref_at(20), "<INS>", "0/1", ".", "SVLEN=300")], "N" + ref_at(21, 4), None),
        ([(20, ref_at(20), "<DEL>", "0/1", ".", "END=23")], "NNNN" + ref_at(24), None),
        ([(20, ref_at(20), "<NON_REF>", "0/0", ".", "END=23")], ref_at(20, 5), None),
        ([(22, ref_at(22, 80), ref_at(22), "0/1")], ref_at(20, 2) + "NNN", None),
        ([(2, ref_at(2, 20), ref_at(2), "0/1")], "NN" + ref_at(22, 3), None),
        ([(2, ref_at(2), "<DEL>", "1/1", ".", "SVLEN=-19")], "NN" + ref_at(22, 3), None),
        ([(2, ref_at(2, 20), ref_at(2), "1/1")], ref_at(22, 3), None),
        (
            [(20, ref_at(20), A, "1|0:10"), (20, ref_at(20), B, "0/1")],
            A + ref_at(21, 4),
            "N" + ref_at(21, 4),
        ),
        (
            [(20, ref_at(20), A, "1|0:10"), (20, ref_at(20), B, "0|1:10")],
            A + ref_at(21, 4),
            B + ref_at(21, 4),
        ),
        (
            [(20, ref_at(20), A, "1|0:10"), (20, ref_at(20, 3), ref_at(20), "1|1:10")],
            A + ref_at(23, 2),
            ref_at(20) + ref_at(23, 2),
        ),
    ],
)
def test_a_variant_that_is_not_phased_is_never_shown_as_ref(fasta, records, first, second):
    others = [snp(10, "0|1:10"), snp(200, "0|1:10"), snp(300, "0/1")]
    found = fasta(*others, *records, loci="chr1\t19\t24\tgene\n")
    assert (found["gene_H1"][1], found["gene_H2"][1]) == (first, second or first)


def test_a_block_has_n_for_what_overlaps_its_sites(fasta):
    found = fasta(snp(10, "0|1:10"), snp(14, "1|0:10"), (12, ref_at(12, 60), ref_at(12), "0/1"))
    assert found["chr1_PS10_H1"][1] == ref_at(10, 2) + "NN" + other_base(ref_at(14))
    assert found["chr1_PS10_H2"][1] == other_base(ref_at(10)) + ref_at(11) + "NNN"


def test_a_gene_is_whole_and_its_header_says_where_phase_breaks(fasta):
    calls = {10: "0|1:10", 12: "0|1:12", 13: "1|0:12", 15: "0/1", 18: "1|0:10", 50: "0/1"}
    loci = "chr1\t5\t20\ta gene\nchr1\t45\t55\tone\nchr2\t0\t4\tnone\n"
    found = fasta(*(snp(*each) for each in calls.items()), loci=loci)
    comment, sequence = found["a_gene_H1"]
    assert comment.endswith(
        "masked=1 phase_sets=2 breaks=2 segments=PS10:10-10,PS12:12-13,PS10:18-18"
    )
    changed = {at for at, base in enumerate(sequence, 6) if base != ref_at(at)}
    assert (len(sequence), changed, sequence[15 - 6]) == (15, {13, 15, 18}, "N")
    # A gene's only heterozygous site needs no phase.
    assert [found[f"one_H{k}"][1][4] for k in (1, 2)] == [ref_at(50), other_base(ref_at(50))]
    assert found["none_H1"][1] == found["none_H2"][1] == "ACGT"


def test_whole_contigs(fasta):
    found = fasta(snp(10, "0|1:10"), snp(900, "0|1:10"), whole_contigs=True)
    assert list(found) == ["chr1_H1", "chr1_H2", "chr2_H1", "chr2_H2"]
    assert found["chr1_H1"][1] == SEQUENCE != found["chr1_H2"][1]


@given(
    st.lists(st.tuples(st.integers(1, 4), st.text("ACGT", min_size=1, max_size=4)), max_size=6),
    st.integers(0, 40),
)
def test_alleles_that_do_not_overlap_are_all_put_in_and_parts_add_up(variants, middle):
    text, columns, expected = SEQUENCE[:40], [], list(SEQUENCE[:40])
    for at, (span, allele) in zip(range(2, 40, 6), variants, strict=False):
        columns.append(Column(at, at + span, f"{text[at : at + span]},{allele}", [1]))
        expected[at : at + span] = [allele] + [""] * (span - 1)
    assert haplotype_sequence(text, 0, columns, 0) == "".join(expected)
    parts = (text[:middle], 0), (text[middle:], middle)
    assert "".join(haplotype_sequence(*part, columns, 0) for part in parts) == "".join(expected)
