import gzip
import runpy
from pathlib import Path

import phapcompass
from phapcompass.uncertainty.causes import Cause, junction_causes

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "assets" / "demo"


def test_the_demo_is_what_its_script_makes(tmp_path):
    runpy.run_path(ROOT / "scripts" / "make_demo.py")["make_demo"](tmp_path)
    for name in ("ref.fa", "calls.vcf", "truth.vcf", "genes.gff3"):
        assert (tmp_path / name).read_text() == (DEMO / name).read_text()
    made, kept = (gzip.decompress((place / "reads.bam").read_bytes()) for place in (tmp_path, DEMO))
    assert made == kept


def test_each_flaw_breaks_the_phasing_with_its_own_cause():
    result = phapcompass.phase(DEMO / "calls.vcf", DEMO / "reads.bam", reference=DEMO / "ref.fa")
    positions, causes = result.sites.positions, junction_causes(result)
    broken = result.confidence.junctions < result.settings.min_confidence
    for cause, start, end in [
        (Cause.IDENTICAL, 4_600, 6_900),
        (Cause.NO_READ, 10_400, 10_900),
        (Cause.FEW_READS, 14_500, 15_400),
        (Cause.CONFLICT, 19_400, 19_800),
    ]:
        assert cause in causes[broken & (positions >= start) & (positions < end)]
    assert result.account().n50 > 2_000
