"""The tracks, the inspector and the Blocks tab on a bare store, with awkward results."""

import re
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.state import navigation
from explorer.state.breaks import find_breaks
from explorer.state.places import uncertain_places
from explorer.state.selection import SITES_OF_KIND, Highlight
from explorer.state.store import Store
from explorer.ui import theme
from explorer.ui.resources import DEMO
from explorer.views.charts.blocks_table import BlocksTable
from explorer.views.inspector.view import Inspector
from explorer.views.tracks.legend import Legend
from explorer.views.tracks.overview import Overview
from explorer.views.tracks.packing import pack
from explorer.views.tracks.track import Size
from explorer.views.tracks.view import TRACKS, Tracks
from phapcompass import evaluate, phase
from phapcompass.api.analysis import analyse
from phapcompass.core.components import connected_blocks
from phapcompass.core.diagnostics import Diagnostics, SiteWarning
from phapcompass.core.phasing import Phasing
from phapcompass.metrics.mec import mec
from phapcompass.plots.alleles import allele_labels
from tests.browser.reading import covers, has_colour
from tests.builders import (
    fragments_from_rows,
    make_fragments,
    make_sites,
    matrix,
    random_fragments,
    random_haplotypes,
)
from tests.uncertainty.cases import make_posterior, make_result, random_posterior


class Screen:
    """The views of one store, read without a browser."""

    def __init__(self):
        self.store = store = Store()
        self._tracks = Tracks(store)
        self._plot = self._tracks.__panel__()[0].object
        self._inspector, self._table = Inspector(store), BlocksTable(store)
        self.views = self._tracks, self._inspector, self._table, Legend(store), Overview(store)

    def show(self, result, threshold=0.9):
        self.store.show(result)
        self.store.cut_at(threshold)
        self.store.equal_columns = False
        return self.store

    def resize(self, sizes):
        for track, size in zip(self._tracks._tracks, sizes, strict=True):
            track.chosen = None if size is None else Size(size)

    def drawn(self, name):
        (source,) = (r.data_source for r in self._plot.renderers if r.data_source.name == name)
        return {key: np.array(column) for key, column in source.data.items()}

    def text(self, track):
        return " | ".join(self.drawn(f"{track}.labels")["text"])

    @property
    def titles(self):
        return {text: y for y, text in self._plot.left[0].major_label_overrides.items()}

    @property
    def markup(self):
        return self._inspector.__panel__().html + self._table.__panel__().html

    @property
    def inspector(self):
        return " ".join(re.sub("<[^>]*>", " ", self._inspector.__panel__().html).split())

    @property
    def table(self):
        rows = re.findall("<tr.*?</tr>", self._table.__panel__().html)
        cells = [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in rows]
        names, *rows = [[re.sub(r"<[^>]*>|\s[↑↓]", "", cell) for cell in row] for row in cells]
        return {name: list(column) for name, *column in zip(names, *rows, strict=True)}


@pytest.fixture(scope="module")
def screen():
    return Screen()


def drawn_result(haplotypes, reads, *others, positions=None, diagnostics=None, called=None):
    """A result whose draws are the best phasing and each of the `others`."""
    best, fragments = matrix(haplotypes), make_fragments(reads)
    sites = make_sites(best if called is None else matrix(called))
    if positions is not None:
        sites = replace(sites, positions=np.array(positions))
    ends = sites.positions[np.column_stack([fragments.first_sites, fragments.last_sites])]
    fragments = replace(fragments, extents=np.tile(np.add(ends, [-2, 3]), 2))
    draws = [best, *map(matrix, others)]
    posterior = make_posterior(best, draws, connected_blocks(fragments, best))
    return make_result(sites, fragments, replace(posterior, diagnostics=diagnostics))


