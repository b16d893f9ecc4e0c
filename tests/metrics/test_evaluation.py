import json
import runpy

import numpy as np
import pytest

from phapcompass.core.errors import InputError
from phapcompass.metrics.calibration import Calibration
from phapcompass.metrics.evaluation import evaluate
from tests.builders import shared
from tests.metrics.cases import run_command, write_vcf

# Entering a block costs 3 at a site of dosage 1 or 3, and 2 at one of dosage 2.
TRUTH = "1|0|0|0 1|1|0|0 0|0|1|0 1|0|1|1"


@pytest.fixture
def score(tmp_path):
    def scored(*contigs, truth=(TRUTH,), **options):
        phased = write_vcf(tmp_path / "phased.vcf", *contigs, keys="GT:PS:PQ")
        return evaluate(phased, write_vcf(tmp_path / "truth.vcf", *truth), **options)

    return scored


@pytest.mark.parametrize(
    ("phased", "errors", "penalty", "phased_sites"),
    [
        ("0|0|0|1 0|0|1|1 0|1|0|0 1|1|0|1", 0, 0, 4),
        ("1|0|0|0 1|1|0|0 0|0|1|0 0|1|1|1", 2, 0, 4),
        ("1|0|0|0 1|1|0|1 0|0|1|0 1|0|1|1", 1, 0, 4),
        ("1|0|0|0:1 1|1|0|0:1 1|0|0|0:3 1|1|1|0:3", 0, 3, 4),
        ("1|0|0|0:1 1|1|0|0:2 0|0|1|0:1 1|0|1|1:2", 0, 2, 4),
        ("1|0|0|. .|1|0|0 0|0|.|0 1|.|1|1", 0, 0, 4),
        ("1|0|0|0 0/0/1/1 0|0|1|0 1|0|1|1", 0, 2, 3),
        ("1|0|0|0 0/0/0/0 0|0|1|0 1|0|1|1", 0, 2, 3),
        ("0/0/0/1 0/0/1/1 0/0/0/1 0/1/1/1", 0, 2 + 3 + 3, 0),
    ],
    ids=[
        "true in another row order",
        "a switch",
        "a flip",
        "two blocks",
        "interleaved blocks",
        "one haplotype open",
        "an unphased site",
        "a missed site",
        "nothing phased",
    ],
)
def test_rates_of_each_kind_of_block(score, phased, errors, penalty, phased_sites):
    figures = score(phased).figures()
    assert figures["ver"] == errors / max(phased_sites, 1)
    assert figures["gver"] == (errors + penalty) / 4
    assert figures["phased"] == phased_sites / 4


def test_a_partly_phased_block_costs_what_is_found_and_what_is_expected(score):
    # After the first site, the open haplotypes carry 0 and 0, 1 and 0, 1 and 1.
    assert score("1|0|.|. 1|1|.|. 0|0|.|. 1|0|.|.").accuracy.partial_errors == 1 + 2 + 1
    switched = score("1|0|.|. 1|1|.|. 0|0|.|. 0|1|.|.").accuracy
    assert (switched.gver, switched.phased_sites) == ((2 + 4) / 4, 0)


def test_contigs_add_up_and_a_missing_one_is_unphased(score):
    evaluation = score(TRUTH, "1|0|0|0 1|1|0|0 0|0|1|0 0|1|1|1", truth=[TRUTH] * 3)
    figures = evaluation.figures()
    assert (figures["ver"], figures["gver"]) == (2 / 8, (2 + 8) / 12)
    assert (figures["blocks"], figures["n50"], figures["dosage"]) == (2, 301, 4 / 12)
    assert "4 of the truth's 12 sites" in evaluation.lines()[-1]
    assert score(TRUTH, TRUTH, truth=[TRUTH] * 3, region="chr2").accuracy.gver == 0


def test_nothing_is_charged_between_the_blocks_of_a_truth(score):
    accuracy = score("0|1 0|1 0|1 0|1", truth=["0|1:1 0|1:1 1|0:3 1|0:3"]).accuracy
    assert (accuracy.gver, accuracy.pairs, accuracy.right) == (0, 2, 1)


def test_pairs_and_blocks(score):
    figures = score("0|1:1 0|1:1 1|0:1 0|1:4 0|1:4", truth=["0|1 " * 5]).figures()
    assert (figures["right"], figures["wrong"]) == (2 / 8, 2 / 8)
    assert (figures["blocks"], figures["n50"], figures["longest_block"]) == (2, 201, 201)


def test_the_papers_blocks_count_unphased_sites_and_are_measured_in_sites(score):
    interleaved = "0|1:1 0|1:2 0|1:1 0/1 0|1:2 0|1:1 0/1 0/1"
    figures = score(interleaved, truth=["0|1 " * 8]).figures()
    assert (figures["blocks"], figures["paper_blocks"]) == (2, 5)
    assert (figures["n50_snps"], figures["mean_block_snps"]) == (2, 8 / 5)


def test_other_variants_are_scored_when_asked(tmp_path):
    truth = write_vcf(tmp_path / "truth.vcf", "0|1|1 0|1|2 0|0|1")
    phased = write_vcf(tmp_path / "phased.vcf", "0|1|1 1|0|2 0|0|1")
    for path in (truth, phased):
        path.write_text(path.read_text().replace("200\t.\tA\tG", "200\t.\tA\tG,AT"))
    assert evaluate(phased, truth).accuracy.switches == 0
    assert evaluate(phased, truth, all_variants=True).accuracy.switches == 2


def test_above_ploidy_eight_the_rate_is_called_a_bound(score):
    cells = "0|0|0|0|0|0|0|0|1 0|0|0|0|0|0|0|1|1"
    evaluation = score(cells, truth=[cells])
    assert not evaluation.figures()["ver_exact"] and "upper bounds" in evaluation.lines()[-1]


