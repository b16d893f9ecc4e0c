from dataclasses import replace

import numpy as np
import pysam
import pytest

from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.writers import read_list
from phapcompass.writers.tagged_bam import write
from tests.io.reads.files import (
    GENOME,
    HAPLOTYPES,
    READS,
    SITES,
    Read,
    carrying,
    header,
    snps,
    write_bam,
)
from tests.writers.given import Given

BLOCKS = np.where(np.arange(len(SITES)) < 20, 0, 20)


def phased(sites=SITES, haplotypes=HAPLOTYPES, blocks=BLOCKS):
    return PhasedSites.of(sites, Phasing(haplotypes, blocks), np.ones(len(sites), np.float32))


def inputs_of(*paths):
    vcf = paths[0].with_name("calls.vcf")
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT plant\nchr1 1 . A C . . . GT 0/1\n"
    vcf.write_text("##fileformat=VCFv4.2\n" + columns.replace(" ", "\t"))
    return Inputs(vcf, paths, sample="plant")


def tag(*paths, stretch=None, only=None):
    """The output's records, as samtools gives them."""
    output = paths[0].with_name("tagged.bam")
    write(output, [Given.of([stretch or phased()], inputs_of(*paths), only=only)])
    pysam.quickcheck(str(output))
    return [line.split("\t") for line in pysam.view(str(output)).splitlines()]


def tags_of(fields):
    return {field[:2]: field[5:] for field in fields[11:]}


def test_tags_name_the_true_haplotype_or_are_absent(bam):
    records = tag(bam)
    assert len(records) == len(READS)
    for fields in records:
        rank, tags = int(fields[0][1:]), tags_of(fields)
        covered = (SITES.positions - READS[rank].start) // 300 == 0
        block = np.bincount(BLOCKS[covered]).argmax()
        seen = HAPLOTYPES[covered & (block == BLOCKS)]
        if (seen[:, rank % 3] == seen.T).all(axis=1).sum() == 1:
            assert (int(tags["HP"]), int(tags["PS"])) == (rank % 3 + 1, SITES.positions[block] + 1)
            assert 20 <= int(tags["PC"]) <= 60
        else:
            assert set(tags) == {"RG"}


@pytest.mark.parametrize("index", ["-b", None])
def test_every_record_and_other_tag_stays_and_old_phase_goes(tmp_path, index):
    old = "XF:f:1.5 HP:i:9 PS:Z:x XB:B:s,1,-2"
    reads = [replace(read, tags=f"{old} RG:Z:one") for read in READS]
    reads += [
        replace(reads[50], name="duplicate", flag=0x400),
        replace(reads[50], name="elsewhere", contig="chr2"),
        replace(reads[50], name="weed", tags=f"{old} RG:Z:two"),
        Read("unplaced", -1, "ACGT", "*", 4, 0, contig="*"),
    ]
    text = header({"chr0": 9, "chr1": 3000, "chr2": 3000}, {"one": "plant", "two": "weed"})
    bam = write_bam(tmp_path / "a.bam", reads, text, index)
    before, after = [line.split("\t") for line in pysam.view(str(bam)).splitlines()], tag(bam)

    def rest(records):
        return [[f for f in fields if f[:3] not in ("HP:", "PS:", "PC:")] for fields in records]

    assert rest(after) == rest(before)
    slots = {fields[0]: tags_of(fields).get("HP") for fields in after}
    assert slots.pop("weed") == "9"
    assert slots["duplicate"] is slots["elsewhere"] is None
    assert set(slots.values()) == {"1", "2", "3", None}


@pytest.mark.parametrize("index", ["-b", None])
def test_unplaced_reads_after_many_blocks_stay(tmp_path, index):
    reads = [*READS * 7, Read("unplaced", -1, "ACGT", "*", 4, 0, contig="*")]
    assert len(tag(write_bam(tmp_path / "a.bam", reads, index=index))) == len(reads)


def test_files_with_other_contig_orders_are_merged(tmp_path, bam):
    first = write_bam(tmp_path / "a.bam", READS[::2], header({"chr1": 3000, "z": 9}))
    (tmp_path / "b.sam").write_text(
        header({"y": 9, "chr1": 3000}) + "".join(f"{read}\n" for read in READS[1::2])
    )
    assert sorted(tag(first, tmp_path / "b.sam")) == sorted(tag(bam))


def test_a_mate_with_no_site_follows_its_read_and_namesakes_do_not(tmp_path):
    alt = carrying([100, 200])
    reads = [Read("a", 70, alt[70:130], flag=0x41), Read("a", 400, alt[400:460], flag=0x81)]
    reads += [Read("b", 71, alt[71:130]), Read("b", 170, GENOME[170:230])]
    stretch = phased(snps([100, 200]), np.array([[0, 1]] * 2, np.int8), np.zeros(2, int))
    records = tag(write_bam(tmp_path / "a.bam", reads), stretch=stretch)
    assert [tags_of(fields)["HP"] for fields in records] == ["2", "2", "1", "2"]


