"""`phapcompass export`: every format agrees with the phased VCF."""

import csv
import gzip

import networkx
import pysam
import pytest

from phapcompass.api.exporting import FORMATS, export
from phapcompass.core.errors import InputError
from phapcompass.io.text import BGZF_END, is_bgzf
from phapcompass.writers import atomic
from tests.lab import (
    SEQUENCE,
    Lab,
    Variant,
    other_base,
    phase_of,
    ref_at,
    snps,
)
from tests.metrics.cases import run_command


def sequences(path):
    with pysam.FastxFile(str(path)) as entries:
        return {entry.name: entry.sequence for entry in entries}


def table(path):
    version, *lines = path.read_text().splitlines()
    assert version == "#phapcompass-matrix version 1"
    return list(csv.DictReader(lines, delimiter="\t"))


def true_sequence(variants, haplotype):
    text = SEQUENCE[: variants[-1].position]
    for variant in reversed(variants):
        start, allele = variant.position - 1, variant.alleles[variant.column[haplotype]]
        text = text[:start] + allele + text[start + len(variant.alleles[0]) :]
    return text[variants[0].position - 1 :]


def test_every_format_agrees_with_the_vcf(tmp_path):
    homozygous = Variant(255, [ref_at(255), other_base(ref_at(255))], [1, 1, 1, 1])
    deletion = Variant(845, [ref_at(845, 4), ref_at(845)], [1, 1, 0, 1])
    variants = sorted([*snps(), homozygous, deletion], key=lambda variant: variant.position)
    lab = Lab(tmp_path, {"chr1": variants})
    lab.phase(reference=lab.reference)
    out = {
        kind: tmp_path / f"export.{kind}"
        for kind, row in FORMATS.items()
        if "draws" not in row.needs and not row.writer.startswith("plots.")
    }
    flags = [word for kind, path in out.items() for word in ("--" + kind.replace("_", "-"), path)]
    done = run_command("export", lab.out, lab.bam, "--reference", lab.reference, *flags)
    assert done.exit_code == 0, done.output

    phase = phase_of(lab.out)
    lowest = min(int(row[4]) for row in phase)
    assert out["bed"].read_text() == f"chr1\t199\t1300\t200\t{lowest}\n"
    for row, (_, position, genotype, phase_set, quality) in zip(
        table(out["tsv"]), phase, strict=True
    ):
        assert (row["position"], row["phase_set"], row["pq"]) == (str(position), phase_set, quality)
        bases = [(row["ref"], row["alt"])[int(allele)] for allele in genotype.split("|")]
        assert [row[f"haplotype_{k}"] for k in range(1, 5)] == bases

    graph = networkx.read_graphml(out["snp_graph"])
    nodes = [(node["position"], node["genotype"]) for node in graph.nodes.values()]
    assert nodes == [row[1:3] for row in phase]
    assert len(networkx.read_graphml(out["line_graph"])) == graph.number_of_edges() > len(graph)

    written = sequences(out["fasta"])
    truth = [true_sequence(variants, k) for k in range(4)]
    assert sorted(written.values()) == sorted(truth)
    with pysam.AlignmentFile(str(out["bam"])) as bam:
        tagged = [read for read in bam.fetch("chr1") if read.has_tag("HP")]
    assert len(tagged) > 100
    for read in tagged:
        name = f"chr1_PS{read.get_tag('PS')}_H{read.get_tag('HP')}"
        assert written[name] == truth[int(read.query_name[-1])]


@pytest.fixture
def phased(lab):
    """Two interleaved sets and an unphased site, on the first bases of the reference."""
    lab.records = []
    calls = {2: "0|1:2", 3: "1|0:3", 4: "0/1:.", 6: "1|0:2", 7: "1|0:3"}
    for position, call in calls.items():
        lab.add(position, ref_at(position), other_base(ref_at(position)), call, "GT:PS")
    return lab.write(lab.text)


def test_what_is_not_in_the_set_is_masked_or_left_out(lab, phased):
    fasta, ref, alt = lab.folder / "out.fa", ref_at, lambda position: other_base(ref_at(position))
    export(phased, reference=lab.reference, fasta=fasta)
    assert sequences(fasta)["chr1_PS2_H1"] == f"{ref(2)}NN{ref(5)}{alt(6)}"
    export(phased, fasta=fasta)
    assert sequences(fasta) == {
        "chr1_PS2_H1": ref(2) + alt(6),
        "chr1_PS2_H2": alt(2) + ref(6),
        "chr1_PS3_H1": alt(3) + alt(7),
        "chr1_PS3_H2": ref(3) + ref(7),
    }


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a"])
def test_a_name_is_no_formula(lab, phased, name):
    renamed = lab.write(lab.text.replace("chr1", name))
    export(renamed, tsv=lab.folder / "out.tsv")
    written = table(lab.folder / "out.tsv")
    assert {row["contig"] for row in written} == {f"'{name}"}
    assert [row["haplotype_1"] == "" for row in written] == [False, False, True, False, False]


def test_a_graph_of_a_region_from_fragments(lab, phased):
    frag, path = lab.write("1 read 4 10 II\n", "reads.frag"), lab.folder / "out.graphml"
    export(phased, frag, region="chr1:3-9", snp_graph=path)
    assert list(networkx.read_graphml(path).edges) == [("6", "7")]


