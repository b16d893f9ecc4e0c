"""Many samples and many contigs from one opening of the files."""

import pickle
from dataclasses import replace

import pytest

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.settings import Settings
from phapcompass.io.reads.lookup import find_alignments
from phapcompass.io.reads.source import open_reads, open_samples
from tests.io.reads.files import GENOME, READS, SITES, content, extract, header, rows, write_bam


def opened(paths, samples):
    counts = {sample: Counts() for sample in samples}
    return open_samples(paths, samples, False, None, Settings(), counts)


def test_each_sample_gets_what_it_would_alone(tmp_path, bam):
    others = [replace(read, tags="RG:Z:two") for read in READS[:50]]
    mixed = write_bam(
        tmp_path / "b.bam", READS[50:] + others, header(groups={"one": "plant", "two": "weed"})
    )
    with opened([bam, mixed], ["plant", "weed", "seed"]) as sources:
        assert {name: each.files for name, each in sources.items()} == {
            "plant": [bam, mixed],
            "weed": [mixed],
        }
        found = sources["plant"].fragments(SITES, Counts())
        assert content(found) == content(extract([bam, mixed])[0])
        assert len(sources["weed"].fragments(SITES, Counts())) == 50


def test_reads_that_name_no_sample_are_not_given_to_several(tmp_path, bam):
    unnamed = write_bam(tmp_path / "b.bam", READS, header(groups={}))
    with pytest.raises(InputError, match="addreplacerg"), opened([bam, unnamed], ["plant", "weed"]):
        pass


@pytest.fixture
def scaffolds(tmp_path):
    """Reads on two of every three of 60 contigs."""
    names = [f"s{number}" for number in range(60)]
    reads = [
        replace(read, contig=name)
        for number, name in enumerate(names)
        for read in READS[number : number + 12 * (number % 3)]
    ]
    (tmp_path / "s.fa").write_text("".join(f">{name}\n{GENOME}\n" for name in names))
    return write_bam(tmp_path / "s.bam", reads, header(dict.fromkeys(names, len(GENOME))))


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("with_reference", [False, True])
def test_contigs_read_together_equal_those_read_apart(scaffolds, indexed, with_reference):
    if not indexed:
        scaffolds.with_suffix(".bam.bai").unlink()
    reference = scaffolds.with_suffix(".fa") if with_reference else None
    # Not in the header's order, and some without reads.
    batches = [replace(SITES[:16], contig=f"s{number}") for number in (59, 4, 3, 31, 1, 32)]
    together, apart = Counts(), Counts()
    with open_reads([scaffolds], "plant", True, reference, Settings(), Counts()) as source:
        found = source.fragments_of(batches, together)
        expected = [source.fragments(sites, apart) for sites in batches]
    assert rows(found) == [
        [(site + 16 * number, allele) for site, allele in row]
        for number, fragments in enumerate(expected)
        for row in rows(fragments)
    ]
    assert found.extents.tolist() == [row for each in expected for row in each.extents.tolist()]
    assert together.reads_used == apart.reads_used == 84


def test_a_source_for_one_contig_is_small_and_reads_the_same(scaffolds):
    sites = replace(SITES, contig="s31")
    with open_reads([scaffolds], "plant", True, None, Settings(), Counts()) as source:
        small = pickle.dumps(source.for_contigs(["s31"]))
        assert b"s32" not in small
        found = pickle.loads(small).fragments(sites, Counts())
        assert content(found) == content(source.fragments(sites, Counts())) != ([], [])
        with pytest.raises(InputError, match=r"'S31'.*'s31'"):
            source.for_contigs(["S31"]).fragments(replace(sites, contig="S31"), Counts())


def test_a_fragments_alignments_are_found_among_namesakes(tmp_path, bam):
    other = write_bam(tmp_path / "b.bam", [replace(read, flag=16, mapq=33) for read in READS])
    fragments, _ = extract([bam, other])
    by_name = {read.name: read for read in READS}
    for row in range(0, len(fragments), 60):
        start, end = fragments.extents[row, :2]
        (found,) = find_alignments([bam, other], None, "chr1", start, end, fragments.keys[row])
        assert by_name[found.name].start == found.start == start
        assert (found.file, found.reverse, found.mapq) in [(bam, False, 60), (other, True, 33)]
        assert found.reverse == fragments.origins[fragments.offsets[row]] & 1