def test_only_a_region(bam):
    expected = [fields for fields in tag(bam) if 700 < int(fields[3]) - 1 < 1200]
    assert tag(bam, only=Region("chr1", 1000, 1200)) == expected


def test_a_contig_of_600_megabases_gets_a_csi(tmp_path):
    shift = 599_000_000
    reads = [replace(read, start=read.start + shift) for read in READS]
    bam = write_bam(tmp_path / "a.bam", reads, header({"chr1": 600_000_000}), "-c")
    records = tag(bam, stretch=phased(replace(SITES, positions=SITES.positions + shift)))
    assert {tags_of(fields).get("PS") for fields in records} == {"599000101", "599001501", None}
    assert (tmp_path / "tagged.bam.csi").exists()
    assert int(pysam.view("-c", str(tmp_path / "tagged.bam"), f"chr1:{shift}")) == len(READS)


def test_refusals_leave_nothing(tmp_path, bam):
    (tmp_path / "a.frag").write_text("1 a 1 0 I\n")
    with pytest.raises(InputError, match="no alignments to tag"):
        tag(tmp_path / "a.frag")
    with pytest.raises(InputError, match="overwrite"):
        write(bam, [Given.of([phased()], inputs_of(bam))])
    with pytest.raises(InputError, match="'chr1'"):
        tag(bam, stretch=phased(replace(SITES, contig="1")))
    assert not list(tmp_path.glob("*tagged*"))


def test_each_read_without_a_tag_is_counted_under_its_cause(tmp_path):
    alt, sites = carrying([100, 200, 700]), snps([100, 200, 700])
    reads = [
        Read("tagged", 70, alt[70:230]),
        Read("ambiguous", 70, GENOME[70:130]),
        Read("doubtful", 70, alt[70:230], mapq=12),
        Read("copy", 70, alt[70:230], flag=0x400),
        Read("deleted", 70, alt[70:90] + alt[110:140], "20M20D30M"),
        Read("between", 300, GENOME[300:400]),
        Read("unphased", 650, alt[650:750]),
    ]
    haplotypes = np.array([[0, 0, 1], [0, 1, 1], [0, 0, 1]], np.int8)
    sites = replace(sites, genotypes=haplotypes)
    stretch = phased(sites, haplotypes, np.array([0, 0, -1]))
    subject = Given.of([stretch], inputs_of(write_bam(tmp_path / "a.bam", reads)))
    read_list.write(tmp_path / "list.tsv", [subject])
    rows = [line.split("\t") for line in (tmp_path / "list.tsv").read_text().splitlines()[2:]]
    assert {row[0]: row[-1] for row in rows} == {
        "tagged": "",
        "ambiguous": "fits several haplotypes",
        "doubtful": "low mapping quality",
        "copy": "duplicate",
        "deleted": "no clear allele",
        "between": "over no heterozygous site",
        "unphased": "over no phased site",
    }
    assert "6 have none" in subject.notes[-1]
    assert "1 low mapping quality (lower --min-mapq)" in subject.notes[-1]
    lenient = replace(subject, settings=Settings(min_mapq=10))
    read_list.write(tmp_path / "list.tsv", [lenient])
    assert lenient.notes[-1].startswith("2 alignments of")


def test_read_groups_with_one_name_in_two_files_both_stay(tmp_path):
    files = []
    for library, reads in (("a", READS[::2]), ("b", READS[1::2])):
        text = header({"chr1": 3000}, {"one": f"plant\tLB:{library}"})
        own = [replace(read, tags="RG:Z:one") for read in reads]
        files.append(write_bam(tmp_path / f"{library}.bam", own, text))
    groups = {fields[0]: tags_of(fields)["RG"] for fields in tag(*files)}
    with pysam.AlignmentFile(tmp_path / "tagged.bam") as output:
        libraries = {group["ID"]: group["LB"] for group in output.header["RG"]}
    assert all(libraries[groups[read.name]] == "ab"[at % 2] for at, read in enumerate(READS))


@pytest.mark.parametrize(("ending", "start"), [("cram", b"CRAM"), ("sam", b"@HD")])
def test_the_name_decides_the_format(tmp_path, bam, ending, start):
    output = tmp_path / f"out.{ending}"
    write(output, [Given.of([phased()], inputs_of(bam))])
    assert output.read_bytes().startswith(start)
    found = [line.split("\t") for line in pysam.view(str(output)).splitlines()]
    assert [tags_of(fields).get("HP") for fields in found] == [
        tags_of(f).get("HP") for f in tag(bam)
    ]
