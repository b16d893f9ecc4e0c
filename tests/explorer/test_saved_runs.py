"""Opening a saved run, and travelling through it a part at a time."""

import shutil
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.state import loading, navigation, parts, stepping, travel
from explorer.state.exports import SAVED_RUN, Extract
from explorer.state.store import Store
from explorer.state.survey import Survey
from phapcompass import Region, load
from tests.explorer.driving import Desk, phase_sets, save_genome
from tests.pipeline.runs import invoke

CONTIGS = ("chr1", "chr2", "chr3")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save_genome(tmp_path_factory.mktemp("genome"))


@pytest.fixture
def desk(folder, monkeypatch):
    """Loads parts that are a third of a contig, and fails if it is asked to phase."""
    monkeypatch.setattr(parts, "USUAL_SITES", 80)
    monkeypatch.setattr(parts, "MOST_SITES", 160)
    monkeypatch.setattr(parts, "EDGE_SITES", 20)
    monkeypatch.setattr(loading, "phase_inputs", None)
    return Desk(folder).open(run="run.phap")


def blocks_of(names):
    """A block with one site in a part has no phase there."""
    members = defaultdict(set)
    for position, name in names.items():
        members[name].add(position)
    return sorted(sorted(sites) for sites in members.values() if len(sites) > 1)


def assert_blocks_are_the_files(desk, folder):
    store = desk.store
    written = phase_sets(folder / "phased.vcf", store.result.sites.contig)
    positions, labels = store.positions.tolist(), store.phasing.blocks.tolist()
    shown = {at: label for at, label in zip(positions, labels, strict=True) if label >= 0}
    assert blocks_of(shown) == blocks_of({at: written[at] for at in positions if at in written})


def test_a_run_opens_on_its_genome_at_its_own_threshold(desk, folder):
    assert (desk.session.page, desk.store.min_confidence, desk.error) == ("genome", 0.75, "")
    assert desk.store.title == "Part of chr1"
    assert_blocks_are_the_files(desk, folder)
    desk.store.cut_at(0.95)
    assert desk.do(travel.go_to, desk.session, "chr2:5,001-6,000").store.viewport == (5000, 6000)
    assert (desk.session.page, desk.store.min_confidence) == ("region", 0.95)
    again = Desk(folder).open(**desk.link)
    assert (again.link, again.store.viewport) == (desk.link, (5000, 6000))


@pytest.mark.parametrize("equal_columns", [False, True])
def test_panning_reaches_every_site_of_a_contig(desk, folder, equal_columns):
    desk.do(travel.go_to, desk.session, "chr2:1-1,500").store.equal_columns = equal_columns
    seen, results = set(), set()
    for _ in range(40):
        seen.update(desk.store.positions[slice(*desk.store.visible_sites)].tolist())
        results.add(desk.store.result)
        assert_blocks_are_the_files(desk, folder)
        desk.do(travel.move, desk.session, shift=0.4)
    assert sorted(seen) == load(folder / "run.phap", "chr2").sites.positions.tolist()
    assert len(results) > 2


def test_panning_goes_on_from_a_view_of_the_whole_part_and_zooming_out_ends_at_the_genome(desk):
    session, store = desk.session, desk.store
    desk.do(travel.turn_to, session, "region").do(store.look_at, *store.extent)
    last = store.positions[-1]
    assert desk.do(travel.move, session, shift=0.4).store.viewport[1] > last
    for _ in range(4):
        desk.do(travel.move, session, scale=2)
    assert session.page == "genome"


def test_genes_and_a_truth_that_are_still_being_read_follow_into_the_next_part(desk, folder):
    positions = load(folder / "run.phap", "chr2").sites.positions + 1
    place = {"region": f"chr2:1-{positions[79]}", "view": f"{positions[70]}-{positions[78]}"}
    link = desk.open(run="run.phap", genes="genes.bed", truth="truth.vcf", **place).link
    assert link["region"] != [place["region"]] and link["view"] == [place["view"]]
    assert len(desk.store.features) == 6 and desk.store.truth is not None


def test_a_gap_between_a_runs_loci_is_no_doubt(folder):
    files = folder / "calls.vcf", folder / "reads.bam", "--regions", folder / "genes.bed"
    invoke(
        "phase", *files, "--samples", 10, "-o", folder / "loci.vcf", "--save", folder / "loci.phap"
    )
    session = Desk(folder).open(run="loci.phap").session
    survey = Survey(session.loaded, 0.9, session.overlays.features)
    assert survey.loci.names == [f"gene{n}" for n in range(18)]
    assert survey.contigs.figures.doubtful.sum() == survey.loci.figures.doubtful.sum() > 0


