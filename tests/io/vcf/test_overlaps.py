"""Records that overlap are phased as one set of haplotypes, and written back as they came."""

from dataclasses import replace

import numpy as np
import pytest

from phapcompass.core.input_records import as_records
from phapcompass.core.phasing import Phasing
from phapcompass.io.vcf import calls
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.writers.phased_vcf import write_phased_vcf
from tests.io.reads.files import extract
from tests.io.reads.files import rows as observations
from tests.lab import (
    COLUMNS,
    Lab,
    Variant,
    assert_valid,
    fields,
    is_true_phase,
    one_block,
    other_base,
    phase_of,
    read_sites,
    record,
    ref_at,
    rows,
    snps,
)


def write(folder, lines, samples="plant"):
    """A VCF from lines of "POS REF ALT GT...", with FILTER after a "!"."""
    path, records = folder / "overlaps.vcf", []
    for line in lines:
        text, _, filters = line.partition(" !")
        position, ref, alt, *columns = text.split()
        keys = "GT:GQ:PL" if ":" in columns[0] else "GT"
        records.append(["chr1", position, ".", ref, alt, ".", filters or ".", ".", keys, *columns])
    path.write_text("".join("\t".join(cells) + "\n" for cells in [[COLUMNS, samples], *records]))
    return path


def sites_of(folder, lines, **choices):
    _, batches, _ = read_sites(write(folder, lines), **choices)
    return [
        (position + 1, alleles, "".join(map(str, genotype)))
        for sites in batches
        for position, alleles, genotype in zip(
            sites.positions.tolist(), sites.alleles, sites.genotypes.tolist(), strict=True
        )
    ]


def written(folder, lines, haplotypes):
    """Each record's GT, after a model has given the sites these alleles in one block."""
    chosen, (sites,), _ = read_sites(write(folder, lines))
    given = np.array([list(map(int, row)) for row in haplotypes.split()], np.int8)
    phased = one_block(sites)
    phased = replace(phased, phasing=Phasing(given, phased.phasing.blocks))
    # One site a batch, so that every overlap crosses from one batch to the next.
    batches = [phased[site : site + 1] for site in range(len(phased))]
    write_phased_vcf(folder / "out.vcf", chosen, batches)
    return [fields(cells)["GT"] for cells in rows(folder / "out.vcf")]


SPELLINGS = {
    "joined": ["10 A C,G 0/1/2/2"],
    "split": ["10 A C 0/1/0/0", "10 A G 0/0/1/1"],
    "split and sorted": ["10 A C 0/0/0/1", "10 A G 0/0/1/1"],
    "others missing": ["10 A C 0/1/./.", "10 A G 0/./1/1"],
    "others starred": ["10 A C,* 0/1/2/2", "10 A G,* 0/2/1/1"],
    "repeated": ["10 A C 0/1/0/0", "10 A C 0/1/0/0", "10 A G 0/0/1/1"],
    "padded, among others' alleles": [f"10 ATT A,CTT,<DEL>,GTT,*,{'A' * 99} 0/2/4/4"],
    "with a record of another sample": ["8 TTAA T 0/0/0/0", "10 A T,C,G 0/2/3/3"],
}


@pytest.mark.parametrize("form", SPELLINGS)
@pytest.mark.parametrize("batch", [1, 4096])
def test_every_spelling_is_one_site(tmp_path, form, batch, monkeypatch):
    monkeypatch.setattr(calls, "BATCH_RECORDS", batch)
    assert sites_of(tmp_path, SPELLINGS[form]) == [(10, "A,C,G", "0122")]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("split", ["0|0|1|0", "1|0|0|1"]),
        ("others missing", [".|0|1|.", "1|0|.|1"]),
        ("others starred", ["2|0|1|2", "1|0|2|1"]),
        ("repeated", ["0|0|1|0", "0|0|1|0", "1|0|0|1"]),
        ("padded, among others' alleles", ["4|0|2|4"]),
    ],
)
def test_a_site_is_written_in_its_records_own_terms(tmp_path, form, expected):
    assert written(tmp_path, [*SPELLINGS[form], "50 A C 0/0/0/1"], "2012 0001")[:-1] == expected


