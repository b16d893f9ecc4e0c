"""The phased VCF and the draws VCF."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pysam
import pytest

from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.writers.draws_vcf import DrawsWriter, write_draws_vcf
from phapcompass.writers.phased_vcf import write_phased_vcf
from tests.builders import shared
from tests.lab import assert_valid, fields, one_block, phase_of, read_sites, rows


def test_revisions_keep_the_original_and_pq_is_capped(lab):
    lab.records = []
    for position in (10, 20, 30, 40):
        lab.add(position, "A", "C", "0/1/0/0:9", "GT:DP:AD")
    chosen, (sites,), _ = read_sites(lab.write(lab.text))
    haplotypes = np.array([[1, 0, 0, 0], [1, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1]], np.int8)
    phasing = Phasing(haplotypes, np.array([0, 0, -1, -1]))
    confidence = np.array([1, 0.99, 0, 0], np.float32)
    write_phased_vcf(lab.out, chosen, [PhasedSites.of(sites, phasing, confidence)])
    assert [cells[8:] for cells in rows(lab.out)] == [
        ["GT:DP:AD:PS:PQ", "1|0|0|0:9:.:10:60"],
        ["GT:DP:AD:PS:PQ:OGT", "1|0|1|0:9:.:10:20:0/1/0/0"],
        ["GT:DP:AD:OGT", "0/0/0/0:9:.:0/1/0/0"],
        ["GT:DP:AD", "0/1/0/0:9"],
    ]


def test_alleles_from_ten_up(lab):
    lab.records = []
    for position in (10, 20):
        lab.add(position, "A", ",".join("A" * n for n in range(2, 17)), "0/9/10/15")
    chosen, batches, _ = read_sites(lab.write(lab.text))
    write_phased_vcf(lab.out, chosen, map(one_block, batches))
    assert [row[2] for row in phase_of(lab.out)] == ["15|10|9|0"] * 2


@pytest.mark.parametrize("phased", [None, Region("chr1", 350, 1000)])
@pytest.mark.parametrize("only", [Region("chr1", 550, 800), Region("chr1", 250), Region("chr2")])
def test_only_a_region_is_the_same_records_as_in_the_whole(lab, phased, only):
    lab.records.append("chr2\t500\t.\tA\tC\t.\t.\t.\tGT\t1/1")
    chosen, (sites,), _ = read_sites(lab.write(lab.text), region=phased)
    write_phased_vcf(lab.out, chosen, [one_block(sites)])
    inside = range(only.start + 1, (only.end or 2000) + 1)
    expected = [row for row in rows(lab.out) if row[0] == only.contig and int(row[1]) in inside]
    write_phased_vcf(lab.out, chosen, [one_block(sites)[:3], one_block(sites)[3:]], only)
    assert rows(lab.out) == expected


def test_an_input_that_changed_is_refused(lab):
    chosen, (sites,), _ = read_sites(lab.vcf)
    del lab.records[3]
    lab.write(lab.text, lab.vcf.name)
    with pytest.raises(InputError, match="has changed"):
        write_phased_vcf(lab.out, chosen, [one_block(sites)])
    assert not lab.out.exists()


def test_whatshap_reads_the_blocks(lab):
    pytest.importorskip("whatshap")
    lab.out = lab.folder / "out.vcf.gz"
    lab.phase()
    table = lab.folder / "stats.tsv"
    words = [sys.executable, "-m", "whatshap", "stats", "--tsv", table, lab.out]
    subprocess.run(words, check=True, capture_output=True)
    names, values = (line.split("\t") for line in table.read_text().splitlines()[:2])
    stats = dict(zip(names, values, strict=True))
    assert (stats["phased"], stats["blocks"]) == ("12", "1")


def test_every_public_vcf_opens_and_loses_nothing(tmp_path):
    paths, out = sorted(shared("public").glob("*/*.vcf")), tmp_path / "out.vcf.gz"
    assert len(paths) > 10
    for path in paths:
        file = VariantFile(path)
        if path.name.startswith("hexadecaploid"):
            with pytest.raises(InputError, match="limit of 12"):
                read_sites(path)
            continue
        chosen, batches, _ = read_sites(path, file.samples[-1])
        write_phased_vcf(out, chosen, map(one_block, batches))
        assert_valid(out)
        for before, after in zip(rows(path), rows(out), strict=True):
            assert before[:8] + before[9:-1] == after[:8] + after[9:-1]
            old, new = (fields(cells, len(file.samples) - 1) for cells in (before, after))
            assert all(new[key] == old[key] for key in old.keys() - {"GT", "PS"})
            assert sorted(old.get("GT", "").replace("|", "/")) == sorted(
                new.get("GT", "").replace("|", "/")
            )
        lost = set(file.header.meta) - set(VariantFile(out).header.meta)
        assert all(line.startswith("##FORMAT=<ID=PS") for line in lost)


@pytest.fixture
def drawn(lab):
    """Three blocks, two of them interleaved, with draws that differ at two sites."""
    chosen, (sites,), _ = read_sites(lab.vcf)
    rng = np.random.default_rng(0)
    best = Phasing(sites.genotypes, np.array([0, 0, 2, 0, 2, 2, 2, 2, -1, 9, 9, 9]))
    draws = np.repeat(sites.genotypes[None], 20, axis=0)
    draws[:, [3, 6]] = rng.permuted(draws[:, [3, 6]], axis=2)
    draws = np.array([draw[:, rng.permutation(4)] for draw in draws])
    return chosen, sites, Posterior("joint", best, draws, rng.normal(size=20), np.ones(12, bool))


def test_draws_and_their_frequencies_are_read_back(lab, drawn):
    write_draws_vcf(lab.out, *drawn)
    posterior = drawn[2]
    blocks, draws = posterior.best.blocks, posterior.draws
    assert_valid(lab.out)
    (last,) = read_phasings(lab.out, "draw20")
    assert (last.phasing.blocks == blocks).all()
    assert (last.phasing.haplotypes == draws[-1])[blocks >= 0].all()
    with pysam.VariantFile(str(lab.out)) as file:
        scores = [line for line in file.header.records if line.key == "SAMPLE"]
        logs = [float(line["LogProbability"]) for line in scores]
        assert logs == pytest.approx(posterior.scores, abs=1e-3)
        assert sum(float(line["Probability"]) for line in scores) == pytest.approx(1, abs=1e-3)
        reports = {site: dict(record.info) for site, record in enumerate(file) if record.info}
    assert list(reports) == [0, 2, 9]
    for block, report in reports.items():
        phasings = [str(sorted(draw[blocks == block].T.tolist())) for draw in draws]
        counts = Counter(phasings).most_common()
        assert report["BF"] == pytest.approx([count / 20 for _, count in counts])
        assert [phasings[number - 1] for number in report["BD"]] == [text for text, _ in counts]


@pytest.mark.parametrize("size", [2, 3, 5])
def test_draws_do_not_depend_on_the_stretches(lab, drawn, size):
    chosen, sites, posterior = drawn
    write_draws_vcf(lab.out, *drawn)
    expected = lab.out.read_text()
    whole = PhasedSites.of(sites, posterior.best, np.zeros(12, np.float32))
    whole = replace(whole, draws=posterior.draws, draw_sets=whole.phase_sets)
    with DrawsWriter(lab.out, chosen) as writer:
        for start in range(0, 12, size):
            writer.write(whole[start : start + size])
        writer.scores = posterior.scores
    assert lab.out.read_text() == expected