def test_interleaved_sets_show_in_every_format(lab, phased):
    out = {name: lab.folder / name for name in ("bed", "bed12", "fasta")}
    done = run_command("export", phased, *(f"--{name}={path}" for name, path in out.items()))
    assert "--bed12 shows which parts" in done.stderr
    assert out["bed"].read_text() == "chr1\t1\t6\t2\t0\nchr1\t2\t7\t3\t0\n"
    assert [line.split("\t")[9:] for line in out["bed12"].read_text().splitlines()] == [
        ["2", "1,1", "0,4"]
    ] * 2
    assert ">chr1_PS2_H1 chr1:2-6 sites=2 interleaved=PS3\n" in out["fasta"].read_text()


def test_a_vcf_without_phase_gives_valid_outputs_and_a_warning(lab):
    bam, bed, fasta = (lab.folder / name for name in ("out.bam", "out.bed", "out.fa"))
    for vcf in (lab.vcf, lab.write("\n".join(lab.header) + "\n")):
        done = run_command("export", vcf, lab.bam, "--bam", bam, "--bed", bed, "--fasta", fasta)
        assert done.exit_code == 0 and "Warning: there is no phased block" in done.stderr
        assert bed.read_text() == fasta.read_text() == ""
        assert pysam.view(str(bam)) == pysam.view(str(lab.bam))
    with pytest.warns(UserWarning, match="no phased block"):
        export(lab.vcf, bed=bed)


def test_a_region_without_sites_gives_an_empty_graph(lab, phased):
    path = lab.folder / "out.graphml"
    done = run_command("export", phased, lab.bam, "--region=chr1:900-990", "--line-graph", path)
    assert done.exit_code == 0 and "The graph of 'plant' is empty" in done.stderr
    graph = networkx.read_graphml(path)
    assert (len(graph), graph.is_directed(), graph.graph["kind"]) == (0, True, "line")


@pytest.mark.filterwarnings("ignore:0 alignments")
def test_a_name_in_gz_gives_the_same_text_bgzipped(lab, phased, monkeypatch):
    monkeypatch.setattr(atomic, "BLOCK_TEXT_BYTES", 100)
    names = {"fasta": "h.fasta", "tsv": "m.tsv", "read_list": "r.txt", "snp_graph": "g.graphml"}
    for packing in ("", ".gz"):
        export(phased, lab.bam, **{key: lab.folder / (n + packing) for key, n in names.items()})
    for name in names.values():
        packed = lab.folder / f"{name}.gz"
        assert is_bgzf(packed) and packed.read_bytes().endswith(BGZF_END)
        assert gzip.decompress(packed.read_bytes()) == (lab.folder / name).read_bytes() != b""


@pytest.mark.parametrize("name", ["bed", "bam"])
@pytest.mark.filterwarnings("ignore:0 alignments")
def test_standard_output_gets_what_a_file_does(lab, phased, name, capfdbinary, monkeypatch):
    monkeypatch.chdir(lab.folder)
    reads = [lab.bam] * (name == "bam")
    export(phased, reads, **{name: "out"})
    export(phased, reads, **{name: "-"})
    assert capfdbinary.readouterr().out == (lab.folder / "out").read_bytes() != b""
    assert not list(lab.folder.glob("-*"))


def test_a_sample_that_is_asked_for_gets_its_file_though_it_has_no_phase(lab):
    calls = [line.rsplit("\t", 1)[0] + "\t0|0|0|1\t0/0/0/1" for line in lab.records]
    vcf = lab.write("\n".join([*lab.header[:-1], lab.header[-1] + "\tother", *calls, ""]))
    written = export(vcf, sample=["plant", "other"], bed=lab.folder / "out.bed")
    assert [(path.name, path.read_text().count("\n")) for path in written] == [
        ("out.plant.bed", 1),
        ("out.other.bed", 0),
    ]


def test_refusals_write_nothing(lab, phased):
    out = lab.folder / "out"
    wrong = lab.write(">chr1\n" + "".join(map(other_base, SEQUENCE)), "wrong.fa")
    apart = {"reads": lab.bam, "region": ["chr1:1-3", "chr1:6-9"]}
    for source, options, message in [
        (phased, {}, "nothing to write"),
        (phased, {"bam": out}, "needs the reads"),
        (phased, {"bed": out, "draws": lab.folder / "draws.vcf"}, "--draws needs the draws"),
        (phased, {"bed": out, "tsv": out}, "same name"),
        (phased, {"bed": out, "tsv": phased}, "would overwrite"),
        (phased, {"bed": out, "tsv": lab.folder / "a.csv"}, r"End its name in \.tsv or \.tsv\.gz"),
        (phased, {"bed": out, "snp_graph": lab.folder / "graph", **apart}, "Give one --region"),
        (phased, {"bed": out, "min_confidence": 0.5}, "needs a saved run"),
        (phased, {"fasta": out, "whole_contigs": True}, "need --reference"),
        (phased, {"bed": out, "whole_contigs": True}, "Add --fasta"),
        (phased, {"bed": out, "reads": lab.bam}, "would not be used"),
        (phased, {"bed": out, "reads": lab.bam, "split": lab.vcf}, "is a file"),
        (phased, {"bed": out, "reads": lab.bam, "bam": lab.folder / "a.fastq"}, "End its name"),
        (phased, {"fasta": out, "reference": wrong}, r"wrong\.fa has .* at chr1:2"),
    ]:
        with pytest.raises(InputError, match=message):
            export(source, **options)
        assert not out.exists()
