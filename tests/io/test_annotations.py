import gzip

import pytest

from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.annotations import Feature, read_features, read_loci

GFF = """##gff-version 3
chr1\t.\tchromosome\t1\t9000\t.\t.\t.\tID=chr1
chr1\t.\texon\t1001\t1100\t.\t-\t.\tParent=t1,t2
chr1\t.\tgene\t1001\t2000\t.\t-\t.\tID=g1;Name=Gène%3B1
chr1\t.\tmRNA\t1001\t2000\t.\t-\t.\tID=t1;Parent=g1
chr1\t.\tmRNA\t1001\t2000\t.\t-\t.\tID=t2;Parent=g1
chr1\t.\texon\t1801\t1950\t.\t-\t.\tParent=t1
chr1\t.\texon\t1901\t2000\t.\t-\t.\tParent=t2
chr2\t.\tgene\t5\t9\t.\t+\t.\tID=g2
##FASTA
>chr1
ACGT
"""
BED = """track name=genes
chr2\t4\t9\tg2\t0\t+
chr1\t1000\t2000\tGène;1\t0\t-\t1000\t2000\t0\t2\t100,200,\t0,800,
"""


def expected(kind):
    return [
        Feature("chr1", 1000, 2000, "Gène;1", "-", kind, ((1000, 1100), (1800, 2000))),
        Feature("chr2", 4, 9, "g2", "+", kind),
    ]


def sheet(text, separator):
    table = [line.split("\t") for line in text.splitlines()]
    width = max(map(len, table))
    quoted = [[f'"{c}"' if "," in c or ";" in c else c for c in row] for row in [*table, []]]
    return "".join(separator.join(row + [""] * (width - len(row))) + "\r\n" for row in quoted)


SAVED = {
    "clean": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": lambda text: sheet(text, "\t").encode("utf-16"),
    "tab-delimited": lambda text: sheet(text, "\t").encode("cp1252"),
    "CSV": lambda text: sheet(text, ",").encode(),
    "CSV with semicolons": lambda text: sheet(text, ";").encode(),
    "spaces": lambda text: text.replace("\t", " ").encode(),
    "title and column names": lambda text: f"My genes\n\nchrom\tstart\tend\n{text}".encode(),
    "grouped digits": lambda text: text.replace("\t2000\t", '\t"2,000"\t').encode(),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(("text", "kind"), [(GFF, "gene"), (BED, "region")], ids=["GFF3", "BED"])
def test_any_way_of_saving_reads_like_the_clean_file(tmp_path, form, text, kind):
    path = tmp_path / "genes.txt"
    path.write_bytes(SAVED[form](text))
    assert read_features(path) == expected(kind)
    assert read_features(path, Region("chr1", 1999, 3000)) == expected(kind)[:1]
    assert read_features(path, Region("chr1", 2000)) == []


def test_gtf_and_parents_in_a_circle(tmp_path):
    path = tmp_path / "genes.gtf"
    path.write_text(
        'c\t.\tgene\t1\t90\t.\t+\t.\tgene_id "g"; gene_name "Waxy";\n'
        'c\t.\texon\t11\t20\t.\t+\t.\tgene_id "g"; transcript_id "t";\n'
        "c\t.\tmRNA\t1\t90\t.\t+\t.\tID=a;Parent=g,b\n"
        "c\t.\tmRNA\t1\t90\t.\t+\t.\tID=b;Parent=a\n"
    )
    assert read_features(path) == [Feature("c", 0, 90, "Waxy", "+", "gene", ((10, 20),))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1\t1\t5\nchr1\t1.2E+07\t13000000\n", r"line 2: 'chr1 1\.2E\+07 13000000' is neither"),
        ("chr1\t1.2E+07\t1.3E+07\nchr1\t1\t5\n", "line 1: .* is neither"),
        ("chr1\t1.000\t2.000\n", "line 1: .* is neither"),
        ("chr1\t9\t5\n", "line 1: the feature ends before"),
        ("", "has no features"),
        ("hello\n", "line 1: .* is neither"),
        ("##fileformat=VCFv4.2\n", "is a VCF"),
    ],
)
def test_refusals_name_the_line(tmp_path, text, message):
    path = tmp_path / "genes.bed"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_features(path)


def loci(tmp_path, lines):
    (tmp_path / "loci").write_text("\n".join(lines).replace("  ", "\t"))
    return [(locus.name, str(locus.region)) for locus in read_loci(tmp_path / "loci")]


def test_each_locus_of_a_bed_has_a_name_of_its_own(tmp_path):
    lines = ["c  0  9  a", "c  20  30", "c  40  50  a", "c  0  9  a", "d  5  5  a_2"]
    assert loci(tmp_path, lines) == [
        ("a", "c:1-9"),
        ("c:21-30", "c:21-30"),
        ("a_2", "c:41-50"),
        ("a_2_2", "d:6-6"),
    ]


def test_the_loci_of_a_gff3_are_its_genes(tmp_path):
    lines = ["c  .  gene  5  90  .  +  .  ID=g;Name=A", "c  .  mRNA  5  70  .  +  .  ID=m;Parent=g"]
    assert loci(tmp_path, [*lines, "c  .  repeat  1  9  .  .  .  ID=r"]) == [("A", "c:5-90")]


@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_a_gtf_without_gene_lines_gives_the_span_of_each_genes_exons(tmp_path, space):
    exons = [(5, 9, "g"), (50, 90, "g"), (60, 70, "h")]
    lines = [
        f'c  .  exon  {a}  {b}  .  +  .  gene_id{space}"{g}"; transcript_id "t";'
        for a, b, g in exons
    ]
    assert loci(tmp_path, lines) == [("g", "c:5-90"), ("h", "c:60-70")]


def test_round_positions_from_r_are_read_and_a_spreadsheets_rounded_ones_refused(tmp_path):
    path = tmp_path / "genes.bed"
    path.write_text("chr1\t1e+05\t1.15e+07\tgene\n")
    assert [(each.start, each.end) for each in read_features(path)] == [(100_000, 11_500_000)]
    path.write_text("chr1\t100000\t1.15E+07\tgene\n")
    with pytest.raises(InputError, match="whole numbers"):
        read_features(path)
