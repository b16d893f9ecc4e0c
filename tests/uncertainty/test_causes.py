"""A constructed case of each cause."""

from dataclasses import replace

import numpy as np
import pytest

from phapcompass.core.diagnostics import Diagnostics, SiteWarning
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.models.joint.model import infer
from phapcompass.uncertainty.breaks import explain_break, separations, why_apart
from phapcompass.uncertainty.causes import (
    NO_CAUSE,
    Cause,
    explain,
    explain_site,
    junction_anchors,
    junction_causes,
)
from tests.builders import (
    fragments_from_rows,
    make_fragments,
    make_sites,
    matrix,
    random_fragments,
    random_haplotypes,
)
from tests.uncertainty.cases import make_posterior, make_result

# Every two haplotypes differ within any three sites.
DISTINCT = matrix("000000000000 101101101101 110110110110 011011011011")


def reads(haplotypes, first, last, rows=range(4), copies=4):
    """Error-free reads over sites first to last, of some of the haplotypes."""
    sites = range(first, last + 1)
    return [[(s, int(haplotypes[s, row])) for s in sites] for row in rows for _ in range(copies)]


def phase(haplotypes, rows):
    sites, fragments = make_sites(haplotypes), fragments_from_rows(rows, quality=25)
    posterior = infer(sites, fragments, Settings(revise_dosage=False), Monitor())
    return make_result(sites, fragments, posterior)


def weakest_junction(result):
    site = 1 + int(result.confidence.junctions[1:].argmin())
    assert result.confidence.junctions[site] < 0.9
    explanation = explain(result, site)
    assert junction_causes(result)[site] == explanation.cause
    return explanation


def true_rows(result, haplotypes, rows):
    """Which of the true haplotypes some of the result's rows start as."""
    starts = result.posterior.best.haplotypes[:3].T.tolist()
    return {haplotypes[:3].T.tolist().index(starts[row]) for row in rows}


def two_halves(haplotypes):
    return reads(haplotypes, 0, 5) + reads(haplotypes, 6, 11)


def test_no_read_spans_it():
    result = phase(DISTINCT, two_halves(DISTINCT))
    found = weakest_junction(result)
    assert (found.cause, found.spanning, found.safe) == (Cause.NO_READ, 0, ())
    assert junction_causes(result)[1:].tolist().count(NO_CAUSE) == 10


def test_too_few_reads():
    bridge = reads(DISTINCT, 3, 8, rows=[0], copies=1)
    halves = matrix("000000000000 101101011110 110110101011 011011110101")
    result = phase(halves, two_halves(halves) + bridge)
    found = weakest_junction(result)
    assert (found.cause, found.spanning) == (Cause.FEW_READS, 1)
    assert true_rows(result, halves, found.safe) == {0}


def test_reads_conflict():
    # Swapping the first two fits the reads as well, and leaves the same four columns on each side.
    haplotypes = matrix("001100110011 110011001100 010101010101 101010101010")
    crossed = np.concatenate([haplotypes[:6], haplotypes[6:, [1, 0, 2, 3]]])
    bridges = reads(haplotypes, 2, 9, [2, 3]) + reads(haplotypes, 2, 9, [0, 1], copies=1)
    bridges += reads(crossed, 2, 9, [0, 1], copies=1)
    fragments = fragments_from_rows(two_halves(haplotypes) + bridges, quality=25)
    posterior = make_posterior(haplotypes, [haplotypes, crossed])
    result = make_result(make_sites(haplotypes), fragments, posterior)
    found = weakest_junction(result)
    assert (found.cause, found.spanning) == (Cause.CONFLICT, 12)
    assert true_rows(result, haplotypes, found.in_doubt) == {0, 1}
    assert true_rows(result, haplotypes, found.safe) == {2, 3}
    assert "2 fit only the phasing shown, and 2 only a swap" in found.text


def test_haplotypes_identical_for_longer_than_the_reads():
    haplotypes = matrix("000000000000000 101101011010011 110110101101110 011110101101101")
    rows = [read for first in range(12) for read in reads(haplotypes, first, first + 3, copies=2)]
    result = phase(haplotypes, rows)
    found = weakest_junction(result)
    assert (found.cause, found.anchors) == (Cause.IDENTICAL, (2, 13))
    assert true_rows(result, haplotypes, found.in_doubt) == {2, 3}
    first, second = found.in_doubt
    assert f"Haplotypes {first + 1} and {second + 1} are identical for 1,100 bp" in found.text


def without_site(rows, site):
    return [[entry for entry in row if entry[0] != site] for row in rows]


def test_a_site_that_no_read_links():
    result = phase(DISTINCT, without_site(reads(DISTINCT, 0, 11), 5))
    assert explain_site(result, 5).cause == Cause.NO_READ
    assert explain_site(result, 4).cause is None
    assert explain(result, 6).spanning == 16


def test_a_site_with_too_few_reads():
    rows = without_site(reads(DISTINCT, 0, 11), 5) + reads(DISTINCT, 0, 11, rows=[0], copies=1)
    result = phase(DISTINCT, rows)
    found = explain_site(result, 5)
    assert found.cause == Cause.FEW_READS
    assert true_rows(result, DISTINCT, found.safe) == {0}


