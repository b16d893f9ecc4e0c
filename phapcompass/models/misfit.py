"""Notes for the run's account, where the reads do not fit the model."""

import re
from collections import defaultdict
from collections.abc import Mapping

from phapcompass.core.diagnostics import SiteWarning

# Keys of Posterior.statistics, beside the words of the warnings. Each counts sites.
SITES, CALLS, REVISED, UNEVEN = "sites", "calls", "revised calls", "unevenly covered"
DEEP_CALLS, ONE_ALLELE = "deep calls", "deep calls with one allele"

_PLOIDY_KEY = re.compile(r"ploidy (\d+) to (\d+)")
_PLOIDY_GAIN = 0.25  # nats a site; the wrong ploidy loses over twice that in simulations
_MANY_REVISED = 0.2  # sampling alone makes a caller miss one dosage in ten at usual depths
_FEW = 3  # sites; fewer than this show nothing about the library
_WARNED_SHARE = 0.01  # of the sites; warnings on fewer are left to the VCF
_WARNINGS = {
    SiteWarning.EXTRA: "show more haplotypes than the ploidy, as a collapsed paralog does",
    SiteWarning.MISSING: "lack a haplotype, as at a deletion or a dropped allele",
    SiteWarning.ARTEFACT: "show an allele that follows a strand, or no haplotype",
}


def ploidy_key(used: int, other: int) -> str:
    """The key for the nats, summed over sites, by which another ploidy fits better."""
    return f"ploidy {used} to {other}"


def misfit_notes(statistics: Mapping[str, float]) -> list[str]:
    """What is wrong, given Posterior.statistics summed over the windows of one sample."""
    sums = defaultdict(float, statistics)
    if sums[ONE_ALLELE] >= max(_FEW, 0.6 * sums[DEEP_CALLS]):
        return [
            f"The reads show one haplotype only: at {sums[ONE_ALLELE] / sums[DEEP_CALLS]:.0%} of "
            "the well-covered heterozygous calls they have one allele. That is what RNA, a dropped "
            "allele or another sample's reads give. Any phase of the other haplotypes is inferred "
            "from the calls, which --no-revise-dosage keeps as they are."
        ]
    if ploidy := _ploidy_note(sums):
        return [ploidy]
    notes = []
    if sums[UNEVEN] >= max(_FEW, sums[SITES] / 2):
        notes.append(
            "Haplotypes are covered unevenly, as in capture or amplicon reads. Which haplotypes "
            "there are is then surer than how many copies each has: see DQ."
        )
    if sums[REVISED] >= max(_FEW, _MANY_REVISED * sums[CALLS]):
        notes.append(
            f"The reads overruled {sums[REVISED] / sums[CALLS]:.0%} of the called dosages. That is "
            "usual for calls made from uneven reads or at paralogs. Otherwise check the sample and "
            "--ploidy; if the calls come from better evidence, --no-revise-dosage keeps them."
        )
    for warning, text in _WARNINGS.items():
        if (count := sums[word := warning.words[0]]) >= max(_FEW, _WARNED_SHARE * sums[SITES]):
            notes.append(f"At {count / sums[SITES]:.0%} of the sites the reads {text} (PW={word}).")
    return notes


def _ploidy_note(sums: Mapping[str, float]) -> str | None:
    gains = [(gain, m[1], m[2]) for key, gain in sums.items() if (m := _PLOIDY_KEY.fullmatch(key))]
    gain, used, other = max(gains, default=(0, "", ""))
    if gain < max(_PLOIDY_GAIN * sums[SITES], 2 * _FEW):
        return None
    return (
        f"The reads fit {used} haplotypes badly, and {other} better. If the sample's ploidy is "
        f"{other}, give --ploidy {other}; until then, do not trust this phasing or its confidence."
    )
