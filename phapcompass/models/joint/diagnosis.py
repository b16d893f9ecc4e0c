"""What the fit says of the reads: shares and warnings by site, and sums for the run's account."""

import numpy as np

from phapcompass.core.arrays import Int8s
from phapcompass.core.diagnostics import Diagnostics, SiteWarning
from phapcompass.core.monitor import Monitor
from phapcompass.models import misfit
from phapcompass.models.joint.coverage import UNEVEN
from phapcompass.models.joint.extra_state import Extra
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.ploidy_check import score_ploidies

# A site shows one allele only if this share of at least this many reads has it. An allele on one
# haplotype in eight is missed by so many reads once in 30.
_ONE_ALLELE, _READS_FOR_ONE = 0.97, 25


def site_diagnostics(fit: Fit, haplotypes: Int8s, extra: Extra | None) -> Diagnostics:
    """Shares of the reads and warnings, for the best (L, K) haplotypes and the extra one."""
    reads = fit.origins(haplotypes, extra).shares
    reads[reads.sum(axis=1) == 0, :-1] = 1
    alleles = np.where(extra.copies > 0, extra.alleles, -1) if extra else np.full(len(reads), -1)
    warnings = (
        (alleles >= 0) * SiteWarning.EXTRA.value
        | fit.missing * SiteWarning.MISSING.value
        | fit.rates.artefacts(fit.observed) * SiteWarning.ARTEFACT.value
    )
    shares = (reads / reads.sum(axis=1, keepdims=True)).astype(np.float32)
    return Diagnostics(warnings.astype(np.uint8), shares, alleles.astype(np.int8))


def window_statistics(
    fit: Fit, haplotypes: Int8s, diagnostics: Diagnostics, monitor: Monitor
) -> dict[str, float]:
    """Posterior.statistics, by the keys that `misfit` reads."""
    sites, observed = fit.sites, fit.observed
    revised = (np.sort(haplotypes) != sites.genotypes).any(axis=1)
    commonest = np.maximum.reduceat(observed.support, observed.allele_offsets[:-1])
    deep = (observed.depths >= _READS_FOR_ONE) & sites.called
    counts = {
        misfit.SITES: len(sites),
        misfit.CALLS: sites.called.sum(),
        misfit.REVISED: (revised & sites.called).sum(),
        misfit.DEEP_CALLS: deep.sum(),
        misfit.ONE_ALLELE: (deep & (commonest >= _ONE_ALLELE * observed.depths)).sum(),
        misfit.UNEVEN: len(sites) * (fit.power < UNEVEN),
    }
    counts |= {w.words[0]: np.count_nonzero(diagnostics.warnings & w.value) for w in SiteWarning}
    for other, gain in score_ploidies(fit, haplotypes, monitor).items():
        counts[misfit.ploidy_key(sites.ploidy, other)] = gain * len(sites)
    return {key: float(count) for key, count in counts.items()}
