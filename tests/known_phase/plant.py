"""A tetraploid of about 900 SNPs whose short reads leave it in many blocks."""

from functools import cached_property

import numpy as np

import phapcompass
from phapcompass.io.vcf.phased import read_phasings


class Plant:
    def __init__(self, folder):
        self.folder = folder
        simulation = phapcompass.Simulation(length=80_000, mutation_rate=0.003, sequences=False)
        phapcompass.simulate_dataset(folder, simulation)
        [truth] = read_phasings(folder / "truth.vcf")
        self.positions, self.haplotypes = truth.sites.positions, truth.phasing.haplotypes
        lines = (folder / "truth.vcf").read_text().splitlines()
        self.header = [line for line in lines if line.startswith("#")]
        self.records = [line.split("\t") for line in lines[len(self.header) :]]

    def phase(self, known=None, region=None, **settings):
        files = self.folder / "calls.vcf", self.folder / "reads.bam"
        chosen = phapcompass.Settings(**{"samples": 40} | settings)
        return phapcompass.phase(*files, region=region, known_phase=known, settings=chosen)

    @cached_property
    def plain(self):
        """Phased from its reads alone."""
        return self.phase()

    def write_known(self, path, sites, haplotypes=None, edit=lambda text: text):
        """One phase set of some sites, with their true phase unless (L, K) haplotypes are given."""
        haplotypes = self.haplotypes if haplotypes is None else haplotypes
        calls = ["|".join(map(str, haplotypes[site])) for site in sites]
        rows = [[*self.records[s][:8], "GT", call] for s, call in zip(sites, calls, strict=True)]
        path.write_text(edit("\n".join([*self.header, *map("\t".join, rows)]) + "\n"))
        return path

    def score(self, result):
        """The shares of pairs 1, 2, 4 ... 64 sites apart that are joined rightly and wrongly."""
        phasing, joined, same = result.cut(), [], []
        for gap in 2 ** np.arange(7):
            blocks = phasing.blocks
            joined.append((blocks[gap:] == blocks[:-gap]) & (blocks[gap:] >= 0))
            ours, true = (
                (h[gap:] & h[:-gap]).sum(1) for h in (phasing.haplotypes, self.haplotypes)
            )
            same.append(ours == true)
        joined, same = np.concatenate(joined), np.concatenate(same)
        return (joined & same).mean(), (joined & ~same).mean()
