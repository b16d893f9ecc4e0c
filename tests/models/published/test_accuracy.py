"""The published models on the reference data."""

from collections import Counter

import pysam
import pysam.bcftools
import pytest

import phapcompass
from phapcompass.core.settings import Settings
from phapcompass.metrics.evaluation import evaluate
from tests.builders import shared


@pytest.fixture
def phase(tmp_path):
    """Phase with blocks uncut; gives the VCF, which bcftools has read."""

    def run(variants, reads, model, seed=0, **choices):
        settings = Settings(model=model, seed=seed, min_confidence=0, samples=5)
        phapcompass.phase(variants, reads, settings=settings, **choices).write_vcf(
            tmp_path / "phased.vcf"
        )
        assert pysam.bcftools.view("-H", str(tmp_path / "phased.vcf"))
        return tmp_path / "phased.vcf"

    return run


def phased_calls(path, sample=0):
    """(genotype, phase set) by contig and position."""
    with pysam.VariantFile(path) as records:
        calls = {(record.contig, record.pos): record.samples[sample] for record in records}
        return {key: (call["GT"], call.get("PS")) for key, call in calls.items() if call.phased}


@pytest.mark.parametrize("reads", ["short.frag", "short.bam"])
def test_short_does_as_well_as_the_authors_code_on_their_example(phase, reads):
    folder = shared("public/potato-triploid")
    phased = phase(folder / "calls.vcf", folder / reads, "short")
    accuracy = evaluate(phased, folder / "truth.vcf").accuracy
    assert accuracy.gver <= 1.2385
    assert accuracy.ver <= 0.029


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "authors"), [("long-k2", 0.065), ("long-k3-star", 0.15)])
def test_long_does_as_well_as_the_authors_code(phase, name, authors, seed):
    folder = shared(f"bench/{name}")
    phased = phase(folder / "calls.vcf", folder / "reads.bam", "long", seed)
    assert evaluate(phased, folder / "truth.vcf").accuracy.gver <= authors


def test_short_phases_an_octoploid(phase):
    folder = shared("bench/short-k8-allo")
    phased = phase(folder / "calls.vcf", folder / "reads.bam", "short")
    assert len(phased_calls(phased)) >= 0.99 * len(phased_calls(folder / "truth.vcf"))


@pytest.mark.parametrize("model", ["short", "long", "auto"])
def test_real_pacbio_reads_are_phased_as_whatshap_phases_them(phase, model):
    folder = shared("public/pacbio-diploid")
    ours = phased_calls(phase(folder / "variants.vcf", folder / "pacbio.bam", model))
    theirs = phased_calls(folder / "phased.vcf")
    if model != "auto":  # the published models pass indels through
        with pysam.VariantFile(folder / "phased.vcf") as records:
            snps = {(r.contig, r.pos) for r in records if max(map(len, r.alleles)) == 1}
        theirs = {key: call for key, call in theirs.items() if key in snps}
    votes = {}
    for key in ours.keys() & theirs.keys():
        sets = ours[key][1], theirs[key][1]
        votes.setdefault(sets, [0, 0])[ours[key][0] == theirs[key][0]] += 1
    assert sum(map(max, votes.values())) >= 0.9 * len(theirs)


@pytest.mark.parametrize(("model", "parent"), [("short", "parent1"), ("long", "parent2")])
def test_a_kiwifruit_parent_is_phased(phase, model, parent):
    folder = shared("public/kiwifruit-tetraploid")
    with pysam.VariantFile(folder / "parents.vcf") as records:
        contig = Counter(record.contig for record in records).most_common(1)[0][0]
    files = folder / "parents.vcf", folder / f"{parent}.loci.bam"
    assert len(phased_calls(phase(*files, model, sample=parent, region=contig), parent)) > 20


def test_mec_is_the_same_from_a_bam_and_from_its_fragments(phase):
    folder = shared("public/potato-triploid")
    phased = phase(folder / "calls.vcf", folder / "short.frag", "short")
    frag, bam = (evaluate(phased, reads=folder / name).mec for name in ("short.frag", "short.bam"))
    assert bam.standard == pytest.approx(frag.standard, abs=0.02)
