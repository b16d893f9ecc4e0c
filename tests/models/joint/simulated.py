"""A simulated library, phased with the defaults and scored against its truth."""

import numpy as np

import phapcompass
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.metrics.calibration import pair_calibration
from phapcompass.metrics.evaluation import score_phasing
from phapcompass.metrics.matching import find_sites, match_sites


class Scored:
    """A run on a folder: accuracy `uncut` and by `default`, and the calibration of `pairs`."""

    def __init__(self, folder, calls="calls.vcf"):
        self.folder = folder
        files = folder / calls, folder / "reads.bam"
        self.result = result = phapcompass.phase(*files, reference=folder / "ref.fa")
        [truth] = read_phasings(folder / "truth.vcf")
        matched = match_sites(result.phased_sites(0), truth, all_variants=False)
        draws = result.posterior.draws[:, find_sites(matched.sites, result.sites)]
        self.uncut, self.default = (score_phasing(result.phased_sites(p), truth) for p in (0, None))
        self.pairs = pair_calibration(matched, draws)
        self.warnings = result.posterior.diagnostics.warnings
        self.notes = " ".join(result.account().notes)

    @property
    def false_share(self):
        """Of the pairs that are joined by default."""
        return self.default.wrong / (self.default.right + self.default.wrong)

    def inside_trouble(self):
        """(L,) marks the sites that trouble.bed holds."""
        positions, inside = self.result.sites.positions, np.zeros(len(self.result.sites), bool)
        for _, start, end, _ in map(str.split, (self.folder / "trouble.bed").open()):
            inside |= (positions >= int(start)) & (positions < int(end))
        return inside


def simulate(folder, **options):
    options = {"dosages": "related", "sequences": False, "mutation_rate": 0.002} | options
    phapcompass.simulate_dataset(folder, phapcompass.Simulation(**options))
    return folder
