"""Which records are phased, which are passed through, and what the account says of them."""

import re

import pysam.bcftools
import pytest

from phapcompass.core.errors import InputError
from phapcompass.io.vcf import calls
from tests.lab import (
    Lab,
    Variant,
    assert_valid,
    fields,
    is_true_phase,
    other_base,
    phase_of,
    ref_at,
    rows,
    snps,
    write_bam,
)

REF, ALT = ref_at(250), other_base(ref_at(250))
PASSED_THROUGH = [
    ("homozygous", (REF, ALT, "1/1/1/1")),
    ("homozygous", (REF, ALT, "0/0/0/0")),
    ("no genotype", (REF, ALT, "./././.")),
    ("no genotype", (REF, ALT, "17", "DP")),
    ("half-missing genotype", (REF, ALT, "0/1/./1")),
    ("filtered", (REF, ALT, "0/0/1/1", "GT", "LowQual")),
    ("symbolic allele", (REF, "<DEL>", "0/0/1/1")),
    ("symbolic allele", (REF, f"{REF}]chr2:9]", "0/0/1/1")),
    ("symbolic allele", (REF, f"{ALT},<NON_REF>", "0/0/1/2")),
    ("gVCF block", (REF, "<NON_REF>", "0/0/0/0", "GT", ".", "END=290")),
    ("no ALT allele", (REF, ".", "0/0/0/0")),
    ("other ploidy than its contig", (REF, ALT, "0/1")),
    ("base other than A, C, G or T", (REF, "N", "0/0/1/1")),
    ("allele listed twice", (REF, REF, "0/0/1/1")),
    ("allele over the limit of 50 bases", (REF, REF + "A" * 50, "0/0/1/1")),
    ("over the limit of 127 listed alleles", (REF, ",".join([ALT] * 127), "0/0/1/9")),
]


@pytest.mark.parametrize(("reason", "cells"), PASSED_THROUGH)
def test_a_record_is_passed_through_and_counted(lab, clean, reason, cells):
    line = lab.add(250, *cells)
    assert lab.phase().sites_dropped == {reason: 1}
    assert phase_of(lab.out) == clean
    assert line in lab.out.read_text().splitlines()
    assert_valid(lab.out)


def test_the_variants_of_a_gvcf_are_phased(lab, clean):
    lab.records = [line.replace("\t50\t", ",<NON_REF>\t50\t") for line in lab.records]
    lab.phase()
    assert phase_of(lab.out) == clean


def complex_variants():
    def changed(text):
        return "".join(map(other_base, text))

    return [
        Variant(245, [ref_at(245), *(other_base(ref_at(245), n) for n in (1, 2))], [0, 1, 2, 2]),
        Variant(445, [ref_at(445, 3), changed(ref_at(445, 3))], [1, 0, 0, 1]),
        Variant(645, [ref_at(645), ref_at(645) + "GATC"], [0, 1, 0, 0]),
        Variant(845, [ref_at(845, 4), ref_at(845)], [1, 1, 0, 1]),
        Variant(1045, [ref_at(1045, 4), changed(ref_at(1045, 2)), ref_at(1045)], [2, 0, 1, 0]),
    ]


@pytest.fixture
def complex_lab(tmp_path):
    variants = sorted(snps() + complex_variants(), key=lambda variant: variant.position)
    return Lab(tmp_path, {"chr1": variants})


@pytest.mark.parametrize("with_reference", [False, True])
def test_joint_phases_complex_alleles(complex_lab, with_reference):
    complex_lab.phase(reference=complex_lab.reference if with_reference else None)
    assert is_true_phase(phase_of(complex_lab.out), complex_lab.contigs["chr1"])


@pytest.mark.parametrize("model", ["short", "long"])
def test_the_published_models_pass_complex_alleles_through(complex_lab, model):
    account = complex_lab.phase(model=model)
    assert account.sites_dropped == {"not a biallelic SNP (needs --model joint)": 5}
    others = [line for line in complex_lab.records if line.split("\t")[1].endswith("45")]
    assert set(others) < set(complex_lab.out.read_text().splitlines())


def test_each_contig_has_its_own_ploidy(tmp_path):
    lab = Lab(tmp_path, {"chr1": snps(4), "bare": [], "chr2": snps(3), "chr3": snps(2)})
    lab.records.append("chr3\t1400\t.\tA\tC\t.\t.\t.\tGT\t0/0/1")
    assert lab.phase().sites_dropped == {"other ploidy than its contig": 1}
    for name in ("chr1", "chr2", "chr3"):
        on_contig = [row for row in phase_of(lab.out) if row[0] == name]
        assert is_true_phase(on_contig, lab.contigs[name])


def test_a_stray_first_record_does_not_set_the_ploidy(lab, clean):
    lab.add(100, ref_at(100), other_base(ref_at(100)), "0/1")
    lab.phase()
    assert phase_of(lab.out) == clean


def test_diploid_padding_does_not_set_the_ploidy(lab, clean, monkeypatch):
    monkeypatch.setattr(calls, "BATCH_RECORDS", 4)
    for position in range(1, 20):
        lab.add(position, ref_at(position), other_base(ref_at(position)), "0/0")
    lab.phase()
    assert phase_of(lab.out) == clean


