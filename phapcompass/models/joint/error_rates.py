"""Error rates fitted to the reads: by grade of quality, by kind of link, and by site and strand."""

import math
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int16s
from phapcompass.models.joint.evidence import MATES, UNITS_PER_NAT, WITHIN_READ, Observations
from phapcompass.models.joint.read_origins import ReadModel, ReadOrigins

# Before any data: chimeric reads, false links of mates, of supplementary parts and of barcodes, and
# outliers. They are what good libraries show, and each counts as much as _PRIOR_EVENTS seen.
_USUAL_RATES = np.array([0.002, 0.003, 0.05, 0.03, 0.001])
_PRIOR_EVENTS = 1
# The phasing is fitted to the links, so a false one shows only where others outvote it. On real
# mate pairs with a known phase, about half do.
_HIDDEN = 2
# The least for mate pairs, whose ends are joined by ligation. Their few links to each pair of sites
# seldom outvote a false one, so the fit alone would miss most.
_FAR_MATES_RATE = 0.03
_HIGHEST_RATE = 0.5
_PRIOR_ERRORS = 5  # the stated qualities count as much as this many errors seen
# Nats of evidence that errors repeat at a site. Chance gives this at about one site in a thousand.
_REPEATED = 6.0
_ARTEFACT_RATE = 0.2  # of a strand's reads; under it a site is only weighed less, with no warning
# Such a site's rate is held to this, or four times its qualities', because the reads may instead be
# of a thin haplotype that the phasing lacks, and must still be able to bring it in.
_MILD_RATE = 0.02


@dataclass(frozen=True, eq=False)
class ErrorRates:
    """What is known of the reads' errors.

    Attributes:
        grades: (grades,) the rate of wrong alleles.
        links: (5,) as in ReadModel.
        cells: (2 A,) where errors repeat, the rate at which reads of a strand show an allele that
            their haplotype lacks; elsewhere 0.
    """

    grades: Floats
    links: Floats
    cells: Floats

    @classmethod
    def stated(cls, observed: Observations) -> "ErrorRates":
        """As the qualities claim."""
        return cls(observed.stated_errors, _USUAL_RATES, np.zeros(2 * len(observed.support)))

    def without_cells(self) -> "ErrorRates":
        """The same, but that no errors repeat."""
        return replace(self, cells=np.zeros_like(self.cells))

    def read_model(self, observed: Observations) -> ReadModel:
        """The penalties of each observation."""
        penalties = _penalties(self.grades)[observed.grades]
        if self.cells.any():
            penalties = np.minimum(penalties, _penalties(self.cells)[observed.cells])
        if observed.known.any():
            given = np.repeat(observed.known, np.diff(observed.evidence.offsets))
            penalties[given] = _penalties(observed.stated_errors)[observed.grades[given]]
        frequencies = (observed.support + 0.5) / (observed.depths[observed.allele_sites] + 1)
        blind = np.rint(-UNITS_PER_NAT * np.log(frequencies)).astype(np.int16)
        return ReadModel(penalties, blind[observed.cells >> 1], self.links)

    def link_evidence(self, observed: Observations) -> float:
        """Nats that a good read, or pair, gives for the phase of two sites; 2 at the least."""
        mates = self.links[MATES] * (observed.links == MATES).any()
        return max(-math.log(self.grades[-1] + self.links[WITHIN_READ] + mates), 2)

    def artefacts(self, observed: Observations) -> Bools:
        """(L,) the sites at which many reads show an allele that follows no haplotype."""
        return np.maximum.reduceat(self.cells, 2 * observed.allele_offsets[:-1]) >= _ARTEFACT_RATE


def fit_error_rates(observed: Observations, origins: ReadOrigins) -> ErrorRates:
    """The maximisation step."""
    stated, (errors, seen) = observed.stated_errors, origins.grades
    expected = stated * (errors.sum() + _PRIOR_ERRORS) / (seen @ stated + _PRIOR_ERRORS)
    grades = (errors + _PRIOR_ERRORS) / (seen + _PRIOR_ERRORS / expected)
    events, chances = origins.breaks
    links = (_HIDDEN * events + _PRIOR_EVENTS) / (chances + _PRIOR_EVENTS / _USUAL_RATES)
    links[MATES] = max(links[MATES], _FAR_MATES_RATE * observed.far_mates)
    return ErrorRates(
        np.clip(grades, stated[-1], 0.45),
        np.clip(links, _USUAL_RATES / 4, _HIGHEST_RATE),
        repeated_errors(observed, origins),
    )


def repeated_errors(
    observed: Observations, origins: ReadOrigins, evidence: float = _REPEATED
) -> Floats:
    """ErrorRates.cells: each strand's own rate, if its errors or both strands' are too many."""
    errors, seen, expected = origins.cells.reshape(3, -1, 2)
    at_site = np.add.reduceat(origins.cells.reshape(3, -1, 2), observed.allele_offsets[:-1], axis=1)
    all_errors, all_seen, all_expected = at_site[:, observed.allele_sites]
    # Reads whose haplotype lacks the allele: those that show it wrongly, or another one rightly.
    exposed = errors + (all_seen - seen) - (all_errors - errors)
    excess = max(errors.sum() / max(expected.sum(), 1), 1)
    by_chance = min(excess, 2) * exposed * (all_expected + 1e-3) / (all_seen + 1)
    alone = surprise(errors, by_chance) > evidence
    together = surprise(errors.sum(axis=1), by_chance.sum(axis=1)) > evidence
    pooled = errors.sum(axis=1) / (exposed.sum(axis=1) + 1)
    rates = (errors + 2 * pooled[:, None]) / (exposed + 2)
    mild = np.minimum(rates, np.maximum(_MILD_RATE, 4 * by_chance / (exposed + 1)))
    rates = np.where(rates < _ARTEFACT_RATE, mild, np.minimum(rates, 0.45))
    return np.where(alone | together[:, None], rates, 0).ravel()


def surprise(seen: Floats, expected: Floats) -> Floats:
    """The Poisson log likelihood ratio for a count above its expectation; one event is let pass."""
    counted, expected = np.maximum(seen - 1, 1e-9), np.maximum(expected, 1e-9)
    return np.where(
        counted > expected, counted * np.log(counted / expected) - counted + expected, 0
    )


def _penalties(rates: Floats) -> Int16s:
    rates = np.maximum(rates, 1e-9)
    return np.rint(UNITS_PER_NAT * np.log((1 - rates) / rates)).astype(np.int16)