def test_calibration_by_hand():
    calibration = Calibration.of(np.array([0.5, 0.5, 0.2, 1, 1]), np.array([1, 0, 1, 1, 0], bool))
    assert calibration.ece == pytest.approx((0 + 0.8 + 1) / 5)
    assert (calibration.sure, calibration.sure_ok) == (0.4, 0.5)


def test_draws_and_pq_are_calibrated(score, tmp_path):
    cells = "0|1,0|1,1|0,1|0 0|1,0|1,1|0,1|0 1|0,0|1,1|0,1|0"
    draws = write_vcf(tmp_path / "draws.vcf", cells, samples="abcd")
    evaluation = score("0|1:1:30 0|1:1:30 1|0:1:10", truth=["0|1 0|1 0|1"], draws=draws)
    assert evaluation.pairs.curve() == [(2, 0.25, 0), (1, 1, 1)]
    assert evaluation.pq.ece == pytest.approx((0.999 + 0.999 + 0.9 - 2) / 3)
    assert evaluation.pq.sure_ok == 1
    with pytest.raises(InputError, match="draws do not phase this site"):
        score("0|1 " * 4, truth=["0|1 " * 4], draws=draws)


def test_mec_from_fragments_in_a_region_of_a_later_contig(tmp_path):
    phased = write_vcf(tmp_path / "phased.vcf", "0|1 0|1", "0|1:1 0|1:1 0|1:3 0|1:3")
    (tmp_path / "reads.frag").write_text("1 a 1 01 II\n1 b 3 0011 IIII\n1 c 3 01 II\n")
    assert evaluate(phased, reads=[tmp_path / "reads.frag"]).figures()["mec"] == 2 / 8
    figures = evaluate(phased, reads=[tmp_path / "reads.frag"], region="chr2").figures()
    assert (figures["mec"], figures["block_adjusted_mec"]) == pytest.approx((1 / 6, 1.5 / 6))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("chr1", "1"), "no contig in common: .*1.* against .*chr1"),
        (("\tG\t", "\tT\t"), "no site with the same position and alleles"),
        (("0|1", "0|1|1"), "ploidy 3 and the truth has 2"),
    ],
)
def test_mismatched_files_are_named(tmp_path, change, message):
    truth, phased = write_vcf(tmp_path / "truth.vcf", "0|1 0|1"), tmp_path / "phased.vcf"
    phased.write_text(truth.read_text().replace(*change))
    with pytest.raises(InputError, match=f"phased.vcf.*{message}"):
        evaluate(phased, truth)


def test_a_phasing_without_sites_is_scored_as_unphased_with_a_note(score):
    evaluation = score("1|1|1|1")
    assert [evaluation.figures()[key] for key in ("sites", "phased", "gver")] == [0, 0, 2]
    assert "no heterozygous biallelic SNP" in evaluation.notes[0]


def test_an_unphased_truth_is_refused(score):
    with pytest.raises(InputError, match="has no phased heterozygous site"):
        score("0|1 0|1", truth=["0/1 0/1"])


def test_mec_leaves_out_reads_of_one_site(tmp_path):
    phased, frag = write_vcf(tmp_path / "phased.vcf", "0|1 0|1 0/1"), tmp_path / "reads.frag"
    frag.write_text("1 a 1 01 II\n1 b 2 00 II\n" + "1 c 3 1 I\n" * 9)
    figures = evaluate(phased, reads=frag).figures()
    assert [figures[key] for key in ("observations", "mec", "mec_within_blocks")] == [4, 0.5, 0.25]
    frag.write_text("1 c 3 1 I\n")
    assert "No read covers two sites" in evaluate(phased, reads=frag).lines()[-1]


def test_simulate_then_evaluate_on_the_command_line(tmp_path):
    made = run_command("simulate", "-o", tmp_path, "--length", 5_000, "--error-rate", 0)
    assert made.exit_code == 0, made.output
    truth = tmp_path / "truth.vcf"
    done = run_command(
        "evaluate", truth, "--truth", truth, "--reads", tmp_path / "reads.bam", "--json"
    )
    figures = json.loads(done.stdout)
    assert [figures[key] for key in ("ver", "gver", "mec", "right", "blocks")] == [0, 0, 0, 1, 1]
    with pytest.raises(InputError, match="Add --truth"):
        evaluate(truth, draws=truth)


def test_agrees_with_the_independent_scorer(tmp_path):
    """On a caller's genotypes, phased at random into interleaved sets."""
    folder, rng = shared("bench/short-k4-called"), np.random.default_rng(0)
    score = runpy.run_path(shared("../tools/score.py"))["score"]
    lines = []
    for number, line in enumerate((folder / "calls.vcf").read_text().splitlines()):
        cells = line.split("\t")
        alleles = cells[-1].split(":")[0].split("/")
        if not line.startswith("#") and len(set(alleles)) > 1 and rng.random() < 0.9:
            phase_set = number // 30 + rng.integers(1, 3)
            cells[8:] = ["GT:PS", f"{'|'.join(rng.permutation(alleles))}:{phase_set}"]
        lines.append("\t".join(cells) + "\n")
    (tmp_path / "phased.vcf").write_text("".join(lines))
    expected = score(folder / "truth.vcf", tmp_path / "phased.vcf")
    figures = evaluate(tmp_path / "phased.vcf", folder / "truth.vcf").figures()
    for key in ("ver", "gver", "phased", "right", "wrong", "dosage"):
        assert figures[key] == pytest.approx(expected[key], abs=0.001), key
