"""Other tools' phased VCFs, and the qualities of calls."""

import numpy as np
import pytest

from phapcompass.core.phased_sites import name_sets
from phapcompass.core.region import Region
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile
from tests.lab import COLUMNS, read_sites


@pytest.fixture
def vcf(tmp_path):
    """Makes a file from "contig position FORMAT call" texts."""

    def write(*records, alt="C"):
        lines = [f"{COLUMNS}\ts"]
        for contig, position, keys, call in map(str.split, records):
            lines.append(f"{contig}\t{position}\t.\tA\t{alt}\t.\t.\t.\t{keys}\t{call}")
        (tmp_path / "in.vcf").write_text("\n".join(lines))
        return tmp_path / "in.vcf"

    return write


def test_interleaved_sets_with_unphased_and_lone_sites(vcf):
    (phased,) = read_phasings(
        vcf(
            "a 10 GT:PS:PQ 1|0|0:10:20",
            "a 20 GT:PS 0|1|1:7",
            "a 25 GT:PS 1|1|1:7",
            "a 30 GT:PS 1/0/0:10",
            "a 40 GT:PS:PQ 0|1|0:10:.",
            "a 50 GT:PS 1|0|1:7",
            "a 60 GT:PS 1|0|1:60",
        )
    )
    assert phased.sites.positions.tolist() == [9, 19, 29, 39, 49, 59]
    assert phased.phasing.blocks.tolist() == [0, 1, -1, 0, 1, -1]
    assert phased.phase_sets.tolist() == [9, 6, -1, 9, 6, -1]
    assert phased.phasing.haplotypes[:3].tolist() == [[1, 0, 0], [0, 1, 1], [0, 0, 1]]
    assert phased.qualities.tolist() == [20, -1, -1, -1, -1, -1]


def test_no_phase_set_is_one_block_a_contig(vcf):
    path = vcf("a 10 GT 1|0", "a 20 GT 0|1", "b 5 GT |0|1|1", "b 9 GT:PS 1|0|1:.", "c 1 GT 1|1")
    found = [(each.sites.contig, each.phase_sets.tolist()) for each in read_phasings(path)]
    assert found == [("a", [9, 9]), ("b", [4, 4])]
    assert [len(each) for each in read_phasings(path, region=Region("a", 15))] == [1]


def test_hp_names_the_haplotype_of_each_allele(vcf):
    (phased,) = read_phasings(vcf("a 1 GT:HP 0/0/1:1-2,1-3,1-1", "a 2 GT:HP 0/1/1:1-2,1-1,1-3"))
    assert phased.phasing.haplotypes.tolist() == [[1, 0, 0], [1, 0, 1]]


def test_partly_phased_genotypes_leave_alleles_open(vcf):
    (phased,) = read_phasings(vcf("a 1 GT 0|.|1|.", "a 2 GT |1|0/0/1", "a 3 GT 0/././1"))
    assert phased.phasing.haplotypes.tolist() == [[0, -1, 1, -1], [1, 0, -1, -1]]


def test_sets_that_start_at_one_position_get_different_names():
    names = name_sets(np.array([5, 5, 6, 8, 9, 9]), np.array([0, 1, 2, 0, 1, 2]))
    assert names.tolist() == [5, 6, 7, 5, 6, 7]


def test_qualities_of_the_calls(vcf):
    path = vcf(
        "a 1 GT:GQ:PL 0/1:35:40,10,70",
        "a 2 GT:GL:GQ 0/1:-2.5,-0.5,-inf",
        "a 3 GT:PL:GQ 0/1:1,2:x",
        "a 4 GT:PL 0/1:1,.,2",
    )
    _, (sites,), _ = read_sites(path)
    nan = np.nan
    np.testing.assert_equal(sites.call_qualities, [35, nan, nan, nan])
    np.testing.assert_equal(sites.dosage_costs, [[30, 0, 60], [20, 0, 1e4], [nan] * 3, [nan] * 3])
    _, (sites,), _ = read_sites(vcf("a 1 GT:PL 0/1:9,0,8,50,60,70", alt="C,<NON_REF>"))
    assert sites.dosage_costs.tolist() == [[9, 0, 8]]


def test_contigs_are_found_without_a_header(vcf):
    file = VariantFile(vcf("a 10 GT 0/1", "a 20 GT 0/1", "a 30 GT 0/1", "b 5 GT 0/1"))
    assert file.contigs == {"a": None, "b": None}