def test_a_snp_and_an_indel_after_it_are_alternatives_only_if_they_were_split(tmp_path):
    assert sites_of(tmp_path, ["10 A C 1/0/0/0", "10 AT A 0/1/1/1"]) == [(10, "AT,CT,A", "1222")]
    assert sites_of(tmp_path, ["10 A C 0/0/1/1", "10 AT A 0/1/1/1"]) == [
        (10, "A,C", "0011"),
        (10, "AT,A", "0111"),
    ]


DELETION = "10 ATTG A 0/0/0/1"
HELD, LOST = ["0/0/1/.", "0/0/1/1"], [".|.|.|.", "1|1|1|1"]


@pytest.mark.parametrize(
    ("inner", "expected"),
    [("T C 0/0/1/1", "0|0|1|1"), ("T C,* 0/1/1/2", "2|0|1|1"), ("T C ./0/1/1", ".|0|1|1")],
)
def test_a_snp_under_a_deletion_has_no_base_on_the_deleted_haplotype(tmp_path, inner, expected):
    lines = [DELETION, f"12 {inner}"]
    assert sites_of(tmp_path, lines) == [(10, "ATTG,A", "0001"), (12, "T,C,*", "0112")]
    assert written(tmp_path, lines, "1000 2011") == ["1|0|0|0", expected]


def test_a_record_with_only_a_star_follows_the_deletion(tmp_path):
    lines = [DELETION, "11 T G 0/0/0/1", "12 T C,* 0/0/0/2"]
    assert [position for position, *_ in sites_of(tmp_path, lines)] == [10, 11]
    assert written(tmp_path, lines, "0100 0210") == ["0|1|0|0", "0|0|1|0", "0|2|0|0"]


@pytest.mark.parametrize(
    ("lines", "haplotypes", "expected"),
    [
        # Both on one haplotype: the later site is left unphased.
        ([DELETION, "12 T C 0/0/1/1"], "1000 1120", ["1|0|0|0", "0/0/1/1"]),
        (["10 ATT CGG 0/0/0/1", "12 T C 0/0/1/1"], "1000 1100", ["1|0|0|0", "0/0/1/1"]),
        # Revised to five copies: both calls stay.
        ([DELETION, "12 T C 0/0/1/1"], "1110 2211", ["0/0/0/1", "0/0/1/1"]),
        # Revised against a record that is not phased.
        (["10 A C 1/0/0/0", "10 A G 0/1/1/1 !q10", "50 A C 0/0/0/1"], "1100 1000", ["1/0/0/0"]),
        (["12 T C,* 0/1/1/2", "50 A C 0/0/0/1"], "0111 1000", ["0/1/1/2"]),
        (["10 ATT C 0/0/0/1", "12 T G ./0/1/1", "50 A C 0/0/0/1"], "1110 1000", ["0/0/0/1"]),
        ([DELETION, "12 T G 0/0/1/1 !q10", "50 A C 0/0/0/1"], "1110 1000", ["0/0/0/1"]),
        (["10 ATT C 0/0/1/.", "12 T G 0/0/1/1", "50 A C 0/0/0/1"], "1111 1000", HELD),
        # As many copies as those records leave room for.
        (["10 ATT C 0/0/0/1", "12 T G ./0/1/1", "50 A C 0/0/0/1"], "1100 1000", ["1|1|0|0"]),
        # A record that loses its only allele to another does not keep it.
        (["10 A C ./././1", "10 A G 1/1/1/.", "50 A C 0/0/0/1"], "2222 1000", LOST),
        # A revision that both make is possible, and so are two spellings of one substitution.
        ([DELETION, "12 T C 0/0/1/1"], "1100 2211", ["1|1|0|0", "0|0|1|1"]),
        (["10 ATT CGC 0/0/0/1", "12 T C 0/0/1/1"], "1000 1100", ["1|0|0|0", "1|1|0|0"]),
    ],
)
def test_nothing_impossible_is_written(tmp_path, lines, haplotypes, expected):
    assert written(tmp_path, lines, haplotypes)[: len(expected)] == expected


