"""--known-phase lengthens phase sets, yields to the reads, and says what it used."""

import json
import re

import numpy as np
import pytest

from phapcompass import InputError, Monitor
from phapcompass.core.counts import Counts
from phapcompass.core.fragments import KNOWN_PHASE
from phapcompass.core.known_phase import RUN_SITES, KnownPhase
from phapcompass.io.known_phase import KnownPhaseFile
from phapcompass.io.vcf.site_reader import SiteReader, read_sites
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.pipeline import windows
from phapcompass.uncertainty.contradictions import contradicted_sites
from tests.builders import make_fragments, make_sites, matrix
from tests.pipeline.runs import invoke, records

HEADER = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT plant\n"
START = "chr1:1-8000"


def test_every_eighth_site_joins_more_pairs_and_few_wrongly(plant, tmp_path):
    given = range(0, len(plant.positions), 8)
    result = plant.phase(plant.write_known(tmp_path / "known.vcf", given))
    right, wrong = plant.score(result)
    assert right > plant.score(plant.plain)[0] + 0.05
    assert wrong < 0.01
    assert f"{len(given)} of the {len(given)} sites of known phase" in " ".join(
        result.account().notes
    )
    assert len(result.fragments) == len(plant.plain.fragments)


def test_sites_that_the_reads_contradict_are_reported_and_overruled(plant, tmp_path):
    given, spoiled = np.arange(0, len(plant.positions), 2), plant.haplotypes.copy()
    blocks, strengths = plant.plain.cut(1).blocks, plant.plain.confidence.strengths
    inside = [s for s in given[5:-5] if (blocks[s - 4 : s + 5] == blocks[s]).all() and strengths[s]]
    wrong = inside[:: len(inside) // 6]
    spoiled[wrong] = np.roll(spoiled[wrong], 1, axis=1)
    result = plant.phase(plant.write_known(tmp_path / "known.vcf", given, spoiled))
    reported = set(json.loads(result.account().to_json())["contradicted"])
    wanted = {f"chr1:{position + 1}" for position in plant.positions[wrong]}
    assert len(reported & wanted) >= 0.7 * len(wanted) and len(reported - wanted) <= 3
    assert plant.score(result)[1] < 0.01


def test_it_joins_blocks_across_windows(plant, tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "CORE_SITES", 200)
    known = plant.write_known(tmp_path / "known.vcf", range(0, len(plant.positions), 2))
    result = plant.phase(known)
    cut = windows.cut_windows("", [result.sites], lambda sites: 0)
    seams, blocks = [window.start for window in cut][1:], result.cut().blocks
    crossed = [bool(set(blocks[:seam]) & set(blocks[seam + 10 :]) - {-1}) for seam in seams]
    assert len(seams) >= 4 and sum(crossed) >= len(seams) - 1
    right, wrong = plant.score(result)
    assert right > plant.score(plant.plain)[0] + 0.3 and wrong < 0.01


def test_the_command_writes_what_the_library_does(plant, tmp_path):
    known = plant.write_known(tmp_path / "known.vcf", range(0, 200, 3))
    plant.phase(known, START).write_vcf(tmp_path / "library.vcf")
    files = plant.folder / "calls.vcf", plant.folder / "reads.bam", "-o", tmp_path / "command.vcf"
    invoke("phase", *files, "--region", START, "--samples", 40, "--known-phase", known)
    assert records(tmp_path / "command.vcf") == records(tmp_path / "library.vcf")
    with pytest.raises(InputError, match="overwrite"):
        invoke("phase", *files[:3], known, "--known-phase", known)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text.replace("|", "/"), "has no phase set"),
        (lambda text: text.replace("chr1", "other"), "has no phase set"),
        (
            lambda text: re.sub(r"\t([ACGT])\t([ACGT])\t", r"\t\2\t\1\t", text),
            "0 of the 20 sites",
        ),
    ],
)
def test_a_file_that_gives_little_or_nothing_says_so(plant, tmp_path, edit, words):
    known = plant.write_known(tmp_path / "known.vcf", range(20), edit=edit)
    assert words in " ".join(plant.phase(known, START, samples=5).account().notes)


def read(tmp_path, rows, sites, sample="plant", **options):
    (tmp_path / "known.vcf").write_text((HEADER + rows).replace(" ", "\t"))
    counts = Counts()
    return KnownPhaseFile(tmp_path / "known.vcf", sample, 0.01, counts, **options).at(
        [sites]
    ), counts