UNCALLED = {
    "diploid": lambda text: re.sub(r"GT\t.*", "GT:PL\t0/1:40,0,50", text),
    "diploid, homozygous": lambda text: re.sub(r"GT\t.*", "GT\t1/1", text),
    "missing": lambda text: re.sub(r"GT\t.*", "GT\t./.", text),
    "no GT": lambda text: re.sub(r"GT\t.*", "DP\t80", text),
    "no sample": lambda text: re.sub(r"\t(GT|FORMAT)\t.*", "", text),
}


@pytest.mark.parametrize("form", UNCALLED)
def test_dosages_are_estimated_when_ploidy_is_given(lab, form):
    account = lab.phase(lab.write(UNCALLED[form](lab.text)), ploidy=4)
    assert is_true_phase(phase_of(lab.out), lab.contigs["chr1"])
    assert any("estimated from the reads" in note for note in account.notes)
    assert all(fields(cells)["OGT"] in ("0/1", "1/1", "./.") for cells in rows(lab.out))
    assert_valid(lab.out)


def test_likelihoods_of_another_ploidy_are_set_aside(lab):
    lab.header.insert(1, '##FORMAT=<ID=PL,Number=G,Type=Integer,Description="Likelihoods">')
    lab.phase(lab.write(UNCALLED["diploid"](lab.text)), ploidy=4)
    assert {(fields(cells)["PL"], fields(cells)["OPL"]) for cells in rows(lab.out)} == {
        (".", "40,0,50")
    }
    assert pysam.bcftools.view("--trim-alt-alleles", "-H", str(lab.out)).count("\n") == 12


def test_a_site_without_reads_keeps_its_diploid_call(tmp_path):
    lab = Lab(tmp_path, {"chr1": snps(), "bare": []})
    line = "bare\t100\t.\tA\tC\t.\t.\t.\tGT\t0/1"
    lab.records.append(line)
    lab.phase(ploidy=4)
    assert lab.out.read_text().splitlines()[-1] == line


def test_the_ploidy_of_the_calls_changes_nothing(lab, clean):
    lab.add(250, REF, ALT, "0/1")
    account = lab.phase(ploidy=4)
    assert phase_of(lab.out) == clean
    assert account.sites_dropped == {"other ploidy than its contig": 1}


def test_nothing_to_phase_is_explained(lab):
    account = lab.phase(lab.write(UNCALLED["missing"](lab.text)))
    assert account.sites_dropped == {"no genotype": 12}
    assert any("--ploidy" in note for note in account.notes)
    assert len(rows(lab.out)) == 12
    with pytest.raises(InputError, match=r"no sample column.*--ploidy"):
        lab.phase(lab.write(UNCALLED["no sample"](lab.text)))


@pytest.fixture
def family(lab):
    """The plant between two other samples, one of which is phased with named sets."""
    lab.header[-1] = lab.header[-1].replace("plant", "mother\tplant\tfather")
    lab.records = [
        line.replace("GT\t", "GT:PS\t1|0:PATMAT\t") + "\t./././." for line in lab.records
    ]
    return lab


@pytest.mark.parametrize("sample", [None, "plant"])
def test_one_of_several_samples_is_phased_and_the_others_stay(family, clean, sample):
    family.phase(sample=sample)
    assert phase_of(family.out, 1) == clean
    assert {(cells[9], cells[11]) for cells in rows(family.out)} == {("1|0:PATMAT", "./././.")}
    assert_valid(family.out)


def test_samples_are_phased_one_after_another(lab, clean):
    lab.header[-1] += "\tclone"
    lab.records = [line + line[line.rindex("\t") :] for line in lab.records]
    lab.phase()
    write_bam(lab.bam, lab.contigs, sample="clone")
    lab.phase(lab.out.rename(lab.folder / "first.vcf"))
    assert phase_of(lab.out, 0) == phase_of(lab.out, 1) == clean
    assert_valid(lab.out)


def test_an_ambiguous_sample_lists_the_names(family):
    write_bam(family.bam, family.contigs, sample="stranger")
    with pytest.raises(InputError, match="--sample: 'mother', 'plant', 'father'"):
        family.phase()


OLD_PHASE = {
    "PS": lambda gt: f"GT:PS:PQ\t{gt.replace('/', '|')}:7:99",
    "no PS": lambda gt: f"GT\t{gt[::-1].replace('/', '|')}",
    "HP": lambda gt: f"GT:HP\t{gt}:7-1,7-2,7-4,7-3",
    "leading separator": lambda gt: f"GT:PSL\t|{gt.replace('/', '|')}:a,a,a,a",
    "leading slash": lambda gt: f"GT\t/{gt}",
}


@pytest.mark.parametrize("form", OLD_PHASE)
def test_old_phase_is_replaced_and_none_is_left(lab, form):
    lab.header[0] = "##fileformat=VCFv4.4"
    lab.add(250, REF, ALT, "1/1/1/1")
    lab.add(260, REF, ALT, "0/0/1/1", filters="LowQual")
    lab.phase()
    expected = rows(lab.out)
    old = re.sub(r"GT\t(.*)", lambda match: OLD_PHASE[form](match[1]), lab.text)
    lab.phase(lab.write(old))
    assert rows(lab.out) == expected
    assert [cells[8] for cells in expected[1:3]] == ["GT", "GT"]
