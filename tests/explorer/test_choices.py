"""What a variant file offers: where to start, and whether it is phased."""

import pytest

from phapcompass import Region
from phapcompass.api import files

DECLARED = '##FORMAT=<ID={},Number=1,Type=String,Description="">\n'


def describe(folder, rows, *keys):
    """`rows` are a contig, a position, FORMAT and the cells of samples a and b."""
    lines = ["##fileformat=VCFv4.2\n", *map(DECLARED.format, keys)]
    lines += ["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n"]
    for contig, position, *cells in map(str.split, rows):
        lines.append("\t".join([contig, position, ".", "A", "C", ".", ".", ".", *cells]) + "\n")
    (folder / "calls.vcf").write_text("".join(lines))
    return files.describe_variants(folder / "calls.vcf")


@pytest.mark.parametrize(
    ("row", "phased"),
    [
        ("GT 0/1 0/0/1/1", []),
        ("GT 0/1 0|0|1|1", ["b"]),
        ("GT 1|1 .|.", []),
        ("GT 10|1 1|10", ["a", "b"]),
        ("GT:HP 0/1:5-2,5-1 0/1:.", ["a"]),
        ("GT:PGT:PS 0|1:0|1:5 0/1", []),
        ("GT:XX 0/1:0|1 0/1", []),
    ],
)
def test_a_sample_is_phased_if_a_heterozygous_genotype_is(tmp_path, row, phased):
    assert describe(tmp_path, [f"chr1 5 {row}"]).phased == phased


def test_the_region_is_a_first_part_or_the_first_that_is_phased(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PART_RECORDS", 2)
    plain = [f"chr1 {position} GT 0/1 0/1" for position in (10, 20, 20, 30)]
    assert describe(tmp_path, plain[:2]).region == Region("chr1")
    assert describe(tmp_path, plain, "PS").region == Region("chr1", 0, 29)
    later = describe(tmp_path, [*plain, "chr2 7 GT:PS 0/1:. 0|1:7"], "PS")
    assert (later.region, later.phased) == (Region("chr2"), ["b"])
    assert describe(tmp_path, []).region is None