def test_records_are_matched_by_their_alleles_and_kept_in_their_sets(tmp_path):
    sites = make_sites(matrix("0001000 1110111 1210111"))
    rows = """chr1 101 . A C . . . GT:PS:PQ 0|1|1:7:10
chr1 201 . A G,C . . . GT:PS 1|0|2:7
chr1 301 . A C . . . GT:PS 1|0|1:9
chr1 401 . A T . . . GT:PS 1|0|0:7
chr1 501 . A C . . . GT:PS 1|1|0:9
chr1 601 . A C . . . GT:PS 1|1|0:11
chr1 650 . A C . . . GT:PS 1|1|0:11
chr1 701 . A C . . . GT 0/1/1
"""
    known, counts = read(tmp_path, rows, sites)
    assert (known.sites.tolist(), known.bounds.tolist()) == ([0, 1, 2, 4], [0, 2, 4])
    assert known.haplotypes.tolist() == [[0, 1, 1], [2, 0, 1], [1, 0, 1], [1, 1, 0]]
    assert known.errors == pytest.approx([0.1, 0.01, 0.01, 0.01])
    assert counts.known_given == 7


def test_split_records_and_their_joined_form_say_the_same(tmp_path):
    first = "chr1 101 . A C . . . GT 0|1|1\n"
    split = first + "chr1 201 . A C . . . GT 0|1|0\nchr1 201 . A G . . . GT 0|0|1\n"
    (tmp_path / "calls.vcf").write_text((HEADER + split).replace(" ", "\t").replace("|", "/"))
    file = VariantFile(tmp_path / "calls.vcf")
    reader = SiteReader(file, VariantSelection(file.path, "plant"), None, False)
    [(_, sites)] = read_sites([reader], {"plant": Counts()}, Monitor())
    assert sites.alleles.tolist() == ["A,C", "A,C,G"]
    for rows in (split, first + "chr1 201 . A G,C . . . GT 0|2|1\n"):
        assert read(tmp_path, rows, sites)[0].haplotypes.tolist() == [[0, 1, 1], [0, 1, 2]]
    half = read(tmp_path, first + "chr1 201 . A G . . . GT 0|0|1\n", sites)[0]
    assert half.haplotypes[1].tolist() == [-1, -1, 2]


def test_another_ploidy_is_refused_and_another_sample_is_noted(tmp_path):
    rows = "chr1 101 . A C . . . GT 0|1\nchr1 201 . A C . . . GT 1|0\n"
    with pytest.raises(InputError, match="ploidy 2 on chr1, and this run 3"):
        read(tmp_path, rows, make_sites(matrix("00 11 11")))
    diploid = make_sites(matrix("00 11"))
    assert len(read(tmp_path, rows, diploid, "renamed")[0]) == 2
    known, counts = read(tmp_path, rows, diploid, "sister", only_sample=False)
    assert (len(known), "no sample 'sister'" in counts.notes[0]) == (0, True)


@pytest.mark.parametrize("count", [2, RUN_SITES, RUN_SITES + 1, 3 * RUN_SITES + 5])
def test_fragments_cover_every_step_of_every_haplotype(count):
    haplotypes = np.random.default_rng(count).integers(2, size=(count, 3)).astype(np.int8)
    known = KnownPhase(np.arange(count), np.zeros(count, int), haplotypes, np.full(count, 0.01))
    fragments = known.add_to(make_fragments("01 10"), make_sites(haplotypes))
    given = fragments.take(np.flatnonzero(fragments.origins[fragments.offsets[:-1]] & KNOWN_PHASE))
    assert len(given) == len(fragments) - 2 and (np.diff(fragments.first_sites) >= 0).all()
    for site in range(count - 1):
        steps = np.flatnonzero((given.sites[:-1] == site) & (np.diff(given.owners) == 0))
        shown = {tuple(given.alleles[step : step + 2]) for step in steps}
        assert shown == set(map(tuple, haplotypes[site : site + 2].T))


def test_a_flip_and_a_switch_are_each_reported_once():
    given = matrix("0000000000 1111111111")
    known = KnownPhase(np.arange(10), np.zeros(10, int), given, np.full(10, 0.01))
    drawn = matrix("0010001111 1101110000")
    assert contradicted_sites(known, np.array([drawn] * 9 + [given])).tolist() == [2, 6]
    assert contradicted_sites(known, np.array([drawn, given[:, ::-1]])).tolist() == []