@pytest.mark.parametrize("forward", [True, False])
def test_next_uncertain_visits_the_places_of_the_whole_run_in_order(desk, folder, forward):
    expected = []
    for contig in CONTIGS:
        whole = Store()
        whole.show(load(folder / "run.phap", contig), 0.75)
        expected += [(contig, at) for at in whole.positions[navigation.uncertain_places(whole)]]
    assert len({contig for contig, _ in expected}) == 3
    visited = []
    while len(visited) == len(set(visited)):
        store = desk.do(stepping.step_to_uncertain, desk.session, forward).store
        visited.append((store.result.sites.contig, store.positions[store.selection.last]))
    assert visited.pop() == visited[0]
    order = sorted(visited, reverse=not forward)
    start = order.index(visited[0])
    assert visited == order[start:] + order[:start]
    # The margins of these small parts are shorter than a few of the links within a phase set.
    assert len(set(visited) ^ set(expected)) <= len(expected) / 10


@pytest.mark.parametrize("link", [{"run": "run.phap"}, {"variants": "phased.vcf"}])
def test_the_survey_counts_the_files_blocks_in_each_contig_and_gene(desk, folder, link):
    session = desk.open(**link, genes="genes.bed").session
    survey = Survey(session.loaded, desk.store.min_confidence, session.overlays.features)
    assert (survey.contigs.names, len(survey.loci.names)) == (list(CONTIGS), 18)
    for rows in (survey.contigs, survey.loci):
        for region, blocks in zip(rows.regions, rows.figures.blocks, strict=True):
            written, end = phase_sets(folder / "phased.vcf", region.contig), region.end or np.inf
            assert blocks == len({ps for at, ps in written.items() if region.start <= at < end})


def test_inputs_outside_the_data_folders_are_not_read(folder, tmp_path):
    shutil.copy(folder / "run.phap", tmp_path)
    desk = Desk(tmp_path).open(run="run.phap")
    result = desk.store.result
    assert len(result.sites) > 100 and not result.has_reads and not len(result.fragments)
    assert {path.name for path in result.problems} == {"calls.vcf", "reads.bam"}
    part = Extract.of(desk.session, "region")
    for name in ("vcf", "bam"):
        assert desk.do(part.write, desk.session.files.new_folder("export"), name).error
    assert desk.do(desk.session.overlays.compare_with, "short").store.comparison is None
    assert "outside the data folders" in desk.open(run=folder / "run.phap").error


def test_a_damaged_run_or_another_file_gets_a_message_and_leaves_the_result(desk, folder):
    (folder / "cut.phap").write_bytes((folder / "run.phap").read_bytes()[:5000])
    shown = desk.store.result
    assert "damaged" in desk.open(run="cut.phap").error
    assert "not a saved run" in desk.open(run="calls.vcf").error
    assert "no sample 'x'" in desk.open(run="run.phap", sample="x").error
    assert desk.store.result is shown


def test_a_run_made_in_the_page_is_saved_with_the_blocks_on_screen(folder):
    link = {"variants": "calls.vcf", "reads": "reads.bam", "region": "chr2", "samples": 20}
    desk = Desk(folder).open(**link, min_confidence=0.6)
    made, part = desk.store.phasing, Extract.of(desk.session, "region")
    (path,) = part.write(desk.session.files.new_folder("export"), SAVED_RUN).paths
    store = Desk(folder).open(run=shutil.copy(path, folder / "made.phap")).store
    assert (store.result.origin, store.result.has_reads, store.min_confidence) == (
        "saved",
        True,
        0.6,
    )
    assert np.array_equal(store.phasing.blocks, made.blocks)
    assert np.array_equal(store.phasing.haplotypes, made.haplotypes)


@given(
    st.sets(st.integers(0, 300), min_size=1),
    st.integers(0, 300),
    st.integers(1, 300),
    st.integers(1, 40),
)
def test_a_part_holds_the_wanted_sites_and_is_its_own_part(positions, start, width, least):
    positions, wanted = np.array(sorted(positions)), Region("c", start, start + width)
    part = parts.part_around(positions, wanted, least)
    (first, last), (low, high) = (parts.sites_in(positions, at) for at in (part, wanted))
    assert first <= low and high <= last
    assert last - first == min(max(high - low, least), len(positions))
    assert parts.part_around(positions, part, least) == part