def awkward_result(ploidy, length):
    """Many alleles, revised dosages, interleaved blocks, warnings and markup in names."""
    rng = np.random.default_rng(ploidy)
    posterior = random_posterior(ploidy, ploidy, 3, length)
    best = posterior.best.haplotypes
    sites = make_sites(best, contig="<script>")
    sites = replace(sites, alleles=np.array(["A,<img>,ACGTACGTACGT"] * length, object))
    best[length // 2] = 1
    rows = [
        [(site, int(best[site, row])) for site in range(first, min(first + 7, length - 1), 2)]
        for first, row in zip(range(length), rng.integers(ploidy, size=length), strict=True)
    ]
    fragments = fragments_from_rows(rows)
    diagnostics = Diagnostics(
        rng.choice([0, 0, 1, 2, 5], length).astype(np.uint8),
        rng.dirichlet(np.ones(ploidy + 1), length).astype(np.float32),
        rng.integers(-1, 3, length).astype(np.int8),
    )
    posterior = replace(
        posterior,
        best=Phasing(best, connected_blocks(fragments, best)),
        converged=np.arange(length) != 0,
        diagnostics=diagnostics,
    )
    return make_result(sites, fragments, posterior)


def without_reads(result):
    nothing = result.fragments.take(np.empty(0, np.int64))
    return replace(result, fragments=nothing, has_reads=False, origin="saved")


def as_a_file(result):
    best = result.posterior.best
    best.haplotypes[0, 0] = -1
    posterior = make_posterior(best.haplotypes, [best.haplotypes], best.blocks)
    return replace(without_reads(result).with_posterior(posterior), has_draws=False, origin="file")


@pytest.mark.parametrize(
    ("ploidy", "length", "strip"),
    [
        *((2, 1, None), (2, 2, None), (3, 10, None), (12, 6, None)),
        *((3, 7, without_reads), (3, 7, as_a_file)),
    ],
)
def test_any_selection_is_reported_as_text(screen, ploidy, length, strip):
    result, rng = awkward_result(ploidy, length), np.random.default_rng(0)
    store = screen.show(strip(result) if strip else result)
    for threshold in (0, 0.7):
        store.cut_at(threshold)
        for place in uncertain_places(store):
            navigation.show_place(store, place)
            assert uncertain_places(store)[navigation.place_number(store) - 1] == place
        for site in range(length):
            kind = str(rng.choice(["site", "pair", "triple", "range"]))
            if SITES_OF_KIND[kind] <= length:
                store.select(kind, *rng.choice(length, SITES_OF_KIND[kind], replace=False))
            for step in (store.select_junction, store.select_block, store.pick_site):
                assert "&lt;script&gt;" in screen.markup
                assert "<script" not in screen.markup and "<img" not in screen.markup
                assert not strip or not re.search(r"\b0 reads|no read favours", screen.markup)
                step(site)
    store.select("site", 0)
    assert ("Not converged" in screen.inspector) == store.result.has_draws
    assert not any(view.changed for view in screen.views)


def test_an_empty_store_says_why():
    screen = Screen()
    assert screen.store.status == screen.inspector == screen.text("status")


@pytest.mark.parametrize("seed", range(8))
def test_breaks_and_sites_passed_over_equal_their_definitions(seed):
    posterior = random_posterior(seed, 3, 2, 30)
    posterior.best.haplotypes[7] = 0
    blocks = np.where(np.arange(30) == 7, -1, np.arange(30) // 12 * 12)
    posterior = replace(posterior, best=Phasing(posterior.best.haplotypes, blocks))
    result = make_result(make_sites(posterior.best.haplotypes), make_fragments("01"), posterior)
    phasing = result.cut(0.55)
    sets = [np.flatnonzero(phasing.blocks == first) for first in np.unique(phasing.blocks)[1:]]
    later = [s[0] for s in sets if any(t[0] < s[0] and t[0] // 12 == s[0] // 12 for t in sets)]
    steps = [step for members in sets for step in pairwise(members)]
    breaks = find_breaks(result, phasing)
    assert breaks.sites.tolist() == sorted({12, 24, *later})
    assert [*map(tuple, breaks.passed_over)] == [s for s in steps if {*range(s[0] + 1, s[1])} - {7}]


def test_a_block_inside_another_lies_below_it(screen):
    result = drawn_result("00000000 11111111", "00000000 11111111", "00011100 11100011")
    store, at = screen.show(result), result.sites.positions
    assert store.phasing.blocks.tolist() == [0, 0, 0, 3, 3, 3, 0, 0]
    boxes = screen.drawn("blocks.boxes")
    outer, inner = np.flatnonzero(has_colour(boxes, theme.CONFIDENCE_COLOURS[-1]))
    assert boxes["bottom"][outer] < boxes["top"][inner]
    thinned = has_colour(boxes, theme.LIGHT.background)
    assert [(thinned & covers(boxes, x)).any() for x in at] == [0, 0, 0, 1, 1, 1, 0, 0]
    cells = screen.drawn("matrix.boxes")
    ref, heights = has_colour(cells, theme.ALLELE_COLOURS[0]), cells["bottom"] - cells["top"]
    assert heights[ref & covers(cells, at[4])] < 0.7 * heights[ref & covers(cells, at[6])]
    assert uncertain_places(store).tolist() == [3, 6]
    store.select_junction(3)
    assert re.search(
        r"Break yes: its link is 50% , under 90% block .* goes on past", screen.inspector
    )
    store.select_block(0)
    assert "Passes over 3 sites of 1 other block" in screen.inspector
    assert not covers(screen.drawn("selection.boxes"), at[4]).any()
    assert ["inner" in name for name in screen.table["Block"]] == [False, True]


def test_gaps_between_loci_are_not_uncertain_places(screen):
    positions = [100, 150, 400, 450, 9_000, 20_000, 20_050]
    reads = "00----- --00--- ----0-- -----00"
    store = screen.show(drawn_result("0000000 1111111", reads, positions=positions))
    assert uncertain_places(store).tolist() == [2]
    assert "Not counted: 1 gap between loci" in screen.inspector
    assert has_colour(screen.drawn("junctions.boxes"), theme.CONFIDENCE_COLOURS[0]).sum() == 1
    navigation.show_place(store, 2)
    assert store.viewport[1] < 1_000


def test_each_locus_that_is_left_unphased_is_a_place_with_its_own_cause(screen):
    positions = [100, 150, 9_000, 9_050, 20_000, 20_050]
    reads = "00---- 11---- --00-- --01-- ----00 ----01"
    other = "000101 111010"
    store = screen.show(drawn_result("000000 111111", reads, other, positions=positions))
    assert uncertain_places(store).tolist() == [2, 4]
    assert "No read spans it" not in screen.inspector
    navigation.show_place(store, 2)
    assert store.selection.kind == "site" and "Why is this uncertain?" in screen.inspector
    assert screen.text("blocks").startswith("No block here")


def test_identical_haplotypes_share_a_lane(screen):
    screen.show(drawn_result("0101 1010 0101", "0101 " * 4 + "1010 " * 2))
    boxes, lanes = screen.drawn("reads.boxes"), screen.titles
    tops = boxes["top"][has_colour(boxes, theme.LIGHT.muted)]
    assert (tops < lanes["Reads of 1+3"]).sum() == 4
    assert (tops < lanes["Reads of 2"] + 5).sum() == len(tops) == 6


def test_haplotypes_that_are_identical_at_one_locus_share_its_reads(screen):
    reads = "01-- " * 16 + "--01 --10 --11"
    screen.show(drawn_result("0101 1010 0111", reads, positions=[10, 20, 5_000, 5_010]))
    boxes, lanes = screen.drawn("reads.boxes"), screen.titles
    tops = boxes["top"][has_colour(boxes, theme.LIGHT.muted) & covers(boxes, 15)]
    middles = np.array([lanes[f"Reads of {row}"] for row in (1, 2, 3)] + [lanes["Ambiguous"]])
    assert set(np.abs(tops[:, None] + 2 - middles).argmin(axis=1)) == {0, 2}
    assert "identical haplotypes share their reads" in screen.text("reads")


def test_warnings_shares_and_the_extra_haplotype_are_shown(screen):
    shares = np.array([[0.5, 0.5, 0]] * 2 + [[0.3, 0.3, 0.4]] * 3 + [[0.99, 0.01, 0]], np.float32)
    warnings = np.array([0, 0, 1, 1, 1, SiteWarning.MISSING], np.uint8)
    diagnostics = Diagnostics(warnings, shares, np.array([-1, -1, 0, 1, 0, -1], np.int8))
    reads = "000000 111111 --010- --010-"
    result = drawn_result("000000 111111", reads, "000100 111011", diagnostics=diagnostics)
    store, at, colours = screen.show(result, 0), result.sites.positions, theme.WARNING_COLOURS
    for track in ("warnings", "shares"):
        boxes = screen.drawn(f"{track}.boxes")
        for word, bit in (("extra", 1), ("missing", 2)):
            marked = [(has_colour(boxes, colours[word]) & covers(boxes, x)).any() for x in at]
            assert marked == list(warnings == bit)
    assert "H1 30%, H2 30%, extra 40%" in screen.drawn("shares.tips")["tip"]
    assert len(screen.drawn("extra.labels")["text"].nonzero()[0]) == 3
    boxes = screen.drawn("reads.boxes")
    tops = boxes["top"][has_colour(boxes, colours["extra"])]
    assert len(tops) == 2 and (tops > screen.titles["Reads of 2"]).all()
    assert uncertain_places(store).tolist() == [2, 5]
    store.select("site", 3)
    assert "Why is this uncertain? + An extra haplotype" in screen.inspector
    assert "Read share H1 30% H2 30% extra 40%" in screen.inspector


def test_a_missing_haplotype_has_no_alleles_and_its_stretch_is_one_place(screen):
    diagnostics = Diagnostics.even(6, 3)
    diagnostics.warnings[2:5], diagnostics.shares[2:5] = SiteWarning.MISSING, [0.5, 0, 0.5, 0]
    result = drawn_result("000000 110001 011110", "000000 11---1 011110", diagnostics=diagnostics)
    store, at = screen.show(result), result.sites.positions
    boxes, letters = screen.drawn("matrix.boxes"), screen.drawn("matrix.labels")
    (line,) = np.flatnonzero(has_colour(boxes, theme.WARNING_COLOURS["missing"]))
    y = screen.titles["Haplotype 2"]
    assert boxes["top"][line] <= y <= boxes["bottom"][line]
    assert [covers(boxes, x)[line] for x in at] == [0, 0, 1, 1, 1, 0]
    assert [bool(t) for t in letters["text"][abs(letters["y"] - y) < 2]] == [1, 1, 0, 0, 0, 1]
    (place,) = uncertain_places(store)
    navigation.show_place(store, place)
    assert store.selection.sites == (2, 4) and navigation.place_number(store) == 1
    assert "uncertain? Missing haplotype at 3 of 3 sites. H2 has no reads" in screen.inspector
    store.select("site", 3)
    assert "uncertain? Missing haplotype . H2" in screen.inspector
    assert "on H1 ·" in screen.inspector


def test_a_homozygous_site_stays_with_its_locus_and_is_no_side_of_a_gap(screen):
    diagnostics = Diagnostics.even(8, 2)
    diagnostics.warnings[:5] = SiteWarning.EXTRA
    positions = [100, 150, 9_000, 9_020, 9_050, 9_300, 9_320, 9_350]
    reads = "00------ --000--- -----000"
    result = drawn_result("00000000 11011011", reads, positions=positions, diagnostics=diagnostics)
    store = screen.show(result)
    assert not covers(screen.drawn("warnings.boxes"), 5_000)[1:].any()
    navigation.show_place(store, 0)
    assert store.viewport[1] < 1_000
    store.select_junction(6)
    assert store.selection.sites == (4, 6) and "crossed by 0 reads" in screen.inspector
    store.select("range", 2, 4)
    assert "Phased 2 in 1 block; 1 turned out homozygous" in screen.inspector


def test_a_weak_junction_inside_a_block_names_the_site_that_is_left_out(screen):
    best, other = "01000 00011 10100", "00000 01011 10100"
    result = drawn_result(best, best, other)
    store = screen.show(result)
    assert store.phasing.blocks.tolist() == [0, -1, 0, 0, 0]
    store.select_junction(int(result.confidence.junctions[1:].argmin()) + 1)
    assert f"sure by leaving out {result.sites.positions[1] + 1} ," in screen.inspector


def test_dosage_and_phase_have_a_confidence_each(screen):
    others = "000 111 010", "000 111 000", "010 101 000"
    result = drawn_result("000 111 000", "000 111", *others, called="000 111 001")
    store = screen.show(result, 0)
    assert screen.drawn("dosage.tips")["tip"].tolist() == [
        f"Dosage at {result.sites.positions[1] + 1}: 75%"
    ]
    assert screen.drawn("dosage.symbols")["x"].tolist() == [result.sites.positions[2] + 0.5]
    assert "3 sites · 1 revised" in screen.text("blocks")
    assert screen.table["Revised"] == ["1"]
    store.select("site", 1)
    assert "Dosage 75% of draws have this genotype Phase 50%" in screen.inspector
    store.select_block(0)
    assert "1 revised against the calls" in screen.inspector


def test_blocks_that_are_all_certain_are_ranked_by_their_evidence(screen):
    reads = "00---- " * 5 + "--00-- " * 2 + "----00 " * 9
    screen.show(drawn_result("000000 111111", reads))
    assert screen.table["Weakest link"] == ["100%"] * 3
    assert screen.table["Fewest reads"] == ["2", "5", "9"]


def test_figures_that_seem_to_disagree_are_explained(screen):
    store = screen.show(drawn_result("00 11", "01 10 0- 1-", "01 10", "01 10"))
    store.select_junction(1)
    assert "another is drawn more often" in screen.inspector
    assert "They differ from the phasing" in screen.inspector
    store.select("site", 0)
    assert "Depth 4 reads; 2 reach another site too" in screen.inspector


def test_missing_reads_and_draws_are_named(screen):
    result = drawn_result("000000 111111", "0000-- --11-- ----00", "001100 110011", "000001 111111")
    store = screen.show(without_reads(result))
    assert "reads are missing" in screen.text("reads")
    store.select_junction(2)
    assert "takes the reads" in screen.inspector and "Alternative 1 33%" in screen.inspector
    store.select("site", 5)
    assert "Dosage in doubt" in screen.inspector
    screen.show(as_a_file(result))
    assert "confidence not measured" in screen.text("matrix")
    assert "No reads were given" in screen.text("reads")
    store.select_junction(4)
    assert "The file does not phase this" in screen.inspector
    assert "100%" not in screen.markup and "No read spans" not in screen.markup


def test_highlighted_pairs_are_bracketed_and_listed_in_order(screen):
    result = drawn_result("00000 11111", "00000 11111", "00011 11100")
    store, at = screen.show(result), result.sites.positions + 0.5
    pairs = np.array([[1, 4], [0, 2]])
    store.highlight = Highlight("pairs", pairs=pairs, distances=np.array([1.0, 0.0]))
    boxes = screen.drawn("pairs.boxes")
    brackets = has_colour(boxes, theme.HIGHLIGHT)
    assert np.array_equal(np.column_stack([boxes["left"], boxes["right"]])[brackets], at[pairs])
    assert re.search(r"1 \S+ 1.00 50% 2 \S+ 0.00 100%", screen.inspector)


@pytest.mark.parametrize(
    ("alleles", "letters", "labels"),
    [
        ("A,G", 1, "A G"),
        ("ACT,GCT", 3, "ACT GCT"),
        ("ACTT,ACGT", 1, "T G"),
        ("AT,ATTTT,A", 2, "0 +3 −1"),
        ("AT,ATTTT,A", 1, "0 1 2"),
        ("ACT,GCA", 1, "0 1"),
    ],
)
def test_long_alleles_get_names_that_tell_them_apart(alleles, letters, labels):
    assert allele_labels(alleles, letters) == labels.split()


@pytest.mark.parametrize("equal", [False, True])
def test_any_viewport_and_size_of_track_draws_finite_marks(screen, equal):
    store, rng = screen.show(awkward_result(3, 1_500), 0.7), np.random.default_rng(0)
    store.equal_columns, end = equal, store.extent[1]
    for width in (0, 100, end // 20, end // 2, 2 * end):
        screen.resize(rng.integers(len(Size), size=len(TRACKS)))
        store.select_junction(int(rng.integers(1_500)))
        store.look_at(start := rng.integers(-100, end), start + width)
        for track in TRACKS:
            for kind in track.kinds:
                for column in screen.drawn(f"{track.name}.{kind}").values():
                    assert column.dtype.kind == "U" or np.isfinite(column).all()
    screen.resize([None] * len(TRACKS))


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20), st.integers(0, 1)), min_size=1))
def test_packed_reads_never_overlap_and_none_is_dropped_that_fits(spans):
    starts, lengths, lanes = np.array(spans).T
    ends, room = starts + lengths, [2, 3]
    rows = pack(starts, ends, lanes, room)
    for read, row in enumerate(rows):
        meets = (lanes == lanes[read]) & (starts < ends[read]) & (ends > starts[read])
        meets[read] = False
        taken = set(rows[meets]) - {-1}
        assert row not in taken if row >= 0 else len(taken) == room[lanes[read]]


def test_figures_carried_over_from_other_cuts_equal_those_counted_afresh():
    rng = np.random.default_rng(0)
    best = random_haplotypes(rng, 300, 3)
    draws = np.repeat(best[None], 20, axis=0)
    for start in rng.integers(300, size=12):
        draws[rng.random(20) < 0.15, start : start + 4] = best[start : start + 4, ::-1]
    fragments = random_fragments(rng, best, 6, 5)
    result = make_result(make_sites(best), fragments, make_posterior(best, draws))
    analysis, counts = analyse(result), set()
    for threshold in (0.9, 0.85, 0.8, 0.95, 0, 1, 0.9):
        phasing = result.cut(threshold)
        blocks = analysis.blocks(phasing)
        assert astuple(analysis.mec(phasing)) == pytest.approx(astuple(mec(fragments, phasing)))
        assert analysis.whole_blocks(phasing, blocks).tolist() == blocks.confidence.tolist()
        counts.add(len(blocks))
    assert len(counts) > 3


def test_the_blocks_tab_has_the_figures_that_evaluate_gives_for_the_export(screen, tmp_path):
    reads, path = [DEMO / "paralog/reads.bam"], tmp_path / "phased.vcf"
    result = phase(DEMO / "paralog/calls.vcf", reads, region="chr1:1-8000")
    result.write_vcf(path)
    expected = evaluate(path, reads=reads, region="chr1:1-8000", all_variants=True)
    assert not analyse(result).heterozygous.all()
    screen.show(result)
    text = re.sub("<[^>]*>", "", screen.markup)
    assert f"N50 {expected.contiguity.n50:,} bp, {expected.contiguity.n50_snps} sites" in text
    shown = float(re.search(r"MEC ([\d.]+)%", text)[1])
    assert shown == pytest.approx(100 * expected.mec.standard, abs=0.1)
