"""The joint model on the reference data, against the scores of its peers there."""

import csv
from functools import cache

import numpy as np
import pytest

import phapcompass
from phapcompass.core.phasing import Phasing, label_blocks
from phapcompass.metrics.mec import mec
from tests.builders import shared
from tests.models.joint.simulated import Scored

LONG = [f"long-{name}" for name in ("k2", "k3-star", "k4", "k4-called", "k4-low", "k6", "k6-allo")]
SHORT = [f"short-k{n}" for n in ("2", "3-star", "4", "4-called", "4-low", "6", "8-allo")]
REAL = ["hla-ont-k4", "na12878-clr-k2", "pneumo-illumina-k3", "pneumo-illumina-k4-uneven"]


def peer(tool, name, figure):
    with shared("bench/peers.tsv").open() as table:
        rows = {(row["tool"], row["set"]): row for row in csv.DictReader(table, delimiter="\t")}
    return float(rows[tool, name][figure] or 0)


@cache
def scores(name):
    return Scored(shared(f"bench/{name}"))


@pytest.mark.parametrize(("names", "share"), [(LONG, 0.5), (SHORT, 0.65)])
def test_it_makes_fewer_errors_than_h_popg(names, share):
    theirs = sum(peer("h-popg", name, "ver") for name in names)
    assert sum(scores(name).uncut.ver for name in names) <= share * theirs


@pytest.mark.parametrize("name", LONG + SHORT)
def test_each_set_is_phased_well_and_with_true_confidence(name):
    run = scores(name)
    uncut, default, pairs = run.uncut, run.default, run.pairs
    assert uncut.gver <= peer("h-popg", name, "gver") + 0.015
    assert default.wrong <= 0.01
    assert default.right >= peer("whatshap", name, "right")
    assert pairs.ece <= (0.03 if name in LONG else 0.05)
    assert pairs.sure_ok >= 0.99


@pytest.mark.parametrize("name", REAL)
def test_real_reads_are_seldom_joined_wrongly(name):
    run = Scored(shared(f"real/{name}"))
    assert run.default.wrong <= 0.01 < 0.6 <= run.default.right
    assert run.pairs.sure_ok >= 0.99


def test_a_real_diploid_with_dense_sites_has_no_extra_haplotype():
    folder = shared("public/pacbio-diploid")
    result = phapcompass.phase(folder / "variants.vcf", folder / "pacbio.bam")
    assert not result.posterior.diagnostics.warnings.any()
    assert result.account().sites_phased >= 50


def test_wrong_dosages_are_mended():
    assert scores("short-k4-called").uncut.dosage < 0.01


@pytest.mark.parametrize("parent", ["parent1", "parent2"])
def test_real_reads_fit_it_no_worse_than_they_fit_short(parent):
    folder = shared("public/kiwifruit-tetraploid")
    files = folder / "parents.vcf", folder / f"{parent}.loci.bam"
    short = phapcompass.phase(*files, settings=phapcompass.Settings(model="short", samples=1))
    joint = phapcompass.phase(*files)
    snps, best = np.searchsorted(joint.sites.positions, short.sites.positions), joint.cut(0)
    at_snps = Phasing(best.haplotypes[snps], label_blocks(best.blocks[snps]))
    # A site whose ALT is a paralog's alone comes out homozygous, and so in no block.
    reads = short.fragments.keep(at_snps.blocks[short.fragments.sites] >= 0)
    assert np.mean(at_snps.blocks >= 0) > 0.7
    assert mec(reads, at_snps).errors <= mec(reads, short.cut(0)).errors