def test_a_multiallelic_site_at_which_reads_conflict():
    haplotypes = DISTINCT.copy()
    haplotypes[5] = 0, 0, 1, 2
    swapped = haplotypes.copy()
    swapped[5] = 0, 0, 2, 1
    rows = reads(haplotypes, 0, 11, copies=2) + reads(swapped, 0, 11, copies=2)
    result = phase(haplotypes, rows)
    found = explain_site(result, 5)
    assert found.cause == Cause.CONFLICT
    assert true_rows(result, haplotypes, found.in_doubt) == {2, 3}


def test_a_site_whose_dosage_is_in_doubt():
    best, other = matrix("010 111 000"), matrix("010 111 010")
    posterior = make_posterior(best, [best, best, best, other])
    found = explain_site(make_result(make_sites(best), make_fragments("010 111"), posterior), 1)
    assert (found.cause, found.in_doubt) == (Cause.FEW_READS, (2,))
    assert "25% of the draws have another genotype" in found.text


@pytest.mark.parametrize("ploidy", [2, 3, 6])
def test_one_junction_is_explained_as_it_is_among_all(ploidy):
    rng = np.random.default_rng(ploidy)
    haplotypes = random_haplotypes(rng, 60, ploidy)
    sites, fragments = make_sites(haplotypes), random_fragments(rng, haplotypes, 5, 4, quality=9)
    result = make_result(sites, fragments, infer(sites, fragments, Settings(), Monitor()))
    singly = [explain(result, site).cause for site in range(60)]
    assert junction_causes(result).tolist() == [NO_CAUSE if c is None else c for c in singly]
    assert len(set(singly)) >= 3
    anchors = [list(explain(result, site).anchors) for site in range(60)]
    assert junction_anchors(result, np.arange(60)).tolist() == anchors
    connected = result.posterior.best.blocks >= 0
    causes, weak = separations(result).causes, result.confidence.strengths < 1
    assert np.array_equal((causes != NO_CAUSE)[connected], weak[connected])
    weak &= connected
    assert [explain_break(result, site).cause for site in np.flatnonzero(weak)] == [*causes[weak]]
    for site in np.flatnonzero(result.posterior.best.blocks >= 0):
        doubt = explain_site(result, site).doubt
        assert doubt.max() <= 1 - result.confidence.sites[site] + 1e-9 <= doubt.sum() + 2e-9


def doubtful_dosage(warning=0, shares=(1 / 3, 1 / 3, 1 / 3, 0)):
    best, other = matrix("010 111 000"), matrix("010 111 010")
    diagnostics = Diagnostics(
        np.array([0, warning, 0], np.uint8), np.array([shares] * 3, np.float32), np.full(3, -1)
    )
    posterior = replace(make_posterior(best, [best, best, best, other]), diagnostics=diagnostics)
    return make_result(make_sites(best), make_fragments("010 111 000 " * 6), posterior)


@pytest.mark.parametrize(
    ("warning", "shares", "cause", "words"),
    [
        (0, (0.33, 0.33, 0.34, 0), Cause.DOSAGE, "on 12 of 18 reads"),
        (
            0,
            (0.3, 0.6, 0.1, 0),
            Cause.UNEVEN,
            "(haplotype 3) to 60% (haplotype 2)",
        ),
        (SiteWarning.MISSING, (0.5, 0.01, 0.49, 0), Cause.MISSING, "Haplotype 2 has 1%"),
        (SiteWarning.EXTRA, (0.2, 0.2, 0.2, 0.4), Cause.EXTRA, "more than 3 haplotypes: 40%"),
        (SiteWarning.ARTEFACT, (0.3, 0.6, 0.1, 0), Cause.ARTEFACT, "follows one strand"),
    ],
)
def test_what_the_model_fitted_explains_a_doubtful_site(warning, shares, cause, words):
    result = doubtful_dosage(warning, shares)
    found = explain_site(result, 1)
    assert (found.cause, words in found.text) == (cause, True)
    assert separations(result).causes.tolist() == [Cause.NO_READ, cause, NO_CAUSE]


def test_a_warning_beside_a_junction_explains_it():
    best = matrix("0000 1111")
    diagnostics = replace(Diagnostics.even(4, 2), warnings=np.array([0, 1, 0, 0], np.uint8))
    posterior = replace(make_posterior(best, [best, matrix("0011 1100")]), diagnostics=diagnostics)
    result = make_result(make_sites(best), make_fragments("00-- --11 -00-"), posterior)
    assert explain(result, 2).cause == junction_causes(result)[2] == Cause.EXTRA
    assert explain(result, 1).cause is None


def test_a_set_that_starts_away_from_the_weak_junction_is_explained_by_it():
    best, switched = (
        matrix("10101010 01100110 00010001"),
        matrix("10100110 01101010 00010001"),
    )
    posterior = make_posterior(best, [best, switched])
    result = make_result(make_sites(best), make_fragments("101----- --101010"), posterior)
    start = int(result.cut(0.9).blocks[-1])
    assert result.confidence.junctions[start] == 1
    assert why_apart(result, start) == (4, True)
    assert (
        explain_break(result, start).cause == separations(result).causes[start] == Cause.FEW_READS
    )
