import gzip
import runpy
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import pysam

import phapcompass
from phapcompass.uncertainty.causes import Cause, junction_causes

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "assets" / "demo"


def contents(folder):
    """Compressed bytes, and so an index, may differ between versions of zlib."""
    return {
        path.relative_to(folder): (gzip.decompress if path.suffix == ".bam" else bytes)(
            path.read_bytes()
        )
        for path in folder.rglob("*.*")
        if path.suffix != ".bai"
    }


def test_the_demos_are_what_their_script_makes(tmp_path):
    runpy.run_path(ROOT / "scripts" / "make_demo.py")["make_demos"](tmp_path)
    assert contents(tmp_path) == contents(DEMO)


def test_each_offspring_has_two_haplotypes_of_each_parent():
    loci = defaultdict(lambda: defaultdict(list))
    for record in pysam.VariantFile(DEMO / "family" / "truth.vcf"):
        for plant, call in record.samples.items():
            loci[call["PS"]][plant].append(call["GT"])
    assert len(loci) == 4
    for plants in loci.values():
        mother, father, *offspring = (list(zip(*rows, strict=True)) for rows in plants.values())
        possible = [sorted(a + b) for a in combinations(mother, 2) for b in combinations(father, 2)]
        assert len(offspring) == 8 and all(sorted(each) in possible for each in offspring)


def test_each_flaw_shows_as_a_break_with_its_own_cause_or_as_a_warning():
    result = phapcompass.phase(DEMO / "calls.vcf", DEMO / "reads.bam", reference=DEMO / "ref.fa")
    positions, causes = result.sites.positions, junction_causes(result)
    broken = result.confidence.junctions < result.settings.min_confidence
    for cause, start, end in [
        (Cause.IDENTICAL, 4_600, 6_900),
        (Cause.NO_READ, 10_400, 10_900),
        (Cause.FEW_READS, 14_500, 15_400),
    ]:
        assert cause in causes[broken & (positions >= start) & (positions < end)]
    doubted = broken | (result.posterior.diagnostics.warnings > 0)
    assert doubted[(positions >= 19_400) & (positions < 19_800)].any()
    assert result.account().n50 > 2_000