@pytest.mark.parametrize(
    ("lines", "reasons"),
    [
        (["10 A C 0/1/1/1", "10 A G 0/0/1/1"], {"contradicts an overlapping record": 2}),
        (["10 ATTG A 0/0/1/1", "12 T C 0/1/1/1"], {"contradicts an overlapping record": 1}),
        (
            ["10 A AT 0/1/0/0", f"10 A A{'T' * 60} 0/0/1/0"],
            {"allele over the limit of 50 bases": 2},
        ),
    ],
)
def test_calls_that_cannot_be_one_site_are_counted(tmp_path, lines, reasons):
    assert read_sites(write(tmp_path, lines))[2].sites_dropped == reasons


def test_likelihoods_are_those_of_the_alleles_that_the_sample_has(tmp_path):
    # For a triploid: 000 001 011 111 002 012 112 022 122 222.
    _, (sites,), _ = read_sites(write(tmp_path, ["10 A C,G 0/2/2:7:40,1,2,3,9,5,6,0,8,30"]))
    assert (sites.dosage_costs.tolist(), sites.call_qualities[0]) == ([[40, 9, 0, 30]], 7)


def test_only_a_homozygous_diploid_call_has_a_homozygous_first_guess(tmp_path):
    lines = ["10 A C 1/1", "20 A C 0/0", "30 A C 0/1", "40 A C ./.", "50 A C 0/0", "50 A G 1/1"]
    found = [genotype for *_, genotype in sites_of(tmp_path, lines, ploidy=4)]
    assert found == ["1111", "0000", "0011", "0011", "2222"]


def test_fragments_name_the_alleles_of_records(tmp_path):
    _, (sites,), _ = read_sites(write(tmp_path, [*SPELLINGS["split"], "20 A C,G 0/0/2/2"]))
    (tmp_path / "a.frag").write_text("1 a 1 102 III\n1 b 1 010 III\n1 c 1 001 III\n")
    found = observations(extract(tmp_path / "a.frag", sites)[0])
    assert sorted(found) == [[(0, 0)], [(0, 1), (1, 1)], [(0, 2), (1, 0)]]


def random_variants(rng):
    """Sites of SNPs, insertions and deletions, with two or three ALTs that the plant has."""
    variants = []
    for position in range(100, 900, 40):
        ref = ref_at(position, 4)
        alts = [other_base(ref[0], n) + ref[1:] for n in (1, 2)]
        alts += [ref[0], ref[0] + "GATTC" + ref[1:], ref[0] + other_base(ref[1]) + ref[2:]]
        alts = rng.permutation(alts)[: rng.integers(2, 4)].tolist()
        column = [*range(1, len(alts) + 1), *rng.integers(0, len(alts) + 1, 4 - len(alts))]
        variants.append(Variant(position, [ref, *alts], rng.permutation(column).tolist()))
    return variants


def split_records(variant):
    """As `bcftools norm -m -any` writes them."""
    for number, alt in enumerate(variant.alleles[1:], 1):
        ref = variant.alleles[0]
        while ref[-1] == alt[-1] and len(ref) > 1 < len(alt):
            ref, alt = ref[:-1], alt[:-1]
        genotype = "/".join(str(int(allele == number)) for allele in sorted(variant.column))
        yield f"{variant.position} {ref} {alt} {genotype}"


def among_other_records(variant, rng):
    """With another sample's allele in the record, and its records around it."""
    ref, *alts = variant.alleles
    tail = ref_at(variant.position + 4, rng.integers(0, 70))
    alts = [rng.choice(["<DUP>", "*", ref + "CC" + tail]), *(alt + tail for alt in alts)]
    genotype = "/".join(str(allele + (allele > 0)) for allele in sorted(variant.column))
    yield f"{variant.position - 2} {ref_at(variant.position - 2, 9)} N 0/0/0/0 0/0/1/1"
    yield f"{variant.position} {ref + tail} {','.join(alts)} {genotype} 0/0/1/1"
    yield f"{variant.position + 1} {ref[1]} {other_base(ref[1], 2)} ./././. 0/1/1/1"


