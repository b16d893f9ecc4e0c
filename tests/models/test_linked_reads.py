"""Barcodes lengthen phase sets, also where some are those of two molecules."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import phapcompass
from phapcompass.core.fragments import READ_SHIFT
from phapcompass.core.phasing import Phasing
from phapcompass.models.linked_reads import unlink_mixed
from tests.builders import make_fragments, matrix


@pytest.mark.parametrize(
    ("blocks", "sizes"), [([0, 0, 0, 0], [2, 2, 4]), ([0, 0, 2, 2], [4, 4])], ids=["one", "two"]
)
def test_a_molecule_is_taken_apart_only_if_its_reads_conflict_within_a_block(blocks, sizes):
    haplotypes = matrix("0000 1111")
    origins = (np.array([0, 0, 1, 1] * 2) << READ_SHIFT).astype(np.uint16)
    molecules = replace(make_fragments("0000 0011"), origins=origins)

    def phase(reads):
        assert reads.sizes.tolist() == [2] * 4 and not reads.origins.any()
        return SimpleNamespace(best=Phasing(haplotypes, np.array(blocks)), draws=haplotypes[None])

    kept = unlink_mixed(molecules, phase)
    assert sorted(kept.sizes.tolist()) == sizes
    assert kept.alleles[: kept.offsets[1]].tolist() == [0, 0, 0, 0]


def test_shared_barcodes_do_not_undo_the_gain(tmp_path):
    """Without barcodes these reads join two thirds of the pairs."""
    linked = {"molecule_length": 30_000, "shared_barcodes": 0.05, "sequences": False, "seed": 2}
    simulation = phapcompass.Simulation(length=60_000, dosages="related", depth=25, **linked)
    phapcompass.simulate_dataset(tmp_path, simulation)
    phapcompass.phase(tmp_path / "calls.vcf", tmp_path / "reads.bam").write_vcf(
        tmp_path / "out.vcf"
    )
    figures = phapcompass.evaluate(tmp_path / "out.vcf", tmp_path / "truth.vcf").figures()
    assert figures["right"] > 0.8 and figures["wrong"] < 0.01
