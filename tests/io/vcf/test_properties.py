"""What holds for any input, and what mutated inputs may do."""

import re
from contextlib import suppress
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.io.annotations import read_features
from phapcompass.io.locus import parse_locus
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.pipeline.genome import Outputs, phase_files
from phapcompass.writers.matrix_tsv import write_matrix_tsv
from phapcompass.writers.phased_vcf import write_phased_vcf
from tests.io.test_annotations import BED, GFF
from tests.lab import COLUMNS, assert_valid, fields, one_block, read_sites, rows


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@st.composite
def cases(draw):
    """The cells of a two-sample VCF's records, and reads as lists of (record, allele)."""
    ploidy, records, position = draw(st.integers(2, 5)), [], 1
    for _ in range(draw(st.integers(2, 10))):
        position += draw(st.sampled_from([50, 50, 50, 1, 0]))
        copies = draw(st.sampled_from([ploidy] * 8 + [1, 2]))
        alleles = draw(st.lists(st.sampled_from("01010101."), min_size=copies, max_size=copies))
        genotype = draw(st.sampled_from("/|")).join(alleles)
        extras = draw(st.lists(st.sampled_from(["DP", "GQ", "XX", "PS"]), unique=True))
        values = [draw(st.sampled_from(["7", "030", "."])) for _ in extras]
        ref, alt = draw(st.sampled_from([("A", "C")] * 5 + [("g", "t,a"), ("AC", "A"), ("A", "*")]))
        records.append(
            [
                *("c", str(position), draw(st.sampled_from([".", "rs1;é"])), ref, alt),
                draw(st.sampled_from([".", "1e3", "50.10"])),
                draw(st.sampled_from(["PASS", ".", "PASS", "PASS", "q10"])),
                draw(st.sampled_from([".", "AF=0.50;DB", "NOTE=a b|c"])),
                ":".join(["GT", *extras]),
                ":".join([genotype, *values[: draw(st.integers(0, 4))]]),
                ":".join(["1|0", *values]),
            ]
        )
    read = st.dictionaries(
        st.integers(0, len(records) - 1), st.integers(0, 1), min_size=2, max_size=3
    )
    return records, [sorted(read.items()) for read in draw(st.lists(read, min_size=1, max_size=8))]


def dosage(genotype):
    return sorted(re.split("[/|]", "./." if genotype == "." else genotype))


def connected(reads, count):
    """A label for each record, shared by those that a chain of reads joins."""
    labels = list(range(count))
    for read in reads:
        joined = {labels[site] for site, _ in read}
        labels = [min(joined) if label in joined else label for label in labels]
    return labels


@settings(max_examples=60)
@given(cases(), st.sampled_from(["joint", "short", "long"]), st.sampled_from([None, None, 4]))
def test_phasing_changes_only_what_it_says(folder, case, model, ploidy):
    records, reads = case
    vcf, frag, out = folder / "in.vcf", folder / "in.frag", folder / "out.vcf.gz"
    vcf.write_text("\n".join([f"{COLUMNS}\tours\ttheirs", *map("\t".join, records)]), "utf-8")
    parts = [" ".join(f"{site + 1} {allele}" for site, allele in read) for read in reads]
    lines = [f"{len(r)} r{n} {parts[n]} {'I' * len(r)}\n" for n, r in enumerate(reads)]
    frag.write_text("".join(lines))
    inputs = Inputs(vcf, (frag,), sample="ours", ploidy=ploidy)
    chosen = Settings(model=model, samples=4, min_confidence=0, threads=1)
    phase_files(inputs, Outputs(out), chosen, None, Monitor())

    assert_valid(out)
    sets = []
    for before, after in zip(records, rows(out), strict=True):
        assert (after[:8], after[10]) == (before[:8], before[10])
        assert after[8].startswith(before[8])
        old, new = fields(before), fields(after)
        assert dosage(new.get("OGT", new["GT"])) == dosage(old["GT"])
        assert all(new[key] == old[key] for key in old.keys() - {"GT", "PS"})
        assert ("|" in new["GT"]) == (new.get("PS", ".") != ".")
        sets.append(new.get("PS", "."))
    # Records that overlap may be one site.
    pairs = combinations(enumerate(records), 2)
    near = [[(a, 0), (b, 0)] for (a, x), (b, y) in pairs if int(y[1]) - int(x[1]) < len(x[3])]
    labels = connected(reads + near, len(records))
    for a, b in combinations(range(len(records)), 2):
        assert labels[a] == labels[b] or sets[a] == "." or sets[a] != sets[b]


PIECES = [b"", b"9" * 30, b"-1", b"0", b"1e999", b"nan", b"\r\n", b"\xff\xfe", "²٣".encode()]
PIECES += [bytes([byte]) for byte in b'\t\n \0.,:;=|/#"%<>*-{}']


def mutations(text):
    """The text with a few of its tokens replaced, doubled or preceded by something odd."""
    tokens = re.findall(rb"\w+|\W", text.encode())
    change = st.tuples(
        st.integers(0, len(tokens) - 1),
        st.sampled_from(PIECES + tokens) | st.binary(max_size=3),
        st.booleans(),
    )

    def mutate(changes):
        mutated = list(tokens)
        for place, piece, keep in changes:
            mutated[place] = piece + (mutated[place] if keep else b"")
        return b"".join(mutated)

    return st.lists(change, min_size=1, max_size=4).map(mutate)


VCF = f"""##contig=<ID=c,length=900>
{COLUMNS}\ts
c\t10\t.\tA\tC\t.\tPASS\tEND=10\tGT:GQ:PL\t0/0/1:30:9,0,9,50
c\t20\t.\tAT\tA,CT\t.\t.\t.\tGT:PS:PQ\t2|0|1:20:9
c\t30\t.\tG\tT\t.\t.\t.\tGT:HP:GL\t0/1/1:20-1,20-3,20-2:-1,0,-1,-5
d\t5\t.\tG\tT\t.\t.\t.\tGT\t0|1
"""


@settings(max_examples=200)
@given(mutations(VCF), st.sampled_from([None, 4]), st.sampled_from([None, Region("c", 5, 25)]))
def test_a_mutated_vcf_is_written_whole_or_refused(folder, raw, ploidy, region):
    path, out = folder / "mutated.vcf", folder / "out.vcf.gz"
    path.write_bytes(raw)
    with suppress(InputError):
        write_matrix_tsv(folder / "out.tsv", read_phasings(path))
    with suppress(InputError):
        file = VariantFile(path)
        assert {cells[0] for _, _, cells in file.records()} <= file.contigs.keys()
        chosen, batches, _ = read_sites(path, region=region, ploidy=ploidy)
        write_phased_vcf(out, chosen, map(one_block, batches))
        assert [cells[:8] for cells in rows(out)] == [cells[:8] for _, _, cells in file.records()]


@settings(max_examples=200)
@given(mutations(GFF) | mutations(BED))
def test_mutated_annotations_give_features_or_are_refused(folder, raw):
    (folder / "genes").write_bytes(raw)
    with suppress(InputError):
        for feature in read_features(folder / "genes"):
            assert 0 <= feature.start <= feature.end
            assert all(feature.start <= a < b <= feature.end for a, b in feature.exons)


@settings(max_examples=150)
@given(mutations("chr1:1,000-2.5Mb") | mutations("{a:1} 10..20 kb"))
def test_a_mutated_locus_gives_a_region_or_is_refused(raw):
    with suppress(InputError):
        region = parse_locus(raw.decode(errors="replace"), ["chr1", "a:1"], "chr1")
        assert region.contig in ("chr1", "a:1")
        assert region.end is None or 0 <= region.start < region.end