@pytest.mark.parametrize("seed", range(25))
def test_splitting_records_or_adding_a_sample_changes_no_site(tmp_path, seed):
    rng = np.random.default_rng(seed)
    variants = random_variants(rng)
    joined = [" ".join(record(v).split("\t")[n] for n in (1, 3, 4, 9)) for v in variants]
    forms = [
        (joined, "plant"),
        ([line for variant in variants for line in split_records(variant)], "plant"),
        ([line for v in variants for line in among_other_records(v, rng)], "plant\tother"),
    ]
    found = []
    for lines, samples in forms:
        chosen, (sites,), _ = read_sites(write(tmp_path, lines, samples), "plant")
        found.append((sites.positions.tolist(), sites.alleles.tolist(), sites.genotypes.tolist()))
        write_phased_vcf(tmp_path / "out.vcf", chosen, [one_block(sites)])
        assert "OGT" not in (tmp_path / "out.vcf").read_text()
        (read_back,) = read_phasings(tmp_path / "out.vcf", "plant")
        expected = as_records(one_block(sites))
        assert read_back.sites.alleles.tolist() == expected.sites.alleles.tolist()
        assert (read_back.phasing.haplotypes == expected.phasing.haplotypes).all()
    assert found[0] == found[1] == found[2]
    assert len(found[0][0]) == len(variants)


def test_split_and_joined_records_are_phased_alike(tmp_path):
    variants = random_variants(np.random.default_rng(0))
    lab = Lab(tmp_path, {"chr1": variants})
    lab.phase()
    joined = phase_of(lab.out)
    assert is_true_phase(joined, variants)
    lab.phase(write(tmp_path, [line for variant in variants for line in split_records(variant)]))
    assert [row[2] for row in phase_of(lab.out)] == [
        "|".join(str(int(allele == str(number))) for allele in row[2].split("|"))
        for row, variant in zip(joined, variants, strict=True)
        for number in range(1, len(variant.alleles))
    ]
    assert_valid(lab.out)


@pytest.mark.parametrize("ploidy", [None, 4])
@pytest.mark.parametrize("length", [4, 70])
def test_snps_under_a_deletion_are_phased_with_it(tmp_path, length, ploidy):
    ref = ref_at(615, length + 1)
    first, second = (ref[:n] + other_base(ref[n]) + ref[n + 1 :] for n in (1, 3))
    lab = Lab(
        tmp_path, {"chr1": [*snps(), Variant(615, [ref, ref[0], first, second], [1, 2, 3, 0])]}
    )
    overlapping = [
        Variant(615, [ref, ref[0]], [1, 0, 0, 0]),
        Variant(616, [ref[1], first[1]], [0, 1, 0, 0]),
        Variant(618, [ref[3], second[3], "*"], [2, 0, 1, 0]),
    ]
    variants = sorted([*snps(), *overlapping], key=lambda variant: variant.position)
    lab.records = [record(variant) for variant in variants]
    if ploidy:
        lab.records = [line.rsplit("\t", 1)[0] + "\t0/1" for line in lab.records]
    lab.phase(ploidy=ploidy)
    assert is_true_phase(phase_of(lab.out), [v for v in variants if len(v.alleles[0]) <= 50])
    assert_valid(lab.out)


def any_record(rng):
    """Any alleles and call, within a few bases of the others."""
    position = rng.integers(10, 15)
    ref = ref_at(position, rng.choice([1, 1, 2, 4]))
    alts = [other_base(ref[0]) + ref[1:], ref[:-1] + other_base(ref[-1], 2), ref[0], ref + "T"]
    alts = rng.permutation([*alts, "*", "<DEL>"])[: rng.integers(1, 4)]
    calls = rng.choice([*"0000.", *map(str, range(1, len(alts) + 1))], rng.choice([4, 4, 4, 2]))
    return f"{position} {ref} {','.join(alts)} {'/'.join(calls)}" + " !q" * (rng.random() < 0.1)


def test_any_overlapping_records_keep_their_calls_unless_a_model_revises_them(tmp_path):
    rng, phased = np.random.default_rng(0), 0
    for _ in range(150):
        lines = sorted(any_record(rng) for _ in range(4))
        lines += [f"{position} A C 0/0/0/1" for position in (50, 60, 70, 80)]
        path = write(tmp_path, lines)
        read_sites(path, ploidy=6)
        chosen, (sites,), _ = read_sites(path)
        write_phased_vcf(tmp_path / "out.vcf", chosen, [one_block(sites)])
        for before, after in zip(rows(path), rows(tmp_path / "out.vcf"), strict=True):
            assert sorted(before[9][::2]) == sorted(fields(after)["GT"][::2]), lines
            phased += "|" in after[9] and int(after[1]) < 50
    assert phased > 75
