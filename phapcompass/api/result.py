"""A phased region, in memory."""

import shlex
from dataclasses import dataclass, fields, replace
from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import AnyPath, Inputs
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.variant_file import VariantSelection
from phapcompass.pipeline.account import Account, Ledger
from phapcompass.uncertainty.confidence import Confidence, cut, stated_confidence
from phapcompass.writers.phased_vcf import write_phased_vcf


@dataclass(frozen=True, eq=False)
class Result:
    """What `phase` returns. A `min_confidence` of None is the one in the run's settings."""

    inputs: Inputs
    settings: Settings
    variants: VariantSelection
    sites: Sites
    fragments: Fragments
    posterior: Posterior
    confidence: Confidence
    counts: Counts

    def cut(self, min_confidence: float | None = None) -> Phasing:
        """The best phasing, in blocks that are cut wherever it is less certain than this."""
        threshold = self._settings(min_confidence).min_confidence
        return cut(self.posterior.best, self.confidence, threshold)

    def phased_sites(
        self, min_confidence: float | None = None, region: Region | None = None
    ) -> PhasedSites:
        """What the exporters take. Within a region, phase sets keep the names they have in all."""
        phasing = self.cut(min_confidence)
        stated = stated_confidence(phasing, self.confidence)
        return PhasedSites.of(self.sites, phasing, stated).within(region)

    def account(self, min_confidence: float | None = None) -> Account:
        """Sites and reads used and dropped, blocks and N50."""
        ledger = Ledger()
        posterior = self.posterior
        ledger.add(self.phased_sites(min_confidence), posterior.converged, posterior.best.blocks)
        return ledger.close(self.counts)

    def write_vcf(
        self,
        path: AnyPath,
        min_confidence: float | None = None,
        only: Region | None = None,
    ) -> None:
        """Write the input VCF with this phase set in it: all its records, or `only` a region's."""
        write_phased_vcf(Path(path), self.variants, [self.phased_sites(min_confidence)], only)

    def command_line(self, min_confidence: float | None = None) -> str:
        """The shell command that repeats this run."""
        inputs, settings = self.inputs, self._settings(min_confidence)
        words = ["phapcompass", "phase"]
        words += [str(path.absolute()) for path in (inputs.variants, *inputs.reads)]
        options = {
            "reference": inputs.reference and inputs.reference.absolute(),
            "region": inputs.region,
            "sample": inputs.sample,
            "ploidy": inputs.ploidy,
        }
        for field in fields(settings):
            value = getattr(settings, field.name)
            if field.name == "min_confidence" or value != field.default:
                options[field.name.replace("_", "-")] = value
        options.pop("threads", None)
        for name, value in options.items():
            if value is False:
                words.append(f"--no-{name}")
            elif value is not None:
                words += [f"--{name}", str(value)]
        if inputs.region:
            words.append("--only-region")
        return shlex.join([*words, "-o", "phased.vcf"])

    def _settings(self, min_confidence: float | None) -> Settings:
        if min_confidence is None:
            return self.settings
        return replace(self.settings, min_confidence=min_confidence)
